# amaranth: UnusedElaboratable=no
"""A long delay in a small RAM, for values that are only carried along."""

from typing import Any

from amaranth import Cat, Signal, Value
from amaranth.lib import data, memory

from fineline.rtl.stream.carried import Carried
from fineline.rtl.stream.pipeline import Pipeline

#: A shorter delay is cheaper in registers.
_LEAST_CLOCKS = 4
#: A deeper ring has gates on both sides of its RAMs, and so gets registers there too.
_LUT_RAM_DEPTH = 16


def recalled(p: Pipeline, name: str, **values: Carried) -> dict[str, Any]:
    """``values`` at the current stage of ``p``, which never stalls and has an item every clock.

    They wait in a ring buffer from the stage at which all are ready, and not in a register a stage.
    """
    assert p.enable is None and p.interval == 1
    m, start = p.m, max(value.ready_at for value in values.values())
    if (clocks := p.latency - start) < _LEAST_CLOCKS:
        return {field: value.now() for field, value in values.items()}
    with p.branch():
        p.latency = start
        given = {field: Value.cast(value.now()) for field, value in values.items()}
    layout = data.StructLayout({field: value.shape() for field, value in given.items()})

    slot = Signal(range(clocks + 1), name=f"{name}_slot")
    write_slot = Signal.like(slot, name=f"{name}_write_slot", reset_less=True)
    # A slot is never read in the clock in which it is written.
    attrs: dict[str, Any] = {"no_rw_check": 1}
    ring = memory.Memory(shape=layout.size, depth=1 << len(slot), init=[], attrs=attrs)
    m.submodules[f"{name}_ring"] = ring
    write, read = ring.write_port(), ring.read_port(domain="comb")
    delayed: Any = Signal(layout, name=name, reset_less=True)
    m.d.comb += [
        write.addr.eq(write_slot),
        write.data.eq(Cat(given.values())),
        write.en.eq(1),
        read.addr.eq(slot),
    ]
    m.d.sync += slot.eq(slot + 1)
    domain = "sync" if ring.depth > _LUT_RAM_DEPTH else "comb"
    m.d[domain] += [write_slot.eq(slot + clocks), delayed.eq(read.data)]
    return {field: delayed[field] for field in values}

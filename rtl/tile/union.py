"""Remembers which path last painted each pixel, and how much of it that path has covered."""

from typing import Any

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from fineline.rtl.stream.adder import add_either
from fineline.rtl.stream.carried import Fields
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import below, saturated
from fineline.rtl.tile.bank import Bank, Store, split
from fineline.rtl.tile.parameters import TileParameters

#: Tags are renewed when this many are left, for the paths that are already in the pipeline.
_SPARE_TAG_BITS = 4


def unite_paths(
    p: Pipeline, access: Fields, config: TileParameters, sweeping: Any, renewing: Any
) -> tuple[Fields, Value]:
    """``access`` with ``again``: the pixels that this path has painted before. Takes 5 or 6 clocks.

    Those are taken out of ``draw`` if they were covered more then. The blender paints the others
    anew on what was under the path, so rounding does not add up, however many segments overlap.
    With ``path_sums``, an access that ``adds`` gets the saturated sum as its ``coverage``.

    Every sweep restarts the tags at 0, and wipes the marks that it passes. One that is ``renewing``
    draws nothing, and keeps the marks of the current path. The flag says that one is due.
    """
    m = p.m
    mark = data.StructLayout({"coverage": config.format.coverage_bits, "tag": config.tag_bits})
    writes = access.draw.now() & (access.in_path.now() | sweeping).replicate(config.banks)
    addresses = split(access.address.now(), config.banks)
    distant = config.distant_rams
    banks = [
        Bank(m, f"marks{n}", config, address, writes[n], spacing=1, loop=2, distant=distant)
        for n, address in enumerate(addresses)
    ]

    tag = Signal(config.tag_bits)
    parity = Signal()
    was_sweeping = Signal()
    m.d.sync += [parity.eq(access.path_parity.now()), was_sweeping.eq(sweeping)]
    with m.If(was_sweeping & ~sweeping):
        m.d.sync += tag.eq(0)
    with m.Elif(parity != access.path_parity.now()):
        m.d.sync += tag.eq(tag + 1)
    same_path = p.wire(parity == access.path_parity.now())
    p.next_stage()
    path_tag = p.wire(tag)
    # The pixels that the access just ahead paints for this path, whose marks are not written yet.
    chains = same_path.now() & access.in_path.now()
    follows = p.register(Cat(bank.written_last(1) & chains for bank in banks))
    p.next_stage(banks[0].latency - 2)
    counts = p.register(Mux(sweeping, renewing, access.in_path.now()))
    p.next_stage()

    marks: list[Any] = [
        Signal(mark, name=f"marks{n}_written", reset_less=True) for n in range(config.banks)
    ]
    # Only the tag is known a clock before it is written, so only it can be read promptly.
    upcoming: Any = Signal(mark, name="upcoming_mark")
    words = [
        bank.read(Store("mark", written, loop=2, upcoming=upcoming.as_value()))
        for bank, written in zip(banks, marks, strict=True)
    ]
    tags = [mark(word.prompt).tag for word in words]
    # Tags are compared a clock before the loop that a pixel's coverage goes round.
    is_ours = p.register(Cat(counts.now() & (one == path_tag.now()) for one in tags))
    earlier = p.register([mark(word.value).coverage for word in words])
    offered = p.register(Mux(sweeping, 0, access.coverage.now()))
    p.next_stage()

    m.d.comb += upcoming.tag.eq(Mux(sweeping, 0, path_tag.now()))
    painted, covered = [], []
    adds = access.adds.now() if config.format.path_sums else Const(0, 1)
    for n, coverage in enumerate(split(offered.now(), config.banks)):
        written = marks[n]
        before = Mux(follows.now()[n], written.coverage, Mux(is_ours.now()[n], earlier.now()[n], 0))
        painted.append(before.any())
        covered.append(below(coverage, before, only_if=~adds))
        total = Cat(coverage, 0)
        if config.format.path_sums:
            total = add_either(m, p.target, f"marks{n}_total", total, adds, before, 0)
        united = Mux(covered[n], before, saturated(total))
        m.d.sync += [written.coverage.eq(united), written.tag.eq(upcoming.tag)]
    again = p.register(Cat(painted))
    draw = p.register(Mux(sweeping & renewing, 0, access.draw.now() & ~Cat(covered)))
    p.next_stage()
    access = Fields(access, again=again, draw=draw)
    if config.format.path_sums:
        sums = Cat(written.coverage for written in marks)
        access["coverage"] = p.wire(Mux(sweeping, access.coverage.now(), sums), name="sum")
    return access, tag[_SPARE_TAG_BITS:].all() & ~was_sweeping

"""The loop at the heart of every engine."""

from collections.abc import Callable
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.raster.track import TrackFormat
from fineline.rtl.stream.adder import add_either
from fineline.rtl.stream.values import assign

#: Bits of an adder that still reaches about 180 MHz on an ECP5 between two multiplexers.
_LONGEST_CHAIN = 28


class Walker(wiring.Component):
    """Steps along a track without a branch: the sign of ``error`` picks what is added.

    One column a clock and no gap between tracks, at a latency of 1. A track that leaves its last
    row ends with one void column. ``i.ready`` is ``o.ready & o.payload.last``; a part behind ``o``
    that has this sooner passes it as ``takes_last``.
    """

    i: stream.Interface
    o: stream.Interface
    busy: Signal

    latency = 1

    def __init__(
        self, track: TrackFormat, target: str = "portable", takes_last: Any = None
    ) -> None:
        self._track, self._target, self._takes_last = track, target, takes_last
        super().__init__(
            {
                "i": In(stream.Signature(track.track)),
                "o": Out(stream.Signature(track.column)),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        new, shape = self.i.payload, self._track
        now: Any = Signal(shape.track, name="column", reset_less=True)
        countdown = Signal(shape.count.width - 1, reset_less=True)
        # A register of its own, as it enables all the others. It stays set while idle.
        last = Signal(init=1)
        error_diagonal = Signal(signed(shape.step_bits + 1), reset_less=True)

        diagonal = Signal()
        takes_last = self.o.ready & last if self._takes_last is None else self._takes_last
        m.d.comb += [diagonal.eq(~now.error[-1]), self.i.ready.eq(takes_last)]
        m.d.comb += self.busy.eq(self.o.valid)
        carried = {
            name: now[name] for name in shape.track.members if name not in ("columns", "along")
        }
        assign(m, self.o.payload, last=last, diagonal=error_diagonal, **carried)

        def step(name: str, value: Any, if_straight: Any, if_diagonal: Any) -> Any:
            steps = Value.cast(if_straight), Value.cast(if_diagonal)
            return add_either(m, self._target, name, value, now.error[-1], *steps)

        stepped = {"u": now.u + 1, "v": step("v", now.v, 0, 1)}
        if len(now.error) > _LONGEST_CHAIN and self._target == "portable":
            # Choosing between two sums takes a multiplexer out of the loop.
            stepped["error"] = Mux(diagonal, now.error + error_diagonal, now.error + now.sin)
        else:
            stepped["error"] = step("error", now.error, now.sin, error_diagonal)
        if shape.has_rows:
            stepped["rows"] = step("rows", now.rows, 0, -1)
        if shape.wide:
            stepped["along"] = self._along(m, now, step)
        less_one, columns = Const(-1, shape.count), new.columns[: len(countdown)]
        counted = add_either(m, self._target, "counted", less_one, last, columns, countdown)
        ends = counted[-1] | last & ~self.i.valid
        if shape.has_rows:
            ends |= Mux(last, new.rows[-1], diagonal & (now.rows - 1)[-1])

        with m.If(self.o.ready):
            m.d.sync += [countdown.eq(counted), last.eq(ends)]
            m.d.sync += [now[name].eq(Mux(last, new[name], to)) for name, to in stepped.items()]
        with m.If(self.i.ready):
            m.d.sync += [self.o.valid.eq(self.i.valid), error_diagonal.eq(new.sin - new.cos)]
            constants = {name: new[name] for name in carried if name not in stepped}
            assign(m, now, domain="sync", **constants)
        return m

    def _along(self, m: Module, now: Any, step: Callable[..., Any]) -> Any:
        """What a step makes of ``along``. No step waits for it, so its carry can lag a clock."""
        new, cut = self.i.payload, min(_LONGEST_CHAIN, self._track.step_bits)
        along_diagonal = Signal(self._track.step_bits + 1, reset_less=True)
        along_carry = Signal(reset_less=True)
        low, high = now.along[:cut], now.along[cut:]
        m.d.comb += self.o.payload.along.eq(Cat(low, high + along_carry))
        sizes = now.cos, along_diagonal
        new_low = step("along_low", Cat(low, 0), *(size[:cut] for size in sizes))
        new_high = step("along_high", Cat(along_carry, high), *(Cat(1, s[cut:]) for s in sizes))
        with m.If(self.o.ready):
            m.d.sync += along_carry.eq(new_low[-1] & ~self.o.payload.last)
        with m.If(self.i.ready):
            m.d.sync += along_diagonal.eq(new.sin + new.cos)
        return Cat(new_low[:-1], new_high[1:])

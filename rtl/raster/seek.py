"""Moves a track's start to its first visible pixel, in strides of powers of two."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.formats import Format
from fineline.rtl.raster.track import TrackFormat
from fineline.rtl.stream.values import assign, fit

_STATES = ("idle", "jump_start", "jump_try", "jump_take", "look")
_STATES += ("search_start", "search_try", "search_take", "done", "held_back")


def longest_seek(format: Format) -> int:
    """The most clocks that a seek takes: two jumps and a search, at 2 clocks a stride."""
    return 8 * format.pixel_bits + 8


def seek_layout(track: TrackFormat) -> data.StructLayout:
    """A track whose far end is cut, and the pixels from its start to the scissor's corner."""
    fields: dict[str, Any] = dict(track.track.members)
    pixel, bits = fields.pop("u"), track.format.pixel_bits
    del fields["v"]
    fields |= {"u_last": pixel, "v_last": pixel, "overshoot": fields.pop("error")}
    fields |= {"skip_columns": bits, "skip_rows": bits, "skips_columns": 1, "skips_rows": 1}
    fields |= {"thickness": track.step_bits + track.wide, "void": 1}
    return data.StructLayout(fields)


class Seek(wiring.Component):
    """Jumps to the scissor's corner, then searches along its edge for the band.

    A jump of known length adds one stride for each set bit. The search doubles its stride until it
    would cross into the band, then halves it. Both only add exact multiples of ``sin`` and ``cos``,
    so the walk goes on with the very values that it would have reached step by step.

    A track that starts inside passes in 1 clock, and another can follow a clock later. A jump of
    n pixels costs 1 + 2 log2(n) clocks more, a search over n pixels about 4 + 4 log2(n).
    """

    i: stream.Interface
    o: stream.Interface
    busy: Signal

    latency = 1

    def __init__(self, track: TrackFormat) -> None:
        self._track = track
        super().__init__(
            {
                "i": In(stream.Signature(seek_layout(track))),
                "o": Out(stream.Signature(track.track)),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        new, shape = self.i.payload, self._track
        held: Any = Signal(new.shape(), reset_less=True)
        # The corner is at most 2^pixel_bits pixels off the band, and a stride as long again.
        far = signed(shape.step_bits + shape.format.pixel_bits + 3)
        # `depth` is how far a pixel is above the band's bottom edge.
        distances = {"overshoot": far, "depth": far}
        if shape.wide:
            distances["along"] = held.along.shape()
        now: Any = Signal(data.StructLayout(distances), reset_less=True)
        trial: Any = Signal.like(now, reset_less=True)
        stride_across = Signal(far, reset_less=True)
        stride_along = Signal(far.width - 2, reset_less=True)
        stride_pixels = Signal(shape.format.pixel_bits + 1, reset_less=True)
        trial_left = Signal(signed(shape.count.width + 1), reset_less=True)
        downwards = Signal(reset_less=True)
        growing = Signal(reset_less=True)
        jump_ends = Signal(reset_less=True)
        # This stride is taken whatever its trial shows. A register, as it enables all of `now`.
        certain = Signal(reset_less=True)

        # A stride downwards is held as the complement of its size, and a carry makes up the rest.
        across = Cat(downwards, stride_across)
        m.d.sync += [
            trial.overshoot.eq((Cat(downwards, now.overshoot) + across)[1:]),
            trial.depth.eq((Cat(downwards, now.depth) + across)[1:]),
            trial_left.eq(Mux(downwards, held.rows, held.columns) - stride_pixels),
            jump_ends.eq(~held.skip_rows[1:].any()),
        ]
        if shape.wide:
            m.d.sync += trial.along.eq(now.along + stride_along)

        # One bit a state, as each of them steers hundreds of registers.
        state: Any = Signal(data.StructLayout(dict.fromkeys(_STATES, 1)), init={"idle": 1})
        jumps = ~new.void & (new.skips_rows | new.skips_columns)
        jumps_again = downwards & held.skips_columns
        inside = now.overshoot[-1] & ~now.depth[-1]
        crossed = trial_left[-1] | Mux(downwards, trial.overshoot[-1], ~trial.depth[-1])
        arrived = crossed & stride_pixels[0]
        entering, jumped = state.idle & self.i.valid, state.jump_take & jump_ends
        assign(
            m,
            state,
            domain="sync",
            idle=state.idle & ~self.i.valid | self.o.valid & self.o.ready,
            jump_start=entering & jumps | jumped & jumps_again,
            jump_try=state.jump_start | state.jump_take & ~jump_ends,
            jump_take=state.jump_try,
            look=jumped & ~jumps_again,
            search_start=state.look & ~inside,
            search_try=state.search_start | state.search_take & ~arrived,
            search_take=state.search_try,
            done=entering & ~jumps | state.look & inside | state.search_take & arrived,
            # Apart from `done`, as the walker's `ready` comes too late for more than one gate.
            held_back=self.o.valid & ~self.o.ready,
        )

        strides = (stride_across, stride_along, stride_pixels)
        with m.If(state.jump_start | state.search_start):
            m.d.sync += [
                stride_across.eq(Mux(downwards, ~fit(held.cos, far), held.sin)),
                stride_along.eq(Mux(downwards, held.sin, held.cos)),
                stride_pixels.eq(1),
                growing.eq(1),
            ]
        with m.Elif(state.jump_take | state.search_take & (growing | ~stride_pixels[0])):
            with m.If(state.jump_take | growing & ~crossed):
                m.d.sync += [stride.eq(stride.shift_left(1)) for stride in strides]
                m.d.sync += stride_across[0].eq(downwards)
            with m.Else():
                m.d.sync += [stride.eq(stride.shift_right(1)) for stride in strides]
                m.d.sync += growing.eq(0)

        m.d.sync += certain.eq(
            state.jump_try & held.skip_rows[0] | state.search_try & stride_pixels[0]
        )
        with m.If(certain | state.search_take & ~crossed):
            m.d.sync += now.eq(trial)
        with m.If(state.search_take & (certain | ~crossed)):
            m.d.sync += held.void.eq(trial_left[-1])
            with m.If(downwards):
                m.d.sync += held.rows.eq(trial_left)
            with m.Else():
                m.d.sync += held.columns.eq(trial_left)
        # `skip_rows` serves as the shift register of both jumps.
        with m.If(state.jump_take):
            m.d.sync += held.skip_rows.eq(Mux(jump_ends, held.skip_columns, held.skip_rows[1:]))
            m.d.sync += downwards.eq(downwards & ~jump_ends)
        with m.If(state.look):
            m.d.sync += downwards.eq(~now.overshoot[-1])
        with m.If(state.idle):
            m.d.sync += [
                held.eq(new),
                now.overshoot.eq(new.overshoot),
                now.depth.eq(new.overshoot + new.thickness),
                downwards.eq(new.skips_rows),
                held.skip_rows.eq(Mux(new.skips_rows, new.skip_rows, new.skip_columns)),
            ]
            if shape.wide:
                m.d.sync += now.along.eq(new.along)

        m.d.comb += [self.i.ready.eq(state.idle), self.o.valid.eq(state.done | state.held_back)]
        m.d.comb += self.busy.eq(~state.idle)
        constants = ("octant", "columns", "sin", "cos", "extra", *["thickness"] * bool(shape.wide))
        assign(
            m,
            self.o.payload,
            u=held.u_last - held.columns,
            v=held.v_last - held.rows,
            rows=Cat(held.rows[:-1], held.void),
            error=now.overshoot + held.sin,
            along=now.along if shape.wide else None,
            **{name: held[name] for name in constants},
        )
        return m

"""Moves a track's start to its first visible pixel, in strides of powers of two."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.formats import Format
from fineline.rtl.parts.pipeline import assign
from fineline.rtl.parts.track import TrackFormat


def longest_seek(format: Format) -> int:
    """The most clocks that a seek takes: two jumps and a search, at 2 clocks a stride."""
    return 8 * format.pixel_bits + 8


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

    def __init__(self, track: TrackFormat) -> None:
        self._track = track
        fields: dict[str, Any] = dict(track.track.members)
        pixel, bits = fields.pop("u"), track.format.pixel_bits
        del fields["v"]
        fields |= {"u_last": pixel, "v_last": pixel, "overshoot": fields.pop("error")}
        fields |= {"skip_columns": bits, "skip_rows": bits, "skips_columns": 1, "skips_rows": 1}
        fields |= {"thickness": track.step_bits + track.wide, "void": 1}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(fields))),
                "o": Out(stream.Signature(track.track)),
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

        m.d.sync += [
            trial.overshoot.eq(now.overshoot + stride_across),
            trial.depth.eq(now.depth + stride_across),
            trial_left.eq(Mux(downwards, held.rows, held.columns) - stride_pixels),
            jump_ends.eq(~held.skip_rows[1:].any()),
        ]
        if shape.wide:
            m.d.sync += trial.along.eq(now.along + stride_along)

        strides = (stride_across, stride_along, stride_pixels)
        double = [stride.eq(stride.shift_left(1)) for stride in strides]
        halve = [stride.eq(stride.shift_right(1)) for stride in strides]
        unit_stride = [
            stride_across.eq(Mux(downwards, -held.cos, held.sin)),
            stride_along.eq(Mux(downwards, held.sin, held.cos)),
            stride_pixels.eq(1),
            growing.eq(1),
        ]
        # `skip_rows` serves as the shift register of both jumps.
        jump_columns = [downwards.eq(0), held.skip_rows.eq(held.skip_columns)]

        with m.FSM() as fsm:
            with m.State("idle"):
                m.d.sync += [
                    held.eq(new),
                    now.overshoot.eq(new.overshoot),
                    now.depth.eq(new.overshoot + new.thickness),
                    downwards.eq(new.skips_rows),
                    held.skip_rows.eq(Mux(new.skips_rows, new.skip_rows, new.skip_columns)),
                ]
                if shape.wide:
                    m.d.sync += now.along.eq(new.along)
                with m.If(self.i.valid & ~new.void & (new.skips_rows | new.skips_columns)):
                    m.next = "jump_start"
                with m.Elif(self.i.valid):
                    m.next = "done"

            with m.State("jump_start"):
                m.d.sync += unit_stride
                m.next = "jump_try"
            with m.State("jump_try"):
                m.next = "jump_take"
            with m.State("jump_take"):
                m.d.sync += [*double, held.skip_rows.eq(held.skip_rows[1:])]
                with m.If(held.skip_rows[0]):
                    m.d.sync += now.eq(trial)
                with m.If(~jump_ends):
                    m.next = "jump_try"
                with m.Elif(downwards & held.skips_columns):
                    m.d.sync += jump_columns
                    m.next = "jump_start"
                with m.Else():
                    m.next = "look"

            with m.State("look"):
                m.d.sync += downwards.eq(~now.overshoot[-1])
                with m.If(now.overshoot[-1] & ~now.depth[-1]):
                    m.next = "done"
                with m.Else():
                    m.next = "search_start"
            with m.State("search_start"):
                m.d.sync += unit_stride
                m.next = "search_try"
            with m.State("search_try"):
                m.next = "search_take"
            with m.State("search_take"):
                crossed = trial_left[-1] | Mux(downwards, trial.overshoot[-1], ~trial.depth[-1])
                with m.If(~crossed | stride_pixels[0]):
                    m.d.sync += [now.eq(trial), held.void.eq(trial_left[-1])]
                    with m.If(downwards):
                        m.d.sync += held.rows.eq(trial_left)
                    with m.Else():
                        m.d.sync += held.columns.eq(trial_left)
                with m.If(growing & ~crossed):
                    m.d.sync += double
                with m.Elif(~stride_pixels[0]):
                    m.d.sync += [*halve, growing.eq(0)]
                with m.If(crossed & stride_pixels[0]):
                    m.next = "done"
                with m.Else():
                    m.next = "search_try"

            with m.State("done"), m.If(self.o.ready):
                m.next = "idle"

        m.d.comb += [self.i.ready.eq(fsm.ongoing("idle")), self.o.valid.eq(fsm.ongoing("done"))]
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

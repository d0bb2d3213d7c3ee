"""The distance evaluators, which step down each column of a line a span at a time."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.raster.track import TrackFormat
from fineline.rtl.stream.carried import current
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import (
    assign,
    fit,
)


def evaluated_layout(track: TrackFormat) -> data.StructLayout:
    """A span's place, and McNamara's distances from the bottom edge and from the start.

    D3 is taken at the span's first pixel, and D2 at the pixel after its last. ``rows_left`` counts
    the rows that may be drawn below that one.
    """
    column = track.column
    kept = ("octant", "u", "v", "sin", "cos", "thickness", "extra", "last")
    return data.StructLayout(
        {name: column[name].shape for name in kept}
        | {"d2": signed(column["error"].width + 1), "d3": column["along"].shape}
        | {"rows_left": signed(track.count.width + 1)}
    )


class Evaluators(wiring.Component):
    """Cuts each column into spans, until D2 or the rows run out.

    Opposite edges are parallel, so D0 and D1 are constants less D2 and D3, and need no stepping.

    One span a clock with no gap between columns, at a latency of 2.
    """

    i: stream.Interface
    o: stream.Interface
    busy: Signal
    #: ``i.ready & i.payload.last``, through one gate and not two: it enables most of the walker.
    takes_last: Signal

    latency = 2

    def __init__(self, track: TrackFormat) -> None:
        self._pixels = track.format.span_pixels
        super().__init__(
            {
                "i": In(stream.Signature(track.column)),
                "o": Out(stream.Signature(evaluated_layout(track))),
                "busy": Out(1),
                "takes_last": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layout, pixels = self.o.payload.shape(), self._pixels
        span_bits = pixels.bit_length() - 1
        now: Any = Signal(layout, name="span", reset_less=True)
        # `rows_left` is negative, or there is no column. D2's sign joins it only behind the
        # registers, as the two adders lie far apart.
        out_of_rows = Signal(init=1)
        column_ends = out_of_rows | now.d2[-1]
        # Its inverse, which keeps synthesis from making `takes_last` out of `i.ready`.
        has_rows = Signal()
        column = self.i.payload
        m.d.comb += self.i.ready.eq(self.o.ready & column_ends)
        m.d.comb += self.takes_last.eq(self.o.ready & (~has_rows | now.d2[-1]) & column.last)

        def rows_end(flag: Any) -> list[Any]:
            return [out_of_rows.eq(flag), has_rows.eq(~flag)]

        p = Pipeline(m, self.i.valid, enable=self.i.ready)
        given = p.fields(column)
        d2 = p.register(fit(column.error + column.extra.error_to_d2, now.d2.shape()))
        d3 = p.register(column.along)
        rows_left = p.register(column.rows - pixels)
        p.next_stage()
        waiting = given | {"d2": d2, "d3": d3, "rows_left": rows_left}
        first_span = {name: current(waiting[name]) for name in layout.members}

        rows_after = now.rows_left - pixels
        with m.If(self.i.ready):
            assign(m, now, domain="sync", **first_span)
            m.d.sync += self.o.valid.eq(p.valid)
            m.d.sync += rows_end(rows_left.now()[-1] | ~p.valid)
        with m.Elif(self.o.ready):
            m.d.sync += [
                now.d2.eq(now.d2 - now.cos.shift_left(span_bits)),
                now.d3.eq(now.d3 + now.sin.shift_left(span_bits)),
                now.v.eq(now.v + pixels),
                now.rows_left.eq(rows_after),
                *rows_end(rows_after[-1]),
            ]
        m.d.comb += [
            self.o.payload.eq(now),
            self.o.payload.last.eq(now.last & column_ends),
            self.busy.eq(p.busy | self.o.valid),
        ]
        return m

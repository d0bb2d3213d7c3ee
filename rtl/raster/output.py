# amaranth: UnusedElaboratable=no
"""The last stages of every engine: from the first octant back to the screen, and into a buffer."""

from functools import partial
from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.formats import Format
from fineline.rtl.raster.octant import OCTANT, mirrored, swapped
from fineline.rtl.stream.buffer import CreditBuffer
from fineline.rtl.stream.carried import Carried, Fields
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import (
    assign,
    at_least,
    each,
    fit,
    stretched,
)


def shaded_layout(format: Format, pixels: int, bits: int) -> data.StructLayout:
    """A span in the first octant: ``pixels`` coverages of ``bits`` bits, from row ``v`` down."""
    pixel = signed(format.pixel_bits)
    return data.StructLayout(
        {"octant": OCTANT, "u": pixel, "v": pixel, "paint": format.paint, "last": 1}
        | {"coverage": data.ArrayLayout(bits, pixels)}
    )


class SpanOutput(wiring.Component):
    """Turns shaded columns into Spans, masks them if ``masked``, and queues them.

    ``reserve``, ``room``, ``empty`` and ``lead`` are those of :class:`CreditBuffer`. Masking is by
    ``rectangle`` and along the span only. A column starts ``rows_above`` its ``v``.
    One span a clock, at a latency of 3, or 5 if masked, or 2 if it is ``on_screen`` already.
    """

    i: stream.Interface
    o: stream.Interface
    rectangle: Any
    reserve: Signal
    room: Signal
    empty: Signal

    def __init__(
        self,
        format: Format,
        shaded: data.StructLayout,
        *,
        lead: int,
        masked: bool = False,
        rows_above: int = 0,
        on_screen: bool = False,
    ) -> None:
        self._format, self._masked, self._rows_above = format, masked, rows_above
        self._on_screen = on_screen
        stages = 0 if on_screen else 3 if masked else 1
        self.latency = stages + CreditBuffer.latency
        stored = dict(format.span.members) | {"coverage": shaded["coverage"].shape}
        self._buffer = CreditBuffer(data.StructLayout(stored), lead=lead + stages)
        super().__init__(
            {
                "i": In(stream.Signature(shaded, always_ready=True)),
                "o": Out(stream.Signature(format.span)),
                "rectangle": In(format.rectangle),
                "reserve": In(1),
                "room": Out(1),
                "empty": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.buffer = buffer = self._buffer
        p = Pipeline(m, self.i.valid)
        given = p.fields(self.i.payload)
        steep = p.wire(self.i.payload.octant.steep)
        x, y, coverage = given.u, given.v, list(self.i.payload.coverage)
        if not self._on_screen:
            x, y, coverage = self._onto_screen(p, given, steep)
        p.deliver(
            buffer.i,
            x=x,
            y=y,
            vertical=~steep.now(),
            coverage=Cat(coverage),
            last=given.last,
            **{name: given.paint.now()[name] for name in self._format.paint.members},
        )

        queued = buffer.o.payload
        fields = {name: queued[name] for name in self._format.span.members}
        fields["coverage"] = Cat(stretched(c, self._format.coverage_bits) for c in queued.coverage)
        assign(m, self.o.payload, **fields)
        m.d.comb += [
            self.o.valid.eq(buffer.o.valid),
            buffer.o.ready.eq(self.o.ready),
            buffer.reserve.eq(self.reserve),
            self.room.eq(buffer.room),
            self.empty.eq(buffer.empty),
        ]
        return m

    def _onto_screen(self, p: Pipeline, given: Fields, steep: Carried) -> tuple[Any, Any, Any]:
        """The span's x and y, and its coverages in the screen's order."""
        octant, pixels = given.octant.now(), len(given.coverage.now())
        # A mirrored span starts at what was its last pixel.
        start = Mux(octant.v_mirrored, pixels - 1 - self._rows_above, -self._rows_above)
        v = p.register(fit(given.v.now() + start, given.v.now().shape()))
        x_mirrored = p.register(Mux(octant.steep, octant.v_mirrored, octant.u_mirrored))
        y_mirrored = p.register(Mux(octant.steep, octant.u_mirrored, octant.v_mirrored))
        v_mirrored = p.register(octant.v_mirrored)
        p.next_stage()
        first = mirrored(v.now(), v_mirrored.now())
        inside = self._inside(p, pixels, steep.now(), first) if self._masked else None
        shaded = list(given.coverage.now())
        coverage = each(partial(Mux, v_mirrored.now()), shaded[::-1], shaded)
        if inside is not None:
            coverage = [Mux(kept, value, 0) for kept, value in zip(inside, coverage, strict=True)]
        x, y = swapped(steep.now(), given.u.now(), v.now())
        return mirrored(x, x_mirrored.now()), mirrored(y, y_mirrored.now()), coverage

    def _inside(self, p: Pipeline, pixels: int, steep: Any, start: Any) -> Any:
        """Which pixels of a span from ``start`` on the minor axis are inside the rectangle.

        They get a register, as a reset of the coverage's flip-flops would limit a full chip.
        """
        box = self.rectangle
        first_inside = p.register(Mux(steep, box.x_min, box.y_min) - start)
        last_inside = p.register(Mux(steep, box.x_max, box.y_max) - start)
        p.next_stage()
        first, last = first_inside.now(), last_inside.now()
        inside = p.register([~at_least(first, n + 1) & at_least(last, n) for n in range(pixels)])
        p.next_stage()
        return inside.now()

"""From a span's four distances to the coverage of its pixels: steps 10 and 11 of McNamara's."""

import operator
from typing import Any

from amaranth import Cat, Mux
from amaranth.lib import data
from amaranth.lib.wiring import In

from fineline.rtl.engines.edge import gradient
from fineline.rtl.engines.edge.combine import Combiner
from fineline.rtl.engines.edge.datapath import EdgeDatapath
from fineline.rtl.engines.edge.precision import PUSH_WHOLE_BITS, ROUND_BITS
from fineline.rtl.engines.edge.round_caps import distance_from_endpoint
from fineline.rtl.engines.edge.storage import WRITE, Storage
from fineline.rtl.raster.chain import Shader
from fineline.rtl.raster.engine import EngineConfig
from fineline.rtl.stream.carried import Carried
from fineline.rtl.stream.delay import recalled
from fineline.rtl.stream.values import at_least, each, fit


class EdgeShader(Shader):
    """Spreads the distances over the span, rounds the caps, clamps, and combines.

    Each pixel's distances are exact until they are cut to a table index, so its coverage does not
    depend on which span it falls in. One span a clock.
    """

    write: Any

    def __init__(
        self, config: EngineConfig, datapath: EdgeDatapath, evaluated: data.StructLayout
    ) -> None:
        format, precision = config.format, datapath.precision
        super().__init__(
            config, evaluated, format.span_pixels, format.coverage_bits, write=In(WRITE)
        )
        p, paint = self.pipeline, self.extra.paint
        if format.gradient:
            with p.branch():
                paint = gradient.shade(p, format, self.column.u, self.extra.ramp, paint)

        self._precision = precision
        self._fraction_bits = max(precision.index_bits, ROUND_BITS * datapath.round_caps)
        # An end that is further than these whole bits from a span's first pixel shades none of it.
        # A step is below 2, and a round cap begins a side's push before the end.
        self._end_bits = (2 * self.pixels + (datapath.round_caps << PUSH_WHOLE_BITS)).bit_length()
        distances, inside = self._spread(precision.fraction_bits - self._fraction_bits)
        with p.branch():
            dark = self._dark(distances, inside)
        clamp = self._clamp_with_round_caps if datapath.round_caps else self._clamp
        indices = clamp(distances)
        combiner = Combiner(p, datapath, Storage(p, datapath, self.write))
        coverage = combiner.combine(*indices, dark=dark)

        p.wait_for(paint)
        place = {name: self.column[name] for name in ("octant", "u", "v")}
        place |= {} if format.gradient else {"paint": paint}
        self.deliver(coverage.now(), **{"paint": paint} | recalled(p, "place", **place))

    def _spread(self, cut: int) -> tuple[list[Carried], Carried]:
        """D0 to D3 of each pixel, less their ``cut`` lowest bits, and whether it may be drawn."""
        p, span, count = self.pipeline, self.column, self.pixels
        rows_left, d2, d3 = span.rows_left.now(), span.d2.now(), span.d3.now()
        # Pixel n is drawn if rows_left + count >= n, and ~x is -1 - x.
        inside = p.register([~at_least(~rows_left, count - n) for n in range(count)])
        sin_times = p.register(_multiples(span.sin.now(), count))
        cos_times = p.register(_multiples(span.cos.now(), count))
        d0 = p.register(fit(span.thickness.now() - d2, d2.shape()))
        d1 = p.register(fit(self.extra.length.now() - d3, d3.shape()))
        bits = self._precision.fraction_bits + self._end_bits
        d3 = p.register(_bounded(d3, bits))
        p.next_stage()

        # The sides' distances are those of the pixel after the last, and the ends' of the first.
        back, ahead = cos_times.now()[:0:-1], sin_times.now()[:-1]
        exact = (
            [fit(d0.now() - steps, d2.shape()) for steps in back],
            [_bounded_less(d1.now(), steps, bits) for steps in ahead],
            [fit(span.d2.now() + steps, d2.shape()) for steps in back],
            [fit(d3.now() + steps, d3.now().shape()) for steps in ahead],
        )
        distances = self._stage("distance", [[d.shift_right(cut) for d in edge] for edge in exact])
        return distances, inside

    def _dark(self, distances: list[Carried], inside: Carried) -> Carried:
        """The pixels that are outside an edge, or may not be drawn. Their indices mean nothing."""

        def is_dark(drawn: Any, *four: Any) -> Any:
            return ~drawn | Cat(distance[-1] for distance in four).any()

        edges = (edge.now() for edge in distances)
        return self.pipeline.register(each(is_dark, inside.now(), *edges), name="dark")

    def _clamp(self, distances: list[Carried]) -> list[Carried]:
        """The distances as table indices.

        The limit costs no gate for each bit, as it is the flip-flops' own set.
        """
        bits = self._fraction_bits
        limited = [[self._at_most_one(d, bits) for d in edge.now()] for edge in distances]
        return self._stage("index", limited, ones=True)

    def _clamp_with_round_caps(self, distances: list[Carried]) -> list[Carried]:
        p, spare = self.pipeline, self._fraction_bits - ROUND_BITS
        with p.branch():
            push = p.wire(
                self.column.thickness.now()[self._precision.fraction_bits - ROUND_BITS + 1 :]
            )
            coarse = [[d.shift_right(spare) for d in edge.now()] for edge in distances]
            cap = distance_from_endpoint(p, push, coarse, self.extra.round)
        # While the caps take their time, a clock goes to ORing the whole bits into one. Inside a
        # round end, its distance counts as full.
        bits, (start, end) = self._fraction_bits, self.extra.round.now()
        shortened = [
            [Cat(d[:bits], full | d[bits:-1].any(), 0) for d in edge.now()]
            for edge, full in zip(distances, (0, end, 0, start), strict=True)
        ]
        d0, d1, d2, d3 = self._clamp(self._stage("short", shortened))
        in_band = each(lambda a, b: a.any() & b.any(), d0.now(), d2.now())
        rounded = p.register(each(operator.and_, cap.in_cap.now(), in_band))
        p.wait_for(cap.near)

        def side(rounded: Any, from_endpoint: Any, straight: Any) -> Any:
            index = Mux(from_endpoint[-1], 0, self._at_most_one(from_endpoint, ROUND_BITS))
            return Mux(rounded, index, straight)

        rounded_d0 = p.register(each(side, rounded.now(), cap.near.now(), d0.now()))
        rounded_d2 = p.register(each(side, rounded.now(), cap.far.now(), d2.now()))
        p.next_stage()
        return [rounded_d0, d1, rounded_d2, d3]

    def _at_most_one(self, distance: Any, fraction_bits: int) -> Any:
        bits = self._precision.index_bits
        index = distance[:fraction_bits].shift_right(fraction_bits - bits)
        return Mux(distance[fraction_bits:-1].any(), (1 << bits) - 1, index)

    def _stage(self, name: str, edges: list[list[Any]], *, ones: bool = False) -> list[Carried]:
        """A stage that registers, for each of the four edges, a value for each pixel."""
        p = self.pipeline
        held = [p.register(edge, name=f"d{n}_{name}", ones=ones) for n, edge in enumerate(edges)]
        p.next_stage()
        return held


def _bounded(distance: Any, bits: int) -> Any:
    """``distance`` in 3 more than ``bits``, which leaves room to add or take up to 2^bits.

    A ``distance`` beyond 2^bits from 0 gives a value that is as far, and on the same side.
    """
    high, sign = distance[bits:-1], distance[-1]
    return Cat(distance[:bits], Mux(sign, high.all(), high.any()), sign, sign).as_signed()


def _bounded_less(distance: Any, step: Any, bits: int) -> Any:
    """As ``_bounded(distance) - step``, but a negative result keeps only its sign.

    No gate then lies before or behind the adder: ``far`` clears the sign's flip-flop.
    """
    far = ~distance[-1] & distance[bits:-1].any()
    near = fit(Cat(distance[:bits], distance[-1]).as_signed() - step, bits + 2)
    return Cat(near[:bits], far, Mux(far, 0, near[-1])).as_signed()


def _multiples(step: Any, count: int) -> list[Any]:
    """0 to ``count`` times ``step``; odd multiples take adders, and none a multiplier."""
    multiples: list[Any] = [0]
    for times in range(1, count + 1):
        if times % 2 == 0:
            multiples.append(multiples[times // 2].shift_left(1))
        else:
            terms = [step.shift_left(bit) for bit in range(times.bit_length()) if times >> bit & 1]
            multiples.append(fit(sum(terms[1:], terms[0]), len(step) + times.bit_length()))
    return multiples

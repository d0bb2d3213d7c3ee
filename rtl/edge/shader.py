"""From a span's four distances to the coverage of its pixels: steps 10 and 11 of McNamara's."""

from typing import Any

from amaranth import Mux, signed
from amaranth.lib import data
from amaranth.lib.wiring import In

from fineline.rtl.edge import gradient
from fineline.rtl.edge.combine import COMBINERS
from fineline.rtl.edge.config import EdgeConfig
from fineline.rtl.edge.precision import ROUND_BITS
from fineline.rtl.edge.round_caps import distance_from_endpoint
from fineline.rtl.edge.storage import WRITE, Storage
from fineline.rtl.parts.chain import Shader
from fineline.rtl.parts.output import at_least
from fineline.rtl.parts.pipeline import fit

DISTANCES = ("d0", "d1", "d2", "d3")


class EdgeShader(Shader):
    """Spreads the distances over the span, rounds the caps, clamps, and combines.

    Each pixel's distances are exact until they are cut to a table index, so its coverage does not
    depend on which span it falls in. One span a clock.
    """

    write: Any

    def __init__(self, config: EdgeConfig, evaluated: data.StructLayout) -> None:
        format, precision = config.format, config._precision
        super().__init__(
            config, evaluated, format.span_pixels, format.coverage_bits, write=In(WRITE)
        )
        p = self.pipeline
        if format.gradient:
            with p.branch():
                gradient.shade(p, format)

        self._precision = precision
        self._fraction_bits = max(precision.index_bits, ROUND_BITS * config.round_caps)
        self._spread(precision.fraction_bits - self._fraction_bits)
        if config.round_caps:
            self._clamp_with_round_caps()
        else:
            p.stage(**self._indices())
        COMBINERS[config.combine](p, config, Storage(p, config, self.write))

        if format.gradient:
            p.join("shaded_paint")
            p.let(paint=p.shaded_paint)
        self.deliver(p.coverage)

    def _spread(self, cut: int) -> None:
        """Make each distance a list, one a pixel, less its ``cut`` lowest bits."""
        p, pixels = self.pipeline, self.pixels
        lanes = range(pixels)
        rows = p.rows_left + pixels
        p.stage(
            rows=rows,
            **{f"{name}_times": _multiples(getattr(p, name), pixels) for name in ("sin", "cos")},
        )
        spread = {
            "d0": [p.d0 + p.cos_times[lane] for lane in lanes],
            "d1": [p.d1 - p.sin_times[lane] for lane in lanes],
            "d2": [p.d2 + p.cos_times[pixels - lane] for lane in lanes],
            "d3": [p.d3 + p.sin_times[lane] for lane in lanes],
        }
        p.stage(
            inside=[at_least(p.rows, lane) for lane in lanes],
            **{
                name: [fit(d.shift_right(cut), signed(len(getattr(p, name)) - cut)) for d in values]
                for name, values in spread.items()
            },
        )

    def _indices(self) -> dict[str, list[Any]]:
        """The distances as table indices. A pixel that may not be drawn is outside the top edge."""
        p = self.pipeline
        indices = {
            name: [self._index(d, self._fraction_bits) for d in getattr(p, name)]
            for name in DISTANCES
        }
        masked = [Mux(inside, d, 0) for d, inside in zip(indices["d0"], p.inside, strict=True)]
        return indices | {"d0": masked}

    def _index(self, distance: Any, fraction_bits: int, full: Any = 0) -> Any:
        """A scaled distance, clamped to 0..1; to 1 if it is not negative and ``full`` is set."""
        bits = self._precision.index_bits
        index = distance[:fraction_bits].shift_right(fraction_bits - bits)
        full |= distance[fraction_bits:-1].any()
        return Mux(distance[-1], 0, index | full.replicate(bits))

    def _clamp_with_round_caps(self) -> None:
        p, spare = self.pipeline, self._fraction_bits - ROUND_BITS
        with p.branch():
            push = p.thickness[self._precision.fraction_bits - ROUND_BITS + 1 :]
            coarse = {name: [d.shift_right(spare) for d in getattr(p, name)] for name in DISTANCES}
            distance_from_endpoint(p, push, coarse)
        ends = {
            name: [self._index(d, self._fraction_bits, p.round[end]) for d in getattr(p, name)]
            for end, name in enumerate(("d3", "d1"))
        }
        p.stage(**self._indices() | ends)
        p.stage(in_band=[a.any() & b.any() for a, b in zip(p.d0, p.d2, strict=True)])

        p.join("cap_near")
        rounded = [a & b for a, b in zip(p.in_cap, p.in_band, strict=True)]
        p.stage(
            **{
                name: [
                    Mux(take, self._index(cap, ROUND_BITS), straight)
                    for take, cap, straight in zip(rounded, caps, getattr(p, name), strict=True)
                ]
                for name, caps in (("d0", p.cap_near), ("d2", p.cap_far))
            }
        )


def _multiples(step: Any, count: int) -> list[Any]:
    """0 to ``count`` times ``step``; only odd multiples need an adder, and none needs a multiplier."""
    multiples: list[Any] = [0]
    for times in range(1, count + 1):
        if times % 2 == 0:
            multiples.append(multiples[times // 2].shift_left(1))
        else:
            terms = [step.shift_left(bit) for bit in range(times.bit_length()) if times >> bit & 1]
            multiples.append(fit(sum(terms[1:], terms[0]), len(step) + times.bit_length()))
    return multiples

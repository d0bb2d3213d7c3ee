"""The reciprocal square root of a normalised line's squared length: a table and a straight line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fineline.rtl.parts.pipeline import Pipeline, fit
from fineline.rtl.parts.rom import look_up_in_logic


@dataclass(frozen=True)
class ReciprocalSqrt:
    """1 / sqrt(x) for 1/4 <= x < 2, with ``bits`` fraction bits and a relative error near 2^-bits.

    ``x`` is cut into equal segments, and the result is ``start - drop * position`` in each.
    """

    bits: int

    #: Fraction bits of the table beyond the result's, so that its rounding does not add up.
    GUARD_BITS = 2

    @property
    def segment_bits(self) -> int:
        """Fraction bits of ``x`` that choose the segment; a chord's error falls with their square."""
        return max(3, (self.bits + 1) // 2)

    @property
    def position_bits(self) -> int:
        """Bits of ``x`` after those; at 1/4 the function falls 4 times as fast as ``x`` rises."""
        return self.bits + 3 - self.segment_bits

    @cached_property
    def segments(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """``start`` and ``drop`` of each segment; ``start`` includes the result's rounding."""
        count, unit = 1 << self.segment_bits, 1 << self.bits + self.GUARD_BITS
        low = np.maximum(np.arange(2 * count), count // 4) / count
        first, middle, last = (unit / np.sqrt(low + part / count) for part in (0, 0.5, 1))
        drop = np.rint(first - last)
        sag = (first + last) / 2 - middle
        truncation = drop / (2 << self.position_bits) + 0.5
        start = np.rint(first - sag / 2 - truncation + (1 << self.GUARD_BITS) / 2)
        return start.astype(np.int64), drop.astype(np.int64)

    def stages(self, p: Pipeline) -> None:
        """From ``du_n`` and ``dv_n``, read as fractions, make ``length_squared`` and ``rsqrt``."""
        fraction_bits = 2 * len(p.du_n)
        p.multiply_in_turn(du_squared=("du_n", "du_n"), dv_squared=("dv_n", "dv_n"))
        p.stage(length_squared=p.du_squared + p.dv_squared)

        spare = fraction_bits - self.segment_bits - self.position_bits
        x = p.length_squared.shift_right(spare)
        p.let(position=x[: self.position_bits])
        for name, entries in zip(("start", "drop"), self.segments, strict=True):
            look_up_in_logic(p, f"rsqrt_{name}", entries, x[self.position_bits :])
        p.stage()

        p.multiply(fall=(p.rsqrt_drop, p.position))
        root = (p.rsqrt_start - p.fall[self.position_bits :])[self.GUARD_BITS :]
        p.stage(rsqrt=fit(root, self.bits + 2))

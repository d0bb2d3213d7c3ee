"""Blends a pixel over sRGB video in linear light.

It uses no block RAM and no DSP: as Yosys infers them, neither reaches 1080p's 148.5 MHz on an ECP5.
"""

from bisect import bisect_left
from typing import Any

from amaranth import Cat, Const, Mux

from fineline.rtl.stream.carried import Carried
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.rom import entries_at
from fineline.rtl.stream.values import below, stretched
from fineline.rtl.tables.srgb import linear_table, srgb_table

#: The fewest in which every 8-bit code has a level of its own, and so comes back unchanged.
LIGHT_BITS = 12
_CODE_BITS = 8
#: A table of so few address bits is one LUT, which leaves time to compare in the same clock.
_QUICK_INDEX_BITS = 2


def decode(p: Pipeline, name: str, code: Any) -> Carried:
    """The linear light of an sRGB ``code``. Takes 1 clock."""
    (light,) = entries_at(p.m, f"{name}_light", linear_table(LIGHT_BITS), [code])
    decoded = p.register(light, name=f"{name}_light")
    p.next_stage()
    return decoded


def blend(p: Pipeline, name: str, video: Any, color: Any, alpha: Any) -> Carried:
    """``color + video * (1 - alpha)``, rounded and saturated. Takes 5 clocks.

    ``color`` is premultiplied. All ones is 1 in ``color`` and ``alpha``, whatever their width.
    """
    clear = ~stretched(alpha, LIGHT_BITS)
    # Each term is (value, shift). Adding the top bit once more makes all ones exactly 1.
    terms = [(Mux(bit, video, 0), max(0, n - 1)) for n, bit in enumerate(Cat(clear[-1], clear))]
    terms.append((Cat(Const(1, 1), stretched(color, LIGHT_BITS)), LIGHT_BITS - 1))
    while len(terms) > 1:
        sums = [
            (p.register(_sum(terms[n : n + 2]), name=f"{name}_sum{p.latency}_{n}"), terms[n][1])
            for n in range(0, len(terms), 2)
        ]
        p.next_stage()
        terms = [(total.now(), shift) for total, shift in sums]
    total = terms[0][0][LIGHT_BITS:]
    blended = p.register(Mux(total[LIGHT_BITS], -1, total)[:LIGHT_BITS], name=f"{name}_blended")
    p.next_stage()
    return blended


def encode(p: Pipeline, name: str, light: Carried) -> Carried:
    """The nearest sRGB code, by a binary search of the levels where codes begin. 13 clocks."""
    codes = srgb_table(LIGHT_BITS, _CODE_BITS)
    code = p.constant(Cat())
    for known in range(_CODE_BITS):
        tried = [2 * prefix + 1 << _CODE_BITS - 1 - known for prefix in range(1 << known)]
        starts = [bisect_left(codes, one) for one in tried]
        start: Any = starts[0]
        if known:
            (start,) = entries_at(p.m, f"{name}_start{known}", starts, [code.now()])
        if known > _QUICK_INDEX_BITS:
            held = p.register(start, name=f"{name}_start{known}")
            p.next_stage()
            start = held.now()
        reached = ~below(light.now(), start)
        code = p.register(Cat(reached, code.now()), name=f"{name}_code{known}")
        p.next_stage()
    return code


def _sum(terms: list[tuple[Any, int]]) -> Any:
    """One or two terms, in units of the first one's shift."""
    (low, shift), *others = terms
    for high, high_shift in others:
        apart = high_shift - shift
        return Cat(low[:apart], low[apart:] + high)
    return low

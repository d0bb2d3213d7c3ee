"""Round ends: beyond an endpoint, the sides' distances are measured from that point."""

from typing import Any, NamedTuple

from amaranth import Mux, signed

from fineline.rtl.stream.carried import Carried
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import below, each, fit

#: The CORDIC turns by the angles of these right shifts. They add up to 53 degrees, and leave less
#: than 2, which shortens the result by 0.05 % at most.
ROTATIONS = (1, 2, 3, 4, 5)
#: 1 - 1/8 - 1/64 undoes the rotations' gain of 1.1642, and most of that shortening.
GAIN_SHIFTS = (3, 6)


class CapDistances(NamedTuple):
    """Each is a list, with one entry for each pixel of the span."""

    #: The pixel is beyond a round end.
    in_cap: Carried
    #: What then stands for D0, and for D2.
    near: Carried
    far: Carried


def distance_from_endpoint(
    p: Pipeline, push: Carried, distances: list[list[Any]], round: Carried
) -> CapDistances:
    """``push`` and the ``distances`` D0 to D3 have ``ROUND_BITS`` fraction bits. Takes 12 clocks.

    A round end is pushed out as far as the sides. A pixel beyond the endpoint gets the line's
    cross-section at its distance from that point, so the greatest coverage over the pieces of a
    path is that of one even stroke.
    """
    bits = len(push.now())
    past = [
        p.register([push.now() - d for d in pixels], name=f"past_d{edge}")
        for edge, pixels in enumerate(distances)
    ]
    p.next_stage()

    # Of two opposite edges only one has the pixel on its side, but for rounding.
    d0, d1, d2, d3 = (one.now() for one in past)
    start, end = round.now()[0], round.now()[1]
    off_line = p.register(each(lambda a, b: _positive(a, bits) | _positive(b, bits), d0, d2))
    off_end = p.register(
        each(lambda a, b: _positive(a, bits, start) | _positive(b, bits, end), d3, d1)
    )
    in_cap = p.register(each(lambda a, b: start & ~a[-1] | end & ~b[-1], d3, d1))
    p.next_stage()

    radius = _hypotenuse(p, off_line, off_end, bits).now()
    cap_near = p.register([push.now() - one for one in radius])
    cap_far = p.register([push.now() + fit(one, signed(bits + 2)) for one in radius])
    p.next_stage()
    return CapDistances(in_cap, cap_near, cap_far)


def _hypotenuse(p: Pipeline, a: Carried, b: Carried, bits: int) -> Carried:
    """Of each pair of legs, by CORDIC."""
    sideways = p.register(each(below, b.now(), a.now()))
    p.next_stage()
    cordic_x = p.register(each(Mux, sideways.now(), a.now(), b.now()))
    cordic_y = p.register(each(Mux, sideways.now(), b.now(), a.now()))
    p.next_stage()
    for shift in ROTATIONS:
        points = list(zip(cordic_x.now(), map(_magnitude, cordic_y.now()), strict=True))
        # What is left of the angle halves at every turn.
        left = signed(bits + 3 - shift)
        cordic_x = p.register([fit(x + y[shift:], bits + 1) for x, y in points])
        cordic_y = p.register([fit(y - x[shift:], left) for x, y in points])
        p.next_stage()
    gain = p.register([fit(sum(x[shift:] for shift in GAIN_SHIFTS), bits) for x in cordic_x.now()])
    p.next_stage()
    radius = p.register(each(lambda x, gain: fit(x - gain, bits + 1), cordic_x.now(), gain.now()))
    p.next_stage()
    return radius


def _positive(value: Any, bits: int, counts: Any = 1) -> Any:
    return Mux(~value[-1] & counts, value[:bits], 0)


def _magnitude(value: Any) -> Any:
    """The ones' complement of a negative value, which is near enough and needs no carry."""
    if not value.shape().signed:
        return value
    return value[:-1] ^ value[-1].replicate(len(value) - 1)

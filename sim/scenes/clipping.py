"""Cutting segments along their line, accurately however far away their endpoints are."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fineline.sim.scenes.arrays import Flags, Floats

#: Places tried for a cut on the lattice. The best is typically 1/128 of a step off the line.
_CANDIDATES = 64
_GOLDEN = (5**0.5 - 1) / 2


class _Lines(NamedTuple):
    """minor = intercept + slope * major, where the major axis is y if ``steep``."""

    steep: Flags
    slope: Floats
    intercept: Floats

    def swap(self, rows: Floats) -> Floats:
        """Pairs of (x, y) as pairs of (major, minor), and back."""
        return np.where(self.steep[:, None], rows[:, [1, 0, 3, 2]], rows)


def cut_to_box(segments: Floats, box: ArrayLike) -> tuple[Floats, Flags]:
    """The part of each segment inside left, top, right, bottom, and whether there is one.

    ``box`` is one box, or one a segment. An endpoint inside it keeps its exact value.
    """
    boxes = np.broadcast_to(np.asarray(box, float), segments.shape)
    inside = ends_inside(segments, boxes)
    hit = inside[:, 0] & inside[:, 1]
    rows = np.flatnonzero(~hit & touches(segments, boxes))
    if not len(rows):
        return segments, hit
    lines = _lines_through(segments[rows])
    ends, bounds = lines.swap(segments[rows]), lines.swap(boxes[rows])
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        crossings = (bounds[:, 1::2] - lines.intercept[:, None]) / lines.slope[:, None]
    crossings[lines.slope == 0] = -np.inf, np.inf
    low = np.maximum.reduce([bounds[:, 0], crossings.min(axis=1), ends[:, ::2].min(axis=1)])
    high = np.minimum.reduce([bounds[:, 2], crossings.max(axis=1), ends[:, ::2].max(axis=1)])
    hit[rows] = (low <= high) | inside[rows].any(axis=1)
    major = ends[:, ::2].clip(low[:, None], high[:, None]).clip(bounds[:, :1], bounds[:, 2:3])
    minor = lines.intercept[:, None] + lines.slope[:, None] * major
    ends[:, ::2], ends[:, 1::2] = major, minor.clip(bounds[:, 1:2], bounds[:, 3:])
    cut = segments.copy()
    cut[rows] = np.where(inside[rows].repeat(2, axis=1), segments[rows], lines.swap(ends))
    return cut, hit


def cut_on_lattice(segments: Floats, needed: ArrayLike, allowed: ArrayLike) -> Floats:
    """Segments between whole numbers, shortened to the box ``allowed``.

    Each must meet the smaller box ``needed``. A new endpoint is the pair of whole numbers nearest
    the line among many between the two boxes, so the line hardly moves.
    """
    inside = ends_inside(segments, np.asarray(allowed, float))
    rows = np.flatnonzero(~inside.all(axis=1))
    if not len(rows):
        return segments
    lines = _lines_through(segments[rows])
    near, far = (
        lines.swap(cut_to_box(segments[rows], box)[0])[:, ::2] for box in (needed, allowed)
    )
    best, least = np.zeros((len(rows), 4)), np.full(near.shape, np.inf)
    for candidate in range(_CANDIDATES):
        # Uneven steps, which no slope resonates with.
        major = np.rint(near + (far - near) * (candidate * _GOLDEN % 1))
        minor = lines.intercept[:, None] + lines.slope[:, None] * major
        error = np.abs(minor - np.rint(minor))
        better = error < least
        for kept, found in ((least, error), (best[:, ::2], major), (best[:, 1::2], minor)):
            np.copyto(kept, found, where=better)
    cut = segments.copy()
    kept_ends = inside[rows].repeat(2, axis=1)
    cut[rows] = np.where(kept_ends, segments[rows], lines.swap(np.rint(best)))
    return cut


def ends_inside(segments: Floats, boxes: Floats) -> Flags:
    """For both ends of each segment, whether it lies in the box."""
    x, y = segments[:, ::2], segments[:, 1::2]
    left, top, right, bottom = (boxes[..., side, None] for side in range(4))
    return (x >= left) & (x <= right) & (y >= top) & (y <= bottom)


def touches(segments: Floats, boxes: Floats) -> Flags:
    """Whether the box around each segment meets the given box."""
    x0, y0, x1, y1 = segments.T
    left, top, right, bottom = boxes.T
    across = ((x0 >= left) | (x1 >= left)) & ((x0 <= right) | (x1 <= right))
    return across & ((y0 >= top) | (y1 >= top)) & ((y0 <= bottom) | (y1 <= bottom))


def grown(box: ArrayLike, margin: ArrayLike) -> Floats:
    """The box with a margin on every side; one box a margin."""
    return np.asarray(box, float) + np.multiply.outer(margin, [-1.0, -1.0, 1.0, 1.0])


def _lines_through(segments: Floats) -> _Lines:
    # A power of two brings every row to about 2**500, so that no product overflows.
    shift = 500 - np.frexp(np.abs(segments).max(axis=1))[1]
    x0, y0, x1, y1 = np.ldexp(segments, shift[:, None]).T
    steep = np.abs(y1 - y0) > np.abs(x1 - x0)
    u0, v0, u1, v1 = np.where(steep, (y0, x0, y1, x1), (x0, y0, x1, y1))
    run = np.where(u1 == u0, 1, u1 - u0)
    # The two products nearly cancel when both ends are far away: keep their rounding errors.
    (first, first_error), (second, second_error) = _exact_product(v0, u1), _exact_product(v1, u0)
    intercept = np.where(v0 == v1, v0, ((first - second) + (first_error - second_error)) / run)
    with np.errstate(over="ignore"):
        return _Lines(steep, (v1 - v0) / run, np.ldexp(intercept, -shift))


def _exact_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Dekker's product: the rounded result, and what rounding lost."""

    def halves(value: Floats) -> tuple[Floats, Floats]:
        spread = value * (2**27 + 1)
        high = spread - (spread - value)
        return high, value - high

    (a_high, a_low), (b_high, b_low), product = halves(a), halves(b), a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low

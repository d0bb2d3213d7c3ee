"""Cuts polylines into dashes, at a cost that follows their visible part."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fineline.sim.scenes.arrays import (
    Flags,
    Floats,
    Ints,
    directions,
    norms,
    run_bounds,
    spread,
    vectors,
)
from fineline.sim.scenes.clipping import cut_to_box
from fineline.sim.scenes.limits import check_segment_count

#: In pixels. A dash that ends this near a vertex ends on it, and no dash is shorter: one of length
#: zero still shows its caps the way.
_TOUCH = 1e-5


class Pattern(NamedTuple):
    """Where the dashes of one period start and end, in order."""

    starts: Floats
    ends: Floats
    period: float

    @classmethod
    def of(cls, lengths: Sequence[float]) -> "Pattern | None":
        """From lengths of dashes and gaps in turn. None if there is no gap."""
        even = np.tile(np.array(lengths, float), 1 + len(lengths) % 2)
        edges, gap_after = np.cumsum(even), even[1::2] > 0
        if not gap_after.any() or not np.isfinite(edges[-1]):
            return None
        # Dashes with no gap between them are one, also across the end of the period.
        starts, ends = (edges[::2] - even[::2])[np.roll(gap_after, 1)], edges[::2][gap_after]
        if not gap_after[-1]:
            starts = np.append(starts[-1] - edges[-1], starts[:-1])
        return cls(starts, ends, edges[-1])

    def count_below(self, edges: Floats, position: Floats) -> Floats:
        """How many of the repeating ``edges`` lie below a position, counted from period 0."""
        periods, rest = np.divmod(position - edges[0], self.period)
        return periods * len(edges) + np.searchsorted(edges - edges[0], rest)


class Dashes(NamedTuple):
    segments: Floats
    #: The segment that each is part of.
    source: Ints
    #: For both ends, whether the dash goes on round the source's vertex there.
    continues: Flags


def cut_dashes(
    segments: Floats,
    pattern: Pattern,
    *,
    lengths: Floats,
    offsets: Floats,
    opens: Flags,
    closed: Flags,
    views: Floats,
    taken: int = 0,
) -> Dashes:
    """The dashes that meet each segment's box in ``views``, measured from its polyline's start.

    ``lengths`` and ``offsets`` are in the pattern's units. ``opens`` marks the first segment of a
    polyline and ``closed`` all of a closed one. ``taken`` counts towards the limit.
    """
    period = pattern.period
    first, last = run_bounds(opens)
    # Whole periods are left out of the sum, so that a huge segment costs the others no precision.
    rest = lengths % period
    before = np.cumsum(rest) - rest
    phase = before - before[first] + offsets % period

    visible, hit = cut_to_box(segments, views)
    rows = np.flatnonzero(hit)
    whole, visible = segments[rows], visible[rows]
    scale = lengths[rows] / norms(vectors(whole))
    skipped = norms(visible[:, :2] - whole[:, :2]) * scale
    low = (phase[rows] + skipped % period) % period
    high = low + norms(vectors(visible)) * scale
    touch = _TOUCH * scale

    first_dash = np.minimum(
        pattern.count_below(pattern.ends, low + touch),
        pattern.count_below(pattern.starts, low - touch),
    )
    counts = np.maximum(pattern.count_below(pattern.starts, high - touch) - first_dash, 0)
    check_segment_count(counts.sum() + taken, "segments and dashes")
    row, rank = spread(counts.astype(np.int64))
    periods, index = np.divmod(first_dash[row].astype(np.int64) + rank, len(pattern.starts))
    # In pixels from where the segment comes into view.
    start, end = (
        (edges[index] + periods * period - low[row]) / scale[row]
        for edges in (pattern.starts, pattern.ends)
    )
    end = np.maximum(end, start + 2 * _TOUCH)
    along, origin, whole = directions(whole)[row], visible[row, :2], whole[row]
    # How far each dash reaches beyond its segment's two ends.
    beyond = np.column_stack(
        [-start - norms(origin - whole[:, :2]), end - norms(whole[:, 2:] - origin)]
    )
    dashes = np.hstack([origin + along * start[:, None], origin + along * end[:, None]])
    dashes = np.where((beyond >= -_TOUCH).repeat(2, axis=1), whole, dashes)

    source = rows[row]
    outer = np.column_stack([source == first[source], source == last[source]])
    continues = (beyond > _TOUCH) & ~outer
    meets = outer & (beyond >= -_TOUCH) & closed[source, None]
    return _joined_round_the_start(Dashes(dashes, source, continues), meets, first[source])


def _joined_round_the_start(dashes: Dashes, meets: Flags, polyline: Ints) -> Dashes:
    """Where a closed polyline starts and ends in a dash, the two become one."""
    both = np.isin(polyline, np.intersect1d(polyline[meets[:, 0]], polyline[meets[:, 1]]))
    if not both.any():
        return dashes
    dash = np.cumsum(~dashes.continues[:, 0])
    goes_first = np.isin(dash, dash[both & meets[:, 1]])
    order = np.lexsort((~goes_first, polyline))
    continues = dashes.continues | (meets & both[:, None])
    return Dashes(dashes.segments[order], dashes.source[order], continues[order])

"""Makes polylines fit an engine that knows only segments with a cap at each end.

A path's coverage is the greatest of its segments', so two round caps on one point are a round
join. That fails in two places: pieces so short that rounding their ends turns them, and joins
whose disc would reach past a butt end of the path.
"""

from dataclasses import replace

import numpy as np

from fineline.rtl.formats import Cap
from fineline.sim.scenes.arrays import (
    Flags,
    Floats,
    directions,
    norms,
    run_bounds,
    spread,
    turns,
    vectors,
)
from fineline.sim.scenes.scene import Scene

#: How far a vertex may lie from the piece that replaces it, in pixels.
MERGE_TOLERANCE = 1 / 32
#: A join that turns further is a corner, whose disc belongs to the shape.
_SMOOTH_TURN = np.radians(45)
#: After so many rounds a run is split in the middle, which bounds the time on any input.
_GREEDY_ROUNDS = 12


def joined(scene: Scene) -> Flags:
    """Whether each segment continues the one before it."""
    follows = np.zeros(len(scene), bool)
    follows[1:] = (
        (scene.path[1:] == scene.path[:-1])
        & (scene.segments[1:, :2] == scene.segments[:-1, 2:]).all(axis=1)
        & (scene.caps[1:, 0] == scene.caps[:-1, 1])
        & (scene.caps[1:, 0] != Cap.BUTT)
    )
    return follows


def drop_repeats(scene: Scene) -> Scene:
    """Removes pieces of zero length. A polyline of nothing else keeps one, as a point."""
    starts = ~joined(scene)
    keep = norms(vectors(scene.segments)) > 0
    if starts.all() or keep.all():
        return scene
    first, last = run_bounds(starts)
    keep[starts] |= ~np.logical_or.reduceat(keep, np.flatnonzero(starts))
    rows = np.flatnonzero(keep)
    opens = np.diff(first[rows], prepend=-1) != 0
    cap0 = scene.caps[np.where(opens, first[rows], rows), 0]
    cap1 = scene.caps[np.where(np.roll(opens, -1), last[rows], rows), 1]
    return scene.take(rows, caps=np.column_stack([cap0, cap1]))


def merge_short_pieces(scene: Scene, short: Floats | float) -> Scene:
    """Removes the vertices next to pieces below ``short`` that the shape does not need.

    This is Douglas and Peucker's method on all runs at once. Ties keep every candidate, so that a
    reversed polyline keeps the same vertices.
    """
    is_short = norms(vectors(scene.segments)) < short
    loose = joined(scene) & (scene.caps[:, 0] == Cap.ROUND) & (is_short | np.roll(is_short, 1))
    if not loose.any() or scene.end_color is not None:
        return scene
    loose[1:] &= (scene.color[1:] == scene.color[:-1]).all(axis=1)
    loose[1:] &= (scene.opacity[1:] == scene.opacity[:-1]) & (abs(np.diff(scene.width)) < 1e-6)
    starts, ends = scene.segments[:, :2], scene.segments[:, 2:]
    # A vertex that far from its neighbours' chord is kept in any case.
    rows = np.flatnonzero(loose)
    loose[rows] = _distances(starts[rows], starts[rows - 1], ends[rows]) <= 2 * MERGE_TOLERANCE

    fixed = np.flatnonzero(~loose)
    first, stop = fixed, np.append(fixed[1:], len(scene))
    rounds = 0
    while (has_vertices := stop - first > 1).any():
        first, stop = first[has_vertices], stop[has_vertices]
        inner = stop - first - 1
        run, rank = spread(inner)
        rows = first[run] + 1 + rank
        error = _distances(starts[rows], starts[first][run], ends[stop - 1][run])
        worst = np.maximum.reduceat(error, np.flatnonzero(rank == 0))
        if (rounds := rounds + 1) <= _GREEDY_ROUNDS:
            chosen = error >= worst[run] - 1e-9
        else:
            chosen = abs(2 * rank + 1 - inner[run]) <= 1
        split = worst > MERGE_TOLERANCE
        kept = rows[chosen & split[run]]
        loose[kept] = False
        first, stop = np.sort(np.append(first[split], kept)), np.sort(np.append(stop[split], kept))

    first = np.flatnonzero(~loose)
    last = np.append(first[1:], len(scene)) - 1
    return scene.take(
        first,
        segments=np.hstack([starts[first], ends[last]]),
        caps=np.column_stack([scene.caps[first, 0], scene.caps[last, 1]]),
    )


def protect_butt_ends(scene: Scene, radius: float, *, both_sides: Flags, no_discs: bool) -> Scene:
    """Turns the caps of joins that would show past a butt end into overlapping butt caps.

    ``radius`` is the filter's. Where ``both_sides``, the cap that faces away from the end goes
    too. With ``no_discs`` every smooth join is treated so, for an engine without round caps.
    """
    follows = joined(scene)
    after = np.flatnonzero(follows)
    if not len(after):
        return scene
    before = after - 1
    first, last = (bound[after] for bound in run_bounds(~follows))
    reach = scene.width[after] / 2 + radius
    length = norms(vectors(scene.segments))
    walked = np.append(0, np.cumsum(np.minimum(length, 2 * reach.max())))
    behind = np.where(scene.caps[first, 0] == Cap.BUTT, walked[after] - walked[first], np.inf)
    ahead = np.where(scene.caps[last, 1] == Cap.BUTT, walked[last + 1] - walked[after], np.inf)

    along = directions(scene.segments)
    turn = abs(turns(along[before], along[after]))
    is_round = scene.caps[after, 0] == Cap.ROUND
    smooth = is_round & (turn <= _SMOOTH_TURN)
    either = no_discs | (both_sides[after] & (np.minimum(ahead, behind) < reach))
    # A butt cap fades over the filter's radius, and leaves a wedge open outside the turn.
    overlap = radius + scene.width[after] / 2 * np.tan(np.minimum(turn, _SMOOTH_TURN) / 2)

    caps, extension = scene.caps.copy(), np.zeros((len(scene), 2))
    for rows, end, room, other_room in ((before, 1, ahead, behind), (after, 0, behind, ahead)):
        flat = smooth & ((room < reach) | either)
        extension[rows[flat], end] = np.minimum(overlap, room)[flat]
        # One square cap is enough for a right angle: that of the leg which ends sooner.
        spare = ~is_round & (room < reach - radius) & (other_room > room + 1e-9)
        caps[rows[flat | spare], end] = Cap.BUTT
    return replace(scene, segments=extended(scene.segments, extension), caps=caps)


def square_to_butt(scene: Scene, where: Flags) -> Scene:
    """The same rectangles, with the square caps of some segments as part of their length."""
    square = (scene.caps == Cap.SQUARE) & where[:, None]
    if not square.any():
        return scene
    return replace(
        scene,
        segments=extended(scene.segments, square * scene.width[:, None] / 2),
        caps=np.where(square, Cap.BUTT, scene.caps).astype(np.int8),
    )


def extended(segments: Floats, amounts: Floats) -> Floats:
    """Segments made longer at their two ends."""
    along = directions(segments)
    return segments + np.hstack([-along * amounts[:, :1], along * amounts[:, 1:]])


def _distances(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """From each point to a segment."""
    (x, y), (dx, dy) = (points - starts).T, (ends - starts).T
    share = ((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-30)).clip(0, 1)
    return np.hypot(x - share * dx, y - share * dy)

"""Strokes wider than the hardware's limit, as overlapping strokes of one path."""

import numpy as np

from fineline.rtl.formats import MAX_WIDTH, Cap
from fineline.sim.scenes.arrays import Floats, Ints, directions, spread, turns, vectors
from fineline.sim.scenes.joins import MERGE_TOLERANCE, joined, square_to_butt
from fineline.sim.scenes.limits import check_segment_count
from fineline.sim.scenes.scene import Scene

_TOO_MANY = f"segments, once its strokes wider than {MAX_WIDTH} px are split,"


def split_wide(scene: Scene, radius: float) -> Scene:
    """Each over-wide segment becomes parallel bands, and each round end or join arcs of bands.

    The bands overlap by more than the filter's diameter, so that no seam shows.
    """
    wide = scene.width > MAX_WIDTH
    if not wide.any():
        return scene
    follows = joined(scene)
    scene = square_to_butt(scene, wide)
    spacing = MAX_WIDTH - 2 * radius - 1
    # How far the outermost band's centre is from the stroke's.
    outer = np.maximum(scene.width - MAX_WIDTH, 0) / 2
    along = directions(scene.segments)

    gaps = np.ceil(2 * outer / spacing).astype(np.int64)
    check_segment_count((gaps + 1).sum(), _TOO_MANY)
    source, band = spread(gaps + 1)
    offset = outer[source] * (2 * band / np.maximum(gaps[source], 1) - 1)
    sideways = along[source, ::-1] * [-1, 1] * offset[:, None]
    bands = scene.segments[source] + np.tile(sideways, 2)

    # An end is a half turn; a join needs only the outside of its turn, and only once.
    rows, end = np.nonzero(wide[:, None] & (scene.caps == Cap.ROUND))
    smooth = follows & (scene.width == np.roll(scene.width, 1)) & vectors(scene.segments).any(1)
    rows, end = (each[~((end == 0) & smooth[rows])] for each in (rows, end))
    following = (rows + 1) % len(scene)
    sweep = np.where((end == 1) & smooth[following], turns(along[rows], along[following]), np.pi)
    heading = np.arctan2(along[rows, 1], along[rows, 0]) + np.pi * (end == 0)
    centres = scene.segments.reshape(-1, 2, 2)[rows, end]
    fan, arcs = _fans(centres, outer[rows], heading - np.copysign(np.pi / 2, sweep), sweep, spacing)

    caps = np.vstack([scene.caps[source], np.full((len(arcs), 2), Cap.ROUND, np.int8)])
    source = np.append(source, rows[fan])
    order = np.argsort(source, kind="stable")
    return scene.take(
        source[order],
        segments=np.vstack([bands, arcs])[order],
        caps=caps[order],
        width=np.minimum(scene.width, MAX_WIDTH)[source[order]],
    )


def _fans(
    centres: Floats, outer: Floats, start: Floats, sweep: Floats, spacing: float
) -> tuple[Ints, Floats]:
    """Concentric arcs as chords, from radius ``outer`` inwards; and the fan each belongs to."""
    fan, ring = spread(np.ceil(outer / spacing).astype(np.int64))
    radius = outer[fan] - ring * spacing
    # Only the outermost arc is seen. The others use up some of their overlap.
    tolerance = np.where(ring == 0, MERGE_TOLERANCE, 0.5)
    steps = np.ceil(abs(sweep[fan]) * np.sqrt(radius / (8 * tolerance))).astype(np.int64)
    check_segment_count(steps.sum(), _TOO_MANY)
    arc, step = spread(steps)
    fan = fan[arc]
    angles = start[fan, None] + (sweep[fan] / steps[arc])[:, None] * np.add.outer(step, [0, 1])
    points = radius[arc, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return fan, (centres[fan, None] + points).reshape(-1, 4)

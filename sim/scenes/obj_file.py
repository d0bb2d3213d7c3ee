"""Wavefront OBJ models as wireframes."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fineline.sim.scenes.arrays import Floats, Ints
from fineline.sim.scenes.limits import MAX_SEGMENTS, check_segment_count
from fineline.sim.scenes.options import DEFAULT_SIZE, SceneOptions, fitted
from fineline.sim.scenes.scene import Scene
from fineline.sim.scenes.text import text_lines

_NOT_DRAWN = {"p": "point", "curv": "free-form curve", "surf": "free-form surface"}
_LEAST_VERTICES = {"f": 3, "l": 2}


@dataclass(frozen=True, eq=False)
class Wireframe:
    #: x, y, z, with y up and z towards the eye.
    vertices: Floats
    #: Pairs of rows of ``vertices``.
    edges: Ints
    notes: tuple[str, ...] = ()


def read_obj(text: str, options: SceneOptions) -> Scene:
    return view_wireframe(parse_obj(text), options)


def parse_obj(text: str) -> Wireframe:
    """The edges of all faces and ``l`` elements, each once, in the order of the file."""
    check_segment_count(text.count("\nv "), "vertices")
    check_segment_count(text.count("\nf ") + text.count("\nl "), "faces and lines")
    coordinates, starts, ends = array("d"), array("q"), array("q")
    skipped: Counter[str] = Counter()
    highest = (0, 0)
    for number, keyword, words in _statements(text):
        try:
            if keyword == "v":
                coordinates.extend(_vertex(words))
            elif keyword in _LEAST_VERTICES:
                corners = _corners(keyword, words, len(coordinates) // 3)
                highest = max(highest, (max(corners), -number))
                corners += corners[:1] if keyword == "f" else []
                starts.extend(corners[:-1])
                ends.extend(corners[1:])
            elif keyword in _NOT_DRAWN:
                skipped[_NOT_DRAWN[keyword]] += 1
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        # In a closed mesh every edge comes twice.
        check_segment_count(len(starts) / 2, "edges")

    vertices = np.array(coordinates).reshape(-1, 3)
    if not starts:
        raise ValueError("there are no faces (f) or lines (l) to draw")
    if highest[0] >= len(vertices):
        raise ValueError(
            f"line {-highest[1]}: there is no vertex {highest[0] + 1}; the file has {len(vertices)}"
        )
    notes = tuple(f"not drawn: {n} {name}{'s' * (n != 1)}" for name, n in skipped.items())
    return _each_edge_once(vertices, np.column_stack([starts, ends]), notes)


def view_wireframe(model: Wireframe, options: SceneOptions, *, turning: bool = False) -> Scene:
    """The model seen from ``options.yaw`` and ``options.pitch``, filling the image.

    With ``turning`` the scale suits every view, so that it stays the same through an animation.
    """
    used = model.vertices[model.edges.ravel()]
    used = used / (abs(used).max(initial=0) or 1)
    used -= (used.min(axis=0) + used.max(axis=0)) / 2
    used /= abs(used).max() or 1
    used /= np.linalg.norm(used, axis=1).max() or 1

    yaw, pitch = math.radians(options.yaw), math.radians(options.pitch)
    right = np.array([math.cos(yaw), 0, -math.sin(yaw)])
    level = np.array([math.sin(yaw), 0, math.cos(yaw)])
    to_eye = level * math.cos(pitch) + [0, math.sin(pitch), 0]
    nearness = used @ to_eye
    # The model lies in the unit sphere, and the eye at 1 / closeness from its centre.
    closeness = math.sin(math.radians(options.perspective) / 2)
    flat = used @ np.column_stack([right, np.cross(right, to_eye)])
    flat /= (1 - closeness * nearness)[:, None]

    size = options.size or DEFAULT_SIZE
    sphere = np.array([[-1, -1], [1, 1]]) / math.sqrt(1 - closeness**2)
    points = fitted(flat, size, options.width or 1, sphere if turning else flat)
    scene = Scene.from_segments(points.reshape(-1, 4), size, **options.style)
    scene = replace(scene, notes=model.notes)
    if not options.depth_cue:
        return scene

    near, far = (1, -1) if turning else (nearness.max(), nearness.min())
    depth = ((near - nearness) / max(near - far, 1e-9)).reshape(-1, 2)
    start, end = (
        scene.color + (scene.background - scene.color) * options.depth_cue * depth[:, [side]]
        for side in (0, 1)
    )
    # Dim edges first, so that they never cover a bright one.
    order = np.argsort(-depth.sum(axis=1), kind="stable")
    return replace(scene, color=start, end_color=end).take(order)


def _statements(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Line number, keyword and arguments, without comments and with continued lines joined."""
    words: list[str] = []
    for number, line in enumerate(text_lines(text + "\n\n"), 1):
        content = line.partition("#")[0].rstrip()
        words += content.removesuffix("\\").split()
        # A file name may end in a backslash.
        if words and not (content.endswith("\\") and words[0].lower() in ("v", *_LEAST_VERTICES)):
            yield number, words[0].lstrip("\ufeff").lower(), words[1:]
            words = []


def _vertex(words: list[str]) -> list[float]:
    try:
        # Some exporters follow the locale, and write decimal commas.
        position = [float(word.replace(",", ".")) for word in words[:3]]
    except ValueError:
        position = []
    if len(position) < 3 or not all(map(math.isfinite, position)):
        raise ValueError(f"a vertex needs three finite numbers, not {' '.join(words)[:60]!r}")
    return position


def _corners(keyword: str, words: list[str], vertices_so_far: int) -> list[int]:
    if len(words) < _LEAST_VERTICES[keyword]:
        least = _LEAST_VERTICES[keyword]
        raise ValueError(f"'{keyword}' needs at least {least} vertices, not {len(words)}")
    corners = []
    for word in words:
        try:
            index = int(word.partition("/")[0])
        except ValueError:
            raise ValueError(f"{word[:40]!r} is not the number of a vertex") from None
        if index == 0 or not -vertices_so_far <= index <= MAX_SEGMENTS:
            raise ValueError(f"there is no vertex {index}; they count from 1, or back from -1")
        corners.append(index - 1 if index > 0 else vertices_so_far + index)
    return corners


def _each_edge_once(vertices: Floats, edges: Ints, notes: tuple[str, ...]) -> Wireframe:
    """Vertices at one position count as one: exporters repeat them along seams."""
    vertices, welded = np.unique(vertices + 0.0, axis=0, return_inverse=True)
    edges = welded.ravel()[edges]
    edges = edges[edges[:, 0] != edges[:, 1]]
    if not len(edges):
        raise ValueError("there is no edge to draw: all vertices are at one position")
    _, first = np.unique(edges.min(axis=1) * len(vertices) + edges.max(axis=1), return_index=True)
    return Wireframe(vertices, edges[np.sort(first)], notes)

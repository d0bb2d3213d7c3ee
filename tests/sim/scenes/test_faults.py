"""The ways in which line renderers go wrong, each as a known small case and as seeded ones.

Every picture comes from the RTL. Many cases share one picture, a square cell each.
"""

import itertools
import tracemalloc

import numpy as np
import pytest

from fineline.rtl.filters import Filter
from fineline.sim.check import check_run
from fineline.sim.exact import exact_image
from fineline.sim.models.dispatch import Rectangle
from fineline.sim.rendering import render, renderer_config
from fineline.sim.scenes.lines import scene_lines
from fineline.sim.scenes.scene import Scene
from fineline.sim.simulation import Simulation
from tests.sim.scenes.drawings import drawn, in_white, page

CAPS = ("butt", "square", "round")
STEP = 1 / 255 + 1e-9
CELL = 64


@pytest.fixture
def random():
    return np.random.default_rng(4)


def stroke(points, size=CELL, **style):
    return Scene.from_polylines([np.reshape(points, (-1, 2))], (size, size), **style)


def cells(scenes, **options):
    """The picture of each scene, which must keep inside its square. All are drawn in one go."""
    side, columns = scenes[0].size[0], 8
    rows = -(-len(scenes) // columns)
    cell = np.repeat(np.arange(len(scenes)), [len(scene) for scene in scenes])
    fields = {
        name: np.concatenate([getattr(scene, name) for scene in scenes])
        for name in ("segments", "width", "color", "opacity", "caps", "path")
    }
    fields["segments"] += np.column_stack([cell % columns, cell // columns] * 2) * side
    fields["path"] += cell * 10**6
    sheet = drawn(Scene(size=(columns * side, rows * side), **fields), **options)
    return (
        sheet.reshape(rows, side, columns, side)
        .swapaxes(1, 2)
        .reshape(-1, side, side)[: len(scenes)]
    )


def random_strokes(random, count):
    """Points and style of lone segments and polylines, with long and with sub-pixel pieces."""
    for number in range(count):
        points = random.uniform(14, CELL - 14, (2 + number % 4, 2))
        if number % 4 == 3:
            heading = np.cumsum(random.normal(0, 0.1, 60)) + random.uniform(0, 7)
            points = 32 + np.cumsum(0.3 * np.column_stack([np.cos(heading), np.sin(heading)]), 0)
        yield points, {"width": random.uniform(0.3, 12), "cap": CAPS[number % 3]}


def test_direction_does_not_matter(random):
    cases = [(np.array([(3, 6), (11, 8)]), {"cap": cap}) for cap in CAPS]
    cases += random_strokes(random, 36)
    there, back = (cells([stroke(p[::step], **style) for p, style in cases]) for step in (1, -1))
    assert there.any(axis=(1, 2)).all()
    assert np.array_equal(there, back)


def test_steep_and_mirrored_lines_do_not_differ(random):
    cases = [(np.array([(2, 5), (9, 6)]), {}), *random_strokes(random, 23)]
    plain, swapped, mirrored = (
        cells([stroke(move(points), **style) for points, style in cases])
        for move in (lambda p: p, np.fliplr, lambda p: p * [-1, 1] + [CELL - 1, 0])
    )
    assert plain.any(axis=(1, 2)).all()
    assert abs(swapped.swapaxes(1, 2) - plain).max() <= STEP
    assert abs(mirrored[..., ::-1] - plain).max() <= STEP


def test_width_does_not_depend_on_angle(random):
    angles = np.radians([0, 30, 45, 90, *random.uniform(0, 360, 12)])
    widths = np.array([10] * 4 + [0.3, 0.7, 1, 1.1, 1.7, 2.5, 3.3, 5, 7.9, 16, 21.2, 30])
    reach = 50 * np.column_stack([np.cos(angles), np.sin(angles)])
    scenes = [stroke([64 - r, 64 + r], 128, width=w) for r, w in zip(reach, widths, strict=True)]
    assert cells(scenes).sum(axis=(1, 2)) == pytest.approx(widths * 100, rel=0.01)


def test_a_repeated_vertex_changes_nothing(random):
    cases = [(np.array([(4, 4), (9, 7)]), [2, 1], {"cap": cap}) for cap in CAPS]
    cases += [(p, random.integers(1, 4, len(p)), style) for p, style in random_strokes(random, 21)]
    plain = cells([stroke(points, **style) for points, _, style in cases])
    repeated = cells([stroke(points.repeat(n, axis=0), **style) for points, n, style in cases])
    assert plain.any(axis=(1, 2)).all()
    assert np.array_equal(plain, repeated)


def test_dots_are_round_and_need_a_cap(random):
    widths = np.array([1.5, 8, *random.uniform(6, 30, 5), 100])
    dots = cells([stroke([64] * 4, 128, width=width, cap="round") for width in widths])
    radius = np.hypot(*np.mgrid[-64:64, -64:64])
    for dot, width in zip(dots, widths, strict=True):
        assert dot[64, 64] > 0.9 and not dot[radius > width / 2 + 1].any()
        assert dot[radius < width / 2 - 1].min(initial=1) == 1
    assert dots.sum(axis=(1, 2))[1:] == pytest.approx(np.pi * widths[1:] ** 2 / 4, rel=0.05)
    assert not cells([stroke([16] * 4, width=width) for width in (1.5, 8)]).any()


@pytest.mark.parametrize("blend", ["over", "add", "max", "copy"])
def test_joins_have_no_beads(random, blend):
    scenes = [stroke([(20, 20), (60, 20), (60, 60)], 96, width=20, opacity=0.5)]
    scenes += [
        stroke(points + 16, 96, opacity=0.5, **style | {"width": style["width"] + 4})
        for points, style in random_strokes(random, 7)
    ]
    assert cells(scenes, blend=blend).max(axis=(1, 2)) == pytest.approx([0.5] * 8, abs=STEP)


def test_separate_paths_still_blend():
    cross = Scene.from_segments([(5, 16, 27, 16), (16, 5, 16, 27)], (32, 32), width=6, opacity=0.5)
    assert drawn(cross)[16, 16] == pytest.approx(0.75, abs=STEP)


def test_joins_have_no_holes(random):
    triangles = [np.array([(30, 10), (34, 90), (20, 5)]), *random.uniform(9, 87, (5, 3, 2))]
    scenes = []
    for corners, width in zip(triangles, [3, 0.5, 1, 2, 7, 14], strict=True):
        closed = np.vstack([corners, corners[:1]])
        scenes += [stroke(part, 96, width=width) for part in (closed, *itertools.pairwise(closed))]
    pictures = cells(scenes).reshape(-1, 4, 96, 96)
    assert (pictures[:, :1] >= pictures[:, 1:]).all()


def test_tiny_pieces_draw_the_uncut_line(random):
    cases = [(np.array([(2, 2), (22, 9)]), {"cap": cap}) for cap in CAPS]
    cases += [(points[[0, -1]], style) for points, style in random_strokes(random, 21)]
    uncut = cells([stroke(ends, **style) for ends, style in cases])
    # Rounded, as a file would hold them.
    cut = cells([stroke(np.linspace(*ends, 201).round(2), **style) for ends, style in cases])
    assert cut.sum(axis=(1, 2)) == pytest.approx(uncut.sum(axis=(1, 2)), rel=0.02)
    assert abs(cut - uncut).max() < 0.07


@pytest.mark.parametrize("width", [0.5, 1, 3, 12])
def test_a_curve_of_tiny_pieces_is_even_and_ends_flat(width):
    angles = np.linspace(0, np.pi, 600)
    arc = np.column_stack([32 + 20 * np.cos(angles), 20 + 20 * np.sin(angles)])
    picture = drawn(stroke(arc, width=width))
    y, x = np.mgrid[-20:44, -32:32]
    even = Filter.cone().stroke(np.hypot(x, y) - 20, width)
    assert abs(picture - even)[y > 1].max() < 0.07
    assert picture.sum() == pytest.approx(np.pi * 20 * width, rel=0.02)
    assert not picture[y < -1].any()


def test_far_endpoints_neither_wrap_nor_skew(random):
    slopes = [0.25, *random.uniform(-0.3, 0.3, 5)]
    for slope, start, behind, ahead in zip(
        slopes,
        [0, 32, 32, 32, 32, 32],
        [0, 3e3, 0, 1e6, 1e9, 1e13],
        [1e6, 5e3, 1e300, 1e4, 1e9, 1e13],
        strict=True,
    ):
        picture = drawn(stroke([(x, start + slope * x) for x in (-behind, ahead)]))[:, 6:]
        centres = np.arange(CELL) @ picture / picture.sum(axis=0)
        assert abs(centres - start - slope * np.arange(6, CELL)).max() < 0.05


def test_clipping_keeps_the_fringe(random):
    known = [(-30, 20, 25, 20), (-9, -0.75, 80, -0.75), (64.25, -9, 64.25, 80)]
    segments = np.vstack([known, random.uniform(-40, 104, (20, 4))])
    style = {"width": [16, 1, 2, *random.uniform(0.5, 64, 18), 90, 140], "opacity": 0.2}
    for cap in CAPS:
        small = drawn(Scene.from_segments(segments, (64, 64), cap=cap, **style))
        large = drawn(Scene.from_segments(segments + 96, (256, 256), cap=cap, **style))
        assert np.array_equal(small, large[96:160, 96:160])
    outside = drawn(Scene.from_segments(known[1:], (64, 64), width=[1, 2]))
    assert outside[0].all() and outside[:, -1].all()


def test_tiles_leave_no_seams(random):
    polylines = random.uniform(-30, 130, (12, 5, 2))
    style = {"width": random.uniform(0.3, 20, 12), "color": random.random((12, 3)), "opacity": 0.6}
    scene = Scene.from_polylines(polylines, (100, 90), **style)
    first, *others = (render(scene, tile=tile).image for tile in [(128, 64), (32, 32), (20, 13)])
    assert first.any()
    assert all(np.array_equal(first, other) for other in others)


def test_pages_leave_no_seams():
    picture = drawn(Scene.from_segments([(-700, 1.5, 6000, 29.25)], (4000, 32), width=2))
    exact = exact_image(Filter.cone(), (-700, 1.5, 6000, 29.25), (4000, 32), width=2)
    assert abs(picture - exact).max() < 3 / 255


def test_lines_are_not_ropy():
    segments = [(0, 10, 200, 12), (0, 19.5, 200, 19.5)]
    image = render(Scene.from_segments(segments, (201, 24))).image[..., 0]
    light = (((image[:16, 2:-2] / 255 + 0.055) / 1.055) ** 2.4).sum(
        axis=0, where=image[:16, 2:-2] > 0
    )
    assert abs(light / light.mean() - 1).max() < 0.02
    half = render(Scene.from_segments([(0, 4, 30, 4)], (32, 12), width=8)).image[8, 16]
    assert half.tolist() == [188] * 3


def dashes_6_4(load, start, end, size):
    (x1, y1), (x2, y2) = np.add(start, 0.5), np.add(end, 0.5)
    line = f'<path d="M{x1} {y1}L{x2} {y2}" stroke-width="4" stroke-dasharray="6 4"/>'
    return in_white(load("dashes.svg", page(line, size, size)))


@pytest.mark.parametrize("degrees", [0, 30, 45, 77, 200])
def test_dashes_are_measured_along_the_path_from_its_start(load, degrees):
    along = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    start = 32 - 503 * along
    picture, shifted = (
        drawn(dashes_6_4(load, start + shift, start + shift + 900 * along, CELL))
        for shift in (0, 3)
    )
    assert np.array_equal(shifted[3:, 3:], picture[:-3, :-3])
    y, x = np.mgrid[:CELL, :CELL] - start[::-1, None, None]
    phase, core = (x * along[0] + y * along[1]) % 10, abs(x * along[1] - y * along[0]) < 0.9
    assert picture[core & (abs(phase - 3) < 2)].min() > 0.99
    assert picture[core & (abs(phase - 8) < 1)].max() < 0.01


def test_invisible_length_costs_nothing(load):
    short = dashes_6_4(load, (-100, 30), (100, 30), CELL)
    tracemalloc.start()
    long = dashes_6_4(load, (-5e6, 30), (5e6, 30), CELL)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 << 20 and len(long) == len(short) < 12
    few, many = render(short), render(long)
    assert np.array_equal(few.image, many.image) and few.cycles == many.cycles


def test_no_pixel_is_lost_at_a_stall():
    engine = renderer_config().engine
    lines, scissor = scene_lines(stroke([0, 0, 7, 3]), engine), Rectangle(-9, -9, 20, 20)
    with Simulation(engine) as sim:
        start = sim.clock
        free = check_run(sim, engine, lines, scissor, 0, 0).beats["o"]
        clocks = sim.clock - start
        for clock in range(clocks):
            stalls = np.arange(2 * clocks) == clock
            assert np.array_equal(
                check_run(sim, engine, lines, scissor, 0, stalls).beats["o"], free
            )
    assert len(free) >= 8

"""The tile against its model, on spans that keep hitting the same few pixels."""

import numpy as np
import pytest

from fineline.rtl.formats import Format, PathRole
from fineline.rtl.tile.config import TileConfig
from fineline.rtl.tile.parameters import Blend
from fineline.sim.models.tile import TileModel
from fineline.sim.records import make_records
from fineline.sim.rendering.render import renderer_config
from fineline.sim.simulator.simulation import Simulation
from fineline.sim.verify.compare import compare_pixels

ORIGIN = (-3, 5)
EVERYTHING = TileConfig(
    format=Format(channels=3, paths=True, path_sums=True),
    width=12,
    height=6,
    blends=tuple(Blend),
    incoming=True,
    read_pixels=2,
    tag_bits=5,
)
SMALL_BUILDS = {
    "white add": TileConfig(format=Format(color_bits=8), width=8, height=4, blends=(Blend.ADD,)),
    "white over, 4 bits": TileConfig(format=Format(color_bits=4), width=4, height=1),
    "white max, 12 bits": TileConfig(format=Format(), width=12, height=4, blends=(Blend.MAX,)),
    "opaque over, 16 bits": TileConfig(
        format=Format(channels=1, color_bits=16), width=8, height=3, opacity=False, read_pixels=4
    ),
    "no over, with paths": TileConfig(
        format=Format(channels=1, paths=True, coverage_bits=5),
        width=8,
        height=4,
        blends=(Blend.MAX, Blend.ADD, Blend.COPY),
        incoming=True,
        tag_bits=5,
    ),
    "white sums": TileConfig(
        format=Format(paths=True, path_sums=True), width=4, height=2, blends=(Blend.MAX,)
    ),
    "over, with paths": TileConfig(format=Format(channels=1, paths=True), width=4, height=3),
    "the ECP5's cells": TileConfig(
        format=Format(channels=1, paths=True, path_sums=True),
        width=4,
        height=3,
        blends=(Blend.OVER, Blend.ADD),
        target="ecp5",
    ),
    "paths in distributed RAM": TileConfig(
        format=Format(channels=1, paths=True, path_sums=True), width=4, height=3, block_ram=False
    ),
    "8 banks": TileConfig(
        format=Format(channels=1, span_pixels=8), width=8, height=5, read_pixels=8
    ),
}


def random_spans(config, count, rng, corner=ORIGIN, size=None):
    format = config.format
    width, height = size or (config.width, config.height)
    shape = (count, format.span_pixels)
    levels = rng.integers(0, format.full_coverage + 1, shape)
    last = rng.random(count) < 0.5
    line = np.cumsum(last) - last
    fields = {
        "x": corner[0] + rng.integers(-2, width + 1, count),
        "y": corner[1] + rng.integers(-2, height + 1, count),
        "vertical": rng.integers(0, 2, count),
        "coverage": np.choose(rng.choice(3, shape), [0, format.full_coverage // 3, levels]),
        "last": last,
    }
    if format.channels:
        fields["color"] = rng.integers(0, 1 << format.color_bits, (count, format.channels))
        fields["opacity"] = rng.choice([0, 40, 127, 128, 255], count)
    if format.paths:
        fields["path"] = rng.choice(4, count, p=[0.1, 0.2, 0.4, 0.3])[line]
    return make_records(format.span, count, **fields)


def sweep(sim, config, incoming=None, gaps=0.0, stalls=0.0, **fields):
    """Returns the pixels that were read, and the result of the run."""
    fields = {"x_max": config.width - 1, "y_max": config.height - 1} | fields
    inputs = {"sweep": make_records(config.sweep, 1, **fields)}
    if incoming is not None:
        inputs["incoming"] = make_records(config.incoming_pixel, len(incoming), color=incoming)
    result = sim.run(inputs, gaps=gaps, stalls=stalls, patience=100_000)
    beats = result.beats["o"]
    assert beats["last"].tolist() == [0] * (len(beats) - 1) + [1] * fields.get("read", 0)
    rows = min(fields["y_max"] + 1, config.height)
    return beats["pixels"].reshape(rows, -1, config.channels), result


def started(config, backend):
    sim = Simulation(config, backend)
    sim.set("origin", {"x": ORIGIN[0], "y": ORIGIN[1]})
    sweep(sim, config)
    return sim


@pytest.fixture(scope="module")
def sim():
    with started(EVERYTHING, "auto") as sim:
        yield sim


def check_drawing(sim, config, blend, spans, gaps=0.0):
    model = TileModel(config)
    if len(config.blends) > 1:
        sim.set("blend", blend)
    for part in np.array_split(spans, 3):
        sim.run({"i": part}, gaps=gaps, patience=1000)
        model.draw(part, ORIGIN, blend)
    compare_pixels(model.pixels, sweep(sim, config, read=1, stalls=gaps)[0])


@pytest.mark.parametrize("blend", Blend)
@pytest.mark.parametrize("gaps", [0.0, 0.3])
def test_no_blend_is_lost_when_spans_collide(sim, blend, gaps):
    rng = np.random.default_rng(blend)
    # Short runs, because later spans paint over a fault and adding ends in white.
    for count in [12, 40] * 20 + [600] * 3:
        size = (int(rng.integers(1, 13)), int(rng.integers(1, 7)))
        spans = random_spans(EVERYTHING, count, rng, size=size)
        if count > 100:
            spans["opacity"] = 3
        check_drawing(sim, EVERYTHING, blend, spans, gaps)


@pytest.mark.parametrize("name", SMALL_BUILDS)
def test_small_builds(name):
    config, rng = SMALL_BUILDS[name], np.random.default_rng(1)
    with started(config, "amaranth") as sim:
        for blend in (config.blends * 3)[:3]:
            check_drawing(sim, config, blend, random_spans(config, 50, rng), gaps=0.1)


@pytest.mark.parametrize("blend", [Blend.OVER, Blend.ADD])
def test_a_tag_that_comes_round_again_is_not_taken_for_the_same_path(sim, blend):
    for paths_between in range(70):
        x = ORIGIN[0] + np.array([0] + [4] * paths_between + [0, 0])
        role = [PathRole.FIRST] * (paths_between + 2) + [PathRole.NEXT]
        spans = make_records(
            EVERYTHING.format.span, len(x), x=x, y=ORIGIN[1], coverage=200, color=900, path=role
        )
        spans["opacity"], spans["last"] = 100, 1
        sim.set("blend", blend)
        assert not len(sim.run({"i": spans}).beats["o"]), "renewing the tags reads nothing out"
        twice = 2 * 900 * 200 * 100 / 255**2
        wanted = twice if blend == Blend.ADD else twice - twice**2 / 3600
        assert sweep(sim, EVERYTHING, read=1)[0][0, 0, 0] == pytest.approx(wanted, abs=1)


@pytest.mark.parametrize(
    ("path_sums", "wanted"), [(True, [70, 90, 190, 255, 30]), (False, [60, 90, 100, 200, 30])]
)
def test_only_a_tile_with_path_sums_adds_coverage(path_sums, wanted):
    format = Format(color_bits=8, paths=True, path_sums=path_sums)
    config = TileConfig(format=format, width=8, height=1, blends=(Blend.COPY,))
    roles = [PathRole.FIRST, PathRole.ADD, PathRole.NEXT, PathRole.ADD, PathRole.ADD]
    coverage = [[40, 40, 90, 200], [30, 30, 0, 0], [60, 90, 0, 0], [0, 0, 100, 100], [30, 0, 0, 0]]
    x = ORIGIN[0] + np.array([0, 0, 0, 0, 4])
    spans = make_records(format.span, 5, x=x, y=ORIGIN[1], coverage=coverage, path=roles, last=1)
    with started(config, "amaranth") as sim:
        sim.run({"i": spans})
        drawn = sweep(sim, config, read=1)[0][0, :5, 0].tolist()
    assert drawn == wanted


@pytest.mark.parametrize(("second", "wanted"), [(PathRole.NEXT, 60), (PathRole.FIRST, 100)])
def test_spans_a_clock_apart_are_united_only_within_a_path(second, wanted):
    """Without ``over`` there is no scheduler to put a clock between them."""
    format = Format(color_bits=8, paths=True)
    config = TileConfig(format=format, width=4, height=1, blends=(Blend.ADD,))
    fields = {"x": ORIGIN[0], "y": ORIGIN[1], "last": 1, "path": [PathRole.FIRST, second]}
    with started(config, "amaranth") as sim:
        sim.run({"i": make_records(format.span, 2, coverage=[[60] * 4, [40] * 4], **fields)})
        assert sweep(sim, config, read=1)[0].ravel().tolist() == [wanted] * 4


def test_a_blend_mode_may_be_named(sim):
    spans = random_spans(EVERYTHING, 30, np.random.default_rng(0))
    sweep(sim, EVERYTHING)
    check_drawing(sim, EVERYTHING, "max", spans)
    assert sim.get("blend") == Blend.MAX
    jobs = make_records(renderer_config().job, 2, blend=["max", "add"])
    assert jobs["blend"].tolist() == [Blend.MAX, Blend.ADD]


def test_full_coverage_gives_the_colour_and_no_opacity_leaves_the_pixel(sim):
    sim.set("blend", Blend.OVER)
    for color, background in (([4095, 0, 1], [0, 4095, 2048]), ([7, 4094, 0], [4095, 1, 0])):
        sweep(sim, EVERYTHING, color=background)
        spans = make_records(
            EVERYTHING.format.span, 2, x=ORIGIN[0], y=[5, 6], coverage=255, opacity=[255, 0]
        )
        spans["color"] = color
        sim.run({"i": spans})
        assert sweep(sim, EVERYTHING, read=1)[0][:2, 0].tolist() == [color, background]


@pytest.mark.parametrize("gain", [0, 1, 128, 254, 255])
def test_incoming_pixels_are_scaled_and_any_dimming_darkens(sim, gain):
    pixels = np.random.default_rng(gain).integers(0, 4096, (72, 3))
    pixels[:2] = [[0, 1, 2], [4095, 4094, 3]]
    sweep(sim, EVERYTHING, incoming=pixels, load=1, gain=gain, gaps=0.3)
    read = sweep(sim, EVERYTHING, read=1)[0]
    model = TileModel(EVERYTHING)
    model.load(pixels, gain)
    compare_pixels(model.pixels, read)
    read = read.reshape(-1, 3)
    assert np.abs(read - pixels * gain / 255).max() < 1.6
    assert (read == pixels).all() if gain == 255 else (read < pixels)[pixels > 0].all()


def test_a_sweep_keeps_to_its_corner_and_to_the_tile(sim):
    sweep(sim, EVERYTHING, color=[1, 2, 3])
    part, result = sweep(sim, EVERYTHING, x_max=4, y_max=1, read=1, color=9)
    assert part.shape == (2, 6, 3)
    assert (np.diff(result.clocks["o"]) == 1).all()
    whole = sweep(sim, EVERYTHING, x_max=15, y_max=7, read=1)[0]
    expected = np.full((6, 12, 3), [1, 2, 3])
    expected[:2, :6] = 9
    compare_pixels(expected, whole)


def test_a_repeated_joint_column_costs_no_clock(sim):
    x = ORIGIN[0] + np.tile([0, 1, 2, 2, 3, 4, 4, 5, 6], 10)
    spans = make_records(EVERYTHING.format.span, len(x), x=x, y=5, vertical=1, coverage=9)
    assert (np.diff(sim.run({"i": spans}).clocks["i"]) == 1).all()
    sweep(sim, EVERYTHING)


def test_a_reset_in_mid_flight_leaves_a_working_tile(sim):
    rng = np.random.default_rng(5)
    for clocks in range(1, 40, 3):
        inputs = {"i": random_spans(EVERYTHING, 50, rng)}
        if clocks % 2:
            inputs["sweep"] = make_records(EVERYTHING.sweep, 1, x_max=11, y_max=5, read=1)
        sim.run(inputs, until=clocks)
        sim.reset()
        sweep(sim, EVERYTHING)
        check_drawing(sim, EVERYTHING, Blend.OVER, random_spans(EVERYTHING, 30, rng))


def test_a_deep_bank_is_made_of_several_blocks():
    config = TileConfig(format=Format(color_bits=8), width=1280, height=14, blends=(Blend.ADD,))
    with started(config, "auto") as sim:
        spans = random_spans(config, 20_000, np.random.default_rng(2))
        check_drawing(sim, config, Blend.ADD, spans)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"width": 10}, "width must be a multiple of 4"),
        ({"height": 0}, "height must be an integer from 1"),
        ({"blends": ()}, "at least one Blend"),
        ({"blends": ("multiply",)}, "a blend must be one of"),
        ({"blends": (Blend.ADD, Blend.ADD)}, "twice"),
        ({"read_pixels": 8}, "read_pixels must be one of 1, 2, 4"),
        ({"incoming": True, "opacity": False}, "incoming pixels need"),
    ],
)
def test_bad_parameters_are_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        TileConfig(**fields)

"""The renderer and its lanes against their model, job by job, under gaps and stalls."""

from dataclasses import replace

import numpy as np
import pytest

from fineline.rtl.engines.classic.bresenham import BresenhamConfig
from fineline.rtl.engines.gs.config import GuptaSproullConfig
from fineline.rtl.formats import Format
from fineline.rtl.renderer.config import RendererConfig
from fineline.rtl.tables.srgb import srgb_table
from fineline.rtl.tile.config import TileConfig
from fineline.rtl.tile.parameters import Blend
from fineline.sim.models.renderer import RendererModel
from fineline.sim.records import make_records
from fineline.sim.rendering.jobs import JobRunner
from fineline.sim.scenes.colors import srgb_to_linear
from fineline.sim.simulator.simulation import Simulation
from fineline.sim.verify.stimulus import any_bits

FORMAT = Format(coord_bits=7, subpixel_bits=1, channels=1, color_bits=9, paths=True)
ENGINE = GuptaSproullConfig(format=FORMAT, scissor=True)
TILE = TileConfig(
    format=FORMAT, width=12, height=10, blends=(Blend.OVER, Blend.ADD), incoming=True, read_pixels=2
)
LANES = RendererConfig(engine=ENGINE, tile=TILE, lanes=3, clip=True, taps=True)
GRID = replace(LANES, lanes=6, lane_rows=3)
UNCLIPPED = {"clip_x_min": -99, "clip_y_min": -99, "clip_x_max": 99, "clip_y_max": 99}


@pytest.fixture(scope="module")
def shared():
    with Simulation(LANES) as sim:
        yield sim


@pytest.fixture
def sim(shared):
    shared.reset()
    return shared


def random_paths(rng, count, length=12):
    x, y = rng.integers(-20, 90, count), rng.integers(-10, 30, count)
    dx, dy = rng.integers(-length, length + 1, (2, count))
    paint = {"color": rng.integers(0, 512, (count, 1)), "opacity": rng.integers(0, 60, count)}
    paint["path"] = rng.choice(4, count, p=[0.1, 0.15, 0.7, 0.05])
    return make_records(FORMAT.line, count, x0=x, y0=y, x1=x + dx, y1=y + dy, **paint)


@pytest.mark.parametrize("pauses", [0.0, 0.5])
def test_jobs_of_every_kind(sim, pauses):
    rng, runner = np.random.default_rng(1), JobRunner(LANES, sim)
    for seed in range(40):
        width, height = int(rng.integers(1, 13)), int(rng.integers(1, 11))
        job = dict(zip(("x", "y"), rng.integers(-5, 9, 2), strict=True)) | UNCLIPPED
        job |= {"width": width, "height": height, "color": int(rng.integers(512))}
        job |= {"blend": seed % 2, "linear": int(seed % 3 > 0), "gain": int(rng.integers(256))}
        if seed % 4 == 0:
            job |= {"clip_x_min": 4, "clip_y_min": 2, "clip_x_max": 17, "clip_y_max": 7}
        incoming = rng.integers(0, 512, (height, 3 * width, 1)) if seed % 5 < 2 else None
        start = {"clear": 1} if incoming is None else {"load": 1}
        traffic = {"gaps": pauses, "stalls": pauses, "seed": seed, "patience": 10_000}
        runner.run(job | start, random_paths(rng, 60), incoming, **traffic)
        assert runner.run(job | {"read": 1}, random_paths(rng, seed), **traffic).any()
        runner.run(job | {"read": 1}, random_paths(rng, 5), **traffic)


@pytest.mark.parametrize("blend", TILE.blends)
def test_the_lanes_draw_what_one_wide_tile_does(sim, blend):
    lines = random_paths(np.random.default_rng(2), 400, length=30)
    job = UNCLIPPED | {"clear": 1, "read": 1, "blend": blend, "linear": 1}
    wide = TileConfig(format=FORMAT, width=36, height=10, blends=TILE.blends)
    expected = RendererModel(RendererConfig(engine=ENGINE, tile=wide)).run(job, lines).pixels
    assert len(np.unique(expected)) > 100
    assert np.array_equal(JobRunner(LANES, sim).run(job, lines), expected)


def test_lanes_in_rows_draw_what_one_large_tile_does():
    rng = np.random.default_rng(5)
    large = replace(LANES, lanes=1, tile=replace(TILE, width=24, height=30))
    with Simulation(GRID) as sim:
        runner, model = JobRunner(GRID, sim), RendererModel(large)
        for n, (width, height) in enumerate([(12, 10), (5, 1), (1, 7), (11, 9)]):
            job = {"x": n - 2, "y": 1 - n, "load": 1, "gain": 200, "read": 1, "linear": 1}
            job |= UNCLIPPED | ({"clip_y_min": 4, "clip_y_max": 19} if n == 3 else {})
            lines = random_paths(rng, 300, length=30)
            lines["y0"] *= 2
            incoming = rng.integers(0, 512, (3 * height, 2 * width, 1))
            whole = model.run(job | {"width": 2 * width, "height": 3 * height}, lines, incoming)
            drawn = runner.run(job | {"width": width, "height": height}, lines, incoming, gaps=0.2)
            assert np.array_equal(drawn, whole.pixels)

        # A line in the bottom row of tiles costs the lanes above it nothing.
        low = make_records(FORMAT.line, 1, x0=8, x1=40, y0=52, y1=52, color=511, opacity=255)
        runner.run(UNCLIPPED | {"clear": 1}, low)
        given = [runner.transfers.beats[f"spans.{lane}"]["last"].sum() for lane in range(6)]
        assert given == [0, 0, 0, 0, 1, 1]

        for n, record in enumerate(any_bits(GRID.job, 50)):
            job = {name: record[name].tolist() for name in record.dtype.names if name != "lines"}
            job |= {"clear": 1, "load": 0} | (UNCLIPPED if n % 2 else {})
            runner.run(job, any_bits(FORMAT.line, 4, seed=n), patience=10_000)


def test_a_full_queue_loses_no_line(sim):
    lines = make_records(FORMAT.line, 300, x0=8, x1=8, y1=18, color=511, opacity=1)
    runner = JobRunner(LANES, sim)
    runner.run(UNCLIPPED | {"clear": 1, "read": 1}, lines)
    assert runner.transfers.beats["spans.0"]["last"].sum() == 300
    assert np.ptp(runner.transfers.clocks["i"]) > 2000


def test_jobs_back_to_back_keep_their_own_lines_and_encoding(sim):
    rng, model = np.random.default_rng(3), RendererModel(LANES)
    fields = UNCLIPPED | {"clear": 1, "read": 1, "color": 100}
    jobs = make_records(LANES.job, 4, **fields, linear=[0, 1, 0, 1], lines=[9, 0, 30, 1])
    lines = random_paths(rng, 40)
    lines["path"] = 0
    beats = sim.run({"jobs": jobs, "i": lines}, stalls=0.7).beats["o"]["pixels"]
    for n, part in enumerate(np.split(lines, [9, 9, 39])):
        expected = model.run(fields | {"linear": n % 2}, part).pixels
        assert np.array_equal(np.hstack(list(beats.reshape(4, 3, 10, 12, 1)[n])), expected)


@pytest.mark.parametrize("gaps", [0.0, 0.5])
def test_a_job_takes_just_its_lines_however_few(sim, gaps):
    counts = [1, 2, 3, 0, 4, 2, 1, 5] * 3
    jobs = make_records(LANES.job, len(counts), **UNCLIPPED, lines=counts)
    lines = random_paths(np.random.default_rng(6), sum(counts))
    clocks = sim.run({"jobs": jobs, "i": lines}, gaps=gaps).clocks
    job_of_line = np.searchsorted(clocks["jobs"], clocks["i"]) - 1
    assert np.bincount(job_of_line).tolist() == counts


def test_any_job_ends_and_the_next_is_right(sim):
    runner, rng = JobRunner(LANES, sim), np.random.default_rng(4)
    for n, record in enumerate(any_bits(LANES.job, 150)):
        job = {name: record[name].tolist() for name in record.dtype.names if name != "lines"}
        job |= {"clear": 1, "load": 0} | (UNCLIPPED if n % 2 else {})
        runner.run(job, any_bits(FORMAT.line, 4, seed=n), patience=10_000)
    assert runner.run(UNCLIPPED | {"clear": 1, "read": 1}, random_paths(rng, 50)).any()


def test_the_smallest_renderer():
    format = Format(coord_bits=5, subpixel_bits=0, color_bits=8)
    tile = TileConfig(format=format, width=8, height=4, blends=(Blend.MAX,))
    engine = BresenhamConfig(format=format, scissor=True)
    config = RendererConfig(engine=engine, tile=tile, srgb=False)
    with Simulation(config, "amaranth") as sim:
        line = make_records(format.line, 1, x0=-2, y0=-3, x1=9, y1=8)
        pixels = JobRunner(config, sim).run({"x": 1, "clear": 1, "read": 1}, line)
    assert np.array_equal(pixels[..., 0], 255 * np.eye(4, 8))


def test_srgb_codes_survive_linear_light_of_12_bits():
    table = np.array(srgb_table(12))
    levels = np.rint(srgb_to_linear(np.arange(256) / 255) * 4095).astype(int)
    assert table[levels].tolist() == list(range(256))
    assert table[2048] == 188


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"engine": GuptaSproullConfig(format=FORMAT)}, "scissor=True"),
        ({"tile": TileConfig()}, "same format"),
        ({"lanes": 0}, "lanes must be an integer from 1"),
        ({"lanes": 2, "lane_rows": 3}, "lane_rows must be an integer from 1 to 2"),
        ({"lanes": 3, "lane_rows": 2}, "3 lanes do not make 2 equal rows"),
        ({"queue_depth": 4}, "queue_depth must be an integer from 16"),
    ],
)
def test_bad_parameters_are_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        RendererConfig(**{"engine": ENGINE, "tile": TILE} | fields)

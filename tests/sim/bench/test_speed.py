import json
import re
from pathlib import Path

import numpy as np
import pytest

from fineline.boards.flow.route import route
from fineline.cli import verilog as verilog_command
from fineline.cli.main import main
from fineline.rtl import EngineConfig, Format
from fineline.rtl.engines.classic.bresenham import BresenhamConfig
from fineline.sim.bench import speed, speed_report
from fineline.sim.bench.speed_cores import CORES, MAIN_ENGINES
from fineline.sim.bench.speed_workloads import FANS

PAGE = Path(__file__).parents[3] / "docs" / "speed.md"

# Any edit moves the tools' results by a few per cent, and one seed scatters more than a median.
MOST_AREA, LEAST_FMAX, MOST_CLOCKS = 1.10, 0.85, 1.02
BLOCK_RAM_MHZ = 212
REGRESSED = [*MAIN_ENGINES, "gs-ecp5", "edge-ecp5", "edge-compact"]


def published():
    return speed_report.read_table(PAGE.read_text("utf-8"))


@pytest.mark.parametrize("subpixel_bits", [0, 4])
@pytest.mark.parametrize(("name", "steps"), [("2-step", 2), ("16-step", 16), ("long", 1000)])
def test_a_fan_has_its_steps_in_every_direction(name, steps, subpixel_bits):
    lines = FANS[name].lines(BresenhamConfig(format=Format(subpixel_bits=subpixel_bits)), 1)
    dx, dy = lines["x1"] - lines["x0"], lines["y1"] - lines["y0"]
    assert np.all(np.maximum(abs(dx), abs(dy)) == steps - 1 << subpixel_bits)
    eighths = np.rint(np.arctan2(dy, dx) / (np.pi / 4)).astype(int) % 8
    assert np.bincount(eighths, minlength=8).min() > len(lines) / 11
    assert np.all(lines["width"] == 16)


def test_clocks_are_counted_back_to_back():
    assert CORES["bresenham"].clocks_per_line(FANS) == {"2-step": 2, "16-step": 16, "long": 1000}


def test_the_manual_has_just_the_rows_that_the_command_makes():
    drawing_lines = [core for core in CORES if speed_report.block_of(core) == "speed table"]
    assert published().keys() == set(speed.plan(drawing_lines))


@pytest.mark.parametrize("core", [*REGRESSED, *(f"{name}+tile-ecp5" for name in MAIN_ENGINES)])
def test_a_headline_has_five_seeds_and_their_range(core):
    row = published()[core, "ecp5-25f"]
    low, high = map(float, row["MHz, range"].split(" to "))
    assert row["seeds"] == "5" and low <= float(row["MHz"]) <= high


def test_the_ecp5_target_claims_no_more_than_the_pulse_width_allows():
    rows = [row for (core, _), row in published().items() if core.endswith("-ecp5")]
    assert max(float(row["MHz"]) for row in rows) <= BLOCK_RAM_MHZ


def test_a_run_on_an_ice40_leaves_out_the_ecp5s_cores():
    cores = {core for core, _ in speed.plan([], ["up5k"])}
    assert cores == {core for core in CORES if not core.endswith("-ecp5")}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--core", "nothing"], "--core"),
        (["--seeds", "0"], "--seeds"),
        (["--core", "edge-ecp5", "--device", "up5k"], "ECP5's cells, which up5k lacks"),
        (["absent.csv"], "absent.csv"),
        (["--update", "page.md"], "no place for the table"),
    ],
)
def test_bad_input_is_refused_before_any_routing(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(speed, "measure", None)
    Path("page.md").write_text("words")
    assert main(["bench", "speed", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.slow
def test_the_command_reports_a_file_and_rewrites_the_table(tmp_path, capsys):
    drawing, page = tmp_path / "two.csv", tmp_path / "page.md"
    drawing.write_text("x0,y0,x1,y1\n1,1,10,4\n5,1,6,20\n")
    page.write_text("before\n<!-- speed table -->\nold\n<!-- end of speed table -->\nafter\n")
    choice = ["--core", "bresenham", "--device", "ecp5-25f", "--seeds", "1"]
    assert main(["bench", "speed", *choice, "--json", "--update", str(page), str(drawing)]) == 0
    report = json.loads(capsys.readouterr().out)
    (result,) = report["results"]
    assert result["clocks_per_line"]["two.csv"] == 15
    assert result["lines_per_second"]["16-step"] == pytest.approx(result["fmax_mhz"] * 1e6 / 16)
    assert result["speedup"] == pytest.approx(result["fmax_mhz"] / 16 / (112.7 / 19))
    assert len(report["baselines"]) == 4
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("after\n") and "old" not in text
    assert speed_report.read_table(text)["bresenham", "ecp5-25f"]["LUT4"] == str(result["lut4"])


@pytest.mark.slow
@pytest.mark.parametrize("core", REGRESSED)
def test_a_main_engine_keeps_up_with_the_manual(core):
    row = published()[core, "ecp5-25f"]
    (result,) = speed.measure([(core, "ecp5-25f")], seeds=1)
    area = result.routed.area
    assert area.lut4 <= MOST_AREA * int(row["LUT4"])
    assert area.flip_flops <= MOST_AREA * int(row["FF"])
    assert area.dsps <= int(row["DSP"]) and area.block_rams <= int(row["block RAM"])
    for workload, clocks in result.clocks_per_line.items():
        assert clocks <= MOST_CLOCKS * float(row[f"clocks, {workload}"]), workload
    least = LEAST_FMAX * float(row["MHz"])
    if result.routed.fmax < least:  # One seed can land a fifth below the median.
        (result,) = speed.measure([(core, "ecp5-25f")], seeds=3, workloads={})
    assert result.routed.fmax >= least, str(result.routed)


@pytest.mark.slow
def test_the_compact_preset_keeps_to_its_budgets():
    design = speed.as_exported(CORES["edge-compact"].config)
    ecp5, up5k = (route(design, device, seeds=()) for device in ("ecp5-25f", "up5k"))
    assert ecp5.area.lut4 <= 2200 and ecp5.area.dsps <= 4 and ecp5.area.block_rams <= 4
    used, cells = up5k.sites["ICESTORM_LC"]
    assert not up5k.shortage and used <= cells * 2 / 3


def test_the_manuals_options_export_the_cores_that_are_measured(tmp_path, monkeypatch):
    rows = re.findall(r"^\| `(\S+)` \| `(--engine .*)` \|$", PAGE.read_text("utf-8"), re.MULTILINE)
    exported = []
    monkeypatch.setattr(verilog_command.Export, "write", lambda _, config: exported.append(config))
    for _, options in rows:
        assert main(["verilog", *options.split(), "-o", str(tmp_path / "core.v")]) == 0
    engines = {name: c.config for name, c in CORES.items() if isinstance(c.config, EngineConfig)}
    assert dict(zip(dict(rows), exported, strict=True)) == engines

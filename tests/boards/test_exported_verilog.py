"""The exported Verilog in other people's tools: Icarus, Verilator and cocotb's bus partners."""

import re

import numpy as np
import pytest

from fineline.boards.verilog import export_verilog
from fineline.rtl import Format
from fineline.rtl.catalog import ENGINES
from fineline.sim.compare import compare_spans
from fineline.sim.models.dispatch import Rectangle, model_spans
from fineline.sim.stimulus import random_lines
from tests.boards.second_opinion import exported, play, tdata
from tests.external_tools import run

INTEGER = Format(subpixel_bits=0)
PAINTED = Format(channels=3, paths=True)
SCISSOR = Rectangle(-9, -12, 14, 7)

CORES = {name: kind() for name, kind in ENGINES.items()}
CORES["gs-scissor"] = ENGINES["gs"](scissor=True)


def assert_lint_free(verilog, folder):
    (folder / "lint.v").write_text(verilog)
    assert run("iverilog", "-g2005", "-Wall", "-t", "null", "lint.v", folder=folder) == ""
    # Without the file's own waivers, so that they can hide nothing.
    (folder / "lint.v").write_text(re.sub(r"/\* verilator .*\*/", "", verilog))
    waived = ["-Wno-WIDTH", "-Wno-UNUSED", "-Wno-DECLFILENAME"]
    options = ["--lint-only", "--default-language", "1364-2005", "-Wall", *waived]
    assert "%Warning" not in run("verilator", *options, "lint.v", folder=folder)


@pytest.mark.parametrize("config", CORES.values(), ids=CORES)
def test_compiles_without_warnings(config, tmp_path):
    assert_lint_free(exported(config)[1], tmp_path)


@pytest.mark.parametrize("config", CORES.values(), ids=CORES)
def test_equals_the_model_and_shows_no_x(config, tmp_path):
    lines = random_lines(config.format, 24, seed=5, length=24, reach=20)
    scissor = SCISSOR if config.scissor else None
    ports = {f"scissor_{name}": value for name, value in SCISSOR._asdict().items() if scissor}
    words = tdata(config.command, lines)
    # The first line comes alone, so that it follows nothing but the unknowns of power-up.
    steps = [("send", "s_axis", words[:1]), ("until", "idle")]
    steps += [("send", "s_axis", words[1:]), ("until", "idle")]
    spans, _ = play(config, steps, tmp_path, ports=ports)
    assert spans["coverage"].any()
    compare_spans(model_spans(config, lines, scissor), spans, np.arange(len(spans)))

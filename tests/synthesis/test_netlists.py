"""What synthesis makes. ``python -m tests.synthesis`` tries every engine on every family."""

import pytest

from fineline.rtl import Format, GuptaSproullConfig, TileConfig, WuConfig
from tests.synthesis.families import check_netlist, synthesize
from tests.synthesis.icebreaker import check_icebreaker

pytestmark = pytest.mark.slow


def test_an_ice40_netlist_with_a_rom_and_multipliers_equals_the_model(tmp_path):
    area = check_netlist(GuptaSproullConfig(), "ice40", tmp_path)
    assert area["DSP"] and area["block RAM"]


def test_the_ecp5_targets_carry_cells_work_in_yosys_own_model(tmp_path):
    """This engine has no multiplier or block RAM, for which there is none."""
    check_netlist(WuConfig(target="ecp5"), "ecp5", tmp_path)
    assert "CCU2C #(" in (tmp_path / "core.v").read_text()


def test_the_icebreakers_netlist_shows_its_own_list_and_an_uploaded_one(tmp_path):
    first, second = check_icebreaker(tmp_path)
    assert (first != second).any()


@pytest.mark.parametrize(("family", "blocks"), [("xilinx", 4), ("intel", 8), ("gowin", 4)])
def test_a_tiles_ram_and_multipliers_land_in_blocks(family, blocks, tmp_path):
    """Four banks of 1024 words of 12 bits, each with a blender. Intel's blocks are 10 bits wide."""
    tile = TileConfig(format=Format(channels=1), width=64, height=64, opacity=False)
    area = synthesize(tile, family, tmp_path)
    assert (area["block RAM"], area["DSP"]) == (blocks, 4)
    assert area["LUT"] < 2500 and area["FF"] < 2500

"""Platforms, clocks, pins, top levels, bitstream builds and exported Verilog.

The names here are public; the modules that define them are not.
"""

from fineline.boards.build import build_bitstream
from fineline.boards.c_header import export_c_header
from fineline.boards.catalog import find_board
from fineline.boards.ecp5 import Ecp5Board
from fineline.boards.ice40 import Ice40Board
from fineline.boards.link import Link
from fineline.boards.verilog import export_verilog

__all__ = [
    "Ecp5Board",
    "Ice40Board",
    "Link",
    "build_bitstream",
    "export_c_header",
    "export_verilog",
    "find_board",
]

"""Which tests a fault in each file is shown to, cheapest first. The first pattern to match counts.

These are parts of the suite, so the whole catches at least as much.
"""


def _engines(quickly, *compiled):
    names = [f"amaranths_simulator and ({quickly})", *compiled]
    return [["tests/rtl/test_conformance.py", "-k", name] for name in names]


def _files(*paths):
    return [[f"tests/{path}"] for path in paths]


_EDGE = "rtl/edge/test_four_edge.py"
_GS = "rtl/gs/test_gupta_sproull.py"
_CLASSIC = "rtl/classic/test_classic_lines.py"

TARGETS = {
    "rtl/parts/s*": _engines("scissor", "bresenham-small-scissor", "edge-small-scissor")
    + _files("rtl/parts/test_seek.py", "rtl/test_engine_geometry.py"),
    "rtl/parts/*": _engines("small", "gs-small", "wu-small", "edge-small")
    + _files("rtl/parts", _GS),
    "rtl/gs/*": _engines("gs-", "gs-small", "gs-full") + _files("rtl/gs"),
    "rtl/edge/*": _engines("edge", "edge-small-scissor") + _files(_EDGE),
    "rtl/classic/circle.py": _engines("circle", "circle") + _files("rtl/classic/test_circle.py"),
    "rtl/classic/[ab]*": _engines("bresenham", "bresenham") + _files("rtl/classic"),
    "rtl/classic/stepper.py": _engines("bresenham", "bresenham") + _files("rtl/classic"),
    "rtl/classic/*": _engines("wu or dda or circle", "wu-small", "dda-small", "both-ends", "circle")
    + _files(_CLASSIC),
    "rtl/tile/[dr]*": _files("rtl/tile/test_renderer.py"),
    "rtl/tile/lanes.py": _files("rtl/tile/test_renderer.py"),
    "rtl/tile/*": _files("rtl/tile/test_tile.py", "rtl/tile/test_renderer.py"),
    "rtl/bus/axi_stream.py": _files("boards/test_exported_verilog.py"),
    "rtl/bus/*": _files("rtl/bus"),
    "rtl/video/tmds.py": _files("rtl/video/test_tmds.py"),
    "rtl/video/culler.py": _files("rtl/video/test_culler.py", "sim/test_monitor.py"),
    "rtl/video/[flu]*": _files("rtl/video/test_loader.py", "sim/test_monitor.py"),
    "rtl/video/*": _files("sim/test_monitor.py", "rtl/video/test_loader.py"),
}

"""Synthesizable components, and the maths that fills their tables.

Each component is made by ``build()`` of its parameter object. The names here are public; the
modules that define them are not.
"""

from fineline.rtl.bus.registers import RegistersConfig
from fineline.rtl.classic.bresenham import BresenhamConfig
from fineline.rtl.classic.circle import CircleConfig
from fineline.rtl.classic.dda import DdaConfig
from fineline.rtl.classic.wu import WuConfig
from fineline.rtl.edge.config import EdgeConfig
from fineline.rtl.engine import Engine, EngineConfig
from fineline.rtl.filters import Filter
from fineline.rtl.formats import FORMAT_VERSION, Cap, Format, PathRole
from fineline.rtl.gs.config import GuptaSproullConfig
from fineline.rtl.tile.config import Blend, TileConfig
from fineline.rtl.tile.renderer_config import RendererConfig
from fineline.rtl.video.config import DisplayConfig
from fineline.rtl.video.modeline import Modeline

__all__ = [
    "FORMAT_VERSION",
    "Blend",
    "BresenhamConfig",
    "Cap",
    "CircleConfig",
    "DdaConfig",
    "DisplayConfig",
    "EdgeConfig",
    "Engine",
    "EngineConfig",
    "Filter",
    "Format",
    "GuptaSproullConfig",
    "Modeline",
    "PathRole",
    "RegistersConfig",
    "RendererConfig",
    "TileConfig",
    "WuConfig",
]

"""Synthesizable components, and the maths that fills their tables."""

from fineline.rtl.engine import Engine, EngineConfig
from fineline.rtl.formats import FORMAT_VERSION, Cap, Format, PathRole

__all__ = [
    "FORMAT_VERSION",
    "Cap",
    "Engine",
    "EngineConfig",
    "Format",
    "PathRole",
]

"""The line engines by the names that the command line knows."""

from fineline.rtl.classic.bresenham import BresenhamConfig
from fineline.rtl.classic.dda import DdaConfig
from fineline.rtl.classic.wu import WuConfig
from fineline.rtl.edge.config import EdgeConfig
from fineline.rtl.engine import EngineConfig
from fineline.rtl.gs.config import GuptaSproullConfig

ENGINES: dict[str, type[EngineConfig]] = {
    "edge": EdgeConfig,
    "gs": GuptaSproullConfig,
    "wu": WuConfig,
    "bresenham": BresenhamConfig,
    "dda": DdaConfig,
}

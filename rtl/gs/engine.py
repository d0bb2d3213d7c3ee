# amaranth: UnusedElaboratable=no
"""The Gupta-Sproull engine, put together."""

from fineline.rtl.gs.config import GuptaSproullConfig
from fineline.rtl.gs.setup import GuptaSproullSetUp
from fineline.rtl.gs.shader import GuptaSproullShader
from fineline.rtl.parts.chain import ChainedEngine


class GuptaSproull(ChainedEngine):
    """Steps the perpendicular distance along a line, and shades a column of pixels from it.

    Number formats
        Distances are in pixels, with ``subpixel_bits`` + ``rsqrt_bits`` fraction bits more than a
        coordinate has bits. With no sub-pixel bits this is Wassenberg's integer datapath.
    Throughput
        One column a clock with no gap between lines; a line takes at least 2 clocks.
    Latency
        ``latency``, which is counted from the parts.
    """

    def __init__(self, config: GuptaSproullConfig) -> None:
        setup = GuptaSproullSetUp(config)
        super().__init__(config, setup, GuptaSproullShader(config, setup.walked.column))

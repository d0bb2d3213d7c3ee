"""The cores that the speed benchmark routes, and how each one's clocks are counted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from fineline.rtl.engines.classic.bresenham import BresenhamConfig
from fineline.rtl.engines.classic.circle import CircleConfig
from fineline.rtl.engines.classic.dda import DdaConfig
from fineline.rtl.engines.classic.wu import WuConfig
from fineline.rtl.engines.edge.config import EdgeConfig
from fineline.rtl.engines.gs.config import GuptaSproullConfig
from fineline.rtl.formats import Format
from fineline.rtl.framebuffer.config import FramebufferConfig
from fineline.rtl.raster.engine import EngineConfig
from fineline.rtl.renderer.config import RendererConfig
from fineline.rtl.tables.filters import Filter
from fineline.rtl.tile.config import TileConfig
from fineline.rtl.tile.parameters import Blend
from fineline.sim.bench.speed_phosphor import PHOSPHORS, BenchPhosphor
from fineline.sim.bench.speed_workloads import Workload
from fineline.sim.records import Records
from fineline.sim.rendering.render import render, renderer_config
from fineline.sim.simulator.simulation import Simulation
from fineline.sim.verify.check import check_run

_INTEGER = Format(subpixel_bits=0)
_ECP5 = ("ecp5-25f",)
_EVERYWHERE = (*_ECP5, "up5k")
HEADLINE_SEEDS = 5


@dataclass(frozen=True, kw_only=True)
class EngineWithTileConfig:
    """An engine with no scissor, and the tile that it blends into."""

    engine: EngineConfig
    tile: TileConfig

    def folded(self) -> "EngineWithTileConfig":
        """Without clipping, a picture of any size wraps round the tile, so every span blends."""
        return replace(self, tile=replace(self.tile, clip=False))

    def build(self) -> "EngineWithTile":
        return EngineWithTile(self)


class EngineWithTile(wiring.Component):
    """The tile's ports, with lines for spans. ``ended`` marks a line's last span going in."""

    i: stream.Interface
    idle: Signal
    ended: Signal

    def __init__(self, config: EngineWithTileConfig) -> None:
        self._engine: Any = config.engine.build()
        self._tile = config.tile.build()
        self.latency = self._engine.latency + self._tile.latency
        lines = In(stream.Signature(config.engine.command))
        super().__init__(dict(self._tile.signature.members) | {"i": lines, "ended": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.engine, m.submodules.tile = engine, tile = self._engine, self._tile
        wiring.connect(m, wiring.flipped(self.i), engine.i)
        wiring.connect(m, engine.o, tile.i)
        for name in ("sweep", "o"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(tile, name))
        m.d.comb += [
            tile.origin.eq(getattr(self, "origin")),  # noqa: B009 (the port comes from the tile)
            self.idle.eq(engine.idle & tile.idle),
            self.ended.eq(engine.o.valid & engine.o.ready & engine.o.payload.last),
        ]
        return m


@dataclass(frozen=True)
class BenchCore:
    config: Any
    devices: tuple[str, ...] = _EVERYWHERE
    #: Routes by default on an ECP5. Only headline figures get several, as routing is slow.
    seeds: int = 1
    up5k_seeds: int = 1
    #: Of the lines of the built-in workloads.
    width: float = 1

    def clocks_per_line(self, workloads: Mapping[str, Workload]) -> dict[str, float]:
        """With lines back to back and no back-pressure. A circle engine has no such figure."""
        config = self.config
        if isinstance(config, CircleConfig):
            return {}
        if isinstance(config, RendererConfig):
            scenes = {name: workload.scene() for name, workload in workloads.items()}
            drawn = {name: render(scene, engine=config.engine) for name, scene in scenes.items()}
            return {n: (drawn[n].engine_cycles or 0) / len(s) for n, s in scenes.items()}
        has_tile = isinstance(config, EngineWithTileConfig)
        engine = config.engine if has_tile else config
        clocks = {}
        with Simulation(config.folded() if has_tile else config) as sim:
            for name, workload in workloads.items():
                lines = workload.lines(engine, self.width)
                if not len(lines):
                    raise ValueError(f"{name} has no line inside its picture")
                # One line goes ahead and fills the pipeline; the count starts where it ends.
                ends = self._line_ends(sim, np.concatenate([lines[-1:], lines]))
                clocks[name] = float(ends[-1] - ends[0]) / len(lines)
        return clocks

    def _line_ends(self, sim: Simulation, lines: Records) -> NDArray[np.int64]:
        if isinstance(self.config, EngineWithTileConfig):
            return sim.run({"i": lines}, watch=["ended"]).clocks["ended"]
        result = check_run(sim, self.config, lines, gaps=0.0, stalls=0.0)
        return result.clocks["o"][result.beats["o"]["last"] == 1]


def _variant(config: Any, width: float = 1) -> BenchCore:
    return BenchCore(config, _ECP5, width=width)


def _headline(config: Any, devices: tuple[str, ...] = _EVERYWHERE) -> BenchCore:
    return BenchCore(config, devices, seeds=HEADLINE_SEEDS)


def _for_ecp5(engine: EngineConfig) -> EngineConfig:
    return replace(engine, target="ecp5")


def _with_tile(engine: EngineConfig, **tile: Any) -> EngineWithTileConfig:
    """By default ``over`` into 64 x 64 mono pixels of 12 bits."""
    tile |= {"format": engine.format, "target": engine.target}
    return EngineWithTileConfig(engine=engine, tile=TileConfig(**tile))


def _with_small_tile(engine: EngineConfig) -> EngineWithTileConfig:
    """One that needs neither multipliers nor block RAM, which are slower than the thin engines."""
    format = replace(engine.format, color_bits=engine.format.coverage_bits)
    tile = {"width": 16, "height": 16, "blends": (Blend.ADD,), "block_ram": False}
    return _with_tile(replace(engine, format=format), **tile)


#: The engines that have targets, and that CI holds to the table in the manual.
MAIN_ENGINES: dict[str, EngineConfig] = {
    "bresenham": BresenhamConfig(format=_INTEGER),
    "wu": WuConfig(),
    "gs-integer": GuptaSproullConfig(format=_INTEGER),
    "edge": EdgeConfig(),
}

CORES: dict[str, BenchCore | BenchPhosphor] = {
    "bresenham": _headline(MAIN_ENGINES["bresenham"]),
    "dda": BenchCore(DdaConfig()),
    "wu": _headline(MAIN_ENGINES["wu"]),
    "wu-both-ends": _variant(WuConfig(format=_INTEGER, both_ends=True)),
    "circle": BenchCore(CircleConfig()),
    "gs-integer": _headline(MAIN_ENGINES["gs-integer"]),
    "gs-polynomial": _variant(GuptaSproullConfig(format=_INTEGER, shading="polynomial")),
    "gs": BenchCore(GuptaSproullConfig()),
    "gs-ecp5": _headline(_for_ecp5(GuptaSproullConfig()), _ECP5),
    "edge": _headline(MAIN_ENGINES["edge"]),
    "edge-ecp5": _headline(_for_ecp5(MAIN_ENGINES["edge"]), _ECP5),
    "edge-compact": replace(_headline(EdgeConfig.compact()), up5k_seeds=HEADLINE_SEEDS),
    "edge-cubic": _headline(EdgeConfig(filter=Filter.cubic()), _ECP5),
    "edge-optimal": _variant(EdgeConfig(filter=Filter.optimal(0.505))),
    "edge-paper": _variant(EdgeConfig.paper()),
    "edge-span8": _variant(EdgeConfig(format=Format(span_pixels=8)), width=5),
    **{f"{name}+tile": _variant(_with_tile(one)) for name, one in MAIN_ENGINES.items()},
    **{
        f"{name}+tile-ecp5": _headline(_with_tile(_for_ecp5(one)), _ECP5)
        for name, one in MAIN_ENGINES.items()
    },
    **{
        f"{name}+small-tile": _variant(_with_small_tile(MAIN_ENGINES[name]))
        for name in ("bresenham", "wu", "gs-integer")
    },
    "renderer": BenchCore(renderer_config(), ("ecp5-85f",)),
    "renderer-ecp5": _headline(renderer_config(_for_ecp5(EdgeConfig())), ("ecp5-85f",)),
    "framebuffer": BenchCore(FramebufferConfig(engine=GuptaSproullConfig()), _ECP5),
    **PHOSPHORS,
}

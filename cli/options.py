"""The options that choose an engine and its parameters, shared by the subcommands."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import click

from fineline.rtl.engines.catalog import ENGINES
from fineline.rtl.engines.edge.precision import MODES
from fineline.rtl.formats import Format
from fineline.rtl.raster.engine import EngineConfig
from fineline.rtl.stream.pipeline import TARGETS
from fineline.rtl.tables.filters import DEFAULT_RADII, Filter

_DEFAULT_BLUR = 0.5


def _choice(*names: str) -> dict[str, Any]:
    return {"type": click.Choice(names)}


def _number(kind: type, metavar: str = "N") -> dict[str, Any]:
    return {"type": kind, "metavar": metavar}


#: Each option sets the parameter of its name, in the engine's config or else in its Format.
_OPTIONS: dict[str, tuple[dict[str, Any], str]] = {
    "preset": (
        _choice("compact", "paper", "original"),
        "compact: a smaller edge. Or a paper's own settings (edge: paper; gs: both).",
    ),
    "filter": (_choice(*DEFAULT_RADII, "optimal"), "The kernel.  [default: edge cone, gs cubic]"),
    "blur": (_number(float, "PX"), "optimal: the RMS blur, 0.35 to 0.8.  [default: 0.5]"),
    "radius": (_number(float, "PX"), "The kernel's radius.  [default: cone 1, cubic 1.414]"),
    "combine": (_choice(*MODES), "edge: how distances make coverage.  [default: coverage]"),
    "normalize": (_choice("volume", "peak"), "Unit volume, or a line's centre at full coverage."),
    "table_width": (_number(float, "PX"), "The line width that the tables are made for."),
    "pixels": (_number(int, "3|4"), "gs: pixels a column.  [default: 4]"),
    "shading": (_choice("table", "polynomial"), "gs: how the filter is evaluated."),
    "peak": (_number(float, "0..1"), "gs: coverage on the line itself.  [default: 1]"),
    "both_ends": ({"is_flag": True}, "wu: the integer form that draws from both ends."),
    "skip_last_column": ({"is_flag": True}, "Thin engines: draw a shared endpoint only once."),
    "subpixel_bits": (_number(int), "Fraction bits of a coordinate.  [default: 4]"),
    "coord_bits": (_number(int), "Integer bits of a coordinate.  [default: 12]"),
    "coverage_bits": (_number(int), "Bits of a pixel's coverage.  [default: 8]"),
    "span_pixels": (_number(int, "4|8|16"), "Pixels a clock.  [default: 4]"),
    "index_bits": (_number(int), "edge: address bits of a table."),
    "entry_bits": (_number(int), "edge: bits of a table's entry."),
    "rsqrt_bits": (_number(int), "Fraction bits of the reciprocal square root."),
    "target": (_choice(*TARGETS), "ecp5: instantiate that family's cells, for a faster clock."),
}


def engine_options(
    engines: Mapping[str, type[EngineConfig]] = ENGINES,
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Adds the options to a command, which gets those given as one keyword, ``engine_options``."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def gathered(*arguments: Any, engine: str, **keywords: Any) -> Any:
            given = {name: keywords.pop(name) for name in _OPTIONS}
            chosen = {name: v for name, v in given.items() if v is not None and v is not False}
            options = chosen | {"engine": engine, "kind": engines[engine]}
            return command(*arguments, engine_options=options, **keywords)

        for name, (settings, help) in reversed(_OPTIONS.items()):
            click.option(_flag(name), help=help, **settings)(gathered)
        choice = click.Choice(list(engines))
        click.option("--engine", type=choice, default="edge", show_default=True)(gathered)
        return gathered

    return decorate


def engine_config(options: Mapping[str, Any], **defaults: Any) -> EngineConfig:
    """The engine that ``options`` ask for. One that this engine does not have is refused.

    ``defaults`` are further parameters, of the config or its Format, for the engines that have
    them; an option wins over a default.
    """
    given = dict(options)
    engine, kind = given.pop("engine"), given.pop("kind")
    own, formats = _parameters(kind), _parameters(Format)
    make = kind
    if preset := given.pop("preset", None):
        if not hasattr(kind, preset):
            raise ValueError(f"--engine {engine} has no preset {preset!r}")
        make = getattr(kind, preset)

    if "filter" in own and given.keys() & {"filter", "radius", "blur"}:
        name = given.get("filter") or ("optimal" if "blur" in given else make().filter.name)
        given["filter"] = _filter(name, given.pop("radius", None), given.pop("blur", None))
        if name == "optimal" and engine == "gs":  # Its blur is that of a 1 px stroke.
            given.setdefault("table_width", 1.0)
    if "peak" in own and "normalize" in given:
        given.setdefault("peak", 1.0 if given.pop("normalize") == "peak" else None)
    if given.get("both_ends"):
        given.setdefault("subpixel_bits", 0)
    for name in given.keys() - own - formats:
        raise ValueError(f"{_flag(name)} does not apply to --engine {engine}")

    settings = defaults | given
    return make(format=Format(**_among(settings, formats)), **_among(settings, own))


def _filter(name: str, radius: float | None, blur: float | None) -> Filter:
    if name != "optimal":
        if blur is not None:
            raise ValueError(f"--blur is for --filter optimal; --filter {name} takes --radius")
        return Filter.named(name, radius)
    if radius is not None:
        raise ValueError("--filter optimal finds its own radius; give --blur")
    return Filter.optimal(_DEFAULT_BLUR if blur is None else blur)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parameters(kind: Any) -> set[str]:
    return {field.name for field in dataclasses.fields(kind)}


def _among(settings: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name in names}

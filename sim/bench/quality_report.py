"""The quality benchmark's results as a Markdown table and as JSON."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from fineline.sim.bench import markdown
from fineline.sim.bench.quality import Quality

#: Raised whenever the JSON would be read differently.
REPORT_VERSION = 1
BLOCK = "quality table"

_HEAD = ("renderer", "pixels from", "aliasing, dB", "blur, px", "weight spread, %")
_ERRORS = ("body error, /255", "end error, /255")


def as_json(results: Sequence[Quality], missing_peers: Sequence[str]) -> dict[str, Any]:
    return {
        "version": REPORT_VERSION,
        "results": [dataclasses.asdict(result) for result in results],
        "missing_peers": list(missing_peers),
    }


def as_markdown(results: Sequence[Quality]) -> str:
    return markdown.table(_HEAD + _ERRORS, [_row(result) for result in results], words=2)


def _row(result: Quality) -> list[str]:
    tenths = (result.weight_spread_percent, result.body_error, result.end_error)
    return [
        *(result.name, result.source, f"{result.aliasing_db:.1f}", f"{result.blur_px:.2f}"),
        *(f"{value:.1f}" for value in tenths),
    ]

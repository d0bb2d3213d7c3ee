"""Colours as people write them, in sRGB, and as the hardware holds them, in linear light."""

import colorsys
import functools
import math
import re

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

from fineline.sim.scenes.arrays import Floats

#: CSS text, or sRGB red, green and blue from 0 to 1; or an array of either.
Color = ArrayLike

#: The share of red, green and blue in the brightness of linear sRGB.
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])

_FUNCTION = re.compile(r"(rgb|hsl)a?\((.*)\)", re.DOTALL)


@functools.lru_cache(maxsize=4096)
def parse_color(text: str) -> tuple[float, float, float, float]:
    """sRGB red, green, blue and alpha, 0 to 1, from a CSS name, #hex, rgb() or hsl()."""
    word = text.strip().lower()
    try:
        if word == "transparent":
            return 0.0, 0.0, 0.0, 0.0
        if function := _FUNCTION.fullmatch(word):
            return _from_function(function[1], re.split(r"[\s,/]+", function[2].strip()))
        red, green, blue, alpha = (*ImageColor.getrgb(word), 255)[:4]
        return red / 255, green / 255, blue / 255, alpha / 255
    except ValueError:
        raise ValueError(
            f"{text[:40]!r} is not a colour; write a name, #rrggbb or rgb(r, g, b)"
        ) from None


def _from_function(name: str, arguments: list[str]) -> tuple[float, float, float, float]:
    def share(text: str, full: float) -> float:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text) / full
        if not math.isfinite(value):
            raise ValueError
        return min(max(value, 0.0), 1.0)

    first, second, third, alpha = arguments if len(arguments) == 4 else [*arguments, "1"]
    if name == "rgb":
        return share(first, 255), share(second, 255), share(third, 255), share(alpha, 1)
    hue = float(first.removesuffix("deg")) / 360 % 1
    return *colorsys.hls_to_rgb(hue, share(third, 100), share(second, 100)), share(alpha, 1)


def srgb_to_linear(srgb: ArrayLike) -> Floats:
    value = np.asarray(srgb, float)
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def linear_color(color: Color) -> Floats:
    """Linear red, green and blue along the last axis, from one opaque colour or many."""
    given = np.asarray(color)
    if given.dtype.kind == "U":
        parsed = np.array([parse_color(str(text)) for text in given.flat]).reshape(*given.shape, 4)
        if len(clear := given[parsed[..., 3] < 1]):
            raise ValueError(f"the colour {str(clear[0])!r} must be opaque; opacity is set apart")
        return srgb_to_linear(parsed[..., :3])
    if given.dtype.kind not in "fiu" or given.shape[-1:] != (3,):
        raise ValueError("a colour must be CSS text, or three numbers: red, green and blue")
    if len(bad := given[~((given >= 0) & (given <= 1))]):
        raise ValueError(f"red, green and blue must be from 0 to 1, not {bad[0]:g}")
    return srgb_to_linear(given)

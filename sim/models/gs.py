"""The Gupta-Sproull engine's spans, in closed form."""

import numpy as np

from fineline.rtl.gs.config import HORNER_GUARD_BITS, LANES, GuptaSproullConfig
from fineline.sim.models.dispatch import Rectangle, model_spans
from fineline.sim.models.walk import Band, FirstOctant, Ints, reciprocal_sqrt, to_spans, walk
from fineline.sim.records import Records


@model_spans.register
def _(config: GuptaSproullConfig, lines: Records, scissor: Rectangle | None = None) -> Records:
    pixel, bits = 1 << config.format.subpixel_bits, config._direction_bits
    line = FirstOctant.of(lines, config.format.subpixel_bits)
    du, dv, _ = line.normalized(bits)
    scale = reciprocal_sqrt(config._rsqrt, du**2 + dv**2, 2 * bits)
    sin, cos = dv * pixel * scale, du * pixel * scale

    u, columns = line.nearest_columns(config.format.subpixel_bits)
    # The line's distance past the pixel (u, 0), cut into whole rows and a rest.
    row, rest = np.divmod((u * pixel - line.u0) * dv + line.v0 * du, du * pixel)
    band = Band(u, row - 1, columns, rest * scale - cos, sin, cos)
    walked = walk(config, line, band, scissor, overhang=LANES - 1)

    step = cos[walked.line, None]
    distance = np.abs(walked.overshoot[:, None] + (2 - np.arange(LANES)) * step)
    index = distance >> config._fraction_bits - config.distance_bits
    coverage = np.append(_intensities(config), 0)[np.minimum(index, config._entries)]
    if config.pixels < LANES:
        first, last = distance[:, 0], distance[:, -1]
        drop_first = np.where(line.v_mirrored[walked.line], first >= last, first > last)
        coverage[drop_first, 0] = coverage[~drop_first, -1] = 0
    return to_spans(config, lines, line, walked, coverage, scissor)


def _intensities(config: GuptaSproullConfig) -> Ints:
    if config.shading == "table":
        return config._table
    middle = 2 * np.arange(config._entries) + 1
    value = np.zeros_like(middle)
    for coefficient in config._horner_coefficients:
        value = (value * middle >> config.distance_bits + 1) + coefficient
    return np.clip(value >> HORNER_GUARD_BITS, 0, config.format.full_coverage)

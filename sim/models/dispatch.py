"""Finds the model that belongs to an engine's parameters."""

from functools import singledispatch
from typing import NamedTuple

from fineline.rtl import EngineConfig
from fineline.sim.records import Records


class Rectangle(NamedTuple):
    """Whole pixels, bounds included, as on an engine's ``scissor`` port."""

    x_min: int
    y_min: int
    x_max: int
    y_max: int


@singledispatch
def model_spans(config: EngineConfig, lines: Records, scissor: Rectangle | None = None) -> Records:
    """The spans that ``config.build()`` emits for ``lines``, beat by beat.

    ``scissor`` is needed if, and only if, the engine is built with one. For an engine of your own,
    add its model with ``@model_spans.register``.
    """
    raise ValueError(f"no model is registered for {type(config).__name__}")

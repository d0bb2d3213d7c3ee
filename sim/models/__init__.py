"""Bit-exact NumPy models. Private. Importing this registers every engine's model."""

from fineline.sim.models import edge, gs  # noqa: F401

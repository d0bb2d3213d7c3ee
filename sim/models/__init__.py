"""Bit-exact NumPy models. Private. Importing this registers every engine's model."""

from fineline.sim.models import gs  # noqa: F401

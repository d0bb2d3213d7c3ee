"""Bit-exact NumPy models. Private."""

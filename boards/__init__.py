"""Platforms, clocks, pins, top levels and bitstream builds."""

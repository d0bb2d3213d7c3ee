"""Measurements of speed and quality. Private."""

"""Drawings, and the files they come from."""

"""The blending tile, and renderers built from an engine and a tile."""

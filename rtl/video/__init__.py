"""Drawing from a display list, just ahead of the beam."""

"""Standard buses around the engines."""

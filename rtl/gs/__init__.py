"""The Gupta-Sproull engine."""

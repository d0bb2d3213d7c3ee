"""Models, simulators, scenes and benchmarks."""

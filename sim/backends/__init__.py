"""Simulators behind one interface. Private."""

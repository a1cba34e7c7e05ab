"""Changing how a railway is run: its frequencies, dwells, demand, fleet, limits and faults."""

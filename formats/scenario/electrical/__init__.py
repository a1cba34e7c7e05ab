"""Building the feeding sections, the DC supply and the harmonic currents of a scenario."""

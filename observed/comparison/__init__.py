"""Measuring real and simulated days by the same code, and judging how far they differ."""

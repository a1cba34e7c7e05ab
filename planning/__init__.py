"""Studies that need no live traffic: running times, headways and capacity."""

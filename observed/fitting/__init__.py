"""Fitting usual times, everyday disturbances and practice to observed days."""

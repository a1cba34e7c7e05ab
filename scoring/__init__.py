"""Measures of a log."""

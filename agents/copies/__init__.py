"""Copies of a day in progress, to play on or to look ahead with."""

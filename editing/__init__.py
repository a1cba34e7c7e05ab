"""Changing a scenario by drawing on it, with all else in its files left as it was."""

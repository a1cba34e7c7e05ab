"""The commands that read a log of real days."""

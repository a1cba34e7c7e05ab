"""The keys of a scenario file, with their types, ranges and defaults."""

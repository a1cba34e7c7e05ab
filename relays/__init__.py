"""Relay circuits: their text, their engine, the track that they work, and their checker."""

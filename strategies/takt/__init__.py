"""Metrotakt's own strategy."""

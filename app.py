"""The viewer, for `solara run app.py`."""

from metrotakt.viewer.app import Layout, Page

__all__ = ["Layout", "Page"]

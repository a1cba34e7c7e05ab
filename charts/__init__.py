"""Figures from logs, shared by the report and the viewer. A figure is Plotly's plain JSON."""

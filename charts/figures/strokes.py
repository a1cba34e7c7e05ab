"""Many lines in one Plotly trace, which draws much faster than a trace for each."""

from typing import Any

from metrotakt.charts.base.style import instant


class Strokes:
    """Many polylines in one Plotly trace, drawn as with a pen that can be lifted between them."""

    def __init__(self) -> None:
        self.x: list[str | None] = []
        self.y: list[int | None] = []
        self.text: list[str] = []

    def line_to(self, time_s: float, distance_m: float, text: str = "") -> None:
        self.x.append(instant(time_s))
        self.y.append(round(distance_m))
        self.text.append(text)

    def box(self, from_s: float, until_s: float, span_m: tuple[float, float], text: str) -> None:
        """Draws the outline of a rectangle by itself."""
        top_m, bottom_m = span_m
        corners = [(from_s, top_m), (until_s, top_m), (until_s, bottom_m), (from_s, bottom_m)]
        for time_s, distance_m in (*corners, corners[0]):
            self.line_to(time_s, distance_m, text)
        self.lift()

    def lift(self) -> None:
        """Ends the present polyline, if one has been begun."""
        if self.x and self.x[-1] is not None:
            self.x.append(None)
            self.y.append(None)
            self.text.append("")

    def lift_unless_at(self, distance_m: float) -> None:
        """Ends a polyline that would otherwise jump, as from the end of a ring to its start."""
        if self.y and self.y[-1] != round(distance_m):
            self.lift()

    def trace(self, name: str, line: dict[str, Any], **more: Any) -> dict[str, Any]:
        hover: dict[str, Any] = {"hoverinfo": "skip"}
        if any(self.text):
            hover = {"text": self.text, "hovertemplate": "%{text}<br>%{x}<extra></extra>"}
        trace = {"type": "scatter", "mode": "lines", "name": name, "x": self.x, "y": self.y}
        return trace | {"line": line} | hover | more

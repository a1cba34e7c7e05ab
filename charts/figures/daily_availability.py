"""The availability of each day of a log."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from metrotakt.charts.base.style import BLUE, GREY, Figure, axis, escaped, figure, named_axis

_MOST_TICKS = 12


def daily_availability(days: Sequence[Mapping[str, Any]], overall: float) -> Figure:
    """A point for each day, on a calendar if the days have dates, and a line for all together."""
    names = [day["day"] for day in days]
    places: list[Any] = list(range(len(days)))
    x = named_axis(names)
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in names):
        places, x = names, axis(type="date", tickformat="%a %-d %b<br>%Y")
        if len(days) <= _MOST_TICKS:
            x["tickvals"] = names
    points = {
        "type": "scatter",
        "mode": "markers",
        "name": "Each day",
        "x": places,
        "y": [day["availability"] for day in days],
        "text": [f"{escaped(day['day'])}: SAP {day['sap']} of {day['promised']}" for day in days],
        "marker": {"color": BLUE, "size": 9},
        "hovertemplate": "%{text}<br>%{y:.1%} available<extra></extra>",
    }
    line = {
        "type": "scatter",
        "mode": "lines",
        "name": f"All days, {overall:.1%}",
        "x": [places[0], places[-1]],
        "y": [overall, overall],
        "line": {"color": GREY, "dash": "dash"},
        "hoverinfo": "skip",
    }
    return figure([line, points], x, axis("Availability", tickformat=".1~%"), 400)

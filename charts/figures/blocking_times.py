"""Two trains at their minimum headway: their runs, their blocking times and the aspects."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from metrotakt.charts.base.distance_axis import distance_axis
from metrotakt.charts.base.style import (
    BLUE,
    GREEN,
    ORANGE,
    PINK,
    RED,
    Figure,
    axis,
    escaped,
    figure,
)
from metrotakt.planning.headway_result import Headway, Trace

_Polyline = Iterable[tuple[float, float]]
"""Times in seconds, with distances in metres."""

_GREEN_SHOWN_S = 15
"""For how long a signal's last aspect is drawn."""

_ASPECT_LINES = {
    "Red": {"color": RED, "width": 6},
    "Caution": {"color": ORANGE, "width": 4},
    "Green": {"color": GREEN, "width": 2},
}
"""The aspects differ in width as well as colour, for colour-blind readers."""


def blocking_times(study: Headway, height: int = 560) -> Figure:
    """The blocking time diagram of a headway study, with time across and distance down."""
    leader, follower = study.trains
    traces = [
        *_train_traces(leader, "Leader", BLUE),
        *_train_traces(follower, "Follower", PINK),
        *_aspect_traces(study),
    ]
    y, height = distance_axis(study.places, height)
    x = axis("Seconds after the leader sets off", hoverformat=".1f")
    return figure(traces, x, y | {"hoverformat": ".0f"}, height, **_critical_mark(study))


def _critical_mark(study: Headway) -> dict[str, Any]:
    """The layout's entries for a line across the chart at the critical place, with its name."""
    if study.critical_m is None:
        return {}
    level = {"y0": study.critical_m, "y1": study.critical_m}
    line = {"color": RED, "width": 1.5, "dash": "dash"}
    # The runs go down to the right, so the corner that is free depends on the height.
    _, length_m = study.places[-1]
    side = "right" if study.critical_m < length_m / 2 else "left"
    label = {
        "text": escaped(f"Critical {study.summary['critical_place']}"),
        "font": {"color": RED},
        "showarrow": False,
        "xref": "paper",
        "x": 1 if side == "right" else 0,
        "xanchor": side,
        "y": study.critical_m,
        "yanchor": "top" if side == "right" else "bottom",
    }
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": line}
    return {"shapes": [across | level], "annotations": [label]}


def _train_traces(train: Trace, role: str, colour: str) -> list[dict[str, Any]]:
    """A box for each of a train's blocking times, and lines for its front and its rear."""
    name = f"{role}: {escaped(train.name)}"
    boxes = [
        [(from_s, from_m), (until_s, from_m), (until_s, to_m), (from_s, to_m)]
        for from_s, until_s, from_m, to_m in train.blocks
    ]
    fill = {"fill": "toself", "fillcolor": colour, "opacity": 0.3, "showlegend": False}
    rear = [(time_s, front_m - train.length_m) for time_s, front_m in train.front]
    return [
        _trace(name, boxes, {"width": 0}) | fill | {"hoverinfo": "skip"},
        _trace(name, [train.front], {"color": colour, "width": 2}),
        _trace(name, [rear], {"color": colour, "width": 0.7}) | {"showlegend": False},
    ]


def _aspect_traces(study: Headway) -> Iterator[dict[str, Any]]:
    """A trace for each aspect, with a bar for each time that a signal shows it."""
    bars: dict[str, list[_Polyline]] = {aspect: [] for aspect in _ASPECT_LINES}
    for at_m, changes_s in study.signals:
        periods = pairwise([*changes_s, changes_s[-1] + _GREEN_SHOWN_S])
        for number, (from_s, until_s) in enumerate(periods):
            if number == len(changes_s) - 1:
                aspect = "Green"
            elif number == 0:
                aspect = "Red"
            else:
                aspect = "Caution"
            bars[aspect].append([(from_s, at_m), (until_s, at_m)])
    for aspect, line in _ASPECT_LINES.items():
        if bars[aspect]:
            yield _trace(aspect, bars[aspect], dict(line))


def _trace(name: str, polylines: Iterable[_Polyline], line: dict[str, Any]) -> dict[str, Any]:
    """One trace of several polylines. Plotly leaves a gap at each None."""
    x: list[float | None] = []
    y: list[float | None] = []
    for polyline in polylines:
        for time_s, distance_m in polyline:
            x.append(round(time_s, 1))
            y.append(round(distance_m))
        x.append(None)
        y.append(None)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "legendgroup": name,
        "x": x,
        "y": y,
        "line": line,
    }

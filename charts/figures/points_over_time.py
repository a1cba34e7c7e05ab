"""The points lost through a day, by one strategy or by two."""

from collections.abc import Sequence
from itertools import accumulate
from math import ceil
from typing import Any

from metrotakt.charts.base.style import (
    GREY,
    RED,
    Figure,
    axis,
    clock_axis,
    colour,
    escaped,
    figure,
    instant,
)
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.availability import Availability, lost_by_interval
from metrotakt.scoring.notable import Notable

_MOST_MARKS = 40
"""Only this many incidents are marked, the longest."""
_SPLIT = 0.36
"""The share of the height that the difference takes."""


def points_over_time(
    scenario: Scenario, scores: Sequence[tuple[str, Availability]], incidents: Sequence[Notable]
) -> Figure:
    """The points that each of the named days has lost so far, and a mark for each long incident.

    For two days, a second panel shows how many more the first has lost than the second.
    """
    timetable, interval_s = scenario.timetable, scenario.score.interval_s
    intervals = range(int(timetable.start_s // interval_s), ceil(timetable.end_s / interval_s) + 1)
    times = [instant(number * interval_s) for number in (*intervals, intervals.stop)]
    totals = [_lost_so_far(score, intervals) for _, score in scores]
    traces = [_marks(incidents)] if incidents else []
    for number, (name, _) in enumerate(scores):
        line = {"color": colour(number), "width": 2.5, "dash": "dot" if number else "solid"}
        traces.append(_curve(name, times, totals[number], line))
    x = clock_axis(intervals.start * interval_s, intervals.stop * interval_s)
    y = axis("Points lost so far", rangemode="tozero", fixedrange=True)
    if len(scores) != 2:
        return figure(traces, x, y, 260, showlegend=True)
    (first, _), (second, _) = scores
    more = [own - other for own, other in zip(*totals, strict=True)]
    difference = _curve(f"{first} less {second}", times, more, {"color": GREY, "width": 1.5})
    traces.append(difference | {"yaxis": "y2", "fill": "tozeroy"})
    lower = axis("Difference", domain=[0, _SPLIT - 0.06], fixedrange=True, nticks=4)
    upper = y | {"domain": [_SPLIT, 1]}
    return figure(traces, x | {"anchor": "y2"}, upper, 320, yaxis2=lower, showlegend=True)


def _lost_so_far(score: Availability, intervals: range) -> list[int]:
    """The points lost before each interval, and then those of the whole day."""
    by_interval = lost_by_interval(score)
    return list(accumulate((by_interval[number] for number in intervals), initial=0))


def _curve(name: str, times: list[str], points: list[int], line: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": escaped(name),
        "x": times,
        "y": points,
        "line": line,
        "hovertemplate": "%{x}: %{y} points",
    }


def _marks(incidents: Sequence[Notable]) -> dict[str, Any]:
    longest = sorted(incidents, key=lambda each: -each.duration_s)[:_MOST_MARKS]
    is_all = len(longest) == len(incidents)
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Incidents" if is_all else f"The {_MOST_MARKS} longest incidents",
        "x": [instant(each.from_s) for each in longest],
        "y": [0] * len(longest),
        "text": [escaped(f"{each.words}, {each.duration_s / 60:.0f} min") for each in longest],
        "marker": {
            "color": RED,
            "symbol": "triangle-up",
            "line": {"width": 0},
            "size": [round(min(6 + each.duration_s / 90, 18)) for each in longest],
        },
        "cliponaxis": False,
        "hovertemplate": "%{x}: %{text}<extra></extra>",
    }

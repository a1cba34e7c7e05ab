"""The headways at a platform, beside the planned ones."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from metrotakt.charts.base.style import (
    BLUE,
    ORANGE,
    Figure,
    axis,
    clock_axis,
    colour,
    escaped,
    figure,
    instant,
    marker,
    named_axis,
    small,
)
from metrotakt.railway.log import Departure
from metrotakt.railway.timetable.timetable import Timetable

HEADWAYS_SHOWN = 10


def headways(departures: Sequence[Departure], timetable: Timetable, height: int) -> Figure:
    """A bar for each headway. `departures` are those from one side of a station, in order."""
    latest = departures[-HEADWAYS_SHOWN - 1 :]
    followers = latest[1:]
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": "Run",
            "y": [round(later.time_s - earlier.time_s) for earlier, later in pairwise(latest)],
            "marker": {"color": BLUE},
            "hovertemplate": "%{y} s<extra></extra>",
        },
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Planned",
            "y": [_planned_headway_s(departure, timetable) for departure in followers],
            "marker": {"symbol": "line-ew", "size": 20, "line": {"color": ORANGE, "width": 3}},
            "hovertemplate": "%{y:.0f} s planned<extra></extra>",
        },
    ]
    trains = [departure.train for departure in followers]
    x = named_axis(trains, range=[-0.6, HEADWAYS_SHOWN - 0.4])
    y = axis(ticksuffix=" s", rangemode="tozero")
    return small(figure(traces, x | {"showgrid": False}, y, height, bargap=0.35))


def headways_of_day(departures: Sequence[Departure], timetable: Timetable) -> Figure:
    """A mark for each headway of a day, on a line for the plan. Each side has a colour."""
    by_side: dict[str, list[Departure]] = defaultdict(list)
    for departure in departures:
        by_side[departure.side].append(departure)
    traces: list[dict[str, Any]] = []
    for number, (side, of_side) in enumerate(by_side.items()):
        shared = {"type": "scatter", "x": [instant(each.time_s) for each in of_side[1:]]}
        planned = {
            "mode": "lines",
            "name": escaped(f"{side}, planned"),
            "y": [_planned_headway_s(each, timetable) for each in of_side[1:]],
            "line": {"color": colour(number), "width": 1, "shape": "hvh"},
        }
        run = {
            "mode": "markers",
            "name": escaped(side),
            "y": [round(later.time_s - earlier.time_s) for earlier, later in pairwise(of_side)],
            "marker": marker(number) | {"size": 5},
        }
        traces += [shared | run, shared | planned]
    x = clock_axis(timetable.start_s, timetable.end_s)
    return figure(traces, x, axis("Headway, s", rangemode="tozero"), 320)


def _planned_headway_s(departure: Departure, timetable: Timetable) -> float | None:
    planned_call = departure.call.stands_for or departure.call
    spacing = timetable.spacing.get(planned_call)
    return spacing.ahead_s if spacing else None

"""Choosing what the page of a validation shows, and handing it to the charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.real_and_simulated import (
    Band,
    Strokes,
    distributions,
    side_by_side,
    variation_along,
)

from .coverage import Coverage
from .figures import ordinary_range
from .measuring import MeasuredDay
from .routes import Route

Days = Sequence[MeasuredDay]

_SHOWN_S = 5400.0
_MOST_CALLS = 20_000
"""Of a day with more calls, the diagrams hold only the hours that they open on."""
_MARGIN_S = 600.0


def page_content(
    coverage: Coverage, routes: Sequence[Route], real: Days, simulated: Days
) -> dict[str, Any]:
    """The charts of the page, and the names of the two days in its diagrams."""
    real_number = _typical(real)
    real_day, simulated_day = real[real_number], simulated[_typical(simulated)]
    planned = coverage.planned_calls()
    is_due = coverage.is_due[real_number, planned.call]
    from_s, until_s = _busiest(planned.time_s[is_due] if is_due.any() else planned.time_s)
    days = [planned, real_day.calls, simulated_day.calls]
    is_whole = len(planned) <= _MOST_CALLS
    if not is_whole:
        days = [day[day.time_s.between(from_s - _MARGIN_S, until_s + _MARGIN_S)] for day in days]
    variation, diagrams = [], []
    for route in routes:
        bands = _band(route, real), _band(route, simulated)
        variation.append((route.name, variation_along(route.stations[:-1], *bands)))
        plan, left, right = (_strokes(coverage, route, day) for day in days)
        diagram = side_by_side(route.stations, route.places_m, plan, left, right, (from_s, until_s))
        diagrams.append((route.name, diagram))
    return {
        "variation": variation,
        "distributions": _distributions(coverage, real, simulated),
        "diagrams": diagrams,
        "real_day": real_day.name,
        "simulated_day": simulated_day.name,
        "is_whole": is_whole,
    }


def _typical(days: Days) -> int:
    """The number of the day whose headway variation is the median."""
    in_order = np.argsort([day.figures["headway_cv"] for day in days], kind="stable")
    return int(in_order[(len(days) - 1) // 2])


def _busiest(times_s: pd.Series) -> tuple[float, float]:
    in_order_s = np.sort(times_s.to_numpy())
    calls = np.searchsorted(in_order_s, in_order_s + _SHOWN_S) - np.arange(len(in_order_s))
    from_s = float(in_order_s[calls.argmax()])
    return from_s, min(from_s + _SHOWN_S, float(in_order_s[-1]) + _MARGIN_S)


def _band(route: Route, days: Days) -> Band:
    cvs = pd.DataFrame([day.headway_cvs for day in days]).reindex(columns=route.links)
    band = Band([], [], [], [])
    for position, link in enumerate(route.links):
        values = cvs[link].dropna()
        if len(values):
            low, high = ordinary_range(values)
            band.positions.append(position)
            band.lows.append(low)
            band.medians.append(round(float(values.median()), 4))
            band.highs.append(high)
    return band


def _distributions(coverage: Coverage, real: Days, simulated: Days) -> list[tuple[str, Figure]]:
    """Links differ in length, so each run is set against the real median of its own link."""
    observed, played = (pd.concat([day.times for day in days]) for days in (real, simulated))
    step_s = max(coverage.resolution_s, 1.0)
    charts = []
    title, column = "Hops from one stop to the next", "hop_s"
    if observed.dwell_s.notna().any():
        dwells_s = (times.dwell_s.dropna().to_numpy() for times in (observed, played))
        charts.append(("Dwells", distributions(*dwells_s, title="Dwell, s", step_s=step_s)))
    if observed.run_s.notna().any():
        title, column = "Running times", "run_s"
    if observed[column].notna().any():
        usual_s = observed.groupby("platform")[column].quantile(0.5, interpolation="lower")
        beyond_s = [
            (times[column] - usual_s.reindex(times.platform).to_numpy()).dropna().to_numpy()
            for times in (observed, played)
        ]
        axis_title = "Seconds more than the real median between the same two stations"
        charts.append((title, distributions(*beyond_s, title=axis_title, step_s=step_s)))
    return charts


def _strokes(coverage: Coverage, route: Route, calls: pd.DataFrame) -> Strokes:
    """A day's runs along a route, by trains of any line. A stop that was passed is bridged."""
    links = coverage.plan.table.link.to_numpy()
    positions = {link: position for position, link in enumerate(route.links)}
    strokes: Strokes = []
    last_journey, last_position = -1, 0
    for row in calls.itertuples():
        position = positions.get(links[row.call])
        # The link before a trip's first call is that of another trip's last, which is -1.
        came_by = positions.get(links[row.call - 1])
        places = [] if came_by is None else [came_by + 1]
        if position is not None and position not in places:
            places.append(position)  # At the station where a ring closes, there are two.
        for place in places:
            if row.journey != last_journey or place <= last_position:
                strokes.append([])
            times_s = [time_s for time_s in (row.arrival_s, row.departure_s) if not pd.isna(time_s)]
            strokes[-1] += [(time_s, route.places_m[place]) for time_s in times_s]
            last_journey, last_position = row.journey, place
    return strokes

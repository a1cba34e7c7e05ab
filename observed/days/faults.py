"""Finding the days, and the parts of days, on which a log cannot be believed."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrotakt.common.units import HOUR_S

from .plan import Plan

Mask = NDArray[np.bool_]

_FEWEST_CALLS = 0.6
"""A day with less than this share of the median day's calls had another timetable, or no log."""
LEAST_MATCHED = 0.6
_MOST_FALSE = 0.1
"""A day may have this much more than the median day's share of times that cannot be true."""
_LONG_DWELL = 2.0
_LONG_DWELL_MARGIN_S = 20.0
_FEWEST_HOURS = 2
_FEWEST_DWELLS_AN_HOUR = 50
_SLOT_S = 600
_DARK_SHARE = 0.25
_SHORTEST_OUTAGE = 3
"""The log counts as out if it has under a quarter of the planned calls in this many slots."""


def faulty_days(calls: pd.DataFrame, false_times: pd.Series, days: int) -> dict[int, str]:
    """The days to leave out, each with the reason.

    `false_times` has the number of rows on each day that were dropped as impossible.
    """
    every_day = pd.RangeIndex(days)
    by_day = calls.groupby("day")
    counts = by_day.size().reindex(every_day, fill_value=0)
    matched = by_day.is_planned.mean().reindex(every_day, fill_value=0.0)
    false_times = false_times.reindex(every_day, fill_value=0)
    false_share = false_times / (false_times + counts).clip(lower=1)
    slow_hours = _hours_of_long_dwells(calls).reindex(every_day, fill_value=0)
    reasons = {}
    for day in every_day:
        if not counts[day]:
            reasons[day] = "no train can be followed along the scenario's lines"
        elif counts[day] < _FEWEST_CALLS * counts.median():
            share = counts[day] / counts.median()
            reasons[day] = f"it has only {share:.0%} of the usual number of calls"
        elif matched[day] < LEAST_MATCHED:
            reasons[day] = f"only {matched[day]:.0%} of its calls fit a trip of the timetable"
        elif false_share[day] > false_share.median() + _MOST_FALSE:
            reasons[day] = f"{false_share[day]:.0%} of its times cannot be true"
        elif slow_hours[day] >= _FEWEST_HOURS:
            reasons[day] = (
                f"for {slow_hours[day]} hours most dwells are over twice their usual length, "
                "as when departures are logged late"
            )
    return reasons


def _hours_of_long_dwells(calls: pd.DataFrame) -> pd.Series:
    """For each day, how many of its hours have a median dwell that no disturbance explains."""
    dwells_s = (calls.departure_s - calls.arrival_s).dropna()
    hours = dwells_s.groupby([calls.day, calls.departure_s // HOUR_S]).agg(["median", "size"])
    longest_s = _LONG_DWELL * dwells_s.median() + _LONG_DWELL_MARGIN_S
    is_slow = (hours["median"] > longest_s) & (hours["size"] >= _FEWEST_DWELLS_AN_HOUR)
    return is_slow.groupby(level="day").sum()


def logged_trips(plan: Plan, times_s: NDArray[np.float64]) -> Mask:
    """Which trips a day's log would have seen whole, given the times of all its calls."""
    planned_s = plan.table.planned_departure_s.fillna(plan.table.planned_arrival_s).to_numpy()
    slots = (planned_s // _SLOT_S).astype(int)
    count = slots.max() + 1
    seen_slots = (times_s[(times_s >= 0) & (times_s < count * _SLOT_S)] // _SLOT_S).astype(int)
    # A log may have only some of the lines, so it is measured by its own share of the plan.
    due, seen = np.bincount(slots), np.bincount(seen_slots, minlength=count)
    is_lit = (seen > 0) & (due > 0)
    usual_share = min(np.median(seen[is_lit] / due[is_lit]), 1.0) if is_lit.any() else 1.0
    is_dark = pd.Series(seen <= _DARK_SHARE * usual_share * due)
    spells = (is_dark != is_dark.shift()).cumsum()
    is_long = is_dark.groupby(spells).transform("size") >= _SHORTEST_OUTAGE
    is_out = (is_dark & is_long).to_numpy()
    is_logged: Mask = ~np.logical_or.reduceat(is_out[slots], plan.first_calls)
    return is_logged

"""Fitting when an operator means each trip to start, which is not always its planned time."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from metrotakt.observed.days.plan import Plan
from metrotakt.railway.practice import Respacing

from .estimates import Numbers

Dropped = Mapping[int, list[int]]
"""For each day, the numbers of the trips that did not run."""

_SHARES = tuple(np.linspace(0.0, 1.0, 11).round(1).tolist())
_SPACINGS = (0.0, *np.linspace(0.3, 1.0, 15).round(2).tolist())
_MOST_TRIPS_MOVED = 4
_FEWEST_STARTS = 20
_ROUNDS = 2
_WORTH_A_RULE = 0.99
"""A rule is kept only if it leaves less than this share of the error."""


class DispatchFit(NamedTuple):
    """How trips are started, and how many starts show each rule."""

    respacing: Respacing
    starts_near_a_drop: int
    start_spacing: float
    starts_after_a_late_one: int


def shifts_by_journey(
    stops: pd.DataFrame, dropped: Dropped, plan: Plan, respacing: Respacing
) -> pd.Series:
    """For each planned journey, how much later it is meant to run because of dropped trips."""
    table = plan.table
    links, times_s = table.link.to_numpy(), table.planned_departure_s.to_numpy()
    headways_s = table.mean_headway_s.to_numpy()
    shifts_s = {}
    for day, firsts in stops[stops.is_planned].drop_duplicates("journey").groupby("day"):
        not_run = table[table.trip.isin(dropped[day])]
        dropped_s = not_run.planned_departure_s.groupby(not_run.link).agg(list).to_dict()
        for journey, call in zip(firsts.journey, plan.first_calls[firsts.trip], strict=True):
            others_s = dropped_s.get(links[call], ())
            shifts_s[journey] = respacing.shift_s(times_s[call], headways_s[call], others_s)
    return pd.Series(shifts_s, dtype=float)


def spaced_s(starts: pd.DataFrame, spacing: float) -> Numbers:
    """The time before which each trip waits for the one ahead to get away. NaN if there is none."""
    return np.array(starts.ahead_left_s + spacing * starts.planned_headway_s)


def fit_dispatch(stops: pd.DataFrame, dropped: Dropped, plan: Plan) -> DispatchFit:
    """Finds the rules that leave the least of the starts' lateness unexplained."""
    firsts = stops[stops.is_planned].drop_duplicates("journey")
    starts = firsts[firsts.is_first & firsts.departure_s.notna()]
    planned_s, left_s = starts.planned_departure_s.to_numpy(), starts.departure_s.to_numpy()

    def whole_shifts_s(respacing: Respacing) -> Numbers:
        return np.array(starts.journey.map(shifts_by_journey(firsts, dropped, plan, respacing)))

    reaches = range(1, _MOST_TRIPS_MOVED + 1)
    later_s = {trips: whole_shifts_s(Respacing(1, 0, trips)) for trips in reaches}
    earlier_s = {trips: whole_shifts_s(Respacing(0, 1, trips)) for trips in reaches}
    near_a_drop = int(np.count_nonzero(later_s[1]) + np.count_nonzero(earlier_s[1]))
    after_a_late_one = int(np.sum(spaced_s(starts, 0.8) > planned_s))

    def error_s(respacing: Respacing, spacing: float) -> float:
        before, after, trips = respacing
        due_s = planned_s + before * later_s[trips] + after * earlier_s[trips]
        late_s = left_s - np.fmax(due_s, spaced_s(starts, spacing))
        return round(float(np.mean(abs(late_s - np.median(late_s)))), 2)

    respacing, spacing = Respacing(), 0.0
    for _ in range(_ROUNDS):
        if near_a_drop >= _FEWEST_STARTS:
            choices = (Respacing(*choice) for choice in product(_SHARES, _SHARES, reaches))
            respacing = min(choices, key=lambda choice: error_s(choice, spacing))
        if after_a_late_one >= _FEWEST_STARTS:
            spacing = min(_SPACINGS, key=lambda choice: error_s(respacing, choice))
    if error_s(respacing, spacing) > _WORTH_A_RULE * error_s(Respacing(), spacing):
        respacing = Respacing()
    if error_s(respacing, spacing) > _WORTH_A_RULE * error_s(respacing, 0.0):
        spacing = 0.0
    return DispatchFit(
        respacing,
        near_a_drop if near_a_drop >= _FEWEST_STARTS else 0,
        spacing,
        after_a_late_one if after_a_late_one >= _FEWEST_STARTS else 0,
    )

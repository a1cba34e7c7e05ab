"""Fitting the late starts from terminals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from metrotakt.common.units import DAY_S
from metrotakt.observed.days.plan import Plan
from metrotakt.railway.everyday import DelayCurve

from .dispatch import spaced_s
from .estimates import Counts, Groups, Numbers, rate_factors, shrunk
from .variation import LENGTHS_S, delay_curve

_OVER_S = np.array(LENGTHS_S[1:])
_PLACED_FROM_S = 40.0
_PRIOR_STARTS = 50
_FEWEST_FOR_A_CURVE = 200
"""A terminal with fewer observed starts gets the whole railway's curve."""
_TURN_MARGIN_S = 15.0
_STARTS_COVERED = 0.995
"""A terminal gets enough standby trains to explain this share of its starts."""


class StandbyNeed(NamedTuple):
    """How many more trains than the scenario's a terminal must have had, and how that shows."""

    trains: int
    starts: int
    share_without_train: float


@dataclass(frozen=True)
class StartFit:
    """What a log shows of the starts of trips whose trains were there in time."""

    curve: DelayCurve | None
    curves_by_link: dict[int, DelayCurve]
    counts_by_link: Counts
    period_factors: Numbers
    late_s: Numbers
    days: Groups
    standby: dict[str, StandbyNeed]
    """By station, for those where trips started without their planned trains."""


def inbound_ready_s(stops: pd.DataFrame, starts: pd.DataFrame) -> pd.Series:
    """When the train that the plan gives each start could have left. NaN if that is not known."""
    planned = stops[stops.is_planned]
    arrivals_s = pd.Series(planned.arrival_s.to_numpy(), [planned.day, planned.call])
    inbound_s = arrivals_s.reindex(pd.MultiIndex.from_arrays([starts.day, starts.inbound_call]))
    return starts.least_dwell_s + inbound_s.to_numpy()


def fit_starts(stops: pd.DataFrame, plan: Plan, periods: int, spacing: float) -> StartFit:
    starts = stops[stops.is_first & stops.due_s.notna() & stops.departure_s.notna()]
    starts = starts.assign(ready_s=inbound_ready_s(stops, starts))
    standby = _standby_needs(starts, plan)
    starts = starts.assign(
        late_s=starts.departure_s - np.fmax(starts.due_s, spaced_s(starts, spacing))
    )
    was_in_time = (starts.ready_s <= starts.due_s) | (starts.inbound_call < 0)
    if not was_in_time[starts.inbound_call >= 0].any():  # The log does not show trains come in.
        was_in_time = ~(starts.ready_s > starts.due_s)
    starts = starts[was_in_time & ~(starts.clear_s > starts.due_s)]
    late_s = starts.late_s.to_numpy()
    links = Groups(starts.link.to_numpy(), len(plan.links))
    days = Groups(starts.day.to_numpy(), int(stops.day.max()) + 1)
    if not len(starts):
        return StartFit(None, {}, links.sizes(), np.ones(periods), late_s, days, standby)
    shares = (late_s[:, None] > _OVER_S).mean(axis=0)
    curves = {}
    for link, own_s in enumerate(links.split(late_s)):
        if len(own_s) >= _FEWEST_FOR_A_CURVE:
            own_shares = (own_s[:, None] > _OVER_S).mean(axis=0)
            own_shares = shrunk(own_shares, np.array(len(own_s)), shares, _PRIOR_STARTS)
            if curve := delay_curve(_OVER_S, own_shares, own_s):
                curves[link] = curve
    in_periods = Groups(starts.period.to_numpy(), periods)
    _, period_factors = rate_factors(
        late_s > _PLACED_FROM_S, np.ones(len(late_s)), links, in_periods
    )
    curve = delay_curve(_OVER_S, shares, late_s)
    return StartFit(curve, curves, links.sizes(), period_factors, late_s, days, standby)


def _standby_needs(starts: pd.DataFrame, plan: Plan) -> dict[str, StandbyNeed]:
    """Counts, at each start, the trips that have left although their planned trains are not in."""
    needs = {}
    for station, its_starts in starts.dropna(subset="ready_s").groupby("station"):
        left_s, ready_s = (
            (its_starts[column] + 2 * DAY_S * its_starts.day).to_numpy()
            for column in ("departure_s", "ready_s")
        )
        is_without = ready_s > left_s + _TURN_MARGIN_S
        gone = np.searchsorted(np.sort(left_s[is_without]), left_s, side="right")
        back = np.searchsorted(np.sort(ready_s[is_without]), left_s, side="right")
        if trains := int(np.quantile(gone - back, _STARTS_COVERED, method="lower")):
            needs[plan.stations[station]] = StandbyNeed(trains, len(left_s), is_without.mean())
    return needs

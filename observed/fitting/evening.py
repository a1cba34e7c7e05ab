"""Fitting how an operator evens out gaps, by holding a train that is out of place between two."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from metrotakt.railway.practice import MOST_OUT_OF_PLACE, STOPS_LOOKED_BACK, Evening

from .estimates import Groups, Mask, Numbers

NOTABLE_WAIT_S = 0.5
"""A stop with a longer wait for the gaps is left out of the fits of spreads and primary holds."""

_AHEAD_TOLERANCES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
_BEHIND_TOLERANCES = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
_LONGEST_COUNTED_S = 300.0
_LEAST_MEAN_WAIT_S = 0.02
_LEAST_T = 5.0
_PRIOR_STOPS = 300
_LONGEST_HOLD_S = 120.0


class EveningFit(NamedTuple):
    """The waits for the gap ahead and for the gap behind, and the holds that they are served in."""

    ahead: Evening
    behind: Evening
    running_share: float
    hold_s: float
    link_factors: Numbers
    """How much of the waiting is done at each platform, relative to the average one."""


def add_gaps(stops: pd.DataFrame) -> None:
    """Adds how far each train is out of place when it arrives, as `as-run` measures that.

    `too_close` is by how much the gap ahead is short, and `too_far` by how much the gap behind is
    long. Both are in planned headways.
    """
    in_order = stops.departure_s.dropna().sort_values(kind="stable")
    by_side = in_order.groupby([stops.day, stops.side])
    next_left_s = by_side.shift(-1).reindex(stops.index).fillna(np.inf)
    headway_s = stops.mean_headway_s.where(stops.is_planned & (stops.mean_headway_s > 0))
    gap_s = stops.arrival_s + stops.planned_dwell_s - stops.ahead_left_s
    stops["too_close"] = ((stops.planned_headway_s - gap_s) / headway_s).fillna(0.0)

    too_far = pd.Series(0.0, stops.index)
    is_looking = pd.Series(True, stops.index)
    for back in range(1, STOPS_LOOKED_BACK + 1):
        is_looking &= stops.journey.shift(back) == stops.journey
        followed_s = next_left_s.shift(back)
        gap_s = np.minimum(followed_s, stops.arrival_s) - stops.departure_s.shift(back)
        excess = (gap_s - stops.planned_behind_s.shift(back)) / headway_s.shift(back)
        too_far = np.fmax(too_far, excess.where(is_looking))
        is_looking &= followed_s > stops.arrival_s
    stops["too_far"] = too_far


def evening_waits_s(stops: pd.DataFrame, ahead: Evening, behind: Evening) -> Numbers:
    """How long each train is to wait, to even out the gaps."""
    errors = _errors(stops, ahead.tolerance, behind.tolerance)
    return np.array(errors @ [ahead.wait_s, behind.wait_s])


def fit_evening(stops: pd.DataFrame, stood_s: Numbers, links: Groups) -> EveningFit:
    """Fits the waits to the mean time that trains lose when they are out of place.

    `stood_s` is how much longer each train stood than it would have for other reasons.
    """
    usual_run_s = links.quantiles(stops.run_s.to_numpy())[links.numbers]
    # A train that hurries to make up time is no sign that it is not held for a gap.
    slowed_s = np.maximum(stops.run_s.to_numpy() - usual_run_s, 0.0) * stops.run_is_free.to_numpy()
    slowed_s, stood_s = _about_link_means(slowed_s, links), _about_link_means(stood_s, links)
    lost_s = stood_s + slowed_s
    best_error, ahead, behind = np.inf, Evening(), Evening()
    for tolerances in product(_AHEAD_TOLERANCES, _BEHIND_TOLERANCES):
        errors = _errors(stops, *tolerances)
        centred = errors - errors.mean(axis=0)
        waits_s, error = nnls(centred, lost_s)
        if error < best_error:
            best_error = error
            t_values = waits_s * np.linalg.norm(centred, axis=0) / max(lost_s.std(), 1e-9)
            is_clear = (t_values >= _LEAST_T) & (waits_s * errors.mean(axis=0) > _LEAST_MEAN_WAIT_S)
            ahead, behind = (
                Evening(round(float(wait_s), 1), tolerance) if clear else Evening()
                for wait_s, tolerance, clear in zip(waits_s, tolerances, is_clear, strict=True)
            )
    waits_s = evening_waits_s(stops, ahead, behind)
    factors = _link_factors(lost_s, waits_s, links)
    is_waiting = waits_s >= NOTABLE_WAIT_S
    if is_waiting.all() or not is_waiting.any():
        return EveningFit(ahead, behind, 0.0, 0.0, factors)
    running_share = np.cov(waits_s, slowed_s)[0, 1] / np.cov(waits_s, lost_s)[0, 1]
    running_share = round(float(np.clip(running_share, 0.0, 1.0)), 2)
    held_s = waits_s * factors[links.numbers] * (1 - running_share)
    return EveningFit(ahead, behind, running_share, _hold_s(stood_s, held_s, is_waiting), factors)


def _about_link_means(times_s: Numbers, links: Groups) -> Numbers:
    times_s = times_s.clip(max=_LONGEST_COUNTED_S)
    return np.array(times_s - (links.sums(times_s) / links.sizes().clip(min=1))[links.numbers])


def _link_factors(lost_s: Numbers, waits_s: Numbers, links: Groups) -> Numbers:
    """The slope of the time lost against the wait at each platform, shrunk towards 1."""
    if not waits_s.any():
        return np.ones(links.total)
    centred_s = _about_link_means(waits_s, links)
    prior = _PRIOR_STOPS * waits_s.var()
    slopes = (links.sums(centred_s * lost_s) + prior) / (links.sums(centred_s**2) + prior)
    return np.array(slopes.clip(min=0.0).round(2))


def _hold_s(lost_s: Numbers, waits_s: Numbers, is_waiting: Mask) -> float:
    """The length of the holds in which the waits are served.

    Holds of one length add that length times their mean to the variance of the time lost.
    """
    if not waits_s[is_waiting].any():
        return 0.0
    more_variance = np.var((lost_s - waits_s)[is_waiting]) - np.var(lost_s[~is_waiting])
    return float(round(np.clip(more_variance / waits_s[is_waiting].mean(), 0.0, _LONGEST_HOLD_S)))


def _errors(stops: pd.DataFrame, ahead_tolerance: float, behind_tolerance: float) -> Numbers:
    out_of_place = stops[["too_close", "too_far"]].to_numpy()
    return np.array(out_of_place - [ahead_tolerance, behind_tolerance]).clip(0.0, MOST_OUT_OF_PLACE)

"""Fitting the dwells: their medians and spreads, their growth with the gap ahead, and holding."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from metrotakt.observed.days.plan import Plan
from metrotakt.railway.practice import HoldingPoint

from .crowding import grown
from .estimates import Counts, Groups, Mask, Numbers, are_alike, shrunk
from .evening import NOTABLE_WAIT_S, EveningFit, evening_waits_s, fit_evening
from .practice import fit_holding_point, hurried, mostly, waits_s
from .variation import HoldFit, Sample, Spread, fit_variation

_EXACTLY_S = 0.5
_MANY = 0.3
_FEWEST_FOR_GROWTH = 50
_SAME_S = 1.0
_HARDLY_ANY = 0.01
_GROWTHS = (0.001, 0.8)
_GAP_BINS = 8
_SHORT_DWELL = 0.05


@dataclass(frozen=True)
class DwellFit:
    """What a log shows of the dwells in the middle of trips. Arrays are by link."""

    counts: Counts
    """The number of dwells that no other train hindered."""
    is_timed: bool
    """Whether a clock ends most dwells, so that the log does not show what passengers need."""
    keeps_planned_dwell: bool
    medians_s: Numbers
    short_dwell_s: float
    """One dwell in twenty is shorter than this."""
    growth: float
    """The share by which a dwell grows with twice the passengers."""
    boarding_scale: float
    """The factor on the time of boarding and alighting that gives this growth."""
    holding_points: dict[int, HoldingPoint]
    evening: EveningFit
    sample: Sample
    spread: Spread
    holds: HoldFit
    expected_s: pd.Series
    """For each stop, the dwell without its spread and holds."""


def fit_dwells(stops: pd.DataFrame, plan: Plan, doors_s: float, periods: int) -> DwellFit:
    """`stops` has each call's `due_s`, and the `boarding_s` of a scenario with these doors."""
    free = stops[stops.dwell_is_free & stops.due_s.notna()]
    links = Groups(free.link.to_numpy(), len(plan.links))
    dwell_s = free.dwell_s.to_numpy()
    late_s = (free.arrival_s + free.planned_dwell_s - free.due_s).to_numpy()
    is_to_the_second = _is_regulated_to_the_second(free)
    is_hurried = _hurried(free, late_s) if is_to_the_second else _latest_third(late_s, links)
    is_timed, keeps_planned_dwell = _timing(free[is_hurried], doors_s)
    medians_s = _rough_medians_s(dwell_s[is_hurried], links.where(is_hurried))
    usual_s = medians_s[links.numbers]
    if is_timed:
        usual_s = timed_dwells_s(free, doors_s, keeps_planned_dwell)

    ready_late_s = (free.arrival_s - free.due_s).to_numpy() + usual_s
    points = _holding_points(ready_late_s, dwell_s - usual_s, links, is_to_the_second)
    waited_s = waits_s(free.link, ready_late_s, points)
    is_plain = (waited_s < _SAME_S) & (is_hurried | (not is_to_the_second))
    growth, scale = 0.0, 1.0
    if not is_timed:
        crowding, flowing_s = free.crowding.to_numpy(), free.boarding_s.to_numpy() - doors_s
        growth = _growth((dwell_s / usual_s)[is_plain], crowding[is_plain])
        scale = _boarding_scale(flowing_s, doors_s, growth)
        usual_s = usual_s * grown(doors_s + scale * flowing_s, doors_s, crowding)

    least_s = free.least_dwell_s.to_numpy()
    is_at_floor = are_alike(dwell_s, least_s)
    is_at_floor &= np.mean(~is_at_floor & (dwell_s < least_s)) < _HARDLY_ANY
    unheld_s = np.maximum(usual_s, least_s) if is_to_the_second else usual_s
    shows_gaps = (waited_s < _SAME_S) | (not is_to_the_second)
    stood_s = dwell_s - unheld_s - waited_s
    evening = fit_evening(free[shows_gaps], stood_s[shows_gaps], links.where(shows_gaps))
    evened_s = evening_waits_s(free, evening.ahead, evening.behind)
    sample = Sample(
        dwell_s,
        usual_s,
        waited_s,
        is_plain,
        is_plain | (is_timed & (abs(late_s) < _SAME_S)),
        is_at_floor,
        links,
        Groups(free.period.to_numpy(), periods),
        Groups(free.day.to_numpy(), int(stops.day.max()) + 1),
        free.journey.to_numpy(),
    )
    # Real holds for a gap are few and long, so they would pass for primary ones.
    sample = sample.where(evened_s < NOTABLE_WAIT_S)
    spread, holds = fit_variation(sample, fits_medians=not is_timed, fits_spreads=not is_timed)
    expected_s = pd.Series(usual_s + waited_s + evened_s, free.index)
    return DwellFit(
        links.sizes(),
        is_timed,
        keeps_planned_dwell,
        medians_s * spread.link_medians,
        float(np.quantile(dwell_s, _SHORT_DWELL)),
        growth,
        scale,
        points,
        evening,
        sample,
        spread,
        holds,
        expected_s.reindex(stops.index).fillna(stops.dwell_s),
    )


def timed_dwells_s(stops: pd.DataFrame, doors_s: float, keeps_planned_dwell: bool) -> Numbers:
    """The dwells of late trains, where only boarding can make them longer than is ordered."""
    boarding_s = stops.boarding_s.to_numpy()
    ordered_s = stops.planned_dwell_s if keeps_planned_dwell else stops.least_dwell_s
    needed_s = boarding_s * grown(boarding_s, doors_s, stops.crowding.to_numpy())
    return np.array(np.maximum(ordered_s.to_numpy(), needed_s).clip(min=1.0))


def _is_regulated_to_the_second(stops: pd.DataFrame) -> bool:
    """Whether many trains keep their planned dwell or departure exactly, as no driver does."""
    keeps_dwell = abs(stops.dwell_s - stops.planned_dwell_s) <= _EXACTLY_S
    keeps_time = abs(stops.departure_s - stops.due_s) <= _EXACTLY_S
    is_at_least_dwell = abs(stops.dwell_s - stops.least_dwell_s) <= _EXACTLY_S
    return bool((keeps_dwell | keeps_time | is_at_least_dwell).mean() >= _MANY)


def _hurried(stops: pd.DataFrame, late_s: Numbers) -> Mask:
    """The trains that cannot be on time at the next stop, so that no regulation would hold them."""
    margin_s = stops.planned_dwell_s - stops.least_dwell_s + stops.planned_run_s
    return hurried(late_s, (margin_s - stops.fastest_run_s).to_numpy(), stops)


def _latest_third(late_s: Numbers, links: Groups) -> Mask:
    """At each platform, the trains that are least likely to have waited for their time."""
    return np.array(late_s >= links.quantiles(late_s, 2 / 3)[links.numbers])


def _timing(late: pd.DataFrame, doors_s: float) -> tuple[bool, bool]:
    """Whether most late trains stand for a set time, and whether that is the planned dwell."""
    is_least = (
        abs(late.dwell_s - timed_dwells_s(late, doors_s, keeps_planned_dwell=False)) <= _SAME_S
    )
    is_planned = (
        abs(late.dwell_s - timed_dwells_s(late, doors_s, keeps_planned_dwell=True)) <= _SAME_S
    )
    is_timed = mostly(is_least | is_planned)
    return is_timed, is_timed and is_planned.sum() > is_least.sum()


def _rough_medians_s(dwell_s: Numbers, links: Groups) -> Numbers:
    overall_s = float(np.median(dwell_s))
    return shrunk(links.quantiles(dwell_s), links.sizes(), overall_s, 1).clip(min=1.0)


def _holding_points(
    lateness_s: Numbers, longer_s: Numbers, links: Groups, is_to_the_second: bool
) -> dict[int, HoldingPoint]:
    """Under regulation to the second, it is enough that early trains do not leave early."""
    points = {}
    by_link = zip(links.split(lateness_s), links.split(longer_s), strict=True)
    for link, (own_lateness_s, own_longer_s) in enumerate(by_link):
        is_early = own_lateness_s < -_SAME_S
        leaves_late_s = (own_lateness_s + own_longer_s)[is_early]
        if is_to_the_second and mostly(leaves_late_s > -_SAME_S):
            points[link] = HoldingPoint(until_s=0.0, share=1.0)
        elif point := fit_holding_point(own_lateness_s, own_longer_s):
            points[link] = point
    return points


def _growth(relative_dwells: Numbers, crowding: Numbers) -> float:
    """The slope of the median dwell against the crowding, both relative to the usual."""
    if len(crowding) < _FEWEST_FOR_GROWTH or np.ptp(np.quantile(crowding, [0.1, 0.9])) < 0.05:
        return 0.0
    parts = np.array_split(np.argsort(crowding, kind="stable"), _GAP_BINS)
    gaps = [np.median(crowding[part]) - 1 for part in parts]
    slope, at_planned_gap = np.polyfit(gaps, [np.median(relative_dwells[p]) for p in parts], 1)
    return float(np.clip(slope / at_planned_gap, 0.0, _GROWTHS[1]))


def _boarding_scale(flowing_s: Numbers, doors_s: float, growth: float) -> float:
    """The factor on the time for passengers at which they take the share `growth` of a dwell."""

    def excess(log_scale: float) -> float:
        scaled_s = np.exp(log_scale) * flowing_s
        return float(np.mean(scaled_s / (doors_s + scaled_s + 1e-9))) - max(growth, _GROWTHS[0])

    low, high = np.log([1e-4, 1e4])
    if excess(low) > 0 or excess(high) < 0:
        return 1.0
    return float(np.exp(brentq(excess, low, high, xtol=1e-3)))

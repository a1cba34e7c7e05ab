"""Fitting the dwells: their medians and spreads, their growth with the gap ahead, and holding."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from metrotakt.observed.days.plan import Plan
from metrotakt.railway.practice import HoldingPoint

from .estimates import Groups, Mask, Numbers, shrunk
from .evening import NOTABLE_WAIT_S, EveningFit, evening_waits_s, fit_evening
from .practice import fit_holding_point, mostly, waits_s
from .variation import HoldFit, Sample, Spread, fit_variation

_LATE_S = 30.0
_FEWEST_LATE = 50
_SAME_S = 1.0
_AT_FLOOR_S = 0.3
_LATEST_THIRD = 2 / 3
_GROWTHS = (0.001, 0.8)
_GAP_BINS = 8
_SHORT_DWELL = 0.05


@dataclass(frozen=True)
class DwellFit:
    """What a log shows of the dwells in the middle of trips. Arrays are by link."""

    count: int
    is_timed: bool
    """Whether a clock ends most dwells, so that the log does not show what passengers need."""
    keeps_planned_dwell: bool
    medians_s: Numbers
    short_dwell_s: float
    """One dwell in twenty is shorter than this."""
    growth: float
    """The share by which a dwell grows if the gap ahead is twice the planned one."""
    boarding_scale: float
    """The factor on the time of boarding and alighting that gives this growth."""
    holding_points: dict[int, HoldingPoint]
    evening: EveningFit
    sample: Sample
    days: Groups
    spread: Spread
    holds: HoldFit
    expected_s: pd.Series
    """For each stop, the dwell without its spread and holds."""


def grown(boarding_s: Numbers, doors_s: float, gap_ratio: Numbers) -> Numbers:
    """The factor on a usual dwell after a gap, if `boarding_s` is needed after the planned one."""
    return 1 + (1 - doors_s / np.maximum(boarding_s, doors_s + 1e-9)) * (gap_ratio - 1)


def fit_dwells(stops: pd.DataFrame, plan: Plan, doors_s: float, periods: int) -> DwellFit:
    """`stops` has each call's `due_s`, and the `boarding_s` of a scenario with these doors."""
    free = stops[stops.dwell_is_free & stops.due_s.notna()]
    links = Groups(free.link.to_numpy(), len(plan.links))
    dwell_s, gap_ratio = free.dwell_s.to_numpy(), free.gap_ratio.to_numpy()
    boarding_s = free.boarding_s.to_numpy()
    late_s = (free.arrival_s + free.planned_dwell_s - free.due_s).to_numpy()
    is_timed, keeps_planned_dwell = _timing(free[_late_or_all(late_s > _LATE_S)])
    growth, scale = 0.0, 1.0
    medians_s = _medians_of_the_latest(dwell_s, late_s, links)
    if is_timed:
        usual_s = timed_dwells_s(free, doors_s, keeps_planned_dwell)
    else:
        usual_s = medians_s[links.numbers]
    ready_late_s = (free.arrival_s - free.due_s).to_numpy() + usual_s
    points = _holding_points(ready_late_s, dwell_s - usual_s, links, is_timed)
    waited_s = waits_s(free.link, ready_late_s, points)
    if not is_timed:
        is_unheld = waited_s < _SAME_S
        growth = _growth((dwell_s / usual_s)[is_unheld], gap_ratio[is_unheld])
        scale = _boarding_scale(boarding_s - doors_s, doors_s, growth)
        usual_s = usual_s * grown(doors_s + scale * (boarding_s - doors_s), doors_s, gap_ratio)
    evening = fit_evening(free, dwell_s - usual_s - waited_s, links)
    evened_s = evening_waits_s(free, evening.ahead, evening.behind)
    ready_s = pd.Series(usual_s + waited_s + evened_s, free.index)

    # Real holds for a gap are few and long, so they would pass for primary ones.
    kept = evened_s < NOTABLE_WAIT_S
    free, is_plain = free[kept], waited_s[kept] < _SAME_S
    sample = Sample(
        dwell_s[kept],
        usual_s[kept],
        waited_s[kept],
        is_plain,
        is_plain | (is_timed & (abs(late_s[kept]) < _SAME_S)),
        abs(free.dwell_s - free.least_dwell_s).to_numpy() < _AT_FLOOR_S,
        links.where(kept),
        Groups(free.period.to_numpy(), periods),
        free.journey.to_numpy(),
    )
    spread, holds = fit_variation(sample, fits_medians=not is_timed)
    return DwellFit(
        len(dwell_s),
        is_timed,
        keeps_planned_dwell,
        medians_s * spread.link_medians,
        float(np.quantile(dwell_s, _SHORT_DWELL)),
        growth,
        scale,
        points,
        evening,
        sample,
        Groups(free.day.to_numpy(), int(stops.day.max()) + 1),
        spread,
        holds,
        ready_s.reindex(stops.index).fillna(stops.dwell_s),
    )


def timed_dwells_s(stops: pd.DataFrame, doors_s: float, keeps_planned_dwell: bool) -> Numbers:
    """The dwells of late trains, where only boarding can make them longer than is ordered."""
    boarding_s = stops.boarding_s.to_numpy()
    ordered_s = stops.planned_dwell_s if keeps_planned_dwell else stops.least_dwell_s
    needed_s = boarding_s * grown(boarding_s, doors_s, stops.gap_ratio.to_numpy())
    return np.array(np.maximum(ordered_s.to_numpy(), needed_s).clip(min=1.0))


def _late_or_all(is_late: Mask) -> Mask:
    return is_late if is_late.sum() >= _FEWEST_LATE else np.ones_like(is_late)


def _timing(late: pd.DataFrame) -> tuple[bool, bool]:
    """Whether most late trains stand for a set time, and whether that is the planned dwell."""
    is_least = abs(late.dwell_s - late.least_dwell_s) <= _SAME_S
    is_planned = abs(late.dwell_s - late.planned_dwell_s) <= _SAME_S
    is_timed = mostly(is_least | is_planned)
    return is_timed, is_timed and is_planned.sum() > is_least.sum()


def _medians_of_the_latest(dwell_s: Numbers, late_s: Numbers, links: Groups) -> Numbers:
    """A first guess at each platform's usual dwell, from the trains least likely to have waited."""
    is_late = late_s >= links.quantiles(late_s, _LATEST_THIRD)[links.numbers]
    latest = links.where(is_late)
    medians_s = latest.quantiles(dwell_s[is_late])
    return shrunk(medians_s, latest.sizes(), float(np.median(dwell_s[is_late])), 1).clip(min=1.0)


def _holding_points(
    lateness_s: Numbers, longer_s: Numbers, links: Groups, is_timed: bool
) -> dict[int, HoldingPoint]:
    """Where dwells are timed, a platform with too few late trains is taken to be like the rest."""
    overall = fit_holding_point(lateness_s, longer_s) if is_timed else None
    points = {}
    for link, own in enumerate(zip(links.split(lateness_s), links.split(longer_s), strict=True)):
        point = fit_holding_point(*own)
        if (own[0] > 0).sum() < _FEWEST_LATE and len(own[0]):
            point = overall or point
        if point:
            points[link] = point
    return points


def _growth(relative_dwells: Numbers, gap_ratio: Numbers) -> float:
    """The slope of the median dwell against the gap ahead, both relative to the usual."""
    if len(gap_ratio) < _FEWEST_LATE or np.ptp(np.quantile(gap_ratio, [0.1, 0.9])) < 0.05:
        return 0.0
    parts = np.array_split(np.argsort(gap_ratio, kind="stable"), _GAP_BINS)
    gaps = [np.median(gap_ratio[part]) - 1 for part in parts]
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

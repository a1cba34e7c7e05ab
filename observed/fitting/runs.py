"""Fitting the running times: their medians and spreads, holds on the way, and who hurries."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metrotakt.observed.days.plan import Plan
from metrotakt.railway.everyday import holding_place
from metrotakt.railway.network.legs import Leg, RunOptions

from .estimates import Groups, Mask, Numbers, are_alike, shrunk
from .evening import NOTABLE_WAIT_S
from .practice import easing_s, hurried
from .variation import HoldFit, Sample, Spread, fit_variation

_FEWEST_ON_TIME = 100
_SAME_S = 1.0
_AS_PLANNED = 0.015
_NEARLY_ALL_LINKS = 0.85
_NEARLY_ALL_RUNS = 0.75
_LEAST_SPARE_S = 3.0
_SLACK_STEP = 0.05


@dataclass(frozen=True)
class RunFit:
    """What a log shows of the runs between stations. Arrays are by link."""

    follows_levels: bool
    """Whether the scenario's own levels explain the running times, so that those are not fitted."""
    makes_up_time: bool
    slack_used: float
    medians_s: Numbers
    """The median running time of a train in a hurry."""
    mean_gain_s: float
    """How much sooner a late train arrives than one that leaves on time."""
    sample: Sample
    spread: Spread
    holds: HoldFit


def fit_runs(stops: pd.DataFrame, plan: Plan, periods: int) -> RunFit:
    """`stops` has `ready_late_s`, which is how late each train could expect to leave.

    It also has `evened_s`, the wait for the gaps, which covers a slow run behind another train.
    """
    free = stops[stops.run_is_free & stops.due_s.notna() & (stops.evened_s < NOTABLE_WAIT_S)]
    links = Groups(free.link.to_numpy(), len(plan.links))
    run_s, late_s = free.run_s.to_numpy(), free.ready_late_s.to_numpy()
    planned_s, fastest_s = free.planned_run_s.to_numpy(), free.fastest_run_s.to_numpy()
    is_hurried = hurried(late_s, planned_s - fastest_s, free)
    follows_levels = _are_as_planned(run_s / planned_s, links, is_hurried)
    makes_up_time = not follows_levels or bool(is_hurried.all())
    if follows_levels:
        slowness, used, usual_s = np.ones(links.total), 1.0, planned_s
        eased_s = spare_s = np.zeros(len(free))
    else:
        ratios, hurried_links = (run_s / fastest_s)[is_hurried], links.where(is_hurried)
        overall = float(np.median(ratios))
        slowness = shrunk(hurried_links.quantiles(ratios), hurried_links.sizes(), overall, 1)
        usual_s = fastest_s * slowness[links.numbers]
        spare_s = np.maximum(planned_s - usual_s, 0.0)
        used = _slack_used(run_s - usual_s, spare_s, late_s <= _SAME_S)
        eased_s = easing_s(spare_s, late_s, used, makes_up_time)
    is_at_a_level = _are_at_a_level(free, plan)
    is_automatic = bool(is_at_a_level.mean() >= _NEARLY_ALL_RUNS)
    if is_automatic:
        usual_s = np.where(is_at_a_level, run_s - eased_s, usual_s)
    # A train that waits outside a terminal does so for a platform, which our signalling sees to.
    is_inner = plan.table.link.to_numpy()[free.call + 1] >= 0
    sample = Sample(
        run_s,
        usual_s,
        eased_s,
        (eased_s < _SAME_S) & (is_hurried | (used < 0.5) | follows_levels),
        is_inner,
        are_alike(run_s, planned_s if follows_levels else fastest_s),
        links,
        Groups(free.period.to_numpy(), periods),
        Groups(free.day.to_numpy(), int(stops.day.max()) + 1),
        free.journey.to_numpy(),
    )
    stopping_s = float(np.median(stopping_times_s(plan, links.quantiles(run_s))[links.numbers]))
    spread, holds = fit_variation(
        sample,
        fits_medians=not follows_levels,
        fits_spreads=not is_automatic,
        stopping_s=stopping_s,
    )
    fastest_by_link_s = np.array([plan.fastest_s.get(link, 0.0) for link in plan.links])
    return RunFit(
        follows_levels or is_automatic,
        makes_up_time,
        used,
        fastest_by_link_s * slowness * spread.link_medians,
        used * float(spare_s.mean()),
        sample,
        spread,
        holds,
    )


def stopping_times_s(plan: Plan, running_s: Numbers) -> Numbers:
    """For each link, what a stop on the way costs a train that would take this long without."""
    table = plan.table[plan.table.link >= 0].drop_duplicates("link").sort_values("link")
    legs = (plan.scenario.timetable.legs_after[plan.calls[call]] for call in table.index)
    levels = tuple(plan.scenario.railway.levels)
    return np.array(
        [
            _stopping_s(leg, leg.fastest_level(levels), time_s)
            for leg, time_s in zip(legs, np.nan_to_num(running_s), strict=True)
        ]
    )


def _stopping_s(leg: Leg, level: int, running_s: float) -> float:
    place = holding_place(leg)
    if place is None:
        return 0.0
    _index, halt_m = place
    top_speed = leg.top_speed_for(level, running_s)
    run_options = None if top_speed is None else RunOptions(None, (), top_speed)
    profiler, performance = leg.profiler(run_options), leg.driving.performances[level]
    to_the_halt = profiler.run_on(performance, 0.0, 0.0, halt_m)
    onward = profiler.run_on(performance, halt_m, 0.0, np.inf)
    return to_the_halt.duration_s + onward.duration_s - leg.free_run(level, run_options).duration_s


def _are_at_a_level(runs: pd.DataFrame, plan: Plan) -> Mask:
    """The runs that take just the time of some level, as they do under automatic driving."""
    legs_after, levels = plan.scenario.timetable.legs_after, plan.scenario.railway.levels
    calls, rows = np.unique(runs.call, return_inverse=True)
    legs = [legs_after[plan.calls[call]] for call in calls]
    times_s = np.array([[leg.free_run(level).duration_s for level in levels] for leg in legs])
    run_s = runs.run_s.to_numpy()
    is_at_a_level = np.zeros(len(runs), bool)
    for of_level_s in times_s.T:
        is_at_a_level |= are_alike(run_s, of_level_s[rows])
    return is_at_a_level


def _are_as_planned(ratios: Numbers, links: Groups, chosen: Mask) -> bool:
    """Whether the chosen runs take their planned time on nearly every link."""
    medians = links.where(chosen).quantiles(ratios[chosen])
    medians = medians[~np.isnan(medians)]
    return bool(np.mean(abs(medians - 1) < _AS_PLANNED) >= _NEARLY_ALL_LINKS)


def _slack_used(longer_s: Numbers, spare_s: Numbers, is_on_time: Mask) -> float:
    """The share of its spare time by which a train on time is slower than one in a hurry."""
    chosen = is_on_time & (spare_s > _LEAST_SPARE_S)
    if chosen.sum() < _FEWEST_ON_TIME:
        return 0.0
    shares = longer_s[chosen] / spare_s[chosen]
    median = np.quantile(shares, 0.5, weights=spare_s[chosen], method="inverted_cdf")
    return round(float(np.clip(round(median / _SLACK_STEP) * _SLACK_STEP, 0.0, 1.0)), 2)

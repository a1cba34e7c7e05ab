"""Trimming a twin's usual times, so that its trains take as long as the real ones on average.

The parts of a twin are fitted one by one, and some delay is then counted twice: a little of what
was fitted as primary arises again from the twin's own signalling and practice.
"""

from collections.abc import Callable
from dataclasses import replace
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from metrotakt.agents.simulation import Deadlock, simulate
from metrotakt.common.errors import InputError
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.railway.practice import AS_RUN

from .estimates import Groups, shrunk
from .stops import PERIOD_S
from .twin import TwinFit
from .twin_files import twin_texts

_MOST_DAYS = 10
_ENOUGH_CALLS = 150_000
_FIRST_SEED = 10**16
"""No tournament and no tuning run plays these days."""
_LONGEST_COUNTED_S = 160.0
_PRIOR_HOPS = 300
_MOST_TRIM = 0.05


def trial_days(fit: TwinFit) -> int:
    """How many days the twin is to play. One shows that it works, if there is nothing to trim."""
    if fit.dwells.is_timed or fit.runs.follows_levels:
        return 1
    enough = ceil(_ENOUGH_CALLS / len(fit.days.plan.calls))
    return min(enough, _MOST_DAYS)


def trimmed(fit: TwinFit, day_done: Callable[[], None]) -> TwinFit:
    """Plays the twin under `as-run`, and scales each link's usual dwell and running time."""
    with TemporaryDirectory() as folder:
        twin_texts(fit).save_in(Path(folder))
        twin = load_scenario(folder)
    hops = []
    for seed in range(_FIRST_SEED, _FIRST_SEED + trial_days(fit)):
        try:
            calls = simulate(twin, AS_RUN, seed=seed).calls
        except Deadlock as deadlock:
            cause = f"the fitted twin locks up on a trial day, so nothing was written: {deadlock}"
            raise InputError.at(fit.days.plan.scenario.source, cause) from None
        came_s = calls.arrival_s.fillna(calls.departure_s)
        hops.append(calls.arrival_s.shift(-1) - came_s)
        day_done()
    if fit.dwells.is_timed or fit.runs.follows_levels:
        return fit
    factors = _factors(fit, pd.concat(hops).dropna())
    note = (
        "Each link's usual dwell and running time were trimmed, by "
        f"{factors.mean() - 1:+.1%} on average, so that the twin's mean times are the log's"
    )
    return replace(
        fit,
        dwells=replace(fit.dwells, medians_s=fit.dwells.medians_s * factors),
        runs=replace(fit.runs, medians_s=fit.runs.medians_s * factors),
        notes=[*fit.notes, note],
    )


def _factors(fit: TwinFit, simulated_s: pd.Series) -> np.ndarray:
    """For each link, the observed mean hop over the simulated one, at the same times of day.

    A hop is the time from one arrival to the next. Both series have the planned calls as index.
    """
    table, observed_s = fit.days.plan.table, fit.hops_s
    if observed_s.empty:
        return np.ones(len(fit.days.plan.links))
    cells = table.groupby(["link", "is_first", table.planned_departure_s // PERIOD_S]).ngroup()
    longest_s = observed_s.groupby(cells[observed_s.index].to_numpy()).median() + _LONGEST_COUNTED_S

    def clipped(hops_s: pd.Series) -> pd.Series:
        by_cell = pd.Series(hops_s.to_numpy(), cells[hops_s.index].to_numpy())
        return np.minimum(by_cell, longest_s.reindex(by_cell.index))

    expected_s = clipped(simulated_s).groupby(level=0).mean().reindex(cells[observed_s.index])
    is_known = expected_s.notna().to_numpy()
    links = Groups(table.link[observed_s.index].to_numpy()[is_known], len(fit.days.plan.links))
    seen_s = links.sums(clipped(observed_s).to_numpy()[is_known])
    played_s = links.sums(expected_s.to_numpy()[is_known])
    played = Groups(table.link[simulated_s.index].to_numpy(), links.total).sizes()
    overall = seen_s.sum() / played_s.sum()
    ratios = seen_s / played_s.clip(min=1.0)
    ratios = shrunk(ratios, np.minimum(links.sizes(), played), overall, _PRIOR_HOPS)
    return np.array(ratios.clip(1 - _MOST_TRIM, 1 + _MOST_TRIM))

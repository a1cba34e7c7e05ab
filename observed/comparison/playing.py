"""Playing the simulated days, and giving their calls the form of a log's."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metrotakt.agents.simulation import Deadlock, simulate
from metrotakt.common.errors import InputError
from metrotakt.strategies.interface.base import Strategy

from .coverage import Coverage

_MOST_DAYS = 1000
_LAST_SEED = 2**32 - 1
_FIRST_DAY = 5 * 10**15
"""No tournament, tuning run or calibration plays these days, and no log is likely made of them."""


class PlayedDay(NamedTuple):
    """A simulated day, as far as it went."""

    calls: pd.DataFrame
    strategy: str
    failure: str | None
    """The explanation of a deadlock or a stall."""


def seeds_of_days(seed: int, days: int) -> range:
    if not 1 <= days <= _MOST_DAYS:
        raise InputError.at("--days", f"must be between 1 and {_MOST_DAYS}, not {days}")
    if not 0 <= seed <= _LAST_SEED:
        raise InputError.at("--seed", f"must be between 0 and {_LAST_SEED}, not {seed}")
    first = _FIRST_DAY + seed * _MOST_DAYS
    return range(first, first + days)


def play_day(
    coverage: Coverage, strategy: Strategy | str, params: Mapping[str, Any] | None, seed: int
) -> PlayedDay:
    try:
        day = simulate(coverage.plan.scenario, strategy, params=params, seed=seed)
    except Deadlock as deadlock:
        day = deadlock.day
    failure = None if day.model.standstill is None else str(day.model.standstill)
    return PlayedDay(_numbered(coverage, day.calls), day.model.strategy_name, failure)


def _numbered(coverage: Coverage, rows: pd.DataFrame) -> pd.DataFrame:
    """A run's calls by number, with their times in the log's steps.

    A call that regulation added gets the number of a planned call at the same platform.
    """
    is_planned = rows.planned_arrival_s.notna() | rows.planned_departure_s.notna()
    numbers = is_planned.cumsum() - 1
    if not is_planned.all():
        alike = _call_at_each_platform(coverage)
        numbers[~is_planned] = [alike.get(platform, -1) for platform in rows.platform[~is_planned]]
    times_s = rows[["arrival_s", "departure_s"]]
    if step_s := coverage.resolution_s:
        times_s = (times_s / step_s).round() * step_s
    calls = times_s.assign(journey=pd.factorize(rows.trip)[0], call=numbers)
    return calls[calls.call >= 0]


def _call_at_each_platform(coverage: Coverage) -> dict[str, int]:
    """By platform circuit, its first planned call that is measured or, if none is, its first."""
    numbers: dict[str, int] = {}
    for number in np.argsort(~coverage.is_measured, kind="stable").tolist():
        numbers.setdefault(coverage.plan.calls[number].platform, number)
    return numbers

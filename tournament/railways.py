"""Comparing a changed railway with the original, under one strategy and on the same seeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.measures import MEASURE_LABELS
from metrotakt.strategies.interface.league import as_league
from metrotakt.tournament.play.baseline import require_practices
from metrotakt.tournament.play.entrants import enter
from metrotakt.tournament.play.settings import Setup
from metrotakt.tournament.sampling.estimate import Estimate

from .runner import OnProgress, open_runner

_MEASURES = {
    "availability": ("Availability", ".2%"),
    "sap": ("SAP a day", ".1f"),
    "promised": ("Promised arrivals", ".0f"),
    "wait_s": ("Mean wait, s", ".1f"),
    **MEASURE_LABELS,
}
_FEWEST_DAYS = 10
_MORE_IS_BETTER = ("availability", "sap", "regularity", "punctuality")
_MEANS = ("promised", "trains_used", "train_hours", "extra_trains", "energy_kwh", "peak_kw")
"""What the operator puts in. More of it is neither better nor worse."""


class Change(NamedTuple):
    """What a change does to the mean of one measure."""

    measure: str
    label: str
    pattern: str
    """The format of its figures."""
    original: float
    changed: float
    interval: list[float] | None
    """The 95% interval of the difference, paired by day."""
    finding: str


class RailwayComparison(NamedTuple):
    """The result of `compare_railways`."""

    title: str
    changes: list[Change]
    notes: list[str]


def compare_railways(
    original: str | Path,
    changed: str | Path,
    strategy: str,
    *,
    params: Mapping[str, Any] | None = None,
    days: int,
    league: str,
    on_progress: OnProgress | None = None,
) -> RailwayComparison:
    """Plays the same stratified days on two scenarios, and gives the difference in each measure."""
    before, after = load_scenario(original), load_scenario(changed)
    entrants = [enter(strategy, params=params, league=as_league(league))]
    require_practices(entrants, (before, after))
    setup = Setup(
        (before, after), days, 0, days, 0, ("sap",), None, as_league(league), "stratified"
    )
    with open_runner(
        "tournament",
        setup,
        entrants,
        out=None,
        jobs=None,
        scheduler=None,
        on_progress=on_progress,
        params_given=bool(params),
        force=False,
    ) as runner:
        runner.play(entrants)
        table, sample = runner.day_table(runner.folder.days()), runner.sample
    old, new = (
        table[table.scenario == each.name].set_index("seed").loc[sample.seeds]
        for each in (before, after)
    )
    has_same_promises = old.promised.equals(new.promised)
    changes = []
    for measure, (label, pattern) in _MEASURES.items():
        if old[measure].isna().any() or new[measure].isna().any():
            continue
        differences = new[measure].astype(float) - old[measure].astype(float)
        estimate = sample.estimate(differences)
        finding = _finding(measure, differences, estimate)
        if measure == "sap" and not has_same_promises:
            finding = "not comparable"
        means = sample.mean(old[measure]), sample.mean(new[measure])
        changes.append(Change(measure, label, pattern, *means, estimate.interval(), finding))
    notes = [*_notes(before, after), *(f"Warning: {warning}." for warning in setup.warnings)]
    if days < _FEWEST_DAYS:
        notes.append(f"{days} days cannot give intervals to rely on; play at least {_FEWEST_DAYS}.")
    for scenario, its_days in ((before, old), (after, new)):
        if failures := list(its_days.failure[its_days.failed]):
            notes.append(
                f"{len(failures)} days of {scenario.name} failed. The first: {failures[0]}"
            )
    title = f"{after.name} against {before.name}: {days} days under {strategy}, {league} league"
    return RailwayComparison(title, changes, notes)


def _finding(measure: str, differences: pd.Series, estimate: Estimate) -> str:
    if not differences.any():
        return "the same"
    is_set_by_the_plan = measure in _MEANS and differences.nunique() == 1
    if estimate.could_be_zero() and not is_set_by_the_plan:
        return "not clear"
    if measure in _MEANS:
        return "more" if estimate.mean > 0 else "less"
    return "better" if (estimate.mean > 0) == (measure in _MORE_IS_BETTER) else "worse"


def _notes(before: Scenario, after: Scenario) -> list[str]:
    notes = ["Each interval is for its own measure, so one in twenty may mislead by chance."]
    if _departures(before) != _departures(after):
        notes.append(
            "The timetables differ, so a seed gives both railways the same kind of day, but not "
            "the same delays. Each is scored against its own timetable: a railway that promises "
            "more trains can lose more points and still serve better. Judge by waits and journeys."
        )
    return notes


def _departures(scenario: Scenario) -> list[tuple[str, float | None]]:
    return [(call.station, call.departure_s) for call in scenario.timetable.calls()]

"""Testing a scenario against days that really happened."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from metrotakt.charts.pages.validation import VALIDATION_OUTPUTS, write_validation_files
from metrotakt.common.errors import InputError
from metrotakt.common.notebooks import table_html
from metrotakt.formats.logs.sources import LogPaths
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.formats.text.outputs import require_replaceable
from metrotakt.observed.comparison import wording
from metrotakt.observed.comparison.coverage import coverage_of
from metrotakt.observed.comparison.drawing import page_content
from metrotakt.observed.comparison.figures import KINDS, compared, figures_left_out
from metrotakt.observed.comparison.measuring import MeasuredDay, measure_day
from metrotakt.observed.comparison.playing import play_day, seeds_of_days
from metrotakt.observed.comparison.routes import main_routes
from metrotakt.observed.days.reading import ObservedDays, read_days, warn_of_days_left_out
from metrotakt.railway.practice import AS_RUN
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.loading.building import as_strategy

from .findings import OnProgress, counting, kept_warnings

SUMMARY_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """Simulated days beside real ones, as `validate` gives them.

    Example:
        >>> from metrotakt import simulate, validate
        >>> simulate("copenhagen-2003-rush").save("day")
        >>> result = validate("copenhagen-2003-rush", "day", days=2)
        >>> result.summary["verdict"]
        'There are too few real days to tell whether the simulated ones are like them.'
        >>> list(result.days["kind"])
        ['observed', 'simulated', 'simulated']
    """

    summary: dict[str, Any]
    """What `metrotakt validate --json` prints. See :doc:`validating`."""
    days: pd.DataFrame
    """A row for each day, with its `kind`, its name as `day`, and a column for each figure."""
    _charts: Callable[[], dict[str, Any]] = dict
    """Makes the charts of validation.html, by their names in its template."""

    def __repr__(self) -> str:
        return f"<Validation of {self.summary['scenario']}: {self.summary['verdict']}>"

    def _repr_html_(self) -> str:
        figures = pd.DataFrame(map(wording.cells, self.summary["figures"]))
        return table_html(subject_of(self.summary), self.summary, figures)


def validate(
    scenario: ScenarioSource,
    logs: LogPaths,
    *,
    strategy: Strategy | str | None = None,
    params: Mapping[str, Any] | None = None,
    days: int = 20,
    seed: int = 0,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    on_progress: OnProgress | None = None,
    skip_fitted: bool = False,
) -> Validation:
    """Sets simulated days beside real ones, figure by figure, against the noise between real days.

    A figure is within the noise if its median simulated day lies in the range of the middle 80% of
    real days. That takes at least five real days, and they should not be those that the scenario
    was fitted to. A simulated day that ends in a deadlock is measured as far as it went, and is
    listed under `failed_days`.

    Args:
        scenario: A `Scenario`, a path or a bundled name. It need not be a twin from `calibrate`.
        logs: A file, a folder, or several of either, as `score_log` takes them.
        strategy: A `Strategy`, a name, or `"file.py:Class"`. The default is `as-run` or, for a
            scenario that is no twin, `schedule`.
        params: Values for the strategy's parameters, by name.
        days: How many days to simulate.
        seed: Picks the simulated days. None of them is a day that a tournament plays.
        columns: The headings of columns that are not found by themselves, by role.
        timezone: The railway's time zone. The default is the scenario's.
        out: A folder for validation.html, validation.json and figures.csv.
        force: Whether to write over other files of those names in `out`.
        on_progress: A function that is called as the work advances, with the stage (`"days"`),
            the number of days played and the total.
        skip_fitted: Whether to leave out the log's days that the scenario was fitted to.

    Returns:
        The summary, and the figures of each real and simulated day.

    Raises:
        InputError: If the log cannot be read or is of another railway, or if another argument
            cannot be used.
        StrategyError: If the strategy raises.

    Example:
        >>> from metrotakt import simulate, validate
        >>> for seed in range(5):
        ...     simulate("copenhagen-2003-rush", seed=seed).save(f"log/day-{seed}")
        >>> summary = validate("copenhagen-2003-rush", "log", days=5).summary
        >>> figures = {figure["name"]: figure for figure in summary["figures"]}
        >>> figures["run_median_s"]["within_noise"]
        True
    """
    metro, seeds = as_scenario(scenario), seeds_of_days(seed, days)
    strategy = strategy or (AS_RUN if metro.practice else "schedule")
    as_strategy(strategy, params)  # A wrong name is told before the log is read.
    if out is not None:
        require_replaceable(Path(out), VALIDATION_OUTPUTS, force=force)
    with kept_warnings() as warnings:
        log = read_days(metro, logs, columns, timezone)
        if skip_fitted:
            log = _without_fitted_days(log)
        wording.warn_of_fitted_days(log)
        warn_of_days_left_out(log)
        wording.warn_of_few_days(log, days)
        comparison = _Comparison(log)
        wording.warn_of_figures_left_out(log.file, comparison.figures_left_out)
        day_done = counting(on_progress, "days", days)
        for day_seed in seeds:
            comparison.play(strategy, params, day_seed)
            day_done()
        wording.warn_of_failed_days(metro.source, comparison.failed_days, days)
    summary = comparison.summary() | {"seed": seed, "warnings": [*metro.warnings, *warnings]}
    if out is not None:
        comparison.write(Path(out), summary)
    return Validation(summary, comparison.table_of_days(), comparison.charts)


def _without_fitted_days(log: ObservedDays) -> ObservedDays:
    others = log.without(wording.fitted_among(log))
    if not others.fingerprints:
        cause = "the scenario was fitted to all of its days, so none is left to test it on"
        raise InputError.at(log.file, cause)
    return others


def subject_of(summary: Mapping[str, Any]) -> str:
    """What a validation compares, in words."""
    simulated = wording.counted(summary["simulated_days"], "simulated day")
    real = wording.counted(len(summary["days"]), "real day")
    return f"{simulated} of {summary['scenario']} under {summary['strategy']}, beside {real}"


class _Comparison:
    """A log's days, measured, and the simulated days that have been measured beside them."""

    def __init__(self, log: ObservedDays) -> None:
        self._log = log
        self._coverage = coverage_of(log)
        self._routes = main_routes(self._coverage)
        self._real = [
            measure_day(log.names[day], calls, self._coverage, self._routes, number)
            for number, (day, calls) in enumerate(log.calls.groupby("day"))
        ]
        self._simulated: list[MeasuredDay] = []
        self._strategy = ""
        self.figures_left_out = figures_left_out(self._coverage, self._real)
        self._names = [name for name in KINDS if name not in self.figures_left_out]
        self.failed_days: list[dict[str, Any]] = []

    def play(self, strategy: Strategy | str, params: Mapping[str, Any] | None, seed: int) -> None:
        """Adds a simulated day. These take the hours of the real days in turn."""
        calls, self._strategy, failure = play_day(self._coverage, strategy, params, seed)
        real_day = len(self._simulated) % len(self._real)
        day = measure_day(f"seed {seed}", calls, self._coverage, self._routes, real_day)
        self._simulated.append(day)
        if failure:
            self.failed_days.append({"seed": seed, "failure": failure})

    def summary(self) -> dict[str, Any]:
        log, fitted = self._log, wording.fitted_among(self._log)
        figures = [compared(name, self._real, self._simulated) for name in self._names]
        return {
            "format_version": SUMMARY_VERSION,
            "scenario": log.plan.scenario.name,
            "strategy": self._strategy,
            "verdict": wording.verdict(figures, len(fitted), len(self.failed_days)),
            "figures": figures,
            "figures_left_out": self.figures_left_out,
            "days": list(log.fingerprints),
            "days_left_out": list(log.left_out),
            "reasons": log.left_out,
            "fitted_days": fitted,
            "simulated_days": len(self._simulated),
            "failed_days": self.failed_days,
            "notes": wording.coverage_notes(self._coverage),
        }

    def table_of_days(self) -> pd.DataFrame:
        rows = [
            {"kind": kind, "day": day.name, **day.figures}
            for kind, days in (("observed", self._real), ("simulated", self._simulated))
            for day in days
        ]
        return pd.DataFrame(rows, columns=["kind", "day", *self._names])

    def write(self, folder: Path, summary: Mapping[str, Any]) -> None:
        write_validation_files(
            folder,
            summary,
            subject=subject_of(summary),
            rule=wording.RULE,
            rows=[wording.cells(figure) for figure in summary["figures"]],
            **self.charts(),
        )

    def charts(self) -> dict[str, Any]:
        return page_content(self._coverage, self._routes, self._real, self._simulated)

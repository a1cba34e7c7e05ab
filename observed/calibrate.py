"""Making a scenario the twin of a real railway."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import numpy as np

from metrotakt.common.errors import InputError, InputWarning
from metrotakt.formats.logs.sources import LogPaths, log_paths
from metrotakt.formats.scenario.bundled import find_scenario
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario, file_and_its_bases
from metrotakt.formats.text.files import warn_at, write_text
from metrotakt.formats.text.folders import require_free
from metrotakt.observed.days.reading import read_days, warn_of_days_left_out
from metrotakt.observed.fitting.report import report_text
from metrotakt.observed.fitting.trimming import trial_days, trimmed
from metrotakt.observed.fitting.twin import STEPS, TwinFit, fit_twin
from metrotakt.observed.fitting.twin_files import twin_texts

from .findings import OnProgress, counting, kept_warnings

REPORT_FILE = "calibration.txt"
SUMMARY_VERSION = 1

_NOTABLY_EXTRA = 0.05
_LONG_HOLDS_S = (120, 300, 600)


def calibrate(
    scenario: ScenarioSource,
    logs: LogPaths,
    *,
    out: str | PathLike[str],
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    force: bool = False,
    on_progress: OnProgress | None = None,
    hold_back: float = 0.0,
) -> dict[str, Any]:
    """Fits a scenario to a log of real days, and writes the result as a new scenario, its twin.

    The twin has the log's dwells and running times, its everyday disturbances in place of the
    scenario's interruptions, and the operator's own practice as the strategy `as-run`. Its track
    and its timetable are the scenario's. Neither the scenario nor the log is changed.

    Args:
        scenario: A `Scenario`, the path of a scenario's file or folder, or a bundled name.
        logs: A file, a folder, or several of either, as `score_log` takes them.
        out: The folder for the twin. It must be new or empty.
        columns: The headings of columns that are not found by themselves, by role, as in
            `score_log`.
        timezone: The railway's time zone, such as `America/New_York`. The default is the
            scenario's.
        force: Whether to write to a folder that has files. It may never be the scenario's own.
        on_progress: A function that is called as the work advances, with the stage (`"fitting"`
            or `"days"`), the number of steps done and the total.
        hold_back: The share of the log's days, the last ones, to keep out of the fit. `validate`
            with `skip_fitted` then tests the twin on them.

    Returns:
        What `metrotakt calibrate --json` prints: the names of the `days` that were fitted, the
        `days_held_back`, the `days_left_out` and their `reasons`, the main values under `fitted`,
        `notes` on what was done to the log, and `warnings`.

    Raises:
        InputError: If the log cannot be read, is of another railway or has too little data, or if
            `out` cannot be used.

    Example:
        >>> from metrotakt import calibrate, simulate
        >>> for seed in range(10):
        ...     simulate("copenhagen-2003-rush", seed=seed).save(f"log/day-{seed}")
        >>> summary = calibrate("copenhagen-2003-rush", "log", out="twin")
        >>> len(summary["days"]), summary["days_left_out"]
        (10, [])
        >>> simulate("twin", "as-run").summary["failure"] is None
        True
    """
    folder, paths = Path(out), log_paths(logs)
    if not 0 <= hold_back < 1:
        cause = f"the share to hold back is from 0 to below 1, such as 0.3, not {hold_back:g}"
        raise InputError.at("", cause)
    metro = as_scenario(scenario)
    _require_apart(folder, metro.source, paths)
    require_free(folder, force=force)
    with kept_warnings() as warnings:
        step_done = counting(on_progress, "fitting", STEPS + 1)
        days = read_days(metro, paths, columns, timezone)
        warn_of_days_left_out(days)
        names = list(days.fingerprints)
        held_back = names[max(round((1 - hold_back) * len(names)), 1) :]
        step_done()
        fit = fit_twin(days.without(held_back), step_done)
        _warn_of_what_cannot_be_seen(fit)
    with catch_warnings(action="ignore", category=InputWarning):  # The scenario has given its own.
        fit = trimmed(fit, counting(on_progress, "days", trial_days(fit)))
    summary = _summary(fit, [*metro.warnings, *warnings]) | {"days_held_back": held_back}
    twin_texts(fit).save_in(folder, force=force)
    write_text(folder / REPORT_FILE, report_text(summary, with_warnings=True))
    return summary


def _require_apart(folder: Path, source: str, logs: list[Path]) -> None:
    """Refuses a folder in which the twin would replace the scenario, or be read as a log."""
    inputs = [file.path.parent for file in file_and_its_bases(find_scenario(source))]
    if folder.resolve() in (path.resolve() for path in (*inputs, *logs)):
        cause = "it holds the input, which calibration never changes; choose another folder"
        raise InputError.at(folder, cause)


def _warn_of_what_cannot_be_seen(fit: TwinFit) -> None:
    file = fit.days.file
    if (extra := 1 - fit.days.calls.is_planned.mean()) > _NOTABLY_EXTRA:
        cause = f"{extra:.0%} of its calls are of trains that the scenario's timetable lacks"
        warn_at(file, f"{cause}; the twin runs only the planned trips, so its gaps are longer")
    if fit.dwells.keeps_planned_dwell:
        cause = "no train cuts its planned dwell, so the log cannot show how short a dwell can be"
        warn_at(file, f"{cause}; the twin keeps the scenario's least dwell, which is assumed")
    if not fit.runs.makes_up_time:
        cause = "even late trains take their planned running times, so the log cannot show how "
        warn_at(file, f"{cause}fast they can run; the twin keeps the scenario's faster levels")


def _summary(fit: TwinFit, warnings: list[str]) -> dict[str, Any]:
    days, dwells, runs = fit.days, fit.dwells, fit.runs
    shows_runs = days.has_arrivals and days.has_departures
    late_s = fit.starts.late_s if len(fit.starts.late_s) else np.zeros(1)
    return {
        "format_version": SUMMARY_VERSION,
        "scenario": days.plan.scenario.name,
        "days": list(days.fingerprints),
        "days_left_out": list(days.left_out),
        "reasons": days.left_out,
        "calls": len(days.calls),
        "fitted": {
            "dwell_s": round(float(np.median(dwells.spread.medians_s(dwells.sample))), 1),
            "dwell_spread": round(dwells.spread.spread, 3),
            "dwell_growth": None if dwells.is_timed else round(dwells.growth, 3),
            "running_spread": round(runs.spread.spread, 3) if shows_runs else None,
            "late_start_median_s": round(float(np.median(late_s)), 1),
            "late_start_p90_s": round(float(np.quantile(late_s, 0.9)), 1),
            "holds_a_day": {str(over_s): _holds_a_day(fit, over_s) for over_s in _LONG_HOLDS_S},
            "dropped_trips": round(float(fit.service.drop_share), 4),
            "skipped_stops": round(float(fit.service.skip_share * fit.service.skips_in_a_row), 4),
            "holding_points": [days.plan.link_name(link) for link in dwells.holding_points],
            "running_gain_s": round(runs.mean_gain_s, 1),
            "least_headway_s": fit.least_headway_s or None,
            "standby_trains": {depot: need.trains for depot, need in fit.standby.items()},
            "start_spacing": fit.dispatch.start_spacing,
            "respacing": fit.dispatch.respacing._asdict(),
            "gap_ahead": dwells.evening.ahead._asdict(),
            "gap_behind": dwells.evening.behind._asdict(),
        },
        "notes": fit.notes,
        "warnings": warnings,
    }


def _holds_a_day(fit: TwinFit, over_s: float) -> float:
    """The primary holds above a length, at the rate of the dwells and runs that could show them."""
    samples_s = (fit.dwells.holds.lengths_s, fit.runs.holds.lengths_s)
    share = sum(np.mean(lengths_s > over_s) for lengths_s in samples_s if len(lengths_s))
    return round(float(share * fit.calls_a_day), 1)

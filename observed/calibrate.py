"""Making a scenario the twin of a real railway."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from textwrap import fill
from typing import Any
from warnings import catch_warnings

import numpy as np

from metrotakt.common.errors import InputError, InputWarning, some_of
from metrotakt.formats.logs.sources import LogPaths, log_paths
from metrotakt.formats.scenario.bundled import find_scenario
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario, file_and_its_bases
from metrotakt.formats.text.files import warn_at, write_text
from metrotakt.formats.text.folders import require_free
from metrotakt.observed.days.reading import read_days, warn_of_days_left_out
from metrotakt.observed.fitting.trimming import trial_days, trimmed
from metrotakt.observed.fitting.twin import STEPS, TwinFit, fit_twin
from metrotakt.observed.fitting.twin_files import twin_texts

from .findings import OnProgress, counting, kept_warnings

REPORT_FILE = "calibration.txt"
SUMMARY_VERSION = 1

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

    Returns:
        What `metrotakt calibrate --json` prints: the names of the `days` that were fitted, the
        `days_left_out` and their `reasons`, the main values under `fitted`, `notes` on what was
        done to the log, and `warnings`.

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
    metro = as_scenario(scenario)
    _require_apart(folder, metro.source, paths)
    require_free(folder, force=force)
    with kept_warnings() as warnings:
        step_done = counting(on_progress, "fitting", STEPS + 1)
        days = read_days(metro, paths, columns, timezone)
        warn_of_days_left_out(days)
        step_done()
        fit = fit_twin(days, step_done)
        _warn_of_what_cannot_be_seen(fit)
    with catch_warnings(action="ignore", category=InputWarning):  # The scenario has given its own.
        fit = trimmed(fit, counting(on_progress, "days", trial_days(fit)))
    summary = _summary(fit, warnings)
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
    if fit.dwells.keeps_planned_dwell:
        cause = "no train cuts its planned dwell, so the log cannot show how short a dwell can be"
        warn_at(file, f"{cause}; the twin keeps the scenario's least dwell, which is assumed")
    if not fit.runs.makes_up_time:
        cause = "even late trains take their planned running times, so the log cannot show how "
        warn_at(file, f"{cause}fast they can run; the twin keeps the scenario's faster levels")


def _summary(fit: TwinFit, warnings: list[str]) -> dict[str, Any]:
    days, dwells, runs = fit.days, fit.dwells, fit.runs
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
            "running_spread": round(runs.spread.spread, 3),
            "late_start_median_s": round(float(np.median(late_s)), 1),
            "late_start_p90_s": round(float(np.quantile(late_s, 0.9)), 1),
            "holds_a_day": {str(over_s): _holds_a_day(fit, over_s) for over_s in _LONG_HOLDS_S},
            "dropped_trips": round(float(fit.service.drop_share), 4),
            "skipped_stops": round(float(fit.service.skip_share * fit.service.skips_in_a_row), 4),
            "holding_points": [days.plan.link_name(link) for link in dwells.holding_points],
            "running_gain_s": round(runs.mean_gain_s, 1),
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


def report_text(summary: Mapping[str, Any], *, with_warnings: bool = False) -> str:
    """A calibration's summary in words."""
    days = len(summary["days"])
    sections = {
        "Everyday disturbances": _disturbances(summary["fitted"]),
        "The operator's practice, which is the strategy as-run": _practice(summary["fitted"]),
        "What was done to the log": summary["notes"],
        "Days left out": [f"{name}: {reason}" for name, reason in summary["reasons"].items()],
        "Warnings": summary["warnings"] if with_warnings else [],
    }
    lines = [
        f"{summary['scenario']}, fitted to {summary['calls']:,} calls on {days} "
        f"day{'s' * (days > 1)}"
    ]
    for heading, items in sections.items():
        if items:
            lines += ["", heading]
            lines += [
                fill(item, 100, initial_indent="- ", subsequent_indent="  ") for item in items
            ]
    return "\n".join(lines) + "\n"


def _disturbances(fitted: Mapping[str, Any]) -> list[str]:
    dwells = (
        f"A train that is not held stands for {fitted['dwell_s']:.0f} s in the median, give or "
        f"take {fitted['dwell_spread']:.0%}"
    )
    if fitted["dwell_growth"] is not None:
        dwells += f", and {fitted['dwell_growth']:.0%} longer after twice the planned gap"
    holds = ", ".join(
        f"{count:g} over {int(over_s) // 60} min" for over_s, count in fitted["holds_a_day"].items()
    )
    return [
        dwells,
        f"Running times vary by {fitted['running_spread']:.1%}",
        f"Trips whose trains are there in time start {fitted['late_start_median_s']:z.0f} s late "
        f"in the median, and one in ten more than {fitted['late_start_p90_s']:z.0f} s",
        f"Primary holds a day: {holds}",
        f"{fitted['dropped_trips']:.1%} of the trips are dropped, and "
        f"{fitted['skipped_stops']:.1%} of the stops skipped",
    ]


def _practice(fitted: Mapping[str, Any]) -> list[str]:
    points = fitted["holding_points"]
    holding = f"Early trains wait for their time at {some_of(points)}"
    lines = [holding if points else "Early trains wait only where trips start"]
    lines.append(f"A late train gains {fitted['running_gain_s']:.1f} s on each run")
    if spacing := fitted["start_spacing"]:
        lines.append(f"A trip starts no sooner than {spacing:.0%} of a headway after a late one")
    before, after = (fitted["respacing"][side] / 2 for side in ("before", "after"))
    if before or after:
        lines.append(
            f"The trip before a dropped one leaves {before:.0%} of a headway later, and the one "
            f"after it {after:.0%} earlier"
        )
    for key, gap in (("gap_ahead", "ahead is short"), ("gap_behind", "behind is long")):
        wait_s, tolerance = fitted[key].values()
        if wait_s:
            lines.append(
                f"A train is held if the gap {gap} by over {tolerance:.0%} of a headway: on "
                f"average {wait_s / 10:.1f} s a stop for each further tenth"
            )
    return lines

"""Scoring a log, day by day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from metrotakt.charts.pages.score import SCORE_OUTPUTS, write_score_files
from metrotakt.common.errors import InputError, unknown
from metrotakt.common.notebooks import table_html
from metrotakt.common.units import DAY_S
from metrotakt.formats.day_files import score_settings_beside
from metrotakt.formats.logs.cells import warn
from metrotakt.formats.logs.reader import read_log
from metrotakt.formats.logs.sources import LogPaths, log_paths
from metrotakt.formats.text.outputs import require_replaceable
from metrotakt.railway.scenario import CountPer, Scenario, ScoreSettings
from metrotakt.scoring.arrival_arrays import LossCurve

from .promises import Promises, has_own_plan, promised_by_log, promised_by_scenario

SUMMARY_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class LogScore:
    """The score of a log, as `score_log` gives it.

    Example:
        >>> from metrotakt import score_log, simulate
        >>> day = simulate("copenhagen-2003-rush", seed=1)
        >>> day.save("day")
        >>> score = score_log("day")
        >>> score.summary["sap"] == day.availability.sap
        True
        >>> list(score.days)
        ['day', 'promised', 'sap', 'availability', 'sap_any_phase']
    """

    summary: dict[str, Any]
    """What score.json holds. Its figures are for all the days together, and `days` has each."""
    calls: pd.DataFrame
    """The log's calls, with times in seconds from midnight on the service day.

    The columns are `day`, `trip`, `station`, `stop`, `platform`, `planned_arrival_s`, `arrival_s`,
    `planned_departure_s` and `departure_s`. `stop` is the station as the log gives it, and
    `station` is the scenario's code for it if there is a scenario.
    """

    @property
    def days(self) -> pd.DataFrame:
        """The score of each day, in a row of its own."""
        return pd.DataFrame(self.summary["days"])

    def __repr__(self) -> str:
        return f"<LogScore: {self.summary['availability']:.2%} available>"

    def _repr_html_(self) -> str:
        return table_html(repr(self), self.summary, self.days)


def score_log(
    logs: LogPaths,
    *,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    scenario: Scenario | str | Path | None = None,
    interval_s: float | None = None,
    per: CountPer | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
) -> LogScore:
    """Scores an operator's log, or a run's calls, in Service Availability Points (SAP).

    Each day is scored by itself. Whatever had to be assumed, mended or left out gets a warning.

    Args:
        logs: A file, a folder, or several of either. A file is CSV, which may be compressed, or
            Parquet or xlsx.
        columns: The headings of columns that are not found by themselves, by role. The roles are
            `trip`, `station`, `date`, `arrival`, `departure`, `planned_arrival`,
            `planned_departure` and `platform`. An empty heading leaves a role without a column.
        timezone: The railway's time zone, such as `America/New_York`. The default is the
            scenario's.
        scenario: The scenario whose timetable is the promise, if the log has no planned times.
            Only the calls at its stations are scored.
        interval_s: The length of a counting interval. The default is the scenario's or the run's,
            or else 180.
        per: `station` or `platform`, for where calls are counted. The default is the scenario's or
            the run's, or else `station`.
        out: A folder for score.html, with a chart of the days, and for days.csv and score.json.
        force: Whether to write over other files of those names in `out`.

    Returns:
        The score in all and day by day, and the calls that were read.

    Raises:
        InputError: If the log cannot be read, or could mean more than one thing.

    Example:
        >>> from pathlib import Path
        >>> from metrotakt import score_log
        >>> _ = Path("log.csv").write_text('''date,stop,due,came
        ... 4 Mar 2026,Alder,07:00:30,07:00:45
        ... 4 Mar 2026,Alder,07:10:30,cancelled
        ... 5 Mar 2026,Alder,07:00:30,07:01:10''')
        >>> score = score_log("log.csv", columns={"planned_arrival": "due", "arrival": "came"})
        >>> score.days[["day", "promised", "sap"]].to_numpy().tolist()
        [['2026-03-04', 2, -1], ['2026-03-05', 1, 0]]
    """
    paths = log_paths(logs)
    _check_arguments(interval_s, per)
    if out is not None:
        require_replaceable(Path(out), SCORE_OUTPUTS, force=force)
    metro = None if scenario is None else _loaded(scenario)
    log = read_log(
        paths,
        columns=columns,
        timezone=timezone or (metro.timezone if metro else None),
        stations=metro.railway.stations if metro else None,
    )
    settings = _settings(log.files, metro, interval_s, per)
    if metro is None or has_own_plan(log):
        promises, plan = promised_by_log(log, settings), "log"
        if metro is not None:
            advice = "to use the scenario's, add --column planned_arrival= and planned_departure="
            warn(f"{log.files[0]}: the log's own planned times were used; {advice}")
    else:
        promises, plan = promised_by_scenario(log, metro, settings), "scenario"
    summary = _summary(promises, settings) | {"planned_times": plan}
    summary["warnings"] = list(metro.warnings) if metro else []
    if out is not None:
        write_score_files(Path(out), ", ".join(map(str, paths)), summary)
    return LogScore(summary, log.calls)


def _check_arguments(interval_s: float | None, per: str | None) -> None:
    if interval_s is not None and not 1 <= interval_s <= DAY_S:
        cause = f"must be between 1 and {DAY_S} seconds, not {interval_s:g}"
        raise InputError.at("--interval", cause)
    if per is not None and per not in get_args(CountPer):
        raise InputError.at("--per", unknown("choice", per, get_args(CountPer)))


def _loaded(scenario: Scenario | str | Path) -> Scenario:
    # The loader takes a fifth of a second to import, and most logs need no scenario.
    from metrotakt.formats.scenario.loader import as_scenario

    return as_scenario(scenario)


def _settings(
    files: Iterable[str], metro: Scenario | None, interval_s: float | None, per: CountPer | None
) -> ScoreSettings:
    """The settings that were given. The others are the scenario's, or else those of the runs."""
    defaults = [metro.score] if metro else [score_settings_beside(Path(file)) for file in files]
    choices = {
        replace(default, interval_s=interval_s or default.interval_s, per=per or default.per)
        for default in defaults
    }
    if len(choices) > 1:
        cause = "the runs were scored with different settings; give --interval and --per"
        raise InputError.at(next(iter(files)), cause)
    return choices.pop()


def _summary(promises: Promises, settings: ScoreSettings) -> dict[str, Any]:
    days = []
    for name, wanted, happened in promises.days:
        if len(wanted.places):  # A day on which nothing was promised has no score.
            losses = LossCurve(wanted, happened, settings.interval_s)
            figures = _figures(len(wanted.places), losses.sap(), losses.sap_any_phase())
            days.append({"day": name, **figures})
    totals = (sum(day[key] for day in days) for key in ("promised", "sap", "sap_any_phase"))
    return {
        "format_version": SUMMARY_VERSION,
        **_figures(*totals),
        "interval_s": settings.interval_s,
        "per": settings.per,
        "counted": f"{promises.event}s",
        "days": days,
    }


def _figures(promised: int, sap: int, sap_any_phase: float) -> dict[str, Any]:
    return {
        "promised": promised,
        "sap": sap,
        "availability": 1 + sap / promised,
        "sap_any_phase": round(sap_any_phase, 6),
    }

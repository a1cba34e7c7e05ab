"""Playing a day that really happened under any strategy."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metrotakt.agents.day import Day
from metrotakt.agents.model import MetroModel
from metrotakt.agents.run import RealDay
from metrotakt.charts.pages.day import DAY_PAGE, write_day_page
from metrotakt.common.notebooks import summary_html
from metrotakt.formats.day_files import day_outputs
from metrotakt.formats.logs.sources import LogPaths
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.formats.text.files import warn_at, write_text
from metrotakt.formats.text.json_files import json_text
from metrotakt.formats.text.outputs import has_keys, is_page, require_replaceable
from metrotakt.observed.days.reading import ObservedDays, read_days
from metrotakt.observed.fitting.one_day import disturbances_of
from metrotakt.observed.fitting.service import Service
from metrotakt.railway.everyday import Disturbances
from metrotakt.railway.practice import AS_RUN
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.arrival_arrays import ArrivalArrays, LossCurve
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.loading.building import as_strategy

from .findings import kept_warnings

REPLAY_FILE = "replay.json"
SUMMARY_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """An observed day that was played again, as `replay` gives it.

    Example:
        >>> from metrotakt import replay, simulate
        >>> simulate("copenhagen-2003-rush", calm=True).save("day")
        >>> again = replay("copenhagen-2003-rush", "day", strategy="takt")
        >>> again.summary["observed_sap"], again.summary["sap"]
        (0, 0)
        >>> list(again.trips)
        ['trip', 'station', 'observed_s', 'replayed_s']
    """

    summary: dict[str, Any]
    """What `metrotakt replay --json` prints."""
    day: Day
    """The day as it was played."""
    trips: pd.DataFrame
    """A row for each trip that was seen at its far end and also got there in the replay.

    The columns are `trip`, `station`, and the two times there, `observed_s` and `replayed_s`.
    """

    def __repr__(self) -> str:
        return f"<Replay of {self.summary['date']} under {self.summary['strategy']}>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)


def replay(
    scenario: ScenarioSource,
    log: LogPaths,
    *,
    date: str | None = None,
    strategy: Strategy | str | None = None,
    params: Mapping[str, Any] | None = None,
    league: str = "open",
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
) -> Replay:
    """Plays one real day's late starts, dropped trips, skips and primary holds under a strategy.

    Delays that trains only inherited are left to the simulation, and nothing is drawn at random.
    A replay is never exact, so judge a strategy against `as_run_sap`, which is the replay of the
    operator's own practice, and not against `observed_sap`.

    Args:
        scenario: A `Scenario`, a path or a bundled name. It should be a twin from `calibrate`.
        log: A file, a folder, or several of either, as `score_log` takes them.
        date: The day, as YYYY-MM-DD or by the name that `score_log` gives it. It may be left out
            if the log has only one.
        strategy: A `Strategy`, a name, or `"file.py:Class"`. The default is `as-run` or, for a
            scenario that is no twin, `schedule`.
        params: Values for the strategy's parameters, by name.
        league: `"open"` allows the strategy every order. `"regulation"` allows only dwell, level,
            coasting and junction order.
        columns: The headings of columns that are not found by themselves, by role.
        timezone: The railway's time zone. The default is the scenario's.
        out: A folder for the files of `metrotakt run --out`, and for replay.json.
        force: Whether to write over other files of those names in `out`.

    Returns:
        The summary, the day that was played, and each trip's time at its far end.

    Raises:
        InputError: If the log cannot be read, does not have the day or is of another railway.
        StrategyError: If the strategy raises.

    Example:
        >>> from metrotakt import replay, simulate
        >>> delay = ("KGN1-3T", 7 * 3600, 300)
        >>> simulate("copenhagen-2003-rush", "timetable", calm=True, delays=[delay]).save("day")
        >>> again = replay("copenhagen-2003-rush", "day", strategy="takt")
        >>> again.summary["sap"] > again.summary["observed_sap"]
        True
    """
    metro = as_scenario(scenario)
    strategy = strategy or (AS_RUN if metro.practice else "schedule")
    as_strategy(strategy, params)  # A wrong name is told before the log is read.
    if out is not None:
        own = {DAY_PAGE: is_page, REPLAY_FILE: has_keys("observed_sap")}
        require_replaceable(Path(out), day_outputs(Path(out)) | own, force=force)
    with kept_warnings() as warnings:
        if metro.practice is None:
            cause = "it is not calibrated, so whatever differs from its plan counts as a hold"
            warn_at(metro.source, f"{cause}; make a twin with metrotakt calibrate")
        days = read_days(metro, log, columns, timezone, only_day=date or "")
        service = Service(days)
        disturbances = disturbances_of(days, service)

    def play(strategy: Strategy | str, params: Mapping[str, Any] | None, league: str) -> Day:
        model = MetroModel(
            metro, strategy, params=params, calm=True, league=league, disturbances=disturbances
        )
        model.advance_to()
        return Day(model)

    day = as_run = play(strategy, params, league)
    if metro.practice and day.model.strategy_name != AS_RUN:
        as_run = play(AS_RUN, None, league)
    scorer, trips = _Scorer(days, service), _far_ends(days, day)
    summary = _summary(days, day, scorer, disturbances, trips)
    summary["as_run_sap"] = scorer.of_replay(as_run).sap() if metro.practice else None
    summary["warnings"] = [*metro.warnings, *warnings]
    if out is not None:
        day.save(Path(out), force=True)
        write_day_page(Path(out), metro, day.model.log, day.summary)
        write_text(Path(out) / REPLAY_FILE, json_text(summary))
    return Replay(summary, day, trips)


def disturbances_on(scenario: Scenario, day: RealDay) -> Disturbances:
    """What `replay` plays of a real day."""
    days = read_days(scenario, day.log, dict(day.columns), day.timezone, only_day=day.date)
    return disturbances_of(days, Service(days))


class _Scorer:
    """Scores the observed day and its replays on the same promises: those that the log covers."""

    def __init__(self, days: ObservedDays, service: Service) -> None:
        plan, settings = days.plan, days.plan.scenario.score
        self.column = "arrival_s" if days.has_arrivals else "departure_s"
        self._days = days
        self._interval_s = settings.interval_s
        self._places = plan.table["station" if settings.per == "station" else "side"].to_numpy()
        (is_watched,) = service.is_watched
        self._is_covered = is_watched[plan.table.trip] & service.is_reported
        planned_s = plan.table[f"planned_{self.column}"].to_numpy()
        self._wanted = self._at(np.arange(len(plan.calls)), planned_s)
        self.promised = len(self._wanted.places)

    def of_log(self) -> LossCurve:
        calls = self._days.calls
        happened = self._at(calls.call.to_numpy(), calls[self.column].to_numpy())
        return LossCurve(self._wanted, happened, self._interval_s)

    def of_replay(self, day: Day) -> LossCurve:
        """A call that regulation added counts at the station of a planned call that is like it."""
        log, plan = day.model.log, self._days.plan
        numbers = {call: number for number, call in enumerate(plan.calls)}
        alike = {(call.station, call.platform): number for call, number in numbers.items()}
        made = {}
        for row in log.arrivals if self.column == "arrival_s" else log.departures:
            call = row.call.stands_for or row.call
            number = numbers.get(call, alike.get((call.station, call.platform)))
            if number is not None:
                made[call] = (number, row.time_s)
        calls, times_s = np.array(list(made.values())).reshape(-1, 2).T
        return LossCurve(self._wanted, self._at(calls.astype(int), times_s), self._interval_s)

    def _at(self, calls: np.ndarray, times_s: np.ndarray) -> ArrivalArrays:
        covered_s = np.where(self._is_covered[calls], times_s, np.nan)
        return ArrivalArrays.of(self._places[calls], covered_s)


def _far_ends(days: ObservedDays, day: Day) -> pd.DataFrame:
    """In a log without arrivals, the far end is the last station that a trip leaves."""
    plan, log = days.plan, day.model.log
    rows, column = log.arrivals, "arrival_s"
    is_far_end = plan.table.link < 0
    if not days.has_arrivals:
        rows, column = log.departures, "departure_s"  # type: ignore[assignment]
        is_far_end = is_far_end.shift(-1, fill_value=False)
    replayed_s = {row.call.promise: row.time_s for row in rows}
    seen = days.calls[days.calls.is_planned & is_far_end.to_numpy()[days.calls.call]]
    calls = [plan.calls[number] for number in seen.call]
    table = pd.DataFrame(
        {
            "trip": [call.trip for call in calls],
            "station": [call.station for call in calls],
            "observed_s": seen[column].to_numpy(),
            "replayed_s": np.array([replayed_s.get(call) for call in calls], float).round(3),
        }
    )
    return table.dropna().reset_index(drop=True)


def _summary(
    days: ObservedDays, day: Day, scorer: _Scorer, disturbances: Disturbances, trips: pd.DataFrame
) -> dict[str, Any]:
    observed, replayed = scorer.of_log(), scorer.of_replay(day)
    errors_s = abs(trips.replayed_s - trips.observed_s)
    (date,) = days.fingerprints
    return {
        "format_version": SUMMARY_VERSION,
        "date": date,
        **{key: day.summary[key] for key in ("scenario", "strategy", "params", "league")},
        "counted": scorer.column.replace("_s", "s"),
        "promised": scorer.promised,
        "observed_sap": observed.sap(),
        "sap": replayed.sap(),
        "observed_sap_any_phase": observed.sap_any_phase(),
        "sap_any_phase": replayed.sap_any_phase(),
        "late_starts": len(disturbances.late_starts_s),
        "holds": len(disturbances.platform_holds_s) + len(disturbances.link_holds_s),
        "dropped_trips": len(disturbances.dropped_trips),
        "skipped_stops": len(disturbances.skipped_calls),
        "far_end": {
            "trips": len(trips),
            "median_s": round(float(errors_s.median()), 1) if len(trips) else None,
            "p90_s": round(float(errors_s.quantile(0.9)), 1) if len(trips) else None,
        },
        "failure": day.summary["failure"],
    }

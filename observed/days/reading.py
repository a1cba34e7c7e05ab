"""Reading a log as days of a scenario's railway."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError, some_of
from metrotakt.formats.logs.reader import read_log
from metrotakt.formats.logs.sources import LogPaths, log_paths
from metrotakt.formats.text.files import warn_at
from metrotakt.railway.scenario import Scenario

from .faults import LEAST_MATCHED, faulty_days, logged_trips
from .journeys import JourneyFinder
from .matching import TripMatcher
from .plan import Plan
from .trains import follow_trains

_TIMES = ["planned_arrival_s", "arrival_s", "planned_departure_s", "departure_s"]
_QUICKEST_HOP = 0.5
"""No train gets from one station to another in less than this share of the fastest run."""
_TWO_IDS_S = 20.0
"""Two trains cannot leave one platform within this time."""
_FEWEST_TIMES = 0.2
"""A log has arrivals, or departures, if at least this share of its calls do."""
_LEAST_FOLLOWED = 0.5
_STRAY_SHARE = 0.05
_OTHER_TIMETABLE_S = 90.0


@dataclass(frozen=True)
class ObservedDays:
    """The days of a log, as journeys over a scenario's railway."""

    plan: Plan
    file: str
    """The log's first file, for messages."""
    names: list[str]
    """The name of each day, by its number. Those that were left out keep theirs."""
    calls: pd.DataFrame
    """A row for each call that was made, journey by journey.

    `day`, `journey` and `call` are numbers, the last that of a call of the plan. `is_planned` is
    False for an extra journey, whose calls only tell where it ran. `arrival_s` and `departure_s`
    are NaN where the log has none, and where a trip starts or ends.
    """
    not_made: pd.DataFrame
    """The `day`, `journey` and `station` of each call that the log lists with no actual time."""
    logged: dict[int, np.ndarray]
    """For each day that is used, which trips of the plan fall in the hours that were logged."""
    left_out: dict[str, str]
    """The faulty days by name, each with the reason."""
    fingerprints: dict[str, str]
    """For each day that is used, by name, a short hash of its times."""
    notes: list[str]
    """What was mended or dropped, in sentences for the user."""

    @property
    def has_arrivals(self) -> bool:
        return bool(self.calls.arrival_s.notna().mean() >= _FEWEST_TIMES)

    @property
    def has_departures(self) -> bool:
        return bool(self.calls.departure_s.notna().mean() >= _FEWEST_TIMES)

    def without(self, names: Collection[str]) -> "ObservedDays":
        """The other days, which keep their numbers."""
        numbers = [number for number, name in enumerate(self.names) if name in names]
        return replace(
            self,
            calls=self.calls[~self.calls.day.isin(numbers)].reset_index(drop=True),
            not_made=self.not_made[~self.not_made.day.isin(numbers)],
            logged={day: trips for day, trips in self.logged.items() if day not in numbers},
            fingerprints={day: its for day, its in self.fingerprints.items() if day not in names},
        )


def read_days(
    scenario: Scenario,
    logs: LogPaths,
    columns: Mapping[str, str] | None,
    timezone: str | None,
    only_day: str | None = None,
) -> ObservedDays:
    """Reads a log, follows its trains, matches them to the timetable and finds its faulty days.

    `only_day` names the one day that is wanted. If it is empty, the log must have only one.
    """
    log = read_log(
        log_paths(logs),
        columns=columns,
        timezone=timezone or scenario.timezone,
        stations=scenario.railway.stations,
    )
    if not log.is_local:
        cause = "its times are in UTC, and the scenario has no time zone; name it with --timezone"
        raise InputError.at(log.files[0], cause)
    calls = log.calls if only_day is None else _one_day(log.calls, only_day, log.files[0])
    return days_of(Plan(scenario), calls, log.files[0])


def _one_day(calls: pd.DataFrame, day: str, file: str) -> pd.DataFrame:
    """A day with no date is named after its file, and that file's folder will do for it."""
    counts = calls.day.value_counts(sort=False)
    # A file of one day often has a few trains from the night before or after.
    names = list(counts.index[counts > _STRAY_SHARE * counts.max()])
    if not day and len(names) > 1:
        cause = f"the log has {len(names)} days; choose one with --date: {some_of(names)}"
        raise InputError.at(file, cause)
    found = [name for name in counts.index if name == day or Path(name).parent.name == day]
    if day and len(found) != 1:
        raise InputError.at(file, f"the log has no day {day!r}, but only {some_of(names)}")
    one = calls[calls.day == (found[0] if day else names[0])]
    return one.assign(day=one.day.cat.remove_unused_categories()).reset_index(drop=True)


def days_of(plan: Plan, table: pd.DataFrame, file: str) -> ObservedDays:
    """The days in a table of calls, which has the columns that `read_log` gives."""
    days, trip_ids = pd.Categorical(table.day), pd.Categorical(table.trip)
    stations = pd.Categorical(table.station).set_categories(plan.stations)
    listed = table[_TIMES].assign(day=days.codes, trip=trip_ids.codes, station=stations.codes)
    listed = listed.astype({"day": int, "trip": int, "station": int})
    listed["stop"] = table.groupby(["stop", "platform"], observed=True).ngroup()
    listed["time_s"] = listed.departure_s.fillna(listed.arrival_s)
    log = listed[listed.time_s.notna()].reset_index(drop=True)
    if log.empty:
        raise InputError.at(file, "no row has an actual time")
    notes = []
    names = list(trip_ids.categories)
    if (table.trip == "").mean() > 0.5:
        notes.append("The log has no trip ids, so trains were followed by their times")
        log["trip"] = follow_trains(plan, log)
        names = [""] * len(log)
    calls, false_times = _followed(plan, log, names, file, notes)
    reasons = faulty_days(calls, false_times, len(days.categories))
    day_names = list(days.categories)
    if len(reasons) == len(day_names):
        cause = f"no day can be used. On {day_names[0]}, {reasons[0]}"
        if calls.is_planned.mean() < LEAST_MATCHED:
            cause += "; check --timezone, and that the scenario is of the same railway"
        raise InputError.at(file, cause)
    calls = calls[~calls.day.isin(reasons)].reset_index(drop=True)
    _warn_of_another_timetable(plan, calls, file)
    journeys = calls[["day", "trip", "journey"]].drop_duplicates(["day", "trip"])
    not_made = listed[listed.time_s.isna()].merge(journeys)[["day", "journey", "station"]]
    return ObservedDays(
        plan,
        file,
        day_names,
        calls[["day", "journey", "call", "is_planned", "arrival_s", "departure_s"]],
        not_made,
        {day: logged_trips(plan, its.to_numpy()) for day, its in calls.groupby("day").time_s},
        {day_names[day]: reason for day, reason in reasons.items()},
        {day_names[day]: _fingerprint(its) for day, its in calls.groupby("day").time_s},
        notes,
    )


def _followed(
    plan: Plan, log: pd.DataFrame, trip_ids: list[str], file: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.Series]:
    """The rows that belong to a journey and can be true, and the number of false ones each day."""
    finder, matcher = JourneyFinder(plan, log), TripMatcher(plan, log, trip_ids)
    matches = [match for _, found in finder.journeys_by_day() for match in matcher.matches(found)]
    lengths = [len(match.calls) for match in matches]
    if sum(lengths) < _LEAST_FOLLOWED * len(log):
        cause = (
            f"only {sum(lengths) / len(log):.0%} of its calls follow a line of the scenario from "
            "station to station. Is it a log of another railway? If not, check --column trip="
        )
        raise InputError.at(file, cause)
    calls = log.loc[np.concatenate([match.journey.rows for match in matches])].assign(
        journey=np.arange(len(matches)).repeat(lengths),
        call=np.concatenate([match.calls for match in matches]),
        is_planned=np.repeat([match.is_planned for match in matches], lengths),
    )
    shifts_s = np.repeat([match.shift_s for match in matches], lengths)
    for column in (*_TIMES, "time_s"):
        calls[column] += shifts_s
    calls = _without_trip_ends(plan, calls.reset_index(drop=True))
    is_false = _is_too_quick(plan, calls) | _is_under_two_ids(plan, calls)
    counts = {
        "rows were dropped, as they lie on no journey along a line": len(log) - len(calls),
        "rows were dropped, as no train can be there so soon, or another is": is_false.sum(),
        "times a train went on under another trip id, and its pieces were joined": finder.joined,
        "journeys fit no free trip of the timetable, and count only as trains ahead": sum(
            not match.is_planned for match in matches
        ),
    }
    notes += [f"{count:,} {what}" for what, count in counts.items() if count]
    return calls[~is_false], is_false.groupby(calls.day).sum()


def _without_trip_ends(plan: Plan, calls: pd.DataFrame) -> pd.DataFrame:
    """Clears the arrival at each trip's first call and the departure from its last."""
    planned = plan.table.loc[calls.call].set_index(calls.index)
    calls.loc[planned.is_first, "arrival_s"] = nan
    calls.loc[planned.link < 0, "departure_s"] = nan
    # A feed may notice an arrival a moment after the departure.
    calls.loc[calls.arrival_s > calls.departure_s, "arrival_s"] = calls.departure_s
    return calls


def _is_too_quick(plan: Plan, calls: pd.DataFrame) -> pd.Series:
    """The rows that come sooner after the one before than any train could."""
    fastest_s = plan.table.fastest_run_s.to_numpy()[calls.call]
    taken_s = calls.time_s.diff().where(calls.journey.diff() == 0)
    # Times in whole minutes can each be out by one.
    rounding_s = 60.0 if (calls.time_s % 60 == 0).all() else 0.0
    return taken_s + rounding_s < _QUICKEST_HOP * np.roll(fastest_s, 1)


def _is_under_two_ids(plan: Plan, calls: pd.DataFrame) -> pd.Series:
    """The rows of an extra journey that repeat another journey's call."""
    links = plan.table.link.to_numpy()[calls.call]
    in_order = calls.assign(link=links).sort_values("time_s", kind="stable")
    times_s = in_order.groupby(["day", "link"]).time_s
    is_close = (times_s.diff() < _TWO_IDS_S) | (-times_s.diff(-1) < _TWO_IDS_S)
    return is_close.sort_index() & ~calls.is_planned & (links >= 0)


def _warn_of_another_timetable(plan: Plan, calls: pd.DataFrame, file: str) -> None:
    planned = calls[calls.is_planned]
    for column in ("planned_departure_s", "planned_arrival_s"):
        apart_s = abs(planned[column] - plan.table[column].to_numpy()[planned.call]).dropna()
        if len(apart_s) and apart_s.median() > _OTHER_TIMETABLE_S:
            cause = f"its planned times lie {apart_s.median():.0f} s from the scenario's"
            warn_at(file, f"{cause} in the median; lateness was measured against the scenario's")
            return


def _fingerprint(times_s: pd.Series) -> str:
    whole_seconds = np.sort(times_s.to_numpy().round()).astype("<i8")
    return sha256(whole_seconds.tobytes()).hexdigest()[:8]


def warn_of_days_left_out(days: ObservedDays) -> None:
    if days.left_out:
        reasons = some_of(f"{name} ({reason})" for name, reason in days.left_out.items())
        warn_at(days.file, f"faulty days were left out: {reasons}")

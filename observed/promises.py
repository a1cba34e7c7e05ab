"""What was promised on the days of a log, and what happened, as arrivals or else as departures."""

from collections.abc import Iterator
from statistics import median_low
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S, HOUR_S, hours_and_minutes
from metrotakt.formats.logs.cells import Numbers, warn
from metrotakt.formats.logs.codes import listed
from metrotakt.formats.logs.reader import CallLog
from metrotakt.railway.scenario import Scenario, ScoreSettings
from metrotakt.railway.timetable.timetable import Timetable
from metrotakt.scoring.arrival_arrays import ArrivalArrays
from metrotakt.scoring.calls import scored_place

Event = Literal["arrival", "departure"]

_EVENTS: tuple[Event, ...] = ("arrival", "departure")
_LONGEST_OUTAGE_S = 5400
"""A log that begins or ends further than this inside the timetable covers only part of the day."""
_EDGE_S = 60
_SAME_START_S = 900
_LATEST_END_S = 2400
_USUAL_SHARES = (0.75, 1.25)
"""A day with fewer or more calls than these shares of the timetable's may have had another."""


class PromisedDay(NamedTuple):
    """A day's arrivals, or departures, ready to be scored."""

    name: str
    wanted: ArrivalArrays
    happened: ArrivalArrays


class Promises(NamedTuple):
    """The days of a log, in order."""

    event: Event
    days: list[PromisedDay]


def has_own_plan(log: CallLog) -> bool:
    return any(_has(log, f"planned_{event}") for event in _EVENTS)


def promised_by_log(log: CallLog, settings: ScoreSettings) -> Promises:
    """Sets a log's actual times against its own planned ones."""
    event, calls = _event_with_plan(log), log.calls
    places, _ = _places(log, settings)
    planned_s, actual_s = calls[f"planned_{event}_s"].to_numpy(), calls[f"{event}_s"].to_numpy()
    if not log.is_local:
        warn(f"{log.files[0]}: its days were counted in UTC; for local ones, add --timezone")
    if np.isnan(actual_s).all():
        warn(f"{log.files[0]}: no row has an actual {event}, so no train seems to have run")
    elif event == "arrival":
        is_unseen = ~np.isnan(planned_s) & np.isnan(actual_s) & calls.departure_s.notna()
        if is_unseen.any():
            cause = f"{is_unseen.sum():,} calls have a departure but no arrival, and count as lost"
            warn(f"{log.files[0]}: {cause}; to score the departures, add --column arrival=")
    days = [
        PromisedDay(
            name,
            ArrivalArrays.of(places[rows], planned_s[rows]),
            ArrivalArrays.of(places[rows], actual_s[rows]),
        )
        for name, rows in _rows_by_day(calls)
    ]
    if unplanned := [day.name for day in days if not len(day.wanted.places)]:
        warn(f"{log.files[0]}: nothing was promised on {listed(unplanned)}, so it has no score")
    return Promises(event, days)


def _event_with_plan(log: CallLog) -> Event:
    planned = [event for event in _EVENTS if _has(log, f"planned_{event}")]
    if not planned:
        advice = "name its column with --column planned_arrival=HEADING, or give a --scenario"
        cause = f"no row has a planned arrival, so nothing was promised; {advice}"
        raise InputError.at(log.files[0], cause)
    seen = [event for event in planned if _has(log, event)]
    if seen:
        return seen[0]
    if not any(_has(log, event) for event in _EVENTS):
        return planned[0]
    other = "departure" if planned[0] == "arrival" else "arrival"
    cause = (
        f"the log has planned {planned[0]}s but only actual {other}s; name a column with "
        f"--column {planned[0]}=HEADING or --column planned_{other}=HEADING"
    )
    raise InputError.at(log.files[0], cause)


def promised_by_scenario(log: CallLog, scenario: Scenario, settings: ScoreSettings) -> Promises:
    """Sets each day of a log against a scenario's timetable, where and when the log was kept."""
    file = log.files[0]
    event = next((event for event in _EVENTS if _has(log, event)), None)
    if event is None:
        raise InputError.at(file, "no row has an actual time")
    if not log.is_local:
        cause = "its times are in UTC, and the scenario has no time zone; name it with --timezone"
        raise InputError.at(file, cause)
    places, names = _places(log, settings)
    plan = _plan(scenario.timetable, event, names, settings, file)
    actual_s = _without_trip_ends(log.calls, scenario.timetable, event)
    all_times_s = log.calls[["arrival_s", "departure_s"]].to_numpy()
    days, hours, shifts_s = [], {}, []
    for name, rows in _rows_by_day(log.calls):
        seen_s = all_times_s[rows][~np.isnan(all_times_s[rows])]
        wanted, hours[name] = _while_logged(plan, seen_s)
        shifts_s.append(_shift_s(plan, seen_s))
        days.append(PromisedDay(name, wanted, ArrivalArrays.of(places[rows], actual_s[rows])))
    if shift_s := median_low(shifts_s):
        cause = f"its days begin and end {abs(shift_s) // HOUR_S} h from the timetable's"
        advice = "check --timezone, and end the headings in _utc if the times are UTC's"
        raise InputError.at(file, f"{cause}, so they seem to be on different clocks; {advice}")
    _check_days(days, {name: span for name, span in hours.items() if span}, file)
    return Promises(event, days)


def _has(log: CallLog, role: str) -> bool:
    return bool(log.calls[f"{role}_s"].notna().any())


def _rows_by_day(calls: pd.DataFrame) -> Iterator[tuple[str, np.ndarray]]:
    names, codes = calls.day.cat.categories, calls.day.cat.codes.to_numpy()
    ends = np.bincount(codes, minlength=len(names)).cumsum()
    days = zip(names, np.split(np.argsort(codes, kind="stable"), ends[:-1]), strict=True)
    return ((name, rows) for name, rows in days if len(rows))


def _places(log: CallLog, settings: ScoreSettings) -> tuple[np.ndarray, list[str]]:
    """The number of the place at which each call is counted, and the places' names."""
    stations, platforms = log.calls.station.cat, log.calls.platform.cat
    count = len(platforms.categories)
    pairs = stations.codes.to_numpy(np.int64) * count
    if settings.per == "platform":
        if (log.calls.platform == "").any():
            advice = "name its column with --column platform=HEADING, or count per station"
            raise InputError.at(log.files[0], f"a call has no platform; {advice}")
        pairs += platforms.codes.to_numpy()
    places, distinct = pd.factorize(pairs)
    named = zip(
        stations.categories[distinct // count], platforms.categories[distinct % count], strict=True
    )
    return places, [scored_place(station, platform, settings) for station, platform in named]


def _plan(
    timetable: Timetable, event: Event, names: list[str], settings: ScoreSettings, file: str
) -> ArrivalArrays:
    """The timetable's promises at the places that the log has."""
    numbers = {name: number for number, name in enumerate(names)}
    calls = [call for call in timetable.calls() if getattr(call, f"{event}_s") is not None]
    places = [scored_place(call.station, call.platform, settings) for call in calls]
    if absent := [place for place in dict.fromkeys(places) if place not in numbers]:
        cause = f"the log has no row for {listed(absent)}"
        if numbers.keys().isdisjoint(places):
            raise InputError.at(file, f"{cause}, which are where the timetable has {event}s")
        warn(f"{file}: {cause}, so the timetable's calls there were left out")
    place_numbers = np.array([numbers.get(place, -1) for place in places])
    times_s = np.array([getattr(call, f"{event}_s") for call in calls])
    return ArrivalArrays.of(place_numbers, np.where(place_numbers < 0, np.nan, times_s))


def _without_trip_ends(calls: pd.DataFrame, timetable: Timetable, event: Event) -> Numbers:
    """The actual times, less the arrivals at trips' first calls or the departures from their last.

    No timetable promises those. As a log may lack such calls, one is known by beginning or ending
    the trip with the same two stations as a trip of the timetable does.
    """
    actual_s: Numbers = calls[f"{event}_s"].to_numpy(copy=True)
    step = 1 if event == "arrival" else -1
    ends = {
        tuple(call.station for call in trip.calls[::step][:2]) for trip in timetable.trips.values()
    }
    made = calls.assign(order_s=step * calls.departure_s.fillna(calls.arrival_s))
    made = made[(made.trip != "") & made.order_s.notna()].sort_values("order_s", kind="stable")
    by_trip = made.groupby(["day", "trip"], observed=True)
    outermost = made.assign(neighbour=by_trip.station.shift(-1))[by_trip.cumcount() == 0]
    pairs = zip(outermost.station, outermost.neighbour, strict=True)
    actual_s[outermost.index[[pair in ends for pair in pairs]]] = np.nan
    return actual_s


def _while_logged(plan: ArrivalArrays, seen_s: Numbers) -> tuple[ArrivalArrays, str]:
    """The promises in the hours that a day's log covers, and those hours unless they are all."""
    if not len(seen_s):
        return plan, ""
    planned_s = plan.times_ms / 1000
    from_s, until_s = planned_s.min(), planned_s.max()
    first_s, last_s = seen_s.min(), seen_s.max()
    # A log whose day begins at 04:00 runs on to 28:00, and has only strays from before 04:00.
    late_s = np.quantile(seen_s, 0.999)
    if late_s > until_s + _LONGEST_OUTAGE_S:
        first_s = max(first_s, late_s - DAY_S)
    if first_s > from_s + _LONGEST_OUTAGE_S:
        from_s = first_s - _EDGE_S
    if last_s < until_s - _LONGEST_OUTAGE_S:
        until_s = last_s + _EDGE_S
    is_covered = (planned_s >= from_s) & (planned_s <= until_s)
    hours = f"{hours_and_minutes(first_s)} to {hours_and_minutes(last_s)}"
    covered = ArrivalArrays(plan.places[is_covered], plan.times_ms[is_covered])
    return covered, "" if is_covered.all() else hours


def _shift_s(plan: ArrivalArrays, seen_s: Numbers) -> int:
    """The whole hours by which a day's log both begins and ends after the timetable, or else 0."""
    from_s, until_s = plan.times_ms.min() / 1000, plan.times_ms.max() / 1000
    if len(seen_s) < len(plan.places) / 2 or until_s - from_s > DAY_S - HOUR_S:
        return 0
    shift_s: int = HOUR_S * round((seen_s.min() - from_s) / HOUR_S)
    begins_so = abs(seen_s.min() - shift_s - from_s) < _SAME_START_S
    ends_so = -_SAME_START_S < seen_s.max() - shift_s - until_s < _LATEST_END_S
    return shift_s if begins_so and ends_so else 0


def _check_days(days: list[PromisedDay], part_days: dict[str, str], file: str) -> None:
    """Warns of days that cover only some hours, or that seem to have had another timetable."""
    if part_days:
        name, hours = next(iter(part_days.items()))
        cause = f"on {name} the log runs from {hours}"
        if not any(len(day.wanted.places) for day in days):
            raise InputError.at(file, f"{cause}, when the timetable has no train; check --timezone")
        others = f", and likewise on {len(part_days) - 1:,} more days" if len(part_days) > 1 else ""
        warn(f"{file}: {cause}, so the timetable's other hours were left out{others}")
    fewest, most = _USUAL_SHARES
    unusual = [
        day.name
        for day in days
        if not fewest <= len(day.happened.places) / max(len(day.wanted.places), 1) <= most
    ]
    if unusual:
        cause = f"on {listed(unusual)} the log has far fewer or more calls than the timetable"
        warn(f"{file}: {cause}; check that the scenario has the same days and lines")

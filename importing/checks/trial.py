"""Playing a calm day on an imported scenario, and comparing each line with the feed."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

from metrotakt.agents.day import Day
from metrotakt.agents.simulation import Deadlock, simulate
from metrotakt.common.errors import some_of
from metrotakt.common.units import hours_and_minutes
from metrotakt.importing.notes import Notes
from metrotakt.importing.stock import LEAST_DWELL_S
from metrotakt.railway.network.blocking_times import Conflict
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.calls import CallRow, availability_of

from .causes import ON_TIME_S, PublishedArrivals, crowded_stations, hurried_stretches

_HELD_S = 10.0
"""An arrival is held if it is more than this behind the plan."""

# A line whose trains hinder each other is over capacity if it misses either of the first two
# shares, and at its limit if it only exceeds the third.
_LEAST_AVAILABILITY = 0.98
_LEAST_ON_TIME = 0.95
_MOST_HELD = 0.02

_AMPLE_SLACK = 0.25
_LEAST_BLAME = 1 / 3
"""A trip is named if it causes this share of the time for which a line's trains are held."""


def try_out(
    scenario: Scenario, published: PublishedArrivals, station_names: Mapping[str, str], notes: Notes
) -> list[dict[str, Any]]:
    """The measures of each line on a calm day. A line that loses time gets a warning.

    `station_names` gives the station that each circuit belongs to or leads to.
    """
    try:
        day = simulate(scenario, "schedule", calm=True)
    except Deadlock as deadlock:
        day = deadlock.day
        notes.warnings.append(f"A calm day does not end. {deadlock}")
    arrivals: dict[str, dict[str, list[CallRow]]] = defaultdict(lambda: defaultdict(list))
    for row in day.call_rows:
        if row.planned_arrival_s is not None:
            arrivals[row.line][row.trip].append(row)
    blame, slack = _held_s_by_trip(day), _slack(scenario)
    lines = []
    for name, by_trip in arrivals.items():
        line = _measure_line(day, by_trip, published, is_hindered=bool(blame[name]))
        line = {"line": name, **line, "slack": slack[name], "places": []}
        if line["over_capacity"] or (blame[name] and line["held"] > _MOST_HELD):
            crowded = crowded_stations(scenario, name, station_names)
            line["places"] += crowded
            if line["over_capacity"] or crowded:
                notes.warnings.append(_crowding_warning(line, crowded, blame[name]))
        if line["on_time"] < _LEAST_ON_TIME:
            hurried = hurried_stretches(scenario, name, published)
            line["places"] += hurried
            if hurried:
                notes.warnings.append(_hurry_warning(line, hurried))
        lines.append(line)
    if ample := [f"{name} ({share:.0%})" for name, share in slack.items() if share > _AMPLE_SLACK]:
        notes.assumptions.append(
            "Trains can use all their slack to make up a delay. If road traffic or slow track "
            f"takes it up instead, lower the speed limits of lines {some_of(ample)}"
        )
    return lines


def _measure_line(
    day: Day,
    by_trip: Mapping[str, Sequence[CallRow]],
    published: PublishedArrivals,
    *,
    is_hindered: bool,
) -> dict[str, Any]:
    rows = [row for trip_rows in by_trip.values() for row in trip_rows]
    published_times_s = [time_s for trip in by_trip for time_s in published[trip]]
    on_time = held = late = 0
    for row, published_s in zip(rows, published_times_s, strict=True):
        arrival_s = inf if row.arrival_s is None else row.arrival_s
        behind_plan_s = arrival_s - (row.planned_arrival_s or 0)
        if abs(arrival_s - published_s) <= ON_TIME_S:
            on_time += 1
        if behind_plan_s > _HELD_S:
            held += 1
            if arrival_s - published_s > ON_TIME_S:
                late += 1
    availability = availability_of(rows, day.model.metro.score).share
    loses_time = availability < _LEAST_AVAILABILITY or 1 - late / len(rows) < _LEAST_ON_TIME
    return {
        "trips": len(by_trip),
        "availability": round(availability, 4),
        "on_time": round(on_time / len(rows), 4),
        "held": round(held / len(rows), 4),
        "over_capacity": is_hindered and loses_time,
    }


def _held_s_by_trip(day: Day) -> dict[str, Counter[str]]:
    """For each line, the seconds for which each trip held its trains up."""
    begun: dict[str, list[CallRow]] = defaultdict(list)
    departed = (row for row in day.call_rows if row.train and row.departure_s is not None)
    for row in sorted(departed, key=_departure_s):
        begun[str(row.train)].append(row)

    def last_departure(train: str, time_s: float) -> CallRow:
        """A train that is only being put in counts as on its first trip."""
        rows = begun[train]
        return rows[max(bisect_right(rows, time_s, key=_departure_s) - 1, 0)]

    held_s: dict[str, Counter[str]] = defaultdict(Counter)
    for period in day.conflicts.itertuples():
        if begun[period.train] and begun[period.held_by]:
            line = last_departure(period.train, period.from_s).line
            held_s[line][last_departure(period.held_by, period.from_s).trip] += period.held_s
    return held_s


def _departure_s(row: CallRow) -> float:
    return row.departure_s or 0.0


def _slack(scenario: Scenario) -> dict[str, float]:
    """For each line, the share of its trips' time that the fastest level and least dwells save."""
    fastest_level = min(scenario.railway.levels)
    planned_s: dict[str, float] = defaultdict(float)
    least_s: dict[str, float] = defaultdict(float)
    for trip in scenario.timetable.trips.values():
        planned_s[trip.line] += (trip.calls[-1].arrival_s or 0) - (trip.calls[0].departure_s or 0)
        least_s[trip.line] += LEAST_DWELL_S * (len(trip.calls) - 2)
    for working in scenario.timetable.workings:
        for stop in working.stops:
            if stop.arriving:
                least_s[stop.arriving.line] += stop.leg.free_run(fastest_level).duration_s
    return {line: round(max(1 - least_s[line] / planned_s[line], 0), 4) for line in planned_s}


def _crowding_warning(
    line: Mapping[str, Any], crowded: Mapping[str, Sequence[Conflict]], held_s: Counter[str]
) -> str:
    verdict = "is over capacity" if line["over_capacity"] else "is at its limit"
    sentences = [
        f"Line {line['line']} {verdict}: a calm day has {line['availability']:.1%} availability, "
        f"and {line['on_time']:.1%} of its arrivals are within {ON_TIME_S:g} s of the feed's."
    ]
    if crowded:
        stations = ", ".join(_describe(station, found) for station, found in crowded.items())
        sentences.append(f"Trains are closer than the track allows, most of all at {stations}.")
    trip, its_s = held_s.most_common(1)[0]
    if its_s >= _LEAST_BLAME * held_s.total():
        sentences.append(f"Trip {trip} holds the others up most.")
    return " ".join(sentences)


def _hurry_warning(line: Mapping[str, Any], hurried: Sequence[str]) -> str:
    return (
        f"Line {line['line']} cannot keep the feed's times: {line['on_time']:.1%} of its arrivals "
        f"are within {ON_TIME_S:g} s of them. They are shorter than a train can run from "
        f"{some_of(hurried)}, at the speeds of its kind. Check the times and the stops' positions."
    )


def _describe(station: str, found: Sequence[Conflict]) -> str:
    """How often, from when and by how much trains conflict at a station."""
    first = hours_and_minutes(found[0].time_s)
    worst_s = max(conflict.overlap_s for conflict in found)
    how_often = f"{len(found)} times from" if len(found) > 1 else "once, at"
    return f"{station} ({how_often} {first}, by up to {worst_s:.0f} s)"

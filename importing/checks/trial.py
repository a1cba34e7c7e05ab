"""Playing a calm day on an imported scenario, and comparing each line with the feed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import Any

from metrotakt.agents.day import Day, Deadlock, simulate
from metrotakt.common.units import hours_and_minutes
from metrotakt.importing.notes import Notes, some_of
from metrotakt.railway.network.blocking_times import (
    BlockingTime,
    Conflict,
    blocking_times_along,
    conflicts,
)
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.calls import CallRow, availability_of

_ON_TIME_S = 60.0
"""An arrival is on time if it is within this of the feed's."""
_HELD_S = 10.0
"""An arrival is held if it is more than this behind the plan."""

# A line is over capacity if it misses either of the first two shares, and at its limit if it only
# exceeds the third.
_LEAST_AVAILABILITY = 0.98
_LEAST_ON_TIME = 0.95
_MOST_HELD = 0.02

_PLACES_SHOWN = 5
_ONE_VISIT_S = 600
"""A train's conflicts at a station count as one if they fall in the same period of this length."""

PublishedArrivals = Mapping[str, Sequence[float]]
"""For each trip, the feed's arrival at each call after the first."""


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
    lines = _measure_lines(day, published)
    for line in lines:
        if line["over_capacity"] or line["held"] > _MOST_HELD:
            crowded = _crowded_stations(scenario, line["line"], station_names)
            hurried = _hurried_stretches(scenario, line["line"], published)
            line["places"] = [*crowded, *hurried]
            if line["over_capacity"] or line["places"]:
                notes.warnings.append(_warning(line, crowded, hurried))
    return lines


def _measure_lines(day: Day, published: PublishedArrivals) -> list[dict[str, Any]]:
    arrivals: dict[str, dict[str, list[CallRow]]] = defaultdict(lambda: defaultdict(list))
    for row in day.call_rows:
        if row.planned_arrival_s is not None:
            arrivals[row.line][row.trip].append(row)
    return [_measure_line(day, line, by_trip, published) for line, by_trip in arrivals.items()]


def _measure_line(
    day: Day, line: str, by_trip: Mapping[str, Sequence[CallRow]], published: PublishedArrivals
) -> dict[str, Any]:
    rows = [row for trip_rows in by_trip.values() for row in trip_rows]
    published_times_s = [time_s for trip in by_trip for time_s in published[trip]]
    on_time = held = 0
    for row, published_s in zip(rows, published_times_s, strict=True):
        arrival_s = inf if row.arrival_s is None else row.arrival_s
        if abs(arrival_s - published_s) <= _ON_TIME_S:
            on_time += 1
        if arrival_s - (row.planned_arrival_s or 0) > _HELD_S:
            held += 1
    on_time_share = on_time / len(rows)
    availability = availability_of(rows, day.model.metro.score).share
    return {
        "line": line,
        "trips": len(by_trip),
        "availability": round(availability, 4),
        "on_time": round(on_time_share, 4),
        "held": round(held / len(rows), 4),
        "over_capacity": availability < _LEAST_AVAILABILITY or on_time_share < _LEAST_ON_TIME,
        "places": [],
    }


def _warning(
    line: Mapping[str, Any], crowded: Mapping[str, Sequence[Conflict]], hurried: Sequence[str]
) -> str:
    verdict = "is over capacity" if line["over_capacity"] else "is at its limit"
    sentences = [
        f"Line {line['line']} {verdict}: a calm day has {line['availability']:.1%} availability, "
        f"and {line['on_time']:.1%} of its arrivals are within {_ON_TIME_S:g} s of the feed's."
    ]
    if crowded:
        stations = ", ".join(_describe(station, found) for station, found in crowded.items())
        sentences.append(f"Trains are closer than the track allows, most of all at {stations}.")
    if hurried:
        sentences.append(f"The times are shorter than a train can run from {some_of(hurried)}.")
    return " ".join(sentences)


def _describe(station: str, found: Sequence[Conflict]) -> str:
    """How often, from when and by how much trains conflict at a station."""
    first = hours_and_minutes(found[0].time_s)
    worst_s = max(conflict.overlap_s for conflict in found)
    return f"{station} ({len(found)} times from {first}, by up to {worst_s:.0f} s)"


def _crowded_stations(
    scenario: Scenario, line: str, station_names: Mapping[str, str]
) -> dict[str, list[Conflict]]:
    """The stations of a line that have the most conflict, worst first.

    Each has, in order of time, the worst conflict of each train that comes too soon after another.
    """
    circuits = scenario.railway.track.circuits
    worst: dict[str, dict[tuple[str, int], Conflict]] = defaultdict(dict)
    found = conflicts(_blocking_times_at_stations(scenario, line))
    for conflict in sorted(found, key=lambda conflict: conflict.overlap_s):
        station = station_names[circuits[conflict.resource].name]
        worst[station][conflict.second, int(conflict.time_s // _ONE_VISIT_S)] = conflict
    by_station = {station: sorted(by_visit.values()) for station, by_visit in worst.items()}

    def total_overlap_s(station: str) -> float:
        return sum(conflict.overlap_s for conflict in by_station[station])

    stations = sorted(by_station, key=total_overlap_s, reverse=True)
    return {station: by_station[station] for station in stations[:_PLACES_SHOWN]}


def _blocking_times_at_stations(
    scenario: Scenario, line: str
) -> Iterator[tuple[str, list[BlockingTime]]]:
    """Each train that shares a line's platforms and junctions, with its blocking times there."""
    track, workings = scenario.railway.track, scenario.timetable.workings
    legs = {
        stop.leg
        for working in workings
        for stop in working.stops
        if stop.arriving and stop.arriving.line == line
    }
    circuits = {circuit for leg in legs for circuit in leg.circuits}
    watched = {
        circuit
        for circuit in circuits
        if track.circuits[circuit].station or track.is_interlocked(circuit)
    }
    for working in workings:
        if any(stop.leg in legs or stop.leg.end_circuit in watched for stop in working.stops):
            planned = blocking_times_along(working.timed_legs())
            yield working.train, [blocking for blocking in planned if blocking.resource in watched]


def _hurried_stretches(scenario: Scenario, line: str, published: PublishedArrivals) -> list[str]:
    """The stretches on which the plan loses most time, among trips that fall behind the feed."""
    stations = scenario.railway.stations
    lost_s: Counter[str] = Counter()
    for trip in scenario.timetable.trips.values():
        if trip.line != line:
            continue
        delays_s = [
            (call.arrival_s or 0) - published_s
            for call, published_s in zip(trip.calls[1:], published[trip.name], strict=True)
        ]
        if max(delays_s) <= _ON_TIME_S:
            continue
        earlier_delay_s = 0.0
        for (start, end), delay_s in zip(pairwise(trip.calls), delays_s, strict=True):
            stretch = f"{stations[start.station].name} to {stations[end.station].name}"
            lost_s[stretch] += round(max(delay_s - earlier_delay_s, 0))
            earlier_delay_s = max(delay_s, 0)
    return [stretch for stretch, total_s in lost_s.most_common(_PLACES_SHOWN) if total_s]

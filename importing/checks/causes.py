"""Where a line's trains hinder each other, and where its times are too short."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from metrotakt.railway.network.blocking_times import (
    BlockingTime,
    Conflict,
    blocking_times_along,
    conflicts,
)
from metrotakt.railway.scenario import Scenario

ON_TIME_S = 60.0
"""An arrival is on time if it is within this of the feed's."""
_PLACES_SHOWN = 5
_ONE_VISIT_S = 600
"""A train's conflicts at a station count as one if they fall in the same period of this length."""

PublishedArrivals = Mapping[str, Sequence[float]]
"""For each trip, the feed's arrival at each call after the first."""


def crowded_stations(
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


def hurried_stretches(scenario: Scenario, line: str, published: PublishedArrivals) -> list[str]:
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
        if max(delays_s) <= ON_TIME_S:
            continue
        earlier_delay_s = 0.0
        for (start, end), delay_s in zip(pairwise(trip.calls), delays_s, strict=True):
            stretch = f"{stations[start.station].name} to {stations[end.station].name}"
            lost_s[stretch] += round(max(delay_s - earlier_delay_s, 0))
            earlier_delay_s = max(delay_s, 0)
    return [stretch for stretch, total_s in lost_s.most_common(_PLACES_SHOWN) if total_s]

"""The direct journeys that a timetable offers, and the flow of passengers on each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from metrotakt.railway.timetable.timetable import Stop, Timetable

from .demand import Demand

# Passengers do not board on a side whose ride takes longer than the quickest ride times this
# factor, plus these seconds. That keeps them from going the long way round a ring.
_DETOUR_FACTOR = 1.25
_DETOUR_S = 180.0

_LONGEST_FIRST_WAIT_S = 600.0
"""Passengers start to come one headway before the first train, but no more than this."""
BREAK_S = 3600.0
"""A longer gap between departures is a break in the service, and nobody waits through it."""

_SideAndDid = tuple[str, str]
"""A side of a station, and the name of a DID that leaves from it."""
_CallTimes = tuple[float, float]
"""A call's departure, and then its arrival, so that calls sort by departure."""


class Flow(NamedTuple):
    """The passengers from one station to another during one unbroken period of service."""

    origin: str
    destination: str
    sides: frozenset[str]
    """The sides of the origin on which its passengers will board."""
    rate: float
    """Passengers a second at the peak."""
    from_s: float
    """When passengers start to come, shortly before the first train."""
    until_s: float
    """When they stop coming, which is when the last train arrives."""


def flows_of(timetable: Timetable, demand: Demand) -> Iterator[Flow]:
    """Shares each station's boardings out among the stations that its trips reach."""
    journeys = _DirectJourneys(timetable)
    for origin, sides_by_destination in journeys.useful_sides().items():
        station = demand.stations[origin]
        weights = station.destinations
        if not weights:
            weights = {code: demand.stations[code].boardings for code in sides_by_destination}
        total_weight = sum(weights.get(code, 0.0) for code in sides_by_destination) or 1.0
        for destination, sides in sides_by_destination.items():
            rate = station.boardings * weights.get(destination, 0.0) / total_weight
            for from_s, until_s in journeys.service_periods(sides, destination):
                yield Flow(origin, destination, sides, rate, from_s, until_s)


class _DirectJourneys:
    """Where passengers can go from each side of each station without a change, and when."""

    def __init__(self, timetable: Timetable) -> None:
        self._call_times: dict[_SideAndDid, list[_CallTimes]] = defaultdict(list)
        self._rides_s: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        """By origin and destination, the quickest ride from each side of the origin."""
        self._dids: dict[tuple[str, str], list[str]] = defaultdict(list)
        """By side and destination, the DIDs that run from the one to the other."""
        self._periods: dict[frozenset[_SideAndDid], list[tuple[float, float]]] = {}
        for working in timetable.workings:
            for index, stop in enumerate(working.stops):
                if stop.departing is None:
                    continue
                key = (stop.leg.side, stop.departing.did)
                if key not in self._call_times:
                    self._add_rides(stop, stop.departing.did, working.stops[index + 1 :])
                self._call_times[key].append((stop.departure_s, stop.arrival_s))

    def _add_rides(self, start: Stop, did: str, later_stops: Sequence[Stop]) -> None:
        """Notes the ride from `start` to each other station on the rest of its trip."""
        side, seen = start.leg.side, {start.place}
        for stop in later_stops:
            if stop.place not in seen:
                seen.add(stop.place)
                ride_s = stop.arrival_s - start.departure_s
                by_side = self._rides_s[start.place, stop.place]
                by_side[side] = min(ride_s, by_side.get(side, ride_s))
                self._dids[side, stop.place].append(did)
            if stop.is_terminal:
                break

    def useful_sides(self) -> Mapping[str, Mapping[str, frozenset[str]]]:
        """By origin and then by destination, the sides from which the ride is no great detour."""
        by_origin: dict[str, dict[str, frozenset[str]]] = defaultdict(dict)
        for (origin, destination), by_side in self._rides_s.items():
            longest_s = min(by_side.values()) * _DETOUR_FACTOR + _DETOUR_S
            by_origin[origin][destination] = frozenset(
                side for side, ride_s in by_side.items() if ride_s <= longest_s
            )
        return by_origin

    def service_periods(self, sides: frozenset[str], destination: str) -> list[tuple[float, float]]:
        """From when and until when passengers for a destination come to these sides."""
        keys = frozenset((side, did) for side in sides for did in self._dids[side, destination])
        if keys not in self._periods:
            calls = sorted(times for key in keys for times in self._call_times[key])
            self._periods[keys] = _periods_between_breaks(calls)
        return self._periods[keys]


def _periods_between_breaks(calls: Sequence[_CallTimes]) -> list[tuple[float, float]]:
    departures_s = [departure_s for departure_s, _ in calls]
    after_breaks = [
        index
        for index in range(1, len(calls))
        if departures_s[index] - departures_s[index - 1] > BREAK_S
    ]
    periods = []
    for start, end in pairwise([0, *after_breaks, len(calls)]):
        first_departure_s = departures_s[start]
        _, last_arrival_s = calls[end - 1]
        headway_s = departures_s[start + 1] - first_departure_s if end - start > 1 else inf
        from_s = first_departure_s - min(headway_s, _LONGEST_FIRST_WAIT_S)
        periods.append((min(from_s, last_arrival_s), last_arrival_s))
    return periods

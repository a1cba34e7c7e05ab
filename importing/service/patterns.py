"""Grouping a feed's trips by stopping pattern, with every time filled in."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from metrotakt.common.units import format_clock
from metrotakt.formats.gtfs.records import Mode, Repairs, Trip
from metrotakt.importing.notes import Notes, UniqueNames
from metrotakt.importing.stock import DWELL_S, LEAST_DWELL_S

from .calls import Call, calls_of
from .distances import Distances
from .lines import lines_of
from .stations import Station

_LONGEST_TRIP_ID = 150
_HALF_A_MINUTE_S = 30
_ROUNDINGS_S = (60, 30)

_Move = tuple[str, frozenset[str]]
"""The code of a station that a trip runs through, and those of the stations on either side."""


class Visit(NamedTuple):
    """A station on a pattern, which its trips call at or pass."""

    station: Station
    stop: str
    """The id of the feed's stop."""
    is_served: bool
    reverses: bool
    """Whether the feed shows that trains reverse here. The track may make them do so elsewhere."""


class CallTimes(NamedTuple):
    """The published times of one call."""

    arrival_s: float
    departure_s: float


class PublishedTrip(NamedTuple):
    """A trip of the feed, or one of the repeats that frequencies.txt gives it."""

    name: str
    departure_s: float
    times: tuple[CallTimes, ...]
    """The times at each station that it serves, counted from its departure."""
    block_id: str
    feed_id: str

    @property
    def arrival_s(self) -> float:
        """When it reaches its last station."""
        return self.departure_s + self.times[-1].arrival_s


@dataclass(eq=False)
class Pattern:
    """The trips of one line that visit the same stops in the same order."""

    line: str
    mode: Mode
    visits: tuple[Visit, ...]
    hops_m: list[float]
    """The distance from each visit to the next."""
    trips: list[PublishedTrip] = field(default_factory=list)
    colour: str | None = None
    rounding_s: float = max(_ROUNDINGS_S)
    """What its times are rounded to, or 0 if they are given to the second."""
    has_dwells: bool = False
    """Whether the feed gives its line's dwells in seconds, to be taken as they are."""

    def dwell_s(self, call: CallTimes) -> float:
        """The published dwell, or an estimate if the feed gives none or only whole minutes."""
        published_s = call.departure_s - call.arrival_s
        if self.has_dwells and published_s:
            return max(published_s, LEAST_DWELL_S)
        return max(published_s - _HALF_A_MINUTE_S, DWELL_S)

    @property
    def served(self) -> list[Station]:
        """The stations that its trips call at."""
        return [visit.station for visit in self.visits if visit.is_served]


def patterns_of(
    trips: Sequence[Trip], stations: Mapping[str, Station], distances: Distances, notes: Notes
) -> list[Pattern]:
    """The stopping patterns, each with its trips. `stations` has the station of each stop's id."""
    lines = lines_of(trips, stations, notes)
    repairs: Repairs = defaultdict(list)
    calls_by_trip = [calls_of(trip, stations, distances.hops_m(trip), repairs) for trip in trips]
    reversals = _reversals(calls_by_trip)
    names = UniqueNames()
    patterns: dict[tuple[str, tuple[Visit, ...]], Pattern] = {}
    for trip, calls in zip(trips, calls_by_trip, strict=True):
        if len(calls) < 2:
            repairs["Trips that never leave their station are left out"].append(trip.id)
            continue
        line, visits = lines[trip.route], _visits(calls, reversals)
        pattern = patterns.get((line, visits))
        if pattern is None:
            hops_m = [later.at_m - call.at_m for call, later in pairwise(calls)]
            pattern = Pattern(line, trip.route.mode, visits, hops_m, colour=trip.route.colour)
            patterns[line, visits] = pattern
        pattern.rounding_s = min(pattern.rounding_s, _rounding_s(trip))
        pattern.trips += _published_trips(trip, calls, visits, names)
    distances.report(notes)
    for what, where in repairs.items():
        notes.adjusted(what, where)
    _find_dwells(patterns.values(), notes)
    return list(patterns.values())


def _rounding_s(trip: Trip) -> float:
    """The largest usual step of which a trip's departures are all multiples, or else 0."""
    start_s, *later_s = (time.departure_s for time in trip.times if time.departure_s is not None)
    for step_s in _ROUNDINGS_S:
        if all((time_s - start_s) % step_s == 0 for time_s in later_s):
            return step_s
    return 0.0


def _find_dwells(patterns: Collection[Pattern], notes: Notes) -> None:
    """A line has dwells if any in the middle of a trip is not a whole number of minutes."""
    with_dwells = {
        pattern.line
        for pattern in patterns
        for trip in pattern.trips
        for call in trip.times[1:-1]
        if (call.departure_s - call.arrival_s) % 60
    }
    for pattern in patterns:
        pattern.has_dwells = pattern.line in with_dwells
    notes.adjusted(
        "The feed has whole minutes or no dwells, so dwells are fitted to lines",
        [pattern.line for pattern in patterns if not pattern.has_dwells],
    )


def _visits(calls: Sequence[Call], reversals: set[_Move]) -> tuple[Visit, ...]:
    """A train has to stop where it reverses, so that station counts as served."""
    reverses_at = [False, *(move in reversals for move in _moves(calls)), False]
    return tuple(
        Visit(call.station, call.stop, call.is_served or reverses, reverses)
        for call, reverses in zip(calls, reverses_at, strict=True)
    )


def _published_trips(
    trip: Trip, calls: Sequence[Call], visits: Sequence[Visit], names: UniqueNames
) -> list[PublishedTrip]:
    """The trip itself, or its repeats if frequencies.txt lists it."""
    start_s = calls[0].departure_s
    times = tuple(
        CallTimes(call.arrival_s - start_s, call.departure_s - start_s)
        for call, visit in zip(calls, visits, strict=True)
        if visit.is_served
    )
    name = trip.id[:_LONGEST_TRIP_ID]
    if not trip.starts_s:
        return [PublishedTrip(names.new(name), start_s, times, trip.block, trip.id)]
    return [
        PublishedTrip(names.new(f"{name}@{format_clock(repeat_s)}"), repeat_s, times, "", trip.id)
        for repeat_s in trip.starts_s
    ]


def _moves(calls: Sequence[Call]) -> Iterator[_Move]:
    """The move at each call but the first and the last."""
    for before, call, after in zip(calls, calls[1:], calls[2:], strict=False):
        yield call.station.code, frozenset((before.station.code, after.station.code))


def _reversals(calls_by_trip: Iterable[Sequence[Call]]) -> set[_Move]:
    """The moves that go back where they came from, or that most trips write as two calls."""
    votes: Counter[_Move] = Counter()
    for calls in calls_by_trip:
        for move, call in zip(_moves(calls), calls[1:], strict=False):
            _, neighbours = move
            goes_back = len(neighbours) == 1
            votes[move] += 1 if goes_back or call.is_doubled else -1
    return {move for move, lead in votes.items() if lead > 0}

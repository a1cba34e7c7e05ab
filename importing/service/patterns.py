"""Grouping a feed's trips by stopping pattern, with every time filled in."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from metrotakt.common.units import DAY_S, format_clock
from metrotakt.formats.gtfs.feed import Feed, Mode, Trip
from metrotakt.importing.notes import Notes, UniqueNames

from .distances import Distances
from .stations import Station, lines_of, stations_of

_LONGEST_TRIP_ID = 150

_Repairs = dict[str, list[str]]
"""For each kind of repair to the feed, the trips or stations that needed it."""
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

    @property
    def served(self) -> list[Station]:
        """The stations that its trips call at."""
        return [visit.station for visit in self.visits if visit.is_served]

    def typical_s(self) -> list[float]:
        """The median time from leaving each call to leaving the next, or to reaching the last."""
        by_trip = []
        for trip in self.trips:
            *earlier, last = trip.times
            by_trip.append(np.diff([*(call.departure_s for call in earlier), last.arrival_s]))
        return [median(times_s) for times_s in zip(*by_trip, strict=True)]


class _Call(NamedTuple):
    """A row of stop_times.txt, with its station, its distance along the trip and both its times."""

    station: Station
    stop: str
    is_served: bool
    at_m: float
    arrival_s: float
    departure_s: float
    is_doubled: bool = False
    """Whether the feed writes it as two calls in a row."""


def patterns_of(feed: Feed, notes: Notes) -> list[Pattern]:
    """The feed's stopping patterns, each with its trips."""
    stations = stations_of(feed.trips, notes)
    lines = lines_of(feed.trips, stations, notes)
    distances = Distances(feed)
    repairs: _Repairs = defaultdict(list)
    calls_by_trip = [
        _merge_doubled(_calls(trip, stations, distances.hops_m(trip), repairs), repairs)
        for trip in feed.trips
    ]
    reversals = _reversals(calls_by_trip)
    names = UniqueNames()
    patterns: dict[tuple[str, tuple[Visit, ...]], Pattern] = {}
    for trip, calls in zip(feed.trips, calls_by_trip, strict=True):
        if len(calls) < 2:
            repairs["Trips that never leave their station are left out"].append(trip.id)
            continue
        line, visits = lines[trip.route], _visits(calls, reversals)
        pattern = patterns.get((line, visits))
        if pattern is None:
            hops_m = [later.at_m - call.at_m for call, later in pairwise(calls)]
            pattern = Pattern(line, trip.route.mode, visits, hops_m, colour=trip.route.colour)
            patterns[line, visits] = pattern
        pattern.trips += _published_trips(trip, calls, visits, names)
    distances.report(notes)
    for what, where in repairs.items():
        notes.adjusted(what, where)
    return list(patterns.values())


def _visits(calls: Sequence[_Call], reversals: set[_Move]) -> tuple[Visit, ...]:
    """A train has to stop where it reverses, so that station counts as served."""
    reverses_at = [False, *(move in reversals for move in _moves(calls)), False]
    return tuple(
        Visit(call.station, call.stop, call.is_served or reverses, reverses)
        for call, reverses in zip(calls, reverses_at, strict=True)
    )


def _published_trips(
    trip: Trip, calls: Sequence[_Call], visits: Sequence[Visit], names: UniqueNames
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
        return [PublishedTrip(names.new(name), start_s, times, trip.block)]
    return [
        PublishedTrip(names.new(f"{name}@{format_clock(repeat_s)}"), repeat_s, times, block_id="")
        for repeat_s in trip.starts_s
    ]


def _calls(
    trip: Trip, stations: Mapping[str, Station], hops_m: Sequence[float], repairs: _Repairs
) -> list[_Call]:
    marks_m = list(accumulate(hops_m, initial=0.0))
    times_s = _given_times(trip, repairs)
    if len(times_s) < len(trip.times):
        repairs["Blank times are filled in by distance"].append(trip.id)
        _fill_blank_times(times_s, marks_m)
    calls = []
    for index, row in enumerate(trip.times):
        arrival_s, departure_s = times_s[index]
        station = stations[row.stop.id]
        calls.append(
            _Call(station, row.stop.id, row.is_served, marks_m[index], arrival_s, departure_s)
        )
    return calls


def _given_times(trip: Trip, repairs: _Repairs) -> dict[int, list[float]]:
    """The arrival and departure of each call that has times, by index. They never go back."""
    times_s: dict[int, list[float]] = defaultdict(list)
    latest_s = 0.0
    for index, row in enumerate(trip.times):
        for time_s in (row.arrival_s, row.departure_s):
            if time_s is None:
                continue
            if time_s < latest_s:
                repair = "Times that go back count as after midnight, or as the one before"
                repairs[repair].append(trip.id)
                time_s += DAY_S * round((latest_s - time_s) / DAY_S)
            latest_s = max(time_s, latest_s)
            times_s[index].append(latest_s)
    return times_s


def _fill_blank_times(times_s: dict[int, list[float]], marks_m: Sequence[float]) -> None:
    """Adds the missing calls, as if the train ran at a steady speed between the timed ones."""
    for before, after in pairwise(list(times_s)):
        _, left_s = times_s[before]
        arrives_s, _ = times_s[after]
        for index in range(before + 1, after):
            share = (marks_m[index] - marks_m[before]) / (marks_m[after] - marks_m[before] or 1)
            time_s = round(left_s + share * (arrives_s - left_s))
            times_s[index] = [time_s, time_s]


def _merge_doubled(calls: list[_Call], repairs: _Repairs) -> list[_Call]:
    """Makes one call of consecutive calls at the same station."""
    merged = calls[:1]
    for call in calls[1:]:
        if call.station is merged[-1].station:
            repairs["Two calls in a row at one station count as one"].append(call.station.name)
            merged[-1] = merged[-1]._replace(
                departure_s=call.departure_s, is_served=True, is_doubled=True
            )
        else:
            merged.append(call)
    return merged


def _moves(calls: Sequence[_Call]) -> Iterator[_Move]:
    """The move at each call but the first and the last."""
    for before, call, after in zip(calls, calls[1:], calls[2:], strict=False):
        yield call.station.code, frozenset((before.station.code, after.station.code))


def _reversals(calls_by_trip: Iterable[Sequence[_Call]]) -> set[_Move]:
    """The moves that go back where they came from, or that most trips write as two calls."""
    votes: Counter[_Move] = Counter()
    for calls in calls_by_trip:
        for move, call in zip(_moves(calls), calls[1:], strict=False):
            _, neighbours = move
            goes_back = len(neighbours) == 1
            votes[move] += 1 if goes_back or call.is_doubled else -1
    return {move for move, lead in votes.items() if lead > 0}

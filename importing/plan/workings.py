"""Chaining trips into workings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from metrotakt.importing.layout.network import Network, PlaceSide
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.patterns import Pattern
from metrotakt.importing.stock import LEAST_TERMINAL_DWELL_S, TERMINAL_DWELL_S
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.timetable.from_trips import ListedTrip

_GOOD_TURN_S = 120.0
_LONGEST_TURN_S = 1800.0
_ENTERING_S = 35
"""A train has its platform to itself from this long before it arrives."""
_LEAVING_S = 20
"""It keeps the platform until this long after it leaves."""
_MARGIN_S = 600
"""Platforms are followed from this long before midnight until this long after the last arrival."""


@dataclass(eq=False)
class FittedTrip:
    """A published trip with legs and times that a train can run."""

    listed: ListedTrip
    """The trip as the scenario will list it."""
    pattern: Pattern
    legs: Sequence[Leg]
    departure_s: float
    arrivals_s: Sequence[float]
    """At each call after the first, counted from the departure."""
    block_id: str
    previous: "FittedTrip | None" = field(default=None, repr=False)
    """The trip that its train runs just before it."""
    following: "FittedTrip | None" = field(default=None, repr=False)
    """The trip that its train runs just after it."""

    @property
    def arrival_s(self) -> float:
        """When it reaches its last station."""
        return self.departure_s + self.arrivals_s[-1]


def chain(trips: Sequence[FittedTrip], network: Network, notes: Notes) -> list[list[FittedTrip]]:
    """Links each trip to the next one of its train, and returns the trips of each working.

    Trips are linked by their `block_id` where one train can run them all. Any other departure
    takes a train that has arrived in time to turn.
    """
    trips = sorted(trips, key=lambda trip: trip.departure_s)
    platforms = _PlatformUse(network, trips)
    in_blocks = _link_blocks(trips, platforms, notes)
    others = [trip for trip in trips if trip not in in_blocks]
    _link_by_time(others, platforms)
    if others:
        notes.assumptions.append(
            f"{len(others)} trips are in no sound block. Each takes the last train "
            f"that has {_GOOD_TURN_S:g} s to turn, if the platforms have room, or one from a depot"
        )
    return [list(_working_from(trip)) for trip in trips if trip.previous is None]


def _link_blocks(
    trips: Sequence[FittedTrip], platforms: "_PlatformUse", notes: Notes
) -> set[FittedTrip]:
    """Links the trips that share a `block_id`, unless they overlap. Returns those it dealt with."""
    by_block_id: dict[str, list[FittedTrip]] = defaultdict(list)
    for trip in trips:
        if trip.block_id:
            by_block_id[trip.block_id].append(trip)
    overlapping = []
    turns: list[tuple[FittedTrip, FittedTrip]] = []
    for block_id, block_trips in by_block_id.items():
        pairs = list(pairwise(block_trips))
        if any(_turn_overlaps(arriving, leaving) for arriving, leaving in pairs):
            overlapping.append(block_id)
        else:
            turns += pairs
    broken = []
    # The shortest turns are the first to get room at the platforms.
    for arriving, leaving in sorted(turns, key=lambda turn: _turn_s(*turn)):
        if not platforms.link(arriving, leaving):
            broken.append(arriving.block_id)
    notes.adjusted("Blocks whose trips overlap are not kept", overlapping)
    notes.adjusted(
        "Blocks are cut where a train cannot wait at the platform for its next trip", broken
    )
    return {trip for turn in turns for trip in turn}


def _turn_s(arriving: FittedTrip, leaving: FittedTrip) -> float:
    return leaving.departure_s - arriving.arrival_s


def _turn_overlaps(arriving: FittedTrip, leaving: FittedTrip) -> bool:
    """Whether a train arrives well after its next trip should have left."""
    return arriving.arrival_s > leaving.departure_s + _GOOD_TURN_S


def _link_by_time(trips: Sequence[FittedTrip], platforms: "_PlatformUse") -> None:
    """Gives each departure in turn the best of the trains that have arrived at its platform."""
    arrivals: dict[PlaceSide, list[FittedTrip]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.arrival_s):
        arrivals[platforms.last_of(trip)].append(trip)
    for leaving in trips:
        unlinked = arrivals[platforms.first_of(leaving)]
        while unlinked and unlinked[0].arrival_s < leaving.departure_s - _LONGEST_TURN_S:
            del unlinked[0]
        for arriving in _candidates(unlinked, leaving):
            if platforms.link(arriving, leaving):
                unlinked.remove(arriving)
                break


def _candidates(arrivals: Sequence[FittedTrip], leaving: FittedTrip) -> list[FittedTrip]:
    """The arrivals before a departure, best first.

    The best is of the same line, has time for a good turn, and has the least time to spare.
    """

    def rank(arriving: FittedTrip) -> tuple[bool, bool, float]:
        spare_s = _turn_s(arriving, leaving) - _GOOD_TURN_S
        changes_line = arriving.pattern.line != leaving.pattern.line
        return changes_line, spare_s < 0, abs(spare_s)

    in_time = []
    for arriving in arrivals:
        if arriving.arrival_s > leaving.departure_s:
            break
        in_time.append(arriving)
    return sorted(in_time, key=rank)


def _working_from(trip: FittedTrip | None) -> Iterator[FittedTrip]:
    while trip is not None:
        yield trip
        trip = trip.following


class _PlatformUse:
    """How many trains stand, second by second, at each platform where trips start or end.

    A platform is known by the side from which its trains come. The two platforms of a terminal
    with a scissors crossover count as one that holds two trains.
    """

    def __init__(self, network: Network, trips: Sequence[FittedTrip]) -> None:
        """At first, every trip has a train that is put in for it and laid up after it."""
        self._network = network
        seconds = int(max(trip.arrival_s for trip in trips)) + 2 * _MARGIN_S
        self._trains: dict[PlaceSide, np.ndarray] = defaultdict(lambda: np.zeros(seconds, np.int16))
        for trip in trips:
            self._trains[self.first_of(trip)][_put_in_seconds(trip)] += 1
            self._trains[self.last_of(trip)][_lay_up_seconds(trip)] += 1
        on_the_way = {pattern: self._platforms_on_the_way(pattern) for pattern in network.patterns}
        for trip in trips:
            for index, platform in enumerate(on_the_way[trip.pattern]):
                if platform in self._trains:
                    arrival_s = trip.departure_s + trip.arrivals_s[index]
                    self._trains[platform][_seconds(arrival_s, arrival_s + TERMINAL_DWELL_S)] += 1

    def _platforms_on_the_way(self, pattern: Pattern) -> list[PlaceSide]:
        """The platform of each of a pattern's calls but the first and the last."""
        stretches = self._network.patterns[pattern]
        return [
            stretch.ends[visit.station]
            for stretch, visit in zip(stretches[:-1], pattern.visits[1:-1], strict=True)
            if visit.is_served
        ]

    def first_of(self, trip: FittedTrip) -> PlaceSide:
        """The platform from which a trip leaves."""
        origin = self._network.origin(trip.pattern)
        return origin if origin.place.has_scissors else origin.opposite

    def last_of(self, trip: FittedTrip) -> PlaceSide:
        """The platform at which a trip ends."""
        return self._network.destination(trip.pattern)

    def link(self, arriving: FittedTrip, leaving: FittedTrip) -> bool:
        """Keeps one train at the platform between two trips. Returns whether that is possible."""
        platform = self.last_of(arriving)
        if platform != self.first_of(leaving):
            return False
        if _turn_s(arriving, leaving) < LEAST_TERMINAL_DWELL_S:
            return False
        trains = self._trains[platform]
        lay_up, put_in = _lay_up_seconds(arriving), _put_in_seconds(leaving)
        room = 2 if platform.place.has_scissors else 1
        if trains[lay_up.stop : put_in.start].max(initial=0) >= room:
            return False
        trains[lay_up] -= 1
        trains[put_in] -= 1
        trains[_seconds(arriving.arrival_s, leaving.departure_s)] += 1
        arriving.following = leaving
        leaving.previous = arriving
        return True


def _put_in_seconds(trip: FittedTrip) -> slice:
    return _seconds(trip.departure_s - TERMINAL_DWELL_S, trip.departure_s)


def _lay_up_seconds(trip: FittedTrip) -> slice:
    return _seconds(trip.arrival_s, trip.arrival_s + TERMINAL_DWELL_S)


def _seconds(arrival_s: float, departure_s: float) -> slice:
    """The part of a platform's array in which a train with these times has the platform."""
    return slice(
        int(arrival_s) - _ENTERING_S + _MARGIN_S, int(departure_s) + _LEAVING_S + _MARGIN_S
    )

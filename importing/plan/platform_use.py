"""Whether a platform has room for a train that waits there for its next trip."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from metrotakt.importing.layout.places import Network, PlaceSide
from metrotakt.importing.stock import TERMINAL_DWELL_S

from .trips import FittedTrip

_ENTERING_S = 35
"""A train has its platform to itself from this long before it arrives."""
_LEAVING_S = 20
"""It keeps the platform until this long after it leaves."""
_MARGIN_S = 600
"""Platforms are followed from this long before midnight until this long after the last arrival."""


class PlatformUse:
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
        on_the_way = {
            pattern: network.arrival_platforms(pattern)[:-1] for pattern in network.patterns
        }
        for trip in trips:
            for index, platform in enumerate(on_the_way[trip.pattern]):
                if platform in self._trains:
                    arrival_s = trip.departure_s + trip.arrivals_s[index]
                    self._trains[platform][_seconds(arrival_s, arrival_s + TERMINAL_DWELL_S)] += 1

    def first_of(self, trip: FittedTrip) -> PlaceSide:
        """The platform from which a trip leaves."""
        origin = self._network.origin(trip.pattern)
        return origin if origin.place.has_scissors else origin.opposite

    def last_of(self, trip: FittedTrip) -> PlaceSide:
        """The platform at which a trip ends."""
        return self._network.destination(trip.pattern)

    def has_room(self, arriving: FittedTrip, leaving: FittedTrip) -> bool:
        """Whether a train can wait at the platform between two trips, in no other's way."""
        platform = self.last_of(arriving)
        waiting = slice(_lay_up_seconds(arriving).stop, _put_in_seconds(leaving).start)
        room = 2 if platform.place.has_scissors else 1
        return bool(self._trains[platform][waiting].max(initial=0) < room)

    def keep(self, arriving: FittedTrip, leaving: FittedTrip) -> None:
        """Keeps one train at the platform between two trips."""
        trains = self._trains[self.last_of(arriving)]
        trains[_lay_up_seconds(arriving)] -= 1
        self._trains[self.first_of(leaving)][_put_in_seconds(leaving)] -= 1
        trains[_seconds(arriving.arrival_s, leaving.departure_s)] += 1
        arriving.pass_train_to(leaving)


def _put_in_seconds(trip: FittedTrip) -> slice:
    return _seconds(trip.departure_s - TERMINAL_DWELL_S, trip.departure_s)


def _lay_up_seconds(trip: FittedTrip) -> slice:
    return _seconds(trip.arrival_s, trip.arrival_s + TERMINAL_DWELL_S)


def _seconds(arrival_s: float, departure_s: float) -> slice:
    """The part of a platform's array in which a train with these times has the platform."""
    return slice(
        int(arrival_s) - _ENTERING_S + _MARGIN_S, int(departure_s) + _LEAVING_S + _MARGIN_S
    )

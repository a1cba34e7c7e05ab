"""Chaining trips into workings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from metrotakt.importing.layout.places import Network, PlaceSide
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.day import Service
from metrotakt.importing.service.joints import LONGEST_TURN_S
from metrotakt.importing.stock import LEAST_TERMINAL_DWELL_S

from .empty_runs import add_empty_runs
from .joined_trips import JoinedTrips
from .platform_use import PlatformUse
from .trips import FittedTrip, TripFitter

_GOOD_TURN_S = 120.0


def workings_of(
    service: Service, network: Network, fitter: TripFitter, notes: Notes
) -> list[list[FittedTrip]]:
    """Fits each trip and links it to the next one of its train. Returns the trips of each working.

    The joints that the feed gives come first. Any other departure takes a train that has arrived
    in time to turn, or else one from a depot.
    """
    joined = JoinedTrips(service, network, fitter, notes)
    trips = sorted(joined.trips, key=lambda trip: trip.departure_s)
    platforms = PlatformUse(network, trips)
    joined.link(platforms)
    # A block says where its train's work begins and ends, so those ends are left open.
    others = [trip for trip in trips if not (trip.block_id and (trip.previous or trip.following))]
    if by_time := sum(1 for trip in others if not (trip.previous or trip.following)):
        notes.assumptions.append(
            f"{by_time} trips are in no sound block. Each takes the last train "
            f"that has {_GOOD_TURN_S:g} s to turn, if the platforms have room, or one from a depot"
        )
    _link_by_time(others, platforms)
    add_empty_runs(trips, network, fitter, notes)
    return [list(_working_from(trip)) for trip in trips if trip.previous is None]


def _turn_s(arriving: FittedTrip, leaving: FittedTrip) -> float:
    return leaving.departure_s - arriving.arrival_s


def _link_by_time(trips: Sequence[FittedTrip], platforms: PlatformUse) -> None:
    """Gives each departure in turn the best of the trains that have arrived at its platform."""
    arrivals: dict[PlaceSide, list[FittedTrip]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.arrival_s):
        if trip.following is None:
            arrivals[platforms.last_of(trip)].append(trip)
    for leaving in trips:
        if leaving.previous is not None:
            continue
        unlinked = arrivals[platforms.first_of(leaving)]
        while unlinked and unlinked[0].arrival_s < leaving.departure_s - LONGEST_TURN_S:
            del unlinked[0]
        for arriving in _candidates(unlinked, leaving):
            if platforms.has_room(arriving, leaving):
                platforms.keep(arriving, leaving)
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
        if _turn_s(arriving, leaving) < LEAST_TERMINAL_DWELL_S:
            break
        in_time.append(arriving)
    return sorted(in_time, key=rank)


def _working_from(trip: FittedTrip | None) -> Iterator[FittedTrip]:
    while trip is not None:
        yield trip
        trip = trip.following

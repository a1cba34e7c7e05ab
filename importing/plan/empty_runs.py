"""The empty runs that bring trains from where their work ends to where other work begins.

A feed leaves them out. Without them, every depot that sends out more trains than it gets back
would need a fleet of its own.
"""

from collections import defaultdict, deque
from collections.abc import Sequence

from metrotakt.common.units import KMH
from metrotakt.importing.layout.places import Network, PlaceSide
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.distances import straight_line_m
from metrotakt.importing.service.patterns import Pattern
from metrotakt.railway.timetable.fleet import DEPOT_TURNROUND_S

from .trips import FittedTrip, TripFitter

EMPTY_KMH = 30
"""The speed of an empty run, as the crow flies."""
_MARGIN_S = 120
"""An empty run is only assumed if it leaves this much time to spare."""
_MOST_COMPARED = 200
"""A departure chooses among this many of the trains that have been idle longest."""


def empty_run_m(arriving: Pattern, leaving: Pattern) -> float:
    last, first = arriving.visits[-1].station, leaving.visits[0].station
    return straight_line_m(last.position, first.position)


def add_empty_runs(
    trips: Sequence[FittedTrip], network: Network, fitter: TripFitter, notes: Notes
) -> None:
    """Gives each trip that would need a new train the nearest of those whose day is over.

    `trips` are in order of departure.
    """
    needing, finished = _first_and_last_of_trains(trips, network, fitter)
    railways = network.railways()
    idle: dict[int, list[FittedTrip]] = defaultdict(list)
    for trip in sorted(finished, key=lambda trip: trip.arrival_s):
        idle[railways[network.destination(trip.pattern).place]].append(trip)
    count = 0
    for leaving in needing:
        its_idle = idle[railways[network.origin(leaving.pattern).place]]
        runs_s = {}
        for arriving in its_idle[:_MOST_COMPARED]:
            run_s = round(empty_run_m(arriving.pattern, leaving.pattern) / (EMPTY_KMH * KMH))
            turn_s = fitter.depot_turn_s(arriving.pattern, leaving.pattern)
            if arriving.arrival_s + turn_s + run_s + _MARGIN_S <= leaving.departure_s:
                runs_s[arriving] = run_s
        if runs_s:
            nearest = min(runs_s, key=lambda arriving: runs_s[arriving])
            nearest.pass_train_to(leaving, off_track_s=runs_s[nearest])
            its_idle.remove(nearest)
            count += 1
    if count:
        notes.assumptions.append(
            f"Trains make {count} empty runs from one depot to another, which the feed does not "
            f"list. They run off the simulated track, at {EMPTY_KMH} km/h"
        )


def _first_and_last_of_trains(
    trips: Sequence[FittedTrip], network: Network, fitter: TripFitter
) -> tuple[list[FittedTrip], list[FittedTrip]]:
    """The trips that begin a train's day and those that end one, if no train changes its depot."""
    laid_up: dict[PlaceSide, deque[FittedTrip]] = defaultdict(deque)
    for trip in sorted(trips, key=lambda trip: trip.arrival_s):
        if trip.following is None:
            laid_up[_depot(network.destination(trip.pattern))].append(trip)
    first_trips = []
    for leaving in trips:
        if leaving.previous is not None:
            continue
        waiting = laid_up[_depot(network.origin(leaving.pattern))]
        if waiting and _is_ready(waiting[0], leaving, fitter):
            waiting.popleft()
        else:
            first_trips.append(leaving)
    return first_trips, [trip for waiting in laid_up.values() for trip in waiting]


def _depot(end: PlaceSide) -> PlaceSide:
    """A key for the depot of the trips that come or go by a side."""
    return PlaceSide(end.place, 0) if end.place.is_one_way else end


def _is_ready(arriving: FittedTrip, leaving: FittedTrip, fitter: TripFitter) -> bool:
    turn_s = fitter.depot_turn_s(arriving.pattern, leaving.pattern) + DEPOT_TURNROUND_S
    return arriving.arrival_s + turn_s <= leaving.departure_s

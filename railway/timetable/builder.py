"""Turning timed trips into the workings of a timetable."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.railway import Did, Railway

from .fleet import Fleet
from .timetable import PlannedCall, Stop, Timetable, Trip, Working


class Hop(NamedTuple):
    """A leg with its planned level and times."""

    leg: Leg
    level: int
    departure_s: float
    arrival_s: float


class DraftTrip(NamedTuple):
    """A trip that has its legs and times, but no train yet."""

    name: str
    did: Did
    hops: Sequence[Hop]


class DraftWorking(NamedTuple):
    """Trips for one train, with the legs that put it in and lay it up."""

    put_in: Leg
    from_siding: str | None
    """None if the train is put down at its first platform."""
    trips: Sequence[DraftTrip]
    lay_up: Leg | None
    """None if the train is lifted off the track at its last platform."""
    follows: str | None = None
    """The trip whose train it waits for in `from_siding`, if no other will do."""
    off_track_s: float = 0.0
    """How long the train takes from `from_siding` to the start of `put_in`."""


def on_railway(draft: DraftWorking, railway: Railway) -> DraftWorking:
    """The same working on a railway that has the same track but other signalling."""
    twin = cache(railway.leg_finders[draft.put_in.driving.train_type.name].twin)
    trips = [
        trip._replace(hops=[hop._replace(leg=twin(hop.leg)) for hop in trip.hops])
        for trip in draft.trips
    ]
    lay_up = twin(draft.lay_up) if draft.lay_up else None
    return draft._replace(put_in=twin(draft.put_in), trips=trips, lay_up=lay_up)


class TripNames:
    """Numbers the trips of each DID: VEA-KN.001, VEA-KN.002 and so on."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next_for(self, did: Did) -> str:
        self._counts[did.name] += 1
        return f"{did.name}.{self._counts[did.name]:03}"


def hops_at_default_pace(railway: Railway, legs: Iterable[Leg], departure_s: float) -> list[Hop]:
    """Times consecutive legs with the railway's default level and dwell."""
    defaults = railway.defaults
    hops = []
    for leg in legs:
        arrival_s = departure_s + leg.free_run(defaults.level).duration_s
        hops.append(Hop(leg, defaults.level, departure_s, arrival_s))
        departure_s = arrival_s + defaults.dwell_s
    return hops


def trip_stops(
    railway: Railway,
    start: Stop,
    trip: DraftTrip,
    promises: Mapping[str, PlannedCall | None] | None = None,
) -> list[Stop]:
    """A trip's stops. The first replaces `start`, the stop at which the train takes the trip up.

    A trip that regulation adds is given `promises`: the promised calls that it fulfils, by side.
    """

    def call(leg: Leg, arrival_s: float | None, onward: Hop | None) -> PlannedCall:
        return PlannedCall(
            trip.name,
            trip.did.name,
            trip.did.line,
            leg.place,
            leg.platform,
            arrival_s,
            onward.departure_s if onward else None,
            onward.level if onward else None,
            promised=promises is None,
            stands_for=promises.get(leg.side) if promises else None,
        )

    first, last = trip.hops[0], trip.hops[-1]
    first_call = call(start.leg, None, first)
    stops = [replace(start, departure_s=first.departure_s, level=first.level, departing=first_call)]
    for hop, onward in pairwise(trip.hops):
        through = call(hop.leg, hop.arrival_s, onward)
        stops.append(
            Stop(hop.leg, hop.arrival_s, onward.departure_s, onward.level, through, through)
        )
    emptied_s = last.arrival_s + railway.defaults.terminal_dwell_s
    last_call = call(last.leg, last.arrival_s, None)
    stops.append(Stop(last.leg, last.arrival_s, emptied_s, railway.defaults.level, last_call))
    return stops


def empty_stop(railway: Railway, leg: Leg, departure_s: float) -> Stop:
    """The stop at the end of a run without passengers that leaves at `departure_s`."""
    level = railway.defaults.level
    arrival_s = departure_s + leg.free_run(level).duration_s
    return Stop(leg, arrival_s, arrival_s, level)


def put_in_time(railway: Railway, leg: Leg, first_departure_s: float) -> float:
    """When a train must start `leg` to reach the platform a terminal dwell before it departs."""
    run_s = leg.free_run(railway.defaults.level).duration_s
    return first_departure_s - railway.defaults.terminal_dwell_s - run_s


def depot_turn_s(railway: Railway, lay_up: Leg, put_in: Leg) -> float:
    """The least time from an arrival to a departure, for a train that is laid up in between."""
    defaults = railway.defaults
    runs_s = sum(leg.free_run(defaults.level).duration_s for leg in (lay_up, put_in))
    return 2 * defaults.terminal_dwell_s + runs_s + put_in.route_lead_s


def build_timetable(railway: Railway, drafts: Sequence[DraftWorking]) -> Timetable:
    """Makes the stops of each draft, and gives each a train of the fleet."""
    unassigned = [_working_without_train(railway, draft) for draft in drafts]
    unassigned.sort(key=lambda working: working.due_s)
    fleet = Fleet(railway, followed={draft.follows for draft in drafts if draft.follows})
    workings = [replace(working, train=fleet.assign(working)) for working in unassigned]
    workings.sort(key=lambda working: working.put_in_s)
    trips = [trip for working in workings for trip in _trips_of(working)]
    trips.sort(key=lambda trip: trip.calls[0].departure_s or 0.0)
    return Timetable({trip.name: trip for trip in trips}, tuple(workings), fleet.start_of_day())


def _working_without_train(railway: Railway, draft: DraftWorking) -> Working:
    start_s = put_in_time(railway, draft.put_in, draft.trips[0].hops[0].departure_s)
    stops = [empty_stop(railway, draft.put_in, start_s)]
    for trip in draft.trips:
        start = stops.pop()
        stops += trip_stops(railway, start, trip)
    if draft.lay_up:
        stops.append(empty_stop(railway, draft.lay_up, stops[-1].departure_s))
    train_type = draft.put_in.driving.train_type.name
    put_in_s = start_s - draft.put_in.route_lead_s
    return Working(
        "", train_type, draft.from_siding, put_in_s, tuple(stops), draft.follows, draft.off_track_s
    )


def _trips_of(working: Working) -> list[Trip]:
    calls_by_trip: dict[str, list[PlannedCall]] = defaultdict(list)
    for stop in working.stops:
        if stop.arriving:
            calls_by_trip[stop.arriving.trip].append(stop.arriving)
        if stop.departing and stop.is_terminal:
            calls_by_trip[stop.departing.trip].append(stop.departing)
    return [
        Trip(name, calls[0].did, calls[0].line, working.train, tuple(calls))
        for name, calls in calls_by_trip.items()
    ]

"""The plan for a day: trips as passengers know them, and workings as trains run them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf
from statistics import median
from typing import NamedTuple

from metrotakt.railway.network.blocking_times import (
    Conflict,
    TimedLeg,
    blocking_times_along,
    conflicts,
)
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.track.circuits import CircuitNumber

_BUSY_SHARE = 0.8
"""The railway counts as busy once this share of its peak number of trains is in service."""


@dataclass(frozen=True, slots=True, eq=False)
class PlannedCall:
    """A trip's stop at a platform. Its first call has no arrival, and its last no departure."""

    trip: str
    did: str
    line: str
    station: str
    platform: str
    arrival_s: float | None
    departure_s: float | None
    level: int | None
    """The level for the run to the next call."""
    promised: bool = True
    """False for a call that regulation added: its times guide the train but promise nothing."""
    stands_for: "PlannedCall | None" = None
    """The promised call that an added one fulfils."""

    @property
    def promise(self) -> "PlannedCall | None":
        """The promised call that this one is scored against, if there is one."""
        return self if self.promised else self.stands_for


@dataclass(frozen=True, slots=True, eq=False)
class Trip:
    """One run in service, from its first call to its last."""

    name: str
    did: str
    line: str
    train: str
    calls: tuple[PlannedCall, ...]


@dataclass(frozen=True, slots=True)
class Stop:
    """A place where a train comes to rest. At a terminal it ends one trip and starts the next."""

    leg: Leg
    """The leg that brings the train here."""
    arrival_s: float
    departure_s: float
    level: int
    """The level for the run to the next stop."""
    arriving: PlannedCall | None = None
    """The call with which the train arrives, or None if it arrives empty."""
    departing: PlannedCall | None = None
    """The call with which it leaves, if any. In the middle of a trip this is `arriving`."""
    dropped: PlannedCall | None = None
    """The call with which it would have left, if that trip was dropped."""
    is_passing: bool = False
    """Whether an empty train only halts here on its way, and goes on at once."""
    shift_s: float = 0.0
    """If the train changes here to another working, how much later that has it than its own."""

    @property
    def is_dropped(self) -> bool:
        """Whether the train leaves empty, in the path of a trip that was dropped."""
        return self.dropped is not None

    @property
    def place(self) -> str:
        """The station's code or the siding's name."""
        return self.leg.place

    @property
    def is_terminal(self) -> bool:
        """Whether a trip starts or ends here."""
        return self.arriving is not self.departing


def last_trip_of(stops: Sequence[Stop]) -> str | None:
    """The name of the last trip that these stops end, or None if they end none."""
    return next((stop.arriving.trip for stop in reversed(stops) if stop.arriving), None)


@dataclass(frozen=True, slots=True, eq=False)
class Working:
    """What one train does from put-in to lay-up."""

    train: str
    train_type: str
    from_siding: str | None
    """The siding that gives it its train, or None if that is put down at its first platform."""
    put_in_s: float
    """When its first route is asked for."""
    stops: tuple[Stop, ...]
    follows: str | None = None
    """The trip whose train it waits for, if no other will do. That trip ends another working."""
    off_track_s: float = 0.0
    """How long the train takes, off the simulated track, from that siding to its first leg."""

    @property
    def due_s(self) -> float:
        """When its train has to be idle in the siding."""
        return self.put_in_s - self.off_track_s

    @property
    def last_trip(self) -> str | None:
        return last_trip_of(self.stops)

    @property
    def first_trip(self) -> str:
        """The name of its first trip, or "" if it only moves an empty train."""
        return next((stop.departing.trip for stop in self.stops if stop.departing), "")

    def timed_legs(self) -> Iterator[TimedLeg]:
        """Each leg with its planned level and times, from which blocking times are found."""
        first = self.stops[0]
        start_s = self.put_in_s + first.leg.route_lead_s
        yield TimedLeg(first.leg, first.level, start_s, first.departure_s)
        for before, stop in pairwise(self.stops):
            yield TimedLeg(stop.leg, before.level, before.departure_s, stop.departure_s)


class Spacing(NamedTuple):
    """The planned headways around a departure, among all trains that leave from its side."""

    ahead_s: float | None
    """The time since the departure before it, or None if it is the day's first."""
    behind_s: float | None
    """The time until the departure after it, or None if it is the day's last."""
    behind_put_in_s: float
    """When the train behind enters service, or minus infinity if there is none."""
    position: int
    """How many departures come before it. This also orders those planned for the same time."""

    @property
    def mean_headway_s(self) -> float:
        """The mean of the two headways, or of the one that there is, or else 0."""
        if self.ahead_s is None or self.behind_s is None:
            return self.ahead_s or self.behind_s or 0.0
        return (self.ahead_s + self.behind_s) / 2


class _Departure(NamedTuple):
    """A planned departure, with the time at which its train enters service."""

    call: PlannedCall
    time_s: float
    put_in_s: float


class PlannedStop(NamedTuple):
    """A stop of the plan, as its place in a working."""

    working: Working
    stop_index: int

    @property
    def stop(self) -> Stop:
        return self.working.stops[self.stop_index]

    @property
    def next_leg(self) -> Leg:
        return self.working.stops[self.stop_index + 1].leg


class Stabled(NamedTuple):
    """Where a train of the fleet starts the day."""

    train_type: str
    siding: str | None
    """None if the train starts off the simulated track."""


@dataclass(frozen=True, eq=False)
class Timetable:
    """The day's trips and workings, and the trains that run them."""

    trips: Mapping[str, Trip]
    """By name, in order of departure."""
    workings: tuple[Working, ...]
    """In the order in which they are put in."""
    fleet: Mapping[str, Stabled]
    """Where each train starts the day, spares included."""

    @cached_property
    def start_s(self) -> float:
        """When the first train is put in."""
        return min(working.put_in_s for working in self.workings)

    @cached_property
    def end_s(self) -> float:
        """When the last working ends."""
        return max(working.stops[-1].departure_s for working in self.workings)

    @cached_property
    def first_busy_s(self) -> float:
        """When the number of trains in service first reaches four fifths of its peak."""
        put_ins = [(working.put_in_s, 1) for working in self.workings]
        lay_ups = [(working.stops[-1].departure_s, -1) for working in self.workings]
        changes = sorted(put_ins + lay_ups)
        in_service = list(accumulate(change for _, change in changes))
        enough = _BUSY_SHARE * max(in_service)
        times_s = (time_s for time_s, _ in changes)
        return next(
            time_s for time_s, trains in zip(times_s, in_service, strict=True) if trains >= enough
        )

    @cached_property
    def departing_stops(self) -> tuple[Stop, ...]:
        """Every stop that a train leaves in service."""
        return tuple(stop for working in self.workings for stop in working.stops if stop.departing)

    def departures(self) -> Iterator[tuple[PlannedCall, Stop, Leg]]:
        """Each of `departing_stops`, between its call and the leg by which the train leaves."""
        for working in self.workings:
            for stop, onward in pairwise(working.stops):
                if stop.departing:
                    yield stop.departing, stop, onward.leg

    @cached_property
    def legs_after(self) -> Mapping[PlannedCall, Leg]:
        """For each call with a departure, the planned leg to the next."""
        return {call: leg for call, _, leg in self.departures()}

    @cached_property
    def planned_stops(self) -> Mapping[PlannedCall, PlannedStop]:
        """For each call with a departure, its stop."""
        return {
            stop.departing: PlannedStop(working, index)
            for working in self.workings
            for index, stop in enumerate(working.stops)
            if stop.departing
        }

    @cached_property
    def stops_by_station(self) -> Mapping[str, list[PlannedStop]]:
        """For each station, the stops that trains leave in service, in order of departure."""
        by_station = defaultdict(list)
        for planned in sorted(self.planned_stops.values(), key=lambda each: each.stop.departure_s):
            by_station[planned.stop.place].append(planned)
        return dict(by_station)

    @cached_property
    def legs_by_link(self) -> Mapping[tuple[str, str], list[Leg]]:
        """For each station and the next one that trips call at, the planned legs between them."""
        legs: dict[tuple[str, str], dict[Leg, None]] = defaultdict(dict)
        for call, _, leg in self.departures():
            legs[call.station, leg.place][leg] = None
        return {link: list(found) for link, found in legs.items()}

    def fastest_runs_s(self, levels: tuple[int, ...]) -> dict[tuple[str, str], float]:
        """For each station and the next, the median time that the trips would take flat out."""
        runs_s = defaultdict(list)
        for call, _, leg in self.departures():
            runs_s[call.station, leg.place].append(leg.shortest_run_s(levels))
        return {link: median(times_s) for link, times_s in runs_s.items()}

    @cached_property
    def circuits_in_service(self) -> tuple[CircuitNumber, ...]:
        """The circuits that trips run over, in order of number."""
        legs = {stop.leg for working in self.workings for stop in working.stops if stop.arriving}
        return tuple(sorted({circuit for leg in legs for circuit in leg.circuits}))

    def calls(self) -> Iterator[PlannedCall]:
        for trip in self.trips.values():
            yield from trip.calls

    @cached_property
    def next_of_did(self) -> Mapping[PlannedCall, PlannedCall]:
        """For each call, the same call on the next trip with the same DID."""
        following: dict[PlannedCall, PlannedCall] = {}
        latest: dict[str, Trip] = {}
        for trip in self.trips.values():
            if trip.did in latest:
                following.update(zip(latest[trip.did].calls, trip.calls, strict=True))
            latest[trip.did] = trip
        return following

    @cached_property
    def spacing(self) -> Mapping[PlannedCall, Spacing]:
        """The planned headways before and after each call's departure."""
        by_side: dict[str, list[_Departure]] = defaultdict(list)
        for working in self.workings:
            for stop in working.stops:
                if stop.departing:
                    departure = _Departure(stop.departing, stop.departure_s, working.put_in_s)
                    by_side[stop.leg.side].append(departure)
        spacing: dict[PlannedCall, Spacing] = {}
        for departures in by_side.values():
            departures.sort(key=lambda departure: departure.time_s)
            ahead_s = None
            for position, (departure, behind) in enumerate(pairwise(departures)):
                behind_s = behind.time_s - departure.time_s
                spacing[departure.call] = Spacing(ahead_s, behind_s, behind.put_in_s, position)
                ahead_s = behind_s
            spacing[departures[-1].call] = Spacing(ahead_s, None, -inf, len(departures) - 1)
        return spacing

    @cached_property
    def headway_count(self) -> int:
        """How many departures follow another from the same side."""
        return sum(1 for spacing in self.spacing.values() if spacing.ahead_s is not None)

    def conflicts(self) -> list[Conflict]:
        """Every overlap between the planned blocking times of two trains, earliest first."""
        plans = (
            (working.train, blocking_times_along(working.timed_legs())) for working in self.workings
        )
        return sorted(conflicts(plans))

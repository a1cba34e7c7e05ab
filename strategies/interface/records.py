"""The records of automatic train supervision (ATS).

ATS writes them, and a strategy reads them through `Call` and `Traffic`.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from metrotakt.railway.everyday import NO_USUAL_TIMES, Everyday, Link, UsualTimes
from metrotakt.railway.log import Arrival, Departure, Movement
from metrotakt.railway.network.legs import Leg, RunOptions, Target
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.practice import Practice
from metrotakt.railway.timetable.dispatcher import Dispatcher
from metrotakt.railway.timetable.joining import Joining
from metrotakt.railway.timetable.replanning import Refused, Replanner
from metrotakt.railway.timetable.timetable import PlannedCall, Stop, Timetable, Trip, Working
from metrotakt.railway.track.circuits import Berth, Resource
from metrotakt.railway.track.restrictions import Restriction

from .decision import Decision
from .league import League
from .prospect import Prospect

_EARLIEST_COAST_FROM = 0.1
_COAST_FROM_STEPS = 20
"""`coast_from` is rounded to one of this many steps, so that a leg has few runs to cache."""

_IndexedPlaces = list[tuple[int, str]]
"""Some of a train's stops, each as its index and its place."""


@dataclass(slots=True, eq=False)
class Progress:
    """How far one train has come through its stops, and what it has been ordered to do next."""

    train: str
    train_type: str
    siding: str | None = None
    """The siding that the train stands in, if any."""
    stops: tuple[Stop, ...] = ()
    """The stops of its working. There are none while it has no work."""
    index: int = 0
    """The position in `stops` of the stop that it stands at, or else is running to."""
    is_standing: bool = False
    """Whether it has arrived at that stop and not yet left."""
    arrival_s: float = 0.0
    """When it last arrived at a stop."""
    departure_s: float = 0.0
    """While it stands, when it is ordered to leave. While it runs, when it left."""
    ready_s: float | None = None
    """When it was first ready to leave this stop. It is None until `before_departure` is asked."""
    level: int = 0
    """The performance level for the run to the next stop."""
    coast_from: float | None = None
    """The share of that run's distance after which it is ordered to coast, if it is."""
    choices: tuple[Leg, ...] = ()
    """The legs by which it may reach the next stop, the planned one first."""
    usual: UsualTimes = NO_USUAL_TIMES
    """What the scenario knows of the dwell at its latest stop, and of the run from there."""
    is_held: bool = False
    """Whether it is to stay at its platform until further notice."""
    has_failed: bool = False
    """Whether it has failed and is not yet repaired."""

    def running_time_s(self, leg: Leg, level: int) -> float:
        """The usual time of the run to the next stop, by one of `choices`."""
        running_s, least_s = leg.free_run(level).duration_s, self.usual.least_running_s
        return running_s if running_s > least_s else least_s

    @property
    def bound_for(self) -> int:
        """The index of the stop that the train will reach next."""
        return self.index + 1 if self.is_standing else self.index

    def is_idle(self, siding: str | None, train_type: str | None = None) -> bool:
        """Whether the train stands in this siding with no work. A type of None stands for any."""
        if self.stops or self.has_failed:
            return False
        return self.siding == siding and train_type in (None, self.train_type)

    @property
    def has_scheduled_path(self) -> bool:
        return any(stop.leg.target.way for stop in self.stops[:2])

    @property
    def is_on_a_special_move(self) -> bool:
        """Whether its way to its next stop is part of a move on the other track."""
        return self.bound_for < len(self.stops) and self.stops[self.bound_for].leg.is_special

    def require_changeable_stops(self) -> None:
        """Raises `Refused` if the train may not be given other stops now."""
        if self.has_scheduled_path:
            raise Refused("the train has to keep to its scheduled path")
        if self.is_on_a_special_move:
            raise Refused("the train first has to get back to its own track")

    def berths_at(self, index: int) -> list[Berth]:
        """Where the train may come to stand at a stop that it has yet to reach."""
        if index == self.bound_for:
            return [leg.berth for leg in self.choices]
        return [self.stops[index].leg.berth]


@dataclass(slots=True, eq=False)
class Uncovered:
    """What is left of a working whose train was taken off it."""

    stops: tuple[Stop, ...]
    train: str | None = None
    """The train that was taken off it, if that is to make up for it should no other."""
    known_s: float = -inf
    """When the strategy learns of it."""


class KnownIncident(NamedTuple):
    """An incident that the control room knows of, as `Traffic.incidents` lists them.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> known = set()
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         known.update(traffic.incidents)
        >>> closed = [("ORE2-3T", 7 * 3600, 300)]
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True, close=closed)
        >>> [(incident.kind, incident.circuits, incident.until_s) for incident in known]
        [('closure', ('ORE2-3T',), None)]
    """

    kind: str
    """`closure`, `works` or `failed_train`."""
    circuits: tuple[str, ...]
    """The circuits that are closed, or that a failed train stands on. It has none once it moves."""
    from_s: float
    """When it began. Only works are known before they begin."""
    until_s: float | None = None
    """When works will end. The end of any other incident is not known until it comes."""
    train: str | None = None
    """The name of the train that has failed."""


def _no_trains(_resources: Iterable[Resource], _train: str) -> list[str]:
    return []


@dataclass(slots=True, eq=False)
class Records:
    """All that ATS knows about a day: the plan, and the arrivals and departures so far."""

    railway: Railway
    timetable: Timetable
    dispatcher: Dispatcher
    planned_boarding_s: Mapping[PlannedCall, float]
    """How long boarding takes at each call if all trains keep to the plan."""
    asks_before_departure: bool
    """Whether the strategy has a `before_departure` method for ATS to call."""
    restrictions: tuple[Restriction, ...]
    league: League
    now_s: float = 0.0
    """The time at which the strategy was last asked."""
    everyday: Everyday | None = None
    practice: Practice | None = None
    interval_s: float = 180.0
    """The length of the intervals in which the score counts arrivals."""
    window_s: float = 1800.0
    """The length of the windows over which the demand for power is averaged."""
    dropped_trips: dict[str, Trip] = field(default_factory=dict)
    """The trips that are known by now not to run, by name, in the order in which they became so."""
    cancelled_trips: set[str] = field(default_factory=set)
    """The dropped trips that an order has cancelled."""
    dropped_departures_s: dict[Link, list[float]] = field(default_factory=dict)
    """The planned departures of the dropped trips, by station and next station."""
    workings_to_come: dict[Working, None] = field(default_factory=dict)
    """The workings that have not yet been given a train, as an ordered set."""
    trains: dict[str, Progress] = field(default_factory=dict)
    replanned: dict[Progress, None] = field(default_factory=dict)
    """The trains whose stops may have changed since the forecast last looked, as an ordered set."""
    last_departures: dict[str, Departure] = field(default_factory=dict)
    """The latest departure from each side of a station."""
    surplus: set[str] = field(default_factory=set)
    """The trains that regulation has on the line beyond the number in the plan."""
    replaced_by_standby: dict[str, str] = field(default_factory=dict)
    """The late trains whose next trips went to standby trains, each with the depot of that."""
    uncovered: list[Uncovered] = field(default_factory=list)
    incidents: list[KnownIncident] = field(default_factory=list)
    """Those that are known and not yet over."""
    arrivals: Sequence[Arrival] = ()
    departures: Sequence[Departure] = ()
    movements: Sequence[Movement] = ()
    """These three are the log's own lists. Only the meter reads the movements."""
    other_trains_on: Callable[[Iterable[Resource], str], list[str]] = _no_trains
    """Names the trains, other than the given one, that occupy some track or have it locked."""
    play_out: Callable[[Decision | None, float, int | None], Prospect | None] | None = None
    """Answers `Traffic.what_if`. It is None within a what-if."""
    silent_stations: Container[str] = ()
    """The stations that ATS has lost contact with."""
    last_heard: dict[Progress, Progress] = field(default_factory=dict)
    """For each train that ATS has lost contact with, its progress as it was last reported."""
    last_heard_departures: dict[str, Departure | None] = field(default_factory=dict)
    """For each side that ATS has lost contact with, the last departure that was reported."""
    _out_of_service_cache: dict[Progress, tuple[tuple[Stop, ...], _IndexedPlaces]] = field(
        default_factory=dict
    )

    def run_options(
        self, legs: Sequence[Leg], level: int, coast_from: float | None, time_s: float
    ) -> RunOptions | None:
        """The coasting and the restrictions of a run that starts at `time_s`, or None if neither.

        `legs` are the legs that the run may take, the planned one first. A restriction applies to
        the whole run if it is in force at any time during that run.
        """
        if coast_from is not None:
            coast_from = min(max(coast_from, _EARLIEST_COAST_FROM), 1.0)
            coast_from = round(_COAST_FROM_STEPS * coast_from) / _COAST_FROM_STEPS
        planned_leg = legs[0]
        end_s = time_s + planned_leg.free_run(level).duration_s
        train_type = planned_leg.driving.train_type
        restrictions = tuple(
            restriction
            for restriction in self.restrictions
            if restriction.from_s <= end_s
            and time_s < restriction.until_s
            and train_type.name in restriction.train_types
            and any(not restriction.circuits.isdisjoint(leg.circuits) for leg in legs)
        )
        if coast_from is None and not restrictions:
            return None
        return RunOptions(coast_from, restrictions)

    def heard(self, train: str) -> Progress:
        """A train's progress, as far as the strategy may know it."""
        progress = self.trains[train]
        return self.last_heard.get(progress, progress) if self.last_heard else progress

    def heard_trains(self) -> Iterable[Progress]:
        """The progress of every train, as far as the strategy may know it."""
        return map(self.heard, self.trains) if self.last_heard else self.trains.values()

    def heard_departure(self, side: str) -> Departure | None:
        """The latest departure from a side that the strategy may know of."""
        if side in self.last_heard_departures:
            return self.last_heard_departures[side]
        return self.last_departures.get(side)

    def closed_circuits(self, from_s: float, until_s: float) -> frozenset[int]:
        """The circuits that no train can pass at some time in a period, as far as is known."""
        numbers = self.railway.track.numbers
        return frozenset(
            numbers[name]
            for incident in self.incidents
            if incident.from_s <= until_s and (incident.until_s or inf) > from_s
            for name in incident.circuits
        )

    def idle_train(self, siding: str | None, train_type: str | None = None) -> Progress | None:
        """The first train in a siding that has no work, of any type if none is given."""
        for progress in self.trains.values():
            if progress.is_idle(siding, train_type):
                return progress
        return None

    def legs_out(self, spare: Progress, berth: Berth | None = None) -> tuple[Leg, ...]:
        """The legs from an idle train's siding to the platforms of its station.

        Unless its `berth` in a pocket is given, the train is taken to face the buffer stop.
        """
        siding = self.railway.sidings[str(spare.siding)]
        leg_finder = self.railway.leg_finders[spare.train_type]
        if berth is None or siding.is_depot:
            berth = leg_finder.siding_berth(siding.name)
        return leg_finder.legs(berth, Target(siding.station), siding.is_depot)

    def replanner(self, progress: Progress) -> Replanner:
        """What works out a train's new stops. Raises `Refused` if its stops may not change."""
        progress.require_changeable_stops()
        leg_finder = self.railway.leg_finders[progress.train_type]
        with_room = self.sidings_with_room(progress)
        return Replanner(self.railway, self.dispatcher, leg_finder, with_room)

    def sidings_with_room(self, leaving_out: Progress | None = None) -> list[str]:
        """The sidings that could take one more train than stand in them or are bound for them.

        The train `leaving_out` counts where it stands, but not where it is bound.
        """
        room = {name: siding.holds for name, siding in self.railway.sidings.items()}
        for progress in self.trains.values():
            places = set() if progress.siding is None else {progress.siding}
            if progress is not leaving_out:
                for index, place in self._out_of_service_stops(progress):
                    if index >= progress.index:
                        places.add(place)
            for place in places:
                if place in room:
                    room[place] -= 1
        return [name for name, room_left in room.items() if room_left > 0]

    def require_free_pockets(self, progress: Progress, stops: Sequence[Stop]) -> None:
        """Raises `Refused` if stops that had no train lead into a pocket that another has now."""
        sidings, with_room = self.railway.sidings, self.sidings_with_room(progress)
        for stop in stops:
            is_pocket = stop.place in sidings and not sidings[stop.place].is_depot
            if is_pocket and stop.place not in (progress.siding, *with_room):
                raise Refused(f"that working needs {stop.place}, which has no room")

    def stops_to_cover(
        self, spare: Progress, legs_out: Sequence[Leg], rest: tuple[Stop, ...], earliest_s: float
    ) -> tuple[Stop, ...]:
        """The stops by which an idle train would take up the rest of a working that has none."""
        if rest[-1].leg.driving.train_type.name != spare.train_type:
            raise Refused("the working needs another type of train")
        earliest_s += max((leg.route_lead_s for leg in legs_out), default=0.0)
        stops = self.joining(spare).in_time(legs_out, earliest_s, rest)
        if stops[-1].place == spare.siding and not any(stop.departing for stop in stops):
            raise Refused("the train cannot be in time for any of that working's trips")
        self.require_free_pockets(spare, stops)
        return stops

    def uncovered_from(self, trip: object) -> tuple[Uncovered, tuple[Stop, ...]] | None:
        """The working without a train that has some of a trip, and its stops from there on."""
        for uncovered in self.uncovered:
            for index, stop in enumerate(uncovered.stops):
                if stop.departing and stop.departing.trip == trip:
                    return uncovered, uncovered.stops[index:]
        return None

    def joining(self, progress: Progress) -> Joining:
        """What works out a train's empty runs. They keep off closed track and held trains."""
        held = (each for each in self.trains.values() if each.is_held and each is not progress)
        platforms = {each.stops[each.index].leg.end_circuit for each in held}
        blocked = self.closed_circuits(self.now_s, self.now_s) | platforms
        return Joining(self.railway, self.railway.leg_finders[progress.train_type], blocked)

    def _out_of_service_stops(self, progress: Progress) -> _IndexedPlaces:
        """The train's stops from which no trip leaves. Its sidings are among them.

        They are few and a working is long, so they are cached until its stops are replaced.
        """
        cached_for, found = self._out_of_service_cache.get(progress, ((), []))
        if cached_for is not progress.stops:
            found = [
                (index, stop.place)
                for index, stop in enumerate(progress.stops)
                if stop.departing is None
            ]
            self._out_of_service_cache[progress] = progress.stops, found
        return found

"""The part of a strategy's view that shows incidents, and the ways to work round them."""

from collections.abc import Set
from typing import NamedTuple

from metrotakt.common.units import HOUR_S
from metrotakt.railway.timetable.detours import Detour
from metrotakt.railway.timetable.replanning import Refused, trip_end
from metrotakt.railway.timetable.timetable import Stop
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.forecast import Forecast
from metrotakt.strategies.interface.records import KnownIncident, Progress, Records
from metrotakt.strategies.interface.stock import Stock
from metrotakt.strategies.interface.workarounds import Workarounds, track_needed, track_of

_CLEAR_BEFORE_WORKS_S = 60.0
"""A run counts as closed unless it is expected to end this long before works begin."""


class RunAhead(NamedTuple):
    """One run of a trip, from a stop to the next, as `Traffic.runs_ahead` lists them.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> closed_runs = set()
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         for run in traffic.runs_ahead(call.train):
        ...             if run.is_closed:
        ...                 closed_runs.add((run.station, run.next_station))
        >>> closed = [("ORE2-3T", 7 * 3600, 300)]
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True, close=closed)
        >>> closed_runs
        {('ORE', 'BC')}
    """

    station: str
    """The code of the station that the run starts at."""
    next_station: str
    """The code of the station that it ends at."""
    is_closed: bool
    """Whether a known closure, works or a standing failed train will be in its way."""
    is_closed_back: bool
    """Whether that is so for the trains that run between the two in the other direction."""


class Way(NamedTuple):
    """A way to turn back or to run on the other track, from `way_back` or `way_round` of `Traffic`.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> ways = {}
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.030" and (way := traffic.way_round(call.train)):
        ...             ways[call.station] = way.stations
        >>> day = simulate("copenhagen-2003-incidents", Watch(), calm=True)
        >>> ways["VEA"]
        ('ORE', 'BC', 'KHS', 'UNI')
    """

    stations: tuple[str, ...]
    """The stations that the train would call at, up to the first that is on its own track."""
    takes_s: float
    """The seconds from leaving the platform until the train is in the usual flow again."""
    in_the_way: tuple[str, ...]
    """The trains that now have some of the track. The move cannot begin until there are none."""
    free_s: float
    """When those trains are expected to be clear of it, if nothing holds them."""


class OpenTrip(NamedTuple):
    """A trip that is still to be run from a station, and that a train could be given.

    `Traffic.trips_to_take_over` and `Traffic.uncovered_trips` list them.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "KN-VEA.030" and call.station == "KHS":
        ...             soon = (traffic.now_s, traffic.now_s + 360)
        ...             trips = traffic.trips_to_take_over(call, *soon, turning_back=True)
        ...             print([trip.did for trip in trips])
        >>> day = simulate("copenhagen-2003-incidents", Watch(), calm=True)
        ['VEA-KN']
    """

    trip: str
    """The trip's name."""
    did: str
    """The name of its destination ID (DID)."""
    line: str
    """The name of its line."""
    station: str
    """The code of the station."""
    planned_departure_s: float
    """When the timetable has it leave there."""
    train: str | None = None
    """The train that is to run it from there as things stand, or None if none is."""
    expected_departure_s: float | None = None
    """When it is expected to leave. It is None if it has no train and none is to be put in for it,
    or if its train has known closed track before it."""
    causes_empty_run: bool = False
    """Whether the train that has its working would have to run empty to join the other one."""


class IncidentView:
    """The methods of `Traffic` for incidents."""

    __slots__ = ("_forecast", "_records", "_workarounds")

    def __init__(self, records: Records) -> None:
        self._records = records
        self._forecast = Forecast(records)
        self._workarounds = Workarounds(records)

    @property
    def incidents(self) -> tuple[KnownIncident, ...]:
        """The closures, works and failed trains that are known and not yet over.

        Works are known all day. The others are known from the scenario's reporting delay after they
        happen, which is a minute unless it says otherwise.
        """
        return tuple(self._records.incidents)

    def runs_ahead(self, train: str) -> list[RunAhead]:
        """The runs that a train has left of its present trip, and which of them are closed.

        Args:
            train: The train's name.

        Returns:
            The runs from the stop that it stands at or is running to. There are none if it does
            not leave that stop in service.
        """
        progress = self._records.heard(train)
        if not (progress.stops and progress.stops[progress.index].departing):
            return []
        end = trip_end(progress.stops, progress.index)
        return [self._run_ahead(progress, index) for index in range(progress.index, end)]

    def _run_ahead(self, progress: Progress, index: int) -> RunAhead:
        stop, onward = progress.stops[index : index + 2]
        legs = self._workarounds.legs_between(stop.place, onward.place) or [onward.leg]
        if progress.is_standing and index == progress.index:
            legs = list(progress.choices)
        elif onward.leg.is_special:
            legs = [onward.leg]
        _, from_s = self._forecast.times_s(progress, index)
        until_s = from_s + onward.leg.free_run(stop.level).duration_s + _CLEAR_BEFORE_WORKS_S
        legs_back = self._workarounds.legs_between(onward.place, stop.place)
        return RunAhead(
            stop.place,
            onward.place,
            self._workarounds.is_closed(legs, from_s, until_s),
            self._workarounds.is_closed(legs_back, from_s, until_s),
        )

    def can_turn_at(self, train: str, run: int) -> bool:
        """Whether an open crossover or a pocket lets a train turn back before one of its runs.

        Args:
            train: The train's name.
            run: The run's index in `runs_ahead`. With 0, the stop that it is at or running to.
        """
        progress = self._records.heard(train)
        return self._workarounds.can_turn_at(progress, progress.index + run)

    def in_the_way(self, call: Call) -> tuple[str, ...]:
        """The trains that occupy or have locked some of the track to this train's next stop.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            Their names. There are none if the train has a clear way to any platform there.
        """
        return min(self._in_the_ways(self._records.trains[call.train]), key=len)

    def _in_the_ways(self, progress: Progress) -> list[tuple[str, ...]]:
        """For each open leg by which a train could reach its next stop, the trains in its way."""
        records, legs = self._records, progress.choices
        closed = records.closed_circuits(records.now_s, records.now_s)
        open_legs = [leg for leg in legs if closed.isdisjoint(leg.circuits)] or legs
        return [tuple(records.other_trains_on(track_of(leg), progress.train)) for leg in open_legs]

    def keeps_waiting(self, call: Call) -> tuple[str, ...]:
        """The trains whose next stop is here, and that find no platform free until this one leaves.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            Their names. They are running towards the station, or stand at the one before.
        """
        waiting = []
        for progress in self._records.heard_trains():
            is_bound_here = progress.choices and progress.choices[0].side == call.side
            if is_bound_here and progress.train != call.train:
                ways = self._in_the_ways(progress)
                if all(ways) and any(call.train in trains for trains in ways):
                    waiting.append(progress.train)
        return tuple(waiting)

    def is_on_other_track(self, train: str) -> bool:
        """Whether a train is making a move on the other track, or over an emergency crossover.

        Args:
            train: The train's name.
        """
        return self._records.heard(train).is_on_a_special_move

    def way_back(self, call: Call) -> Way | None:
        """How a train would turn back if it were given `Decision.turn_back` now.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            The way, or None if the order would be refused.
        """
        progress = self._records.trains[call.train]
        try:
            return self._way(progress, self._workarounds.turn(progress).detour)
        except Refused:
            return None

    def way_round(self, train: str, run: int = 0) -> Way | None:
        """How a train would run if it were given `Decision.other_track` before one of its runs.

        Args:
            train: The train's name.
            run: The run's index in `runs_ahead`. With 0, the stop that it is at or running to.

        Returns:
            The way, or None if the train could not change track there.
        """
        progress = self._records.heard(train)
        detour = self._workarounds.other_track_from(progress, progress.index + run)
        return self._way(progress, detour) if detour else None

    def _way(self, progress: Progress, detour: Detour) -> Way:
        trains = self._workarounds.in_the_way(progress, detour)
        needed = set(track_needed(detour))
        free_s = max(
            (self._clear_s(self._records.heard(train), needed) for train in trains),
            default=self._records.now_s,
        )
        legs = detour.legs[1:] if detour.is_shunt else detour.legs
        return Way(tuple(leg.place for leg in legs), detour.takes_s, tuple(trains), free_s)

    def _clear_s(self, progress: Progress, track: Set[int]) -> float:
        """When a train is expected at its first stop after which it keeps off some track."""
        if not progress.stops:
            return self._records.now_s
        last = progress.index
        while last + 1 < len(progress.stops):
            stop, onward = progress.stops[last : last + 2]
            if track.isdisjoint(onward.leg.circuits) or (
                stop.is_terminal and last > progress.index
            ):
                break
            last += 1
        arrival_s, _ = self._forecast.times_s(progress, last)
        return max(arrival_s, self._records.now_s)

    def trips_to_take_over(
        self, call: Call, from_s: float, until_s: float, *, turning_back: bool = False
    ) -> list[OpenTrip]:
        """The trips that a train could go on as, by `Decision.take_over`.

        Args:
            call: The call that the strategy is deciding on.
            from_s: The earliest planned departure from this station to look at.
            until_s: The latest.
            turning_back: Whether to list the trips in the other direction, for `turn_back`.

        Returns:
            The trips in order of planned departure, without the train's own.
        """
        progress = self._records.trains[call.train]
        found = self._workarounds.open_trips(progress, from_s, until_s, turns=turning_back)
        trips = []
        for planned, exchange in found:
            trip = _open_trip(planned.stop)._replace(causes_empty_run=exchange.has_empty_run)
            if exchange.due_by:
                trip = self._with_its_train(trip, *exchange.due_by)
            elif exchange.not_needed and exchange.not_needed.due_s >= self._records.now_s:
                trip = trip._replace(expected_departure_s=trip.planned_departure_s)
            trips.append(trip)
        return trips

    def _with_its_train(self, trip: OpenTrip, holder: Progress, index: int) -> OpenTrip:
        heard = self._records.heard(holder.train)
        progress = heard if heard.stops is holder.stops else holder
        _, departure_s = self._forecast.times_s(progress, index)
        before = range(progress.index, index)
        has_closed_run = bool(self._records.incidents) and any(
            self._run_ahead(progress, run).is_closed for run in before
        )
        expected_s = None if has_closed_run else departure_s
        return trip._replace(train=holder.train, expected_departure_s=expected_s)

    @property
    def uncovered_trips(self) -> list[OpenTrip]:
        """The coming trips whose workings have lost their trains, in order of time.

        A working's trips are listed up to the first that is more than an hour away. Each is given
        with its first departure that is not yet past. `PutIn.cover` takes its name.
        """
        now_s = self._records.now_s
        trips: dict[str, OpenTrip] = {}
        for uncovered in self._records.uncovered:
            for stop in uncovered.stops if uncovered.known_s <= now_s else ():
                if stop.departing and stop.departure_s >= now_s:
                    trips.setdefault(stop.departing.trip, _open_trip(stop))
                    if stop.departure_s > now_s + HOUR_S:
                        break
        return sorted(trips.values(), key=lambda trip: trip.planned_departure_s)

    def covered_from_s(self, trip: str, siding: str) -> float | None:
        """When a spare that is ordered now by `PutIn.cover` would first leave in service.

        Args:
            trip: The name of one of `uncovered_trips`.
            siding: The name of the siding to take the spare from.

        Returns:
            The planned time of that departure, or None if the order would be refused.
        """
        records = self._records
        found = records.uncovered_from(trip)
        spare = found and records.idle_train(siding, found[1][-1].leg.driving.train_type.name)
        if not (found and spare):
            return None
        ready_s = records.now_s + records.dispatcher.spare_ready_s
        try:
            stops = records.stops_to_cover(spare, records.legs_out(spare), found[1], ready_s)
        except Refused:
            return None
        if Stock(records, self._forecast).starved_by({spare: stops}):
            return None
        return next((stop.departure_s for stop in stops if stop.departing), None)


def _open_trip(stop: Stop) -> OpenTrip:
    call = stop.departing
    assert call is not None
    return OpenTrip(call.trip, call.did, call.line, stop.place, stop.departure_s)

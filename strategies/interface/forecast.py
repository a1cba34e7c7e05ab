"""Forecasting when trains will arrive and leave, from the plan and the calls made so far.

A train is expected to keep its lateness, except that spare time at a terminal reduces it. Nothing
here knows why a train is overdue, or for how long it will be.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from metrotakt.railway.timetable.dispatcher import Limits
from metrotakt.railway.timetable.timetable import Stop

from .records import Progress, Records


class Expected(NamedTuple):
    """The forecast of a call that a train is making or has yet to make.

    `Traffic.outlook` and `Traffic.next_trip` return these, and only for calls that the train
    leaves in service. A train is expected to keep its present lateness, except that spare time at
    a terminal reduces it. Times of day are in seconds from midnight.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> outlook = []
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             outlook.extend(traffic.outlook(call.train, stops=3))
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        >>> [(expected.station, round(expected.lateness_s)) for expected in outlook]
        [('UNI', 0), ('ISB', 0), ('KHC', 0)]
    """

    train: str
    """The train's name."""
    trip: str
    """The name of the trip that the train leaves on."""
    station: str
    """The station's code."""
    side: str
    """Where the passengers wait, as in `Call.side`."""
    is_terminal: bool
    """Whether the trip starts here."""
    arrival_s: float
    """When the train is expected to arrive, or when it did if it stands here."""
    departure_s: float
    """When the train is expected to leave."""
    planned_arrival_s: float
    """When the timetable has the train arrive."""
    planned_departure_s: float
    """When the timetable has the train leave."""
    limits: Limits
    """The `Limits` that the dispatcher sets on the dwell and the level at this call."""
    running_margin_s: float
    """The seconds that the fastest allowed level would save on the run to the next stop, compared
    with the planned level."""

    @property
    def lateness_s(self) -> float:
        """How many seconds late the train is expected to leave. It is negative if early."""
        return self.departure_s - self.planned_departure_s


class StopTables(NamedTuple):
    """Tables for looking up one train's stops. An index is a position in `stops`."""

    stops: tuple[Stop, ...]
    """The stops that the tables were made from."""
    departures_by_side: dict[str, list[int]]
    """For each side, the indexes of the stops from which the train leaves it in service."""
    trip_starts: list[int]
    """The indexes of the stops at which a trip starts."""
    spare_before_s: list[float]
    """For each index, the total spare time at the terminals before it. A last item has it all."""
    changes_of_working: list[int]
    """The indexes of the stops at which the train changes to another working's times."""


class Forecast:
    """Works out the times at which trains are expected, from the records as they are now."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._tables_by_train: dict[str, StopTables] = {}
        # The inner dictionaries serve as sets that keep their order.
        self._trains_by_side: dict[str, dict[Progress, None]] = defaultdict(dict)

    def next_event_s(self, progress: Progress) -> float:
        """When a standing train is due to leave, or a running one to arrive. It may be past."""
        if progress.is_standing:
            if progress.ready_s is None and self._records.asks_before_departure:
                # The strategy may yet hold the train. So it is not expected to leave before its
                # planned time, unless it came early, and then by no more than it came early.
                stop = progress.stops[progress.index]
                unhurried_s = stop.departure_s + min(progress.arrival_s - stop.arrival_s, 0.0)
                return max(progress.departure_s, unhurried_s)
            return progress.departure_s
        leg = progress.choices[0] if progress.choices else progress.stops[progress.index].leg
        return progress.departure_s + progress.running_time_s(leg, progress.level)

    def lateness_s(self, progress: Progress) -> float:
        """How late the train's next event will be. One that is overdue is expected at once."""
        stop = progress.stops[progress.index]
        planned_s = stop.departure_s if progress.is_standing else stop.arrival_s
        return max(self.next_event_s(progress), self._records.now_s) - planned_s

    def times_s(self, progress: Progress, index: int) -> tuple[float, float]:
        """The train's expected arrival and departure at its stop `index`."""
        stop = progress.stops[index]
        lateness_s = self.lateness_s(progress)
        next_index = progress.index
        if progress.is_standing:
            if index == progress.index:
                return progress.arrival_s, stop.departure_s + lateness_s
            next_index += 1
        tables = self._tables(progress)
        for change in tables.changes_of_working:
            if progress.index < change <= index:
                lateness_s -= progress.stops[change].shift_s
        spare_before_s = tables.spare_before_s
        passed_s = spare_before_s[next_index]
        return (
            stop.arrival_s + _lateness_left_s(lateness_s, spare_before_s[index] - passed_s),
            stop.departure_s + _lateness_left_s(lateness_s, spare_before_s[index + 1] - passed_s),
        )

    def expected(self, progress: Progress, index: int) -> Expected:
        """The forecast for the train's stop `index`, which it must leave in service."""
        stop = progress.stops[index]
        assert stop.departing is not None
        limits = self._records.dispatcher.limits_at(stop)
        arrival_s, departure_s = self.times_s(progress, index)
        next_leg = progress.stops[index + 1].leg
        planned_run_s = next_leg.free_run(stop.level).duration_s
        running_margin_s = planned_run_s - next_leg.shortest_run_s(limits.levels)
        if everyday := self._records.everyday:
            least_s = everyday.usual_times(stop, next_leg).least_running_s
            running_margin_s = min(running_margin_s, max(planned_run_s - least_s, 0.0))
        return Expected(
            progress.train,
            stop.departing.trip,
            stop.place,
            stop.leg.side,
            stop.is_terminal,
            arrival_s,
            departure_s,
            stop.arrival_s,
            stop.departure_s,
            limits,
            running_margin_s,
        )

    def next_trip_start(self, progress: Progress) -> int | None:
        """The index of the first stop that starts a trip and that the train has not reached.

        The very first of the train's stops never counts.
        """
        trip_starts = self._tables(progress).trip_starts
        position = bisect_left(trip_starts, max(progress.bound_for, 1))
        return trip_starts[position] if position < len(trip_starts) else None

    def next_departures_from(self, side: str) -> Iterator[tuple[Progress, int]]:
        """Each train that will leave from a side, with the index of its next stop there."""
        for progress in self.trains_using(side):
            if not progress.stops:
                continue
            indexes = self._tables(progress).departures_by_side.get(side)
            if indexes:
                position = bisect_left(indexes, progress.index)
                if position < len(indexes):
                    yield progress, indexes[position]

    def trains_using(self, side: str) -> Collection[Progress]:
        """The trains that have, or once had, a departure from a side among their stops.

        Searching these is much quicker than searching all the trains of a large network.
        """
        while self._records.replanned:
            progress, _ = self._records.replanned.popitem()
            for used_side in self._tables(progress).departures_by_side:
                self._trains_by_side[used_side][progress] = None
        trains = self._trains_by_side[side]
        if self._records.last_heard:
            return [self._records.heard(progress.train) for progress in trains]
        return trains

    def _tables(self, progress: Progress) -> StopTables:
        """The train's tables. They are made again whenever its stops have been replaced."""
        tables = self._tables_by_train.get(progress.train)
        if tables is None or tables.stops is not progress.stops:
            tables = self._make_tables(progress.stops)
            self._tables_by_train[progress.train] = tables
        return tables

    def _make_tables(self, stops: tuple[Stop, ...]) -> StopTables:
        terminal_limits = self._records.dispatcher.terminal_limits
        departures_by_side = defaultdict(list)
        trip_starts = []
        spare_before_s = [0.0]
        for index, stop in enumerate(stops):
            spare_s = 0.0
            if stop.departing is not None:
                departures_by_side[stop.leg.side].append(index)
                if stop.is_terminal:
                    trip_starts.append(index)
                    planned_dwell_s = stop.departure_s - stop.arrival_s
                    spare_s = planned_dwell_s - terminal_limits[stop.place].min_dwell_s
            spare_before_s.append(spare_before_s[-1] + max(spare_s, 0.0))
        changes = [index for index, stop in enumerate(stops) if stop.shift_s]
        return StopTables(stops, departures_by_side, trip_starts, spare_before_s, changes)


def _lateness_left_s(lateness_s: float, spare_s: float) -> float:
    """A train's lateness after terminals with this much spare time. It leaves none early."""
    return max(lateness_s - spare_s, 0.0) if spare_s else lateness_s

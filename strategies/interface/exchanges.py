"""Giving a train another working, whose train gets this one's working in exchange.

So every working keeps a train and every train a working, and each siding still gets back as many
trains as the plan takes from it.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from metrotakt.railway.log import Arrival, Departure
from metrotakt.railway.timetable.replanning import Refused, Stops, without_trips
from metrotakt.railway.timetable.timetable import PlannedStop, Stop, Working

from .records import Progress, Records, Uncovered

_Holder = Progress | Uncovered
_Positions = dict[Working, list[tuple[int, int]]]
"""For each working, the indexes of its stops in the plan and among a holder's stops."""


class Exchange(NamedTuple):
    """What a train would take over, and what would become of its own working."""

    taken: Stops
    """The stops of the other working, beginning with the one at the train's station."""
    holder: _Holder | None = None
    """Whoever has those stops now. It is None if that is the train itself, or no train yet."""
    given: Stops = ()
    """The holder's stops after the exchange."""
    not_needed: Working | None = None
    """The working, if it has not been put in and now needs no train of its own."""
    due_by: tuple[Progress, int] | None = None
    """The train that is to make the first of those calls now, and its index for it, if any is."""
    has_empty_run: bool = False
    """Whether the holder has to run empty, past at least one station, to join its new working."""


class Exchanges:
    """Works out exchanges from the records as they are now, and changes nothing."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._positions: dict[_Holder, tuple[Stops, _Positions]] = {}
        self._gone: dict[Working, int] = {}
        """For each working, the index of the last stop that a train has called at."""
        self._arrivals_read = self._departures_read = 0

    def planned_from(self, station: str, from_s: float, until_s: float) -> Iterator[PlannedStop]:
        """The planned departures from a station in a period, in order."""
        stops = self._records.timetable.stops_by_station.get(station, [])
        first = bisect_left(stops, from_s, key=lambda planned: planned.stop.departure_s)
        for index in range(first, len(stops)):
            if stops[index].stop.departure_s > until_s:
                return
            yield stops[index]

    def planned_stop(self, trip: object, station: str) -> list[PlannedStop]:
        """The stops at which a trip leaves a station. A trip round a ring may have two."""
        timetable = self._records.timetable
        if not isinstance(trip, str) or trip not in timetable.trips:
            raise Refused(f"the timetable has no trip {trip!r:.60}")
        calls = [call for call in timetable.trips[trip].calls[:-1] if call.station == station]
        if not calls:
            raise Refused(f"{trip} does not leave from {station}")
        return [timetable.planned_stops[call] for call in calls]

    def exchange(self, progress: Progress, planned: PlannedStop, given_up: Stops) -> Exchange:
        """The exchange by which a standing train gives up these stops, and takes over a trip."""
        trip = self._require_open(progress, planned)
        working = planned.working
        found = self._holder_of(planned)
        if found is None:
            self._require_no_need_of_a_train(working, given_up, trip)
            return Exchange(self._as_run(working.stops[planned.stop_index :]), not_needed=working)
        plan_index, index, holder = found
        meeting = working.stops[plan_index]
        taken = self._as_run(
            (
                *working.stops[planned.stop_index : plan_index],
                replace(
                    holder.stops[index], leg=meeting.leg, arriving=meeting.arriving, shift_s=0.0
                ),
                *holder.stops[index + 1 :],
            )
        )
        if taken[0].departing is None or taken[0].departing.promise is not planned.stop.departing:
            raise Refused(f"{trip} does not call here any more")
        if isinstance(holder, Uncovered):
            self._records.require_free_pockets(progress, taken)
            return Exchange(taken, holder, given_up)
        is_meeting_here = plan_index == planned.stop_index
        due_by = (holder, index) if is_meeting_here else None
        if holder is progress:
            return Exchange(taken, due_by=due_by)
        given = self._stops_after(holder, index, given_up, is_meeting_here=is_meeting_here)
        has_empty_run = any(stop.is_passing for stop in given[index : index + 3])
        return Exchange(taken, holder, given, due_by=due_by, has_empty_run=has_empty_run)

    def _as_run(self, stops: Stops) -> Stops:
        dropped = self._records.dropped_trips
        return without_trips(stops, dropped) if dropped else stops

    def _require_open(self, progress: Progress, planned: PlannedStop) -> str:
        """Checks that a trip is still to be run from a stop, and returns its name."""
        assert planned.stop.departing is not None
        trip = planned.stop.departing.trip
        if trip in self._records.dropped_trips:
            raise Refused(f"{trip} does not run")
        if planned.next_leg.target.way:
            raise Refused(f"{trip} has a scheduled path, and keeps its train")
        if planned.working.train_type != progress.train_type:
            raise Refused(f"{trip} needs another type of train")
        self._read_log()
        if self._gone.get(planned.working, -1) >= planned.stop_index:
            raise Refused(f"a train has already made this call of {trip}, or a later one")
        return trip

    def _read_log(self) -> None:
        records = self._records
        made: tuple[Arrival | Departure, ...] = (
            *records.arrivals[self._arrivals_read :],
            *records.departures[self._departures_read :],
        )
        self._arrivals_read, self._departures_read = len(records.arrivals), len(records.departures)
        for row in made:
            if planned := records.timetable.planned_stops.get(row.call.stands_for or row.call):
                before = self._gone.get(planned.working, -1)
                self._gone[planned.working] = max(before, planned.stop_index)

    def _holder_of(self, planned: PlannedStop) -> tuple[int, int, _Holder] | None:
        """Who has the working's first stop from this one on that anybody has, and where."""
        nearest = None
        holders: list[_Holder] = [*self._records.trains.values(), *self._records.uncovered]
        for holder in holders:
            first = holder.index if isinstance(holder, Progress) else 0
            for plan_index, index in self._positions_of(holder).get(planned.working, ()):
                is_ahead = index >= first and plan_index >= planned.stop_index
                if is_ahead:
                    if nearest is None or plan_index < nearest[0]:
                        nearest = (plan_index, index, holder)
                    break
        return nearest

    def _positions_of(self, holder: _Holder) -> _Positions:
        """They are cached until the holder's stops are replaced."""
        cached_for, positions = self._positions.get(holder, ((), {}))
        if cached_for is not holder.stops:
            positions = defaultdict(list)
            planned_stops = self._records.timetable.planned_stops
            for index, stop in enumerate(holder.stops):
                call = stop.departing or stop.dropped
                if call and (planned := planned_stops.get(call.stands_for or call)):
                    positions[planned.working].append((planned.stop_index, index))
            self._positions[holder] = holder.stops, positions
        return positions

    def _require_no_need_of_a_train(self, working: Working, given_up: Stops, trip: str) -> None:
        """A working with no train yet can only go to one that would have ended in its siding."""
        if working not in self._records.workings_to_come:
            raise Refused(f"the working of {trip} has been given up")
        last_place = given_up[-1].place
        siding = last_place if last_place in self._records.railway.sidings else None
        has_more_trips = any(stop.departing and stop.is_terminal for stop in given_up)
        if siding != working.from_siding or has_more_trips:
            raise Refused(f"{trip} has no train yet that could take this one's working in exchange")

    def _stops_after(
        self, holder: Progress, index: int, given_up: Stops, *, is_meeting_here: bool
    ) -> Stops:
        """The stops of a train that runs on to its stop `index`, and there joins `given_up`."""
        own = holder.stops[index]
        if index < holder.bound_for or holder.stops[index + 1].leg.is_special:
            raise Refused(f"{holder.train} is already about to run that trip")
        joining = self._records.joining(holder)
        first, *rest = joining.at_common_stop(own, holder.berths_at(index), given_up)
        keeps_its_arrival = is_meeting_here and own.is_terminal
        if first.arriving is own.arriving and not keeps_its_arrival:
            first = _arriving_unpromised(first)
        return (*holder.stops[:index], first, *rest)


def _arriving_unpromised(stop: Stop) -> Stop:
    """The stop of a train that ends its trip early, at a call that now belongs to another train."""
    if stop.arriving is None:
        return stop
    call = replace(stop.arriving, departure_s=None, level=None, promised=False, stands_for=None)
    return replace(stop, arriving=call)

"""Dispatch orders: those that change a train's work, or the order of trains at a junction."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from math import inf
from typing import NamedTuple

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.agents.train.states import TrainState
from metrotakt.agents.wayside.interlocking import Interlocking
from metrotakt.common.arguments import names_in
from metrotakt.common.errors import unknown
from metrotakt.common.units import format_clock
from metrotakt.railway.log import Log, Order
from metrotakt.railway.network.railway import Did
from metrotakt.railway.timetable.builder import put_in_time
from metrotakt.railway.timetable.replanning import Refused, Replanner, Stops, trip_end
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.interface.forecast import Forecast
from metrotakt.strategies.interface.junctions import APPROACH_STOPS
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.records import Records, Uncovered
from metrotakt.strategies.interface.stock import NewStops, Stock

from .refusals import logging_refusal, require_open
from .sidings import Sidings
from .withdrawals import Withdrawals


class _PlaceInWorking(NamedTuple):
    """One stop of a working, with the train that has the working if any does."""

    train: Train | None
    stops: Stops
    stop_index: int


class Orders:
    """The part of ATS that carries out dispatch orders, and logs those that it must refuse."""

    def __init__(
        self,
        records: Records,
        sidings: Sidings,
        withdrawals: Withdrawals,
        clock: Clock,
        log: Log,
        interlocking: Interlocking,
    ) -> None:
        self._records = records
        self._railway = records.railway
        self._dispatcher = records.dispatcher
        self._sidings = sidings
        self._withdrawals = withdrawals
        self._stock = Stock(records, Forecast(records))
        self._clock = clock
        self._log = log
        self._interlocking = interlocking
        self._extra_trips = 0

    def carry_out(self, train: Train, call: Call, decision: Decision, league: League) -> None:
        """Tries each order of a decision in turn. One that is refused does not stop the others."""
        self._records.replanned[train.progress] = None
        if decision.put_in is not None:
            with self._logging_refusal(train, "put_in"):
                require_open(league)
                self.put_in(decision.put_in)
        if decision.did is not None and decision.did != call.did:
            with self._logging_refusal(train, "did"):
                require_open(league)
                self._divert(train, self._did(decision.did))
        for station in names_in(decision.skip):
            with self._logging_refusal(train, "skip"):
                require_open(league)
                self._skip(train, station)
        if decision.lay_up:
            with self._logging_refusal(train, "lay_up"):
                require_open(league)
                self._lay_up(train)
        if names := names_in(decision.junction_order):
            with self._logging_refusal(train, "junction_order"):
                self._set_junction_order(call.junction, names)

    def _logging_refusal(self, train: Train, order: str) -> AbstractContextManager[None]:
        return logging_refusal(self._log, self._clock.now_s, train.name, order)

    def _require_enough_trains(self, new_stops: NewStops) -> None:
        """Refuses an order that would leave a later working waiting for a train."""
        if starved := self._stock.starved_by(new_stops):
            siding, due_s = starved
            raise Refused(f"the plan needs the train in {siding} at {format_clock(due_s)}")

    def _replanner(self, train: Train) -> Replanner:
        return self._records.replanner(train.progress)

    def _did(self, name: object) -> Did:
        if not isinstance(name, str) or name not in self._railway.dids:
            raise Refused(unknown("DID", str(name), self._railway.dids))
        return self._railway.dids[name]

    def _divert(self, train: Train, did: Did) -> None:
        if barred := did.skip & self._dispatcher.no_skip:
            raise Refused(f"the dispatcher does not allow {min(barred)} to be skipped")
        progress = train.progress
        stops, uncovered = self._replanner(train).divert(
            progress.stops, progress.index, train.berth, did
        )
        if uncovered:
            self._require_enough_trains({progress: stops})
            self._records.uncovered.append(Uncovered(uncovered))
        progress.stops = stops

    def _skip(self, train: Train, station: str) -> None:
        if station in self._dispatcher.no_skip:
            raise Refused(f"the dispatcher does not allow {station} to be skipped")
        progress = train.progress
        progress.stops = self._replanner(train).skip(
            progress.stops, progress.index, train.berth, station
        )

    def _lay_up(self, train: Train) -> None:
        stops = train.progress.stops
        index = train.progress.index
        end = index if stops[index].is_terminal else trip_end(stops, index)
        has_later_trips = any(stop.departing for stop in stops[end:])
        if has_later_trips:
            laid_up, uncovered = self._cut(train, end, preferred=stops[-1].place)
            self._require_enough_trains({train.progress: laid_up})
            train.progress.stops = laid_up
            self._records.uncovered.append(Uncovered(uncovered))

    def _cut(self, train: Train, end: int, preferred: str) -> tuple[Stops, Stops]:
        """Cuts a working at stop `end`, and returns the train's new stops and those left over."""
        progress = train.progress
        stands_there = end == progress.index and progress.is_standing
        berths = [train.berth] if stands_there else progress.berths_at(end)
        return self._replanner(train).cut(progress.stops, end, berths, preferred)

    def put_in(self, order: object) -> None:
        """Brings a spare train out of its siding, once it has been made ready."""
        if not isinstance(order, PutIn) or not _names_one_task(order):
            raise Refused("put_in needs a PutIn with either a trip or a DID")
        if not isinstance(order.siding, str) or order.siding not in self._railway.sidings:
            raise Refused(unknown("siding", str(order.siding), self._railway.sidings))
        if self._clock.now_s > self._records.timetable.end_s:
            raise Refused("the day's service is over")
        if order.trip is not None:
            self.take_over(order.siding, order.trip)
        elif order.cover is not None:
            self._cover(order.siding, order.cover)
        else:
            self._run_extra_trip(order.siding, self._did(order.did))

    @property
    def _ready_s(self) -> float:
        """When a spare that is ordered in now can leave its siding."""
        return self._clock.now_s + self._dispatcher.spare_ready_s

    def _cover(self, siding: str, trip: object) -> None:
        found = self._records.uncovered_from(trip)
        if found is None:
            raise Refused(f"trip {trip!r:.60} is not without a train")
        uncovered, rest = found
        spare = self._spare(siding, rest[-1].leg.driving.train_type.name, is_extra=False)
        legs_out = self._sidings.legs_out(spare)
        stops = self._records.stops_to_cover(spare.progress, legs_out, rest, self._ready_s)
        first_call = next((stop.departing for stop in stops if stop.departing), None)
        if first_call is None:
            raise Refused("the train cannot be in time for any of that working's trips")
        self._require_enough_trains({spare.progress: stops})
        self._withdrawals.cover(spare, uncovered, stops)
        self._log.orders.append(
            Order(self._clock.now_s, spare.name, "put_in", siding, first_call.trip)
        )

    def _spare(self, siding: str, train_type: str | None, *, is_extra: bool) -> Train:
        """An idle train. `is_extra` says that it would add to the number of trains on the line."""
        if is_extra and len(self._records.surplus) >= self._dispatcher.max_extra_trains:
            raise Refused("the dispatcher allows no more extra trains")
        spare = self._sidings.idle_train(siding, train_type)
        if spare is None:
            raise Refused(f"{siding} has no idle train")
        return spare

    def take_over(self, siding: str, trip: str, *, is_standby: bool = False) -> None:
        """Has a spare run a trip and the rest of its working. The relieved train is laid up."""
        relieved, stops, start = self._find_trip(trip)
        if stops[start + 1].leg.target.way:
            raise Refused(f"{trip} has a scheduled path, and keeps its train")
        if stops[start].place != self._railway.sidings[siding].station:
            raise Refused(f"{trip} does not start at the station of {siding}")
        train_type = stops[start].leg.driving.train_type.name
        spare = self._spare(siding, train_type, is_extra=relieved is not None and not is_standby)
        taken = self._replanner(spare).take_over(self._sidings.legs_out(spare), stops[start:])
        if relieved is None:
            self._records.require_free_pockets(spare.progress, taken)
            self._require_enough_trains({spare.progress: taken})
            self._records.uncovered[:] = [
                each for each in self._records.uncovered if each.stops is not stops
            ]
        else:
            laid_up, _ = self._cut(relieved, start, preferred=siding)
            self._require_enough_trains({spare.progress: taken, relieved.progress: laid_up})
            relieved.progress.stops = laid_up
            if is_standby:
                self._records.replaced_by_standby[relieved.name] = siding
            else:
                self._records.surplus.add(relieved.name)
        leg_in = taken[0].leg
        start_s = put_in_time(self._railway, leg_in, taken[0].departure_s) - leg_in.route_lead_s
        earliest_s = self._clock.now_s if is_standby else self._ready_s
        self._sidings.put_in(spare, taken, max(start_s, earliest_s), is_standby=is_standby)

    def _find_trip(self, trip: str) -> _PlaceInWorking:
        """The first stop of a trip, provided that its train has not yet reached it."""
        for train, stops, first_index in self._stops_still_ahead():
            for index in range(first_index, len(stops)):
                departing = stops[index].departing
                if departing and departing.trip == trip and stops[index].is_terminal:
                    return _PlaceInWorking(train, stops, index)
        raise Refused(f"trip {trip!r} is not waiting for its train")

    def _stops_still_ahead(self) -> Iterator[_PlaceInWorking]:
        """For each working, the first stop from which a spare could still take it over."""
        for train in self._sidings.trains.values():
            # A train that is being put in keeps its first trip.
            yield _PlaceInWorking(train, train.progress.stops, max(train.progress.bound_for, 1))
        for uncovered in self._records.uncovered:
            yield _PlaceInWorking(None, uncovered.stops, 0)

    def _run_extra_trip(self, siding: str, did: Did) -> None:
        if did.stations[0] != self._railway.sidings[siding].station:
            raise Refused(f"{did.name} does not start at the station of {siding}")
        ready_s = self._ready_s
        spare = self._spare(siding, None, is_extra=True)
        name = f"{did.name}.extra{self._extra_trips + 1}"
        stops = self._replanner(spare).extra_trip(self._sidings.legs_out(spare), did, name, ready_s)
        self._require_enough_trains({spare.progress: stops})
        self._extra_trips += 1
        self._records.surplus.add(spare.name)
        self._sidings.put_in(spare, stops, ready_s)

    def _set_junction_order(self, junction: str | None, names: list[str]) -> None:
        """Names that are unknown, repeated or of trains not near the junction are left out."""
        if junction is None:
            raise Refused("there is no junction before the next stop")
        trains = self._sidings.trains
        approaching = [
            name
            for name in dict.fromkeys(names)
            if name in trains and _approaches(trains[name], junction)
        ]
        self._interlocking.reserve(junction, approaching)


def _names_one_task(order: PutIn) -> bool:
    return sum(task is not None for task in (order.trip, order.did, order.cover)) == 1


def _approaches(train: Train, junction: str) -> bool:
    """Whether a train has yet to lock a route at a junction, and will do so within a few stops."""
    leg_run = train.leg_run
    if leg_run and train.state not in (TrainState.DWELLING, TrainState.STABLED):
        next_route_is_locked = leg_run.route_ready_s < inf
        first_unlocked = leg_run.section + 1 if next_route_is_locked else leg_run.section
        unlocked = leg_run.leg.sections[first_unlocked:]
        if any(section.route and section.route.junction == junction for section in unlocked):
            return True
        # A starting train's present leg is also the first of those ahead, and its route is locked.
        if train.state is TrainState.STARTING and junction in leg_run.leg.junctions:
            return False
    next_index = train.progress.index + 1
    ahead = train.progress.stops[next_index : next_index + APPROACH_STOPS]
    return any(junction in stop.leg.junctions for stop in ahead)

"""The orders for working round incidents: holds, turns, the other track, and changes of work."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from itertools import pairwise

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.common.arguments import names_in
from metrotakt.common.errors import unknown
from metrotakt.railway.log import Log, Order
from metrotakt.railway.timetable.replanning import Refused, without_trips
from metrotakt.railway.timetable.timetable import Trip
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.records import Records

from .moves import Moves
from .next_leg import choose_legs
from .refusals import logging_refusal, require_open
from .sidings import Sidings
from .withdrawals import Withdrawals


class IncidentOrders:
    """The part of ATS that carries out the orders of a `Decision` from `hold` to `cancel`."""

    def __init__(
        self,
        records: Records,
        sidings: Sidings,
        withdrawals: Withdrawals,
        moves: Moves,
        clock: Clock,
        log: Log,
        wake: Callable[[Train], None],
    ) -> None:
        """`wake` is called with any other standing train whose orders have changed."""
        self.held_by_hand: set[str] = set()
        """The trains that only the dispatcher can release."""
        self._records = records
        self._trains = sidings.trains
        self._withdrawals = withdrawals
        self._moves = moves
        self._clock = clock
        self._log = log
        self._wake = wake

    def carry_out(self, train: Train, decision: Decision, league: League) -> None:
        """Tries each order of a decision in turn. One that is refused does not stop the others."""
        for name in names_in(decision.release):
            with self._logging_refusal(train, "release"):
                require_open(league)
                if name in self.held_by_hand:
                    raise Refused(f"the dispatcher holds {name}")
                self.release(name, asked_about=train)
        for trip in names_in(decision.cancel):
            with self._logging_refusal(train, "cancel"):
                require_open(league)
                self.cancel(trip, asked_about=train)
        if decision.take_over is not None and not decision.turn_back:
            with self._logging_refusal(train, "take_over"):
                require_open(league)
                self._moves.take_over(train, decision.take_over)
        if decision.turn_back:
            with self._logging_refusal(train, "turn_back"):
                require_open(league)
                self._moves.order_turn(train, decision.take_over)
        elif decision.other_track:
            with self._logging_refusal(train, "other_track"):
                require_open(league)
                self._moves.order_other_track(train)
        if decision.hold:
            with self._logging_refusal(train, "hold"):
                require_open(league)
                self._hold(train)
        if decision.take_off is not None:
            with self._logging_refusal(train, "take_off"):
                require_open(league)
                taken_off = self._train(decision.take_off)
                self._withdrawals.take_off(taken_off)
                if taken_off is not train:
                    self._wake(taken_off)

    def _logging_refusal(self, train: Train, order: str) -> AbstractContextManager[None]:
        return logging_refusal(self._log, self._clock.now_s, train.name, order)

    def _train(self, name: object) -> Train:
        if not isinstance(name, str) or name not in self._trains:
            raise Refused(unknown("train", str(name), self._trains))
        return self._trains[name]

    @property
    def holds_have_lapsed(self) -> bool:
        """Whether the day's service is over, and no known incident is a reason to wait."""
        records, now_s = self._records, self._clock.now_s
        return now_s >= records.timetable.end_s and not records.closed_circuits(now_s, now_s)

    def _hold(self, train: Train) -> None:
        progress = train.progress
        if progress.is_held:
            return
        if self.holds_have_lapsed:
            raise Refused("the day's service is over")
        call = progress.stops[progress.index].departing
        if call is None:
            raise Refused("the train does not leave here in service")
        progress.is_held = True
        self._log.orders.append(Order(self._clock.now_s, train.name, "hold", call.station, ""))

    def release(self, name: str, asked_about: Train | None = None) -> None:
        """Ends a train's hold, if it has one."""
        train = self._train(name)
        progress = train.progress
        self.held_by_hand.discard(name)
        if progress.is_held:
            progress.is_held = False
            place = progress.stops[progress.index].place
            self._log.orders.append(Order(self._clock.now_s, name, "release", place, ""))
            if train is not asked_about:
                self._wake(train)

    def cancel(self, name: str, asked_about: Train | None = None) -> None:
        """Has a trip that has not begun run empty."""
        records = self._records
        if name not in records.timetable.trips:
            raise Refused(f"the timetable has no trip {name!r:.60}")
        if name in records.dropped_trips:
            raise Refused(f"{name} does not run anyway")
        if any(departure.call.trip == name for departure in reversed(self._log.departures)):
            raise Refused(f"{name} has begun; to end it early, turn its train or take that off")
        trip = records.timetable.trips[name]
        at_its_start = [each for each in self._trains.values() if _is_about_to_run(each, name)]
        if any(not each.is_waiting_at_a_stop for each in at_its_start):
            raise Refused(f"{name} has been let go, and cannot be cancelled now")
        self.drop_trip(trip)
        records.cancelled_trips.add(name)
        self._log.orders.append(Order(self._clock.now_s, "", "cancel", trip.calls[0].station, name))
        for train in at_its_start:
            progress = train.progress
            progress.is_held = False
            progress.departure_s = max(progress.departure_s, trip.calls[0].departure_s or 0.0)
            choose_legs(records, train)
            if train is not asked_about:
                self._wake(train)

    def drop_trip(self, trip: Trip) -> None:
        """Has a trip run empty, whichever train gets it, and lets the strategy know."""
        records = self._records
        if trip.name in records.dropped_trips:
            return
        records.dropped_trips[trip.name] = trip
        for call, onward in pairwise(trip.calls):
            times_s = records.dropped_departures_s.setdefault((call.station, onward.station), [])
            times_s.append(call.departure_s or 0.0)
        for progress in records.trains.values():
            stops = without_trips(progress.stops, {trip.name}, progress.index)
            if stops is not progress.stops:
                progress.stops = stops
                records.replanned[progress] = None


def _is_about_to_run(train: Train, trip: str) -> bool:
    progress = train.progress
    call = progress.stops[progress.index].departing if progress.stops else None
    return progress.is_standing and call is not None and call.trip == trip

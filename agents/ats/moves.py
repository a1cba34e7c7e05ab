"""The orders that turn a train, send it over the other track, or give it another working."""

from dataclasses import replace
from typing import NamedTuple

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.agents.wayside.interlocking import Interlocking
from metrotakt.common.errors import some_of
from metrotakt.railway.log import Log, Order, Refusal
from metrotakt.railway.timetable.detours import Detour
from metrotakt.railway.timetable.joining import emptied, joint
from metrotakt.railway.timetable.replanning import Refused, Stops
from metrotakt.railway.timetable.timetable import PlannedCall
from metrotakt.strategies.interface.exchanges import Exchange
from metrotakt.strategies.interface.records import Progress, Records
from metrotakt.strategies.interface.workarounds import Turn, Workarounds

from .next_leg import choose_legs
from .refusals import logging_refusal
from .sidings import Sidings

LONGEST_WAIT_S = 300.0
"""A move is refused if its track does not come free in this time. The trains on that track may be
queueing behind the one that waits, so without a limit the railway could lock up."""
_LOOK_AGAIN_S = 2.0


class _Move(NamedTuple):
    """An order that waits for its track."""

    order: str
    trip: object
    due_s: float
    """When the train is first to try."""
    is_by_hand: bool = False


class Moves:
    """The part of ATS that carries out `turn_back`, `other_track` and `take_over`.

    A train's stops only change at the moment when all the track of its move can be locked. Until
    then it can still go on as before, so a move that cannot be made strands no train.
    """

    def __init__(
        self, records: Records, sidings: Sidings, interlocking: Interlocking, clock: Clock, log: Log
    ) -> None:
        self.waiting: dict[str, _Move] = {}
        """By train, the moves that are ordered and have not begun."""
        self.refused_by_hand: list[Refusal] = []
        """The refusals of those that the dispatcher had ordered."""
        self._records = records
        self._workarounds = Workarounds(records)
        self._sidings = sidings
        self._interlocking = interlocking
        self._clock = clock
        self._log = log

    def order_turn(self, train: Train, trip: object) -> None:
        """The train turns once its dwell is over, and no sooner than a terminal allows."""
        progress = train.progress
        self._require_routes(self._workarounds.turn(progress, trip).detour)
        limits = self._records.dispatcher.terminal_limits[progress.stops[progress.index].place]
        due_s = max(
            progress.departure_s, progress.arrival_s + limits.min_dwell_s, self._clock.now_s
        )
        self.waiting[train.name] = _Move("turn_back", trip, due_s)

    def order_other_track(self, train: Train) -> None:
        self._require_routes(self._workarounds.other_track(train.progress))
        due_s = max(train.progress.departure_s, self._clock.now_s)
        self.waiting[train.name] = _Move("other_track", None, due_s)

    def mark_as_by_hand(self, train: Train) -> bool:
        """Notes that any move that a train waits to make is the dispatcher's, and tells if so."""
        if train.name in self.waiting:
            self.waiting[train.name] = self.waiting[train.name]._replace(is_by_hand=True)
        return train.name in self.waiting

    def _require_routes(self, detour: Detour) -> None:
        if not all(map(self._interlocking.can_set, detour.legs)):
            raise Refused("the relay interlocking has no route for that move")

    def try_to_begin(self, train: Train) -> float | None:
        """Begins a ready train's move, or refuses it. If it must wait, returns until when."""
        move, now_s = self.waiting[train.name], self._clock.now_s
        if now_s < move.due_s:
            return move.due_s
        self._records.now_s = now_s
        count = len(self._log.refusals)
        with logging_refusal(self._log, now_s, train.name, move.order):
            turn = None
            if move.order == "turn_back":
                turn = self._workarounds.turn(train.progress, move.trip)
            detour = turn.detour if turn else self._workarounds.other_track(train.progress)
            self._require_routes(detour)
            if cause := self._why_not_yet(train.progress, detour):
                if now_s < move.due_s + LONGEST_WAIT_S:
                    return now_s + _LOOK_AGAIN_S
                raise Refused(f"{cause} for {LONGEST_WAIT_S:g} s")
            self._begin(train, move.order, detour, turn)
        if self.waiting.pop(train.name).is_by_hand:
            self.refused_by_hand += self._log.refusals[count:]
        return None

    def _why_not_yet(self, progress: Progress, detour: Detour) -> str | None:
        if trains := self._workarounds.in_the_way(progress, detour):
            return f"trains stayed in the way, last of all {some_of(trains)},"
        if not self._interlocking.has_room_after(detour.legs, self._clock.now_s):
            return "the ring had no room for another train"
        return None

    def _begin(self, train: Train, order: str, detour: Detour, turn: Turn | None) -> None:
        progress = train.progress
        stops, index = progress.stops, progress.index
        here, trip = stops[index], stops[index:]
        if turn:
            if queues := self._log.passenger_queues:
                queues.empty_train(train.name, here, self._clock.now_s)
            trip = turn.exchange.taken
            self._hand_over(progress, turn.exchange)
            if detour.is_shunt:
                here = emptied(here)
            else:
                leg = here.leg.serving(trip[0].leg.side)
                here = replace(trip[0], leg=leg, arriving=here.arriving)
        self._replace_stops(train, (here, *detour.stops(trip)))
        progress.is_held = False
        progress.coast_from = None
        progress.level = here.level
        if here.departing and self._clock.now_s > here.departure_s:
            levels = self._records.dispatcher.limits_at(here).levels
            progress.level = progress.choices[0].fastest_level(levels)
        self._write_down(train, order, trip[0].departing)

    def take_over(self, train: Train, trip: object) -> None:
        """Has a standing train go on as another trip in its own direction."""
        progress = train.progress
        exchange = self._workarounds.take_over(progress, trip)
        own = progress.stops[progress.index]
        here = joint(own, exchange.taken[0])
        if own.arriving and here.arriving and here.arriving is not own.arriving:
            self._rename_arrival(train, own.arriving, here.arriving)
        self._hand_over(progress, exchange)
        self._replace_stops(train, (here, *exchange.taken[1:]))
        self._write_down(train, "take_over", here.departing)

    def _rename_arrival(self, train: Train, own: PlannedCall, taken: PlannedCall) -> None:
        """Counts a train's arrival for the call that it takes over, and frees its own call."""
        arrivals = self._log.arrivals
        for index in range(len(arrivals) - 1, -1, -1):
            if arrivals[index].train == train.name:
                if arrivals[index].call is own:
                    arrivals[index] = arrivals[index]._replace(call=taken)
                return

    def _hand_over(self, progress: Progress, exchange: Exchange) -> None:
        """Gives a train's working to whoever had the one that it takes."""
        records, holder = self._records, exchange.holder
        if exchange.not_needed:
            self._sidings.strike_out(exchange.not_needed)
        if holder is None:
            return
        holder.stops = exchange.given
        if isinstance(holder, Progress):
            records.replanned[holder] = None
            if (progress.train in records.surplus) != (holder.train in records.surplus):
                records.surplus ^= {progress.train, holder.train}

    def _replace_stops(self, train: Train, from_here: Stops) -> None:
        progress = train.progress
        progress.stops = (*progress.stops[: progress.index], *from_here)
        self._records.replanned[progress] = None
        choose_legs(self._records, train)

    def _write_down(self, train: Train, order: str, call: PlannedCall | None) -> None:
        place = train.progress.stops[train.progress.index].place
        trip = call.trip if call else ""
        self._log.orders.append(Order(self._clock.now_s, train.name, order, place, trip))

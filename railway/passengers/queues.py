"""Passengers on platforms and in trains.

They are counted as a continuous flow, so no count need be a whole number. Each queue is first
come, first served. `DayProfile` explains the *volume* and *moment* by which they are counted.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from metrotakt.railway.timetable.replanning import trip_end
from metrotakt.railway.timetable.timetable import Stop

from .demand import Demand
from .flows import Flow

STRANDED_WAIT_S = 1800.0
"""Passengers whom no train takes count as waiting until this long after the last one was due."""


class Boarding(NamedTuple):
    """What happened to the passengers at one departure."""

    train: str
    station: str
    time_s: float
    boarded: float
    load: float
    """The passengers on board as the train leaves."""
    left_behind: float
    """The passengers who wanted this train and found no room."""
    waited_s: float
    """The sum of the waits of those who boarded."""
    rode_s: float
    """The time on board since this train's previous departure, summed over its passengers."""


class PutOff(NamedTuple):
    """Passengers who had to leave a train short of their station, and wait for another."""

    train: str
    station: str
    time_s: float
    passengers: float


class PassengerTotals(NamedTuple):
    """The sums over all the passengers of a day."""

    passengers: float
    waited_s: float
    rode_s: float
    left_behind: float
    """A passenger counts once for each full train that leaves without them."""
    stranded: float
    """The passengers who never reach their destination."""


@dataclass(slots=True, eq=False)
class _Queue:
    """The passengers of one flow who have not boarded yet."""

    destination: str
    rate: float
    volume: float
    """The volume when the latest passenger to board came to the platform."""
    moment: float
    """The moment at that time."""
    last_volume: float
    """The volume at `until_s`."""
    last_moment: float
    """The moment at `until_s`."""
    until_s: float
    """When passengers stop coming."""
    set_down: float = 0.0
    """How many have joined from trains that were ordered not to call at their destination."""
    set_down_moment: float = 0.0
    """The sum of the times at which those joined."""


class _Reopening(NamedTuple):
    """The end of a break in the service, when a new queue forms on a side of a station."""

    time_s: float
    side: str
    queue: _Queue


@dataclass(slots=True, eq=False)
class _OnBoard:
    """The passengers in one train."""

    bound_for: dict[str, float] = field(default_factory=dict)
    """How many are going to each station."""
    load: float = 0.0
    rode_s: float = 0.0
    """Their summed time on board, from the train's latest departure until `counted_s`."""
    counted_s: float = 0.0
    stops: tuple[Stop, ...] = ()
    """The stops that the train had planned at its latest departure."""
    queues: list[_Queue] = field(default_factory=list)
    """The queues that it could serve when it last arrived, kept for its departure."""
    stops_on_arrival: tuple[Stop, ...] = ()
    reopenings_on_arrival: int = 0
    """If this count or the stops have changed by the departure, `queues` is out of date."""


class PassengerQueues:
    """All the passengers of one day, moved along by the arrivals and departures of trains.

    Where a method takes `stops` and `index`, the train is at `stops[index]`.
    """

    def __init__(self, demand: Demand, flows: Iterable[Flow]) -> None:
        self.boardings: list[Boarding] = []
        self.put_off: list[PutOff] = []
        self._demand = demand
        self._profile = demand.profile
        self._queues: list[_Queue] = []
        self._by_side: dict[str, dict[str, _Queue]] = defaultdict(dict)
        """The present queues, by side and then by destination."""
        self._crowds_by_side: dict[str, list[_Queue]] = {}
        """The queues of those who come on top of the usual demand."""
        self._reopenings: list[_Reopening] = []
        """Those that are still to come, latest first."""
        self._trains: dict[str, _OnBoard] = defaultdict(_OnBoard)
        self._passengers = 0.0
        self._set_down_without_service = 0.0
        """The passengers who were set down where no trip leaves for their destination."""
        for flow in flows:
            self._add_queue(flow)
        self._reopenings.sort(key=attrgetter("time_s"), reverse=True)

    def add_crowd(self, flows: Iterable[Flow]) -> None:
        """Adds flows that come on top of the usual ones."""
        for flow in flows:
            queue = self._new_queue(flow)
            for side in flow.sides:
                self._crowds_by_side.setdefault(side, []).append(queue)

    def forget_crowds(self) -> None:
        """Leaves those who come on top of the usual demand where they are."""
        self._crowds_by_side.clear()
        for on_board in self._trains.values():
            on_board.stops_on_arrival = ()

    def _new_queue(self, flow: Flow) -> _Queue:
        volume, moment, _ = self._profile.at(flow.from_s)
        last_volume, last_moment, _ = self._profile.at(flow.until_s)
        queue = _Queue(
            flow.destination, flow.rate, volume, moment, last_volume, last_moment, flow.until_s
        )
        self._queues.append(queue)
        self._passengers += flow.rate * (last_volume - volume)
        return queue

    def _add_queue(self, flow: Flow) -> None:
        queue = self._new_queue(flow)
        for side in flow.sides:
            if flow.destination in self._by_side[side]:
                self._reopenings.append(_Reopening(flow.from_s, side, queue))
            else:
                self._by_side[side][flow.destination] = queue

    def load(self, train: str) -> float:
        """How many passengers are in a train."""
        return self._trains[train].load

    def arrive(self, train: str, stops: tuple[Stop, ...], index: int, time_s: float) -> float:
        """Lets passengers off, and returns the dwell that doors, alighting and boarding need.

        Those who come while the doors are open get on too, which is what makes trains bunch.
        """
        stop, on_board, demand = stops[index], self._trains[train], self._demand
        on_board.rode_s += on_board.load * (time_s - on_board.counted_s)
        on_board.counted_s = time_s
        alighting = on_board.bound_for.pop(stop.leg.place, 0.0)
        on_board.load = on_board.load - alighting if on_board.bound_for else 0.0
        needed_s = demand.doors_s + alighting / demand.alighting_rate
        if stop.departing is None:
            return needed_s
        while self._reopenings and self._reopenings[-1].time_s <= time_s:
            self._reopen_next()
        queues = on_board.queues = self._queues_served(stops, index)
        on_board.stops_on_arrival = stops
        on_board.reopenings_on_arrival = len(self._reopenings)

        volume, _, share = self._profile.at(time_s + needed_s)
        waiting = coming_rate = 0.0
        for queue in queues:
            if volume > queue.last_volume:
                waiting += queue.rate * (queue.last_volume - queue.volume) + queue.set_down
            elif volume >= queue.volume:
                waiting += queue.rate * (volume - queue.volume) + queue.set_down
                coming_rate += queue.rate * share
        until_full_s = (stop.leg.driving.train_type.capacity - on_board.load) / demand.boarding_rate
        clearing_rate = demand.boarding_rate - coming_rate
        if waiting >= until_full_s * clearing_rate:
            return needed_s + until_full_s
        return needed_s + waiting / clearing_rate

    def depart(self, train: str, stops: tuple[Stop, ...], index: int, time_s: float) -> None:
        """Boards all who wait for the train, or the same share of each queue if it fills up."""
        stop, on_board = stops[index], self._trains[train]
        rode_s = on_board.rode_s + on_board.load * (time_s - on_board.counted_s)
        while self._reopenings and self._reopenings[-1].time_s <= time_s:
            self._reopen_next()
        if stops is not on_board.stops:
            self._set_down(train, stops, index, time_s)
        queues = on_board.queues
        has_reopened = on_board.reopenings_on_arrival != len(self._reopenings)
        if has_reopened or stops is not on_board.stops_on_arrival:
            queues = self._queues_served(stops, index)

        volume, moment, _ = self._profile.at(time_s)
        waiting = 0.0
        for queue in queues:
            if volume > queue.volume:
                reached_volume = volume if volume < queue.last_volume else queue.last_volume
                waiting += queue.rate * (reached_volume - queue.volume)
            waiting += queue.set_down
        room = max(stop.leg.driving.train_type.capacity - on_board.load, 0.0)
        share = 1.0 if waiting <= room else room / waiting

        bound_for = on_board.bound_for
        came_s = 0.0  # The sum of the times at which those who board came to the platform.
        for queue in queues:
            if share == 1.0 and queue.volume <= volume <= queue.last_volume and not queue.set_down:
                # The usual case, in which the whole queue boards, needs no look-up in the profile.
                taken = queue.rate * (volume - queue.volume)
                came_s += queue.rate * (moment - queue.moment)
                queue.volume, queue.moment = volume, moment
            else:
                taken, taken_came_s = self._take_share(queue, volume, share)
                came_s += taken_came_s
            bound_for[queue.destination] = bound_for.get(queue.destination, 0.0) + taken

        boarded = waiting * share
        on_board.load += boarded
        on_board.counted_s, on_board.rode_s = time_s, 0.0
        waited_s = boarded * time_s - came_s
        self.boardings.append(
            Boarding(
                train,
                stop.leg.place,
                time_s,
                boarded,
                on_board.load,
                waiting - boarded,
                waited_s,
                rode_s,
            )
        )

    def totals(self) -> PassengerTotals:
        """The totals of a day that is over. Whoever is still travelling counts as stranded."""
        waited_s = sum(map(attrgetter("waited_s"), self.boardings))
        waited_s += self._set_down_without_service * STRANDED_WAIT_S
        still_on_board = sum(on_board.load for on_board in self._trains.values())
        stranded = self._set_down_without_service + still_on_board
        for queue in self._queues:
            waiting = queue.rate * (queue.last_volume - queue.volume) + queue.set_down
            came_s = queue.rate * (queue.last_moment - queue.moment) + queue.set_down_moment
            waited_s += max(waiting * (queue.until_s + STRANDED_WAIT_S) - came_s, 0.0)
            stranded += waiting
        rode_s = sum(map(attrgetter("rode_s"), self.boardings))
        return PassengerTotals(
            self._passengers,
            waited_s,
            rode_s + sum(on_board.rode_s for on_board in self._trains.values()),
            sum(map(attrgetter("left_behind"), self.boardings)),
            stranded,
        )

    def _reopen_next(self) -> None:
        _, side, queue = self._reopenings.pop()
        self._by_side[side][queue.destination] = queue

    def _queues_served(self, stops: tuple[Stop, ...], index: int) -> list[_Queue]:
        """The queues at this stop for the stations on the rest of the train's trip."""
        side = stops[index].leg.side
        by_destination = self._by_side[side]
        queues = []
        while True:
            index += 1
            stop = stops[index]
            queue = by_destination.get(stop.leg.place)
            if queue is not None and queue not in queues:
                queues.append(queue)
            if stop.arriving is not stop.departing:
                break
        if side in self._crowds_by_side:
            served = {queue.destination for queue in queues}
            queues += [queue for queue in self._crowds_by_side[side] if queue.destination in served]
        return queues

    def _take_share(self, queue: _Queue, volume: float, share: float) -> tuple[float, float]:
        """Takes a share of those who have come by `volume` from the front of a queue.

        Returns how many they are, and the sum of the times at which they came.
        """
        taken = max(min(volume, queue.last_volume) - queue.volume, 0.0) * share
        moment = self._profile.moment_of(queue.volume + taken) if taken else queue.moment
        boarded = queue.rate * taken + queue.set_down * share
        came_s = queue.rate * (moment - queue.moment) + queue.set_down_moment * share
        queue.volume, queue.moment = queue.volume + taken, moment
        queue.set_down *= 1 - share
        queue.set_down_moment *= 1 - share
        return boarded, came_s

    def _set_down(self, train: str, stops: tuple[Stop, ...], index: int, time_s: float) -> None:
        """Lets off those whose station the train will not call at, to wait for one that will."""
        on_board = self._trains[train]
        on_board.stops = stops
        end = trip_end(stops, index)
        still_served = {stop.place for stop in stops[index + 1 : end + 1]}
        not_served = [code for code in on_board.bound_for if code not in still_served]
        if not_served:
            self._put_off(train, stops[index], not_served, time_s)

    def empty_train(self, train: str, stop: Stop, time_s: float) -> None:
        """Has everyone leave a train at the platform that it came to, to wait for another."""
        on_board = self._trains[train]
        if on_board.bound_for:
            on_board.rode_s += on_board.load * (time_s - on_board.counted_s)
            on_board.counted_s = time_s
            self._put_off(train, stop, list(on_board.bound_for), time_s)
            on_board.load = 0.0

    def _put_off(self, train: str, stop: Stop, destinations: list[str], time_s: float) -> None:
        on_board = self._trains[train]
        passengers = 0.0
        for destination in destinations:
            count = on_board.bound_for.pop(destination)
            on_board.load -= count
            passengers += count
            if queue := self._by_side[stop.leg.side].get(destination):
                queue.set_down += count
                queue.set_down_moment += count * time_s
            else:
                self._set_down_without_service += count
        if passengers:
            self.put_off.append(PutOff(train, stop.place, time_s, passengers))


STATE_OF_A_DAY = (PassengerQueues, _Queue, _OnBoard, _Reopening)
"""The classes here whose objects change, so that a copy of a day needs its own."""

"""Changing the stops that a train has ahead of it: skips, diversions, lay-ups and put-ins.

Each change returns new stops or raises `Refused`. A change is only made if the train can run
all of the result, so no order can strand it.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from metrotakt.railway.network.leg_finder import LegFinder
from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.track.circuits import Berth

from .builder import DraftTrip, Hop, empty_stop, hops_at_default_pace, trip_stops
from .dispatcher import Dispatcher
from .timetable import Stop

Stops = tuple[Stop, ...]


class Refused(Exception):
    """An order that cannot be carried out, with the reason."""


def trip_end(stops: Stops, index: int) -> int:
    """The index of the stop that ends the trip on which the train leaves `stops[index]`."""
    return next(later for later in range(index + 1, len(stops)) if stops[later].is_terminal)


def without_trips(stops: Stops, trips: Collection[str], from_index: int = 0) -> Stops:
    """The stops, with these trips run empty. One that starts before `from_index` stays as it is.

    The train keeps the trip's path, so it is where the rest of its working needs it.
    """
    starts = [
        index
        for index, stop in enumerate(stops[from_index:], from_index)
        if stop.arriving is not stop.departing and stop.departing and stop.departing.trip in trips
    ]
    return run_empty(stops, starts) if starts else stops


def run_empty(stops: Stops, starts: Iterable[int]) -> Stops:
    """The stops, with the train running empty from each of these indexes to the end of its trip."""
    changed = list(stops)
    for start in starts:
        for index in range(start, trip_end(stops, start)):
            changed[index] = replace(changed[index], departing=None, dropped=stops[index].departing)
            changed[index + 1] = replace(changed[index + 1], arriving=None)
    return tuple(changed)


@dataclass(frozen=True, slots=True)
class Replanner:
    """Works out a train's new stops after an order.

    Where a method takes `stops`, `index` and `berth`, the train stands in `berth` at
    `stops[index]`. That need not be the platform that was planned.
    """

    railway: Railway
    dispatcher: Dispatcher
    leg_finder: LegFinder
    sidings_with_room: Collection[str]

    def skip(self, stops: Stops, index: int, berth: Berth, station: str) -> Stops:
        """The stops without the call at `station`, which the train then runs through."""
        ahead = range(index + 1, trip_end(stops, index))
        skipped = next((later for later in ahead if stops[later].place == station), None)
        if skipped is None:
            raise Refused(f"{station} is not a stop between here and the end of the trip")
        if stops[skipped].leg.end_circuit in self.railway.passing_loops:
            raise Refused(f"the train has to stop at {station}, to let other trains pass")
        after = stops[skipped + 1]
        via = (*stops[skipped].leg.target.via, station, *after.leg.target.via)
        origin = berth if skipped == index + 1 else stops[skipped - 1].leg.berth
        for leg in self.leg_finder.legs(origin, Target(after.place, via)):
            # Where the plan reverses, a train could otherwise turn by any loop, however far off.
            if leg.berth[-1] == after.leg.berth[-1] and not after.leg.reverses:
                return (*stops[:skipped], replace(after, leg=leg), *stops[skipped + 2 :])
        raise Refused(f"the train has to stop at {station}, to reverse or to end a lap")

    def divert(self, stops: Stops, index: int, berth: Berth, did: Did) -> tuple[Stops, Stops]:
        """The stops under a new DID, and the part of the working that is left without a train.

        The train rejoins its working when that next leaves the DID's last station. It waits at
        the platform if it may stand there so long, and otherwise in a pocket. If it can do neither,
        the order is refused. If the working never comes there, the train is laid up.
        """
        places = [target.place for target in did.targets]
        if stops[index].place not in places[:-1]:
            raise Refused(f"{did.name} does not leave from {stops[index].place}")
        next_target, *onward = did.targets[places.index(stops[index].place) + 1 :]
        first_legs = self.leg_finder.legs(berth, next_target)
        shortest_legs = self.leg_finder.shortest_chain(first_legs, onward)
        if shortest_legs is None:
            raise Refused(f"there is no path for {did.name} from this platform")

        end = trip_end(stops, index)
        has_to_rejoin = False
        for later in range(end, len(stops)):
            rejoined, rest = stops[later], stops[later + 1 :]
            if rejoined.place != places[-1] or not (rejoined.departing or later == end):
                continue
            has_to_rejoin = True
            next_leg = rest[0].leg if rest else None
            leads_on = partial(self.leg_finder.leads_on, planned=next_leg)
            if legs := self.leg_finder.shortest_chain(first_legs, onward, leads_on):
                *diverted, last = self._diverted(stops, index, did, legs)
                turn = replace(
                    rejoined, leg=last.leg, arrival_s=last.arrival_s, arriving=last.arriving
                )
                if later == end or self._may_stand(turn):
                    return (*diverted, turn, *rest), ()
            if turn_back := self._turn_by_pocket(shortest_legs[-1].berth, rejoined, next_leg):
                return (*self._diverted(stops, index, did, shortest_legs), *turn_back, *rest), ()
            break
        if has_to_rejoin:
            raise Refused(f"the train has nowhere to wait for its next trip at {places[-1]}")

        diverted = self._diverted(stops, index, did, shortest_legs)
        laid_up, _ = self.cut(tuple(diverted), len(diverted) - 1, [shortest_legs[-1].berth])
        return laid_up, stops[end:]

    def _may_stand(self, stop: Stop) -> bool:
        """Whether a stop's planned dwell is within the dispatcher's limit for its platform."""
        is_through_platform = stop.leg.end_circuit not in self.railway.track.sides
        limits = self.dispatcher.limits if is_through_platform else self.dispatcher.terminal_limits
        return stop.departure_s - stop.arrival_s <= limits[stop.place].max_dwell_s

    def _diverted(self, stops: Stops, index: int, did: Did, legs: Sequence[Leg]) -> list[Stop]:
        """The stops so far, and then those at the end of each of `legs`.

        A call that the old trip would also have made keeps its planned times.
        """
        here = stops[index]
        assert here.departing is not None
        planned = {stop.leg.side: stop for stop in stops[index + 1 : trip_end(stops, index) + 1]}
        hops: list[Hop] = []
        departure_s = here.departure_s
        for leg in legs:
            (hop,) = hops_at_default_pace(self.railway, [leg], departure_s)
            planned_stop = planned.get(leg.side)
            if planned_stop:
                hop = hop._replace(arrival_s=planned_stop.arrival_s)
            hops.append(hop)
            if planned_stop and not planned_stop.is_terminal:
                departure_s = planned_stop.departure_s
            else:
                departure_s = hop.arrival_s + self.railway.defaults.dwell_s
        promises = {side: stop.arriving.promise for side, stop in planned.items() if stop.arriving}
        promises[here.leg.side] = here.departing.promise
        trip = DraftTrip(here.departing.trip, did, hops)
        first, *onward = trip_stops(self.railway, here, trip, promises)
        if not here.is_terminal:
            first = replace(first, arriving=first.departing)
        return [*stops[:index], first, *onward]

    def _turn_by_pocket(self, berth: Berth, rejoined: Stop, next_leg: Leg | None) -> Stops:
        """A stop in a pocket, then one at a platform from which the working can go on.

        There are no stops if no pocket at the station allows that.
        """
        for pocket in self.railway.sidings_at(rejoined.place):
            if pocket.is_depot or pocket.name not in self.sidings_with_room:
                continue
            legs = self.leg_finder.shortest_chain(
                self.leg_finder.legs(berth, Target(pocket.name)),
                [Target(rejoined.place)],
                partial(self.leg_finder.leads_on, planned=next_leg),
            )
            if legs:
                leg_in, leg_out = legs
                level = self.railway.defaults.level
                leave_s = rejoined.arrival_s - leg_out.free_run(level).duration_s
                arriving = None if rejoined.is_terminal else rejoined.arriving
                return (
                    Stop(leg_in, leave_s, leave_s, level),
                    replace(rejoined, leg=leg_out, arriving=arriving),
                )
        return ()

    def cut(
        self, stops: Stops, end: int, berths: Sequence[Berth], preferred: str | None = None
    ) -> tuple[Stops, Stops]:
        """Lays a train up after `stops[end]`, where it may stand in any of `berths`.

        It goes to the siding `preferred` if it can. Returns its new stops, and the part of the
        working that is left without a train. A pocket that this part needs is kept for it.
        """
        last = stops[end]
        emptied_s = last.arrival_s + self.railway.defaults.terminal_dwell_s
        sidings = self.railway.sidings_at(last.place)
        for siding in sorted(sidings, key=lambda siding: siding.name != preferred):
            legs_by_berth = [self.leg_finder.legs(berth, Target(siding.name)) for berth in berths]
            is_kept = not siding.is_depot and any(s.place == siding.name for s in stops[end:])
            if siding.name in self.sidings_with_room and all(legs_by_berth) and not is_kept:
                shortest_leg, *_ = legs_by_berth[0]
                emptied = replace(last, departing=None, departure_s=emptied_s)
                stabled = empty_stop(self.railway, shortest_leg, emptied_s)
                return (*stops[:end], emptied, stabled), stops[end:]
        raise Refused(f"no siding at {last.place} has room for the train")

    def take_over(self, legs_in: Sequence[Leg], working: Stops) -> Stops:
        """The stops of a spare train that comes by one of `legs_in` to finish a working."""
        first, second, *_ = working
        for leg in legs_in:
            if self.leg_finder.leads_on(leg.berth, second.leg):
                return (replace(first, leg=leg, arriving=None), *working[1:])
        raise Refused(f"the siding does not lead to that trip's platform at {first.place}")

    def extra_trip(self, legs_in: Sequence[Leg], did: Did, name: str, now_s: float) -> Stops:
        """The stops of a spare train that comes by one of `legs_in`, runs a DID and is laid up."""
        all_legs = self.leg_finder.shortest_chain(legs_in, did.targets[1:])
        if all_legs is None:
            raise Refused(f"the siding does not lead onto {did.name}")
        leg_in, *legs = all_legs
        start = empty_stop(self.railway, leg_in, now_s + leg_in.route_lead_s)
        departure_s = start.arrival_s + self.railway.defaults.terminal_dwell_s
        trip = DraftTrip(name, did, hops_at_default_pace(self.railway, legs, departure_s))
        stops = tuple(trip_stops(self.railway, start, trip, promises={}))
        laid_up, _ = self.cut(stops, len(stops) - 1, [legs[-1].berth])
        return laid_up

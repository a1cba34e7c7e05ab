"""The ways by which a train turns back short of a closure, or runs round it on the other track."""

from collections.abc import Collection, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.network.special_legs import SpecialLeg
from metrotakt.railway.track.circuits import Berth, circuit_of

from .replanning import Stops, trip_end
from .timetable import Stop


class Detour(NamedTuple):
    """The legs by which a train leaves its platform, until it is back in the usual flow."""

    legs: tuple[Leg, ...]
    takes_s: float
    """The time from leaving the platform until the train is out of the way of others."""
    is_shunt: bool = False
    """Whether the train runs empty, and comes back to another platform of the same station."""

    def stops(self, trip: Stops) -> Stops:
        """The stops that come after the train's present one, if it goes on as `trip[0]` does."""
        first, *onward = trip
        if self.is_shunt:
            leg_out, leg_back = self.legs
            turn_s = first.arrival_s - leg_back.free_run(first.level).duration_s
            changing_ends = Stop(leg_out, turn_s, turn_s, first.level)
            return (changing_ends, replace(first, leg=leg_back, arriving=None), *onward)
        rerouted = [
            replace(stop, leg=leg.serving(stop.leg.side))
            for stop, leg in zip(onward, self.legs, strict=False)
        ]
        return (*rerouted, *onward[len(rerouted) :])


@dataclass(frozen=True, slots=True)
class Detours:
    """Finds the detours of one type of train, over track that is not closed.

    Where a method takes `berth` and `trip`, the train stands in that berth at the station of
    `trip[0]`, and is to go on with the other stops.
    """

    railway: Railway
    train_type: str
    closed: Set[int]

    def turns(self, berth: Berth, trip: Stops, free_pockets: Collection[str]) -> list[Detour]:
        """The ways to turn back, the quickest first."""
        found = [*self._planned_reversals(berth, trip), *self._shunts(berth, trip, free_pockets)]
        if detour := self._special_move(berth, trip, reverses=True):
            found.append(detour)
        return sorted(found, key=lambda detour: detour.takes_s)

    def other_track(self, berth: Berth, trip: Stops) -> Detour | None:
        """The shortest move that changes to the other track before the next stop, and back."""
        usual_legs = self.railway.leg_finders[self.train_type].legs(berth, trip[1].leg.target)
        return self._special_move(berth, trip, reverses=any(leg.reverses for leg in usual_legs))

    def _planned_reversals(self, berth: Berth, trip: Stops) -> Iterator[Detour]:
        """The turns at a platform that is laid out for trains to reverse at."""
        leg_finder = self.railway.leg_finders[self.train_type]
        then = trip[2].leg if len(trip) > 2 else None
        if not self._is_on_double_track(berth):
            return
        for leg in leg_finder.legs(berth, trip[1].leg.target):
            if leg.reverses and self._is_open(leg) and leg_finder.leads_on(leg.berth, then):
                yield Detour((leg,), 0.0)

    def _shunts(self, berth: Berth, trip: Stops, free_pockets: Collection[str]) -> Iterator[Detour]:
        """The turns by a crossover beyond the platform, or by a pocket."""
        leg_finder = self.railway.leg_finders[self.train_type]
        leads_on = partial(leg_finder.leads_on, planned=trip[1].leg)
        shunts: list[Sequence[Leg]] = [
            *self.railway.special_leg_finders[self.train_type].shunts(berth)
        ]
        for pocket in self.railway.sidings_at(trip[0].place):
            if not pocket.is_depot and pocket.name in free_pockets:
                legs_in = leg_finder.legs(berth, Target(pocket.name))
                if chain := leg_finder.shortest_chain(legs_in, [Target(trip[0].place)], leads_on):
                    shunts.append(chain)
        for legs in shunts:
            last = legs[-1]
            is_the_trips_side = last.side == trip[0].leg.side and leads_on(last.berth)
            if is_the_trips_side and all(map(self._is_open, legs)):
                turn_s = self.railway.defaults.terminal_dwell_s
                yield Detour(tuple(legs), sum(map(self._running_s, legs)) + turn_s, is_shunt=True)

    def _special_move(self, berth: Berth, trip: Stops, *, reverses: bool) -> Detour | None:
        """The move with the fewest stops, and of those the least running on the wrong track."""
        finder = self.railway.special_leg_finders[self.train_type]
        first_legs = finder.legs(berth, trip[1].leg.target, reverses=reverses)
        chains = [[leg] for leg in first_legs if leg.special_m and self._is_open(leg)]
        end = trip_end(trip, 0)
        for index in range(1, end + 1):
            chains.sort(key=lambda legs: sum(leg.special_m for leg in legs))
            for legs in chains:
                if self._is_back_in_the_flow(legs[-1], trip, index):
                    return Detour(tuple(legs), self._until_clear_s(legs))
            if index == end or trip[index + 1].leg.reverses:
                break
            longer: dict[Berth, list[SpecialLeg]] = {}
            for legs in chains:
                onward = finder.legs(legs[-1].berth, trip[index + 1].leg.target, reverses=False)
                for leg in sorted(filter(self._is_open, onward), key=lambda leg: leg.special_m):
                    if self._is_new_track(leg, legs):
                        longer.setdefault(leg.berth, [*legs, leg])
            chains = list(longer.values())
        return None

    @staticmethod
    def _is_new_track(leg: SpecialLeg, before: Sequence[SpecialLeg]) -> bool:
        """Round a ring, a move could come back to track that the train has given up by then."""
        ahead = circuits_ahead(leg)
        return all(ahead.isdisjoint(earlier.fouled_circuits) for earlier in before)

    def _is_back_in_the_flow(self, leg: SpecialLeg, trip: Stops, index: int) -> bool:
        """Whether a leg ends where a train can go on from `trip[index]` as any other would."""
        if not leg.is_back_on_own_track or leg.side != trip[index].leg.side:
            return False
        then = trip[index + 1].leg if index + 1 < len(trip) else None
        leg_finder = self.railway.leg_finders[self.train_type]
        return self._is_on_double_track(leg.berth) and leg_finder.leads_on(leg.berth, then)

    def _is_on_double_track(self, berth: Berth) -> bool:
        """On a single line, only the interlocking can tell whether a train has room to go on."""
        platform = circuit_of(berth[-1])
        is_halt = platform in self.railway.track.lone_platforms
        return not is_halt and platform not in self.railway.passing_loops

    def _is_open(self, leg: Leg) -> bool:
        return self.closed.isdisjoint(circuits_ahead(leg))

    def _running_s(self, leg: Leg) -> float:
        return leg.free_run(self.railway.defaults.level).duration_s

    def _until_clear_s(self, legs: Sequence[SpecialLeg]) -> float:
        *first_legs, last = legs
        defaults = self.railway.defaults
        before_s = sum(self._running_s(leg) + defaults.dwell_s for leg in first_legs)
        return before_s + last.free_run(defaults.level).time_at(last.clear_m)


def circuits_ahead(leg: Leg) -> frozenset[int]:
    """The circuits that a train needs for a leg, without those that it already stands on."""
    circuits = leg.fouled_circuits if isinstance(leg, SpecialLeg) else leg.circuits
    return circuits.difference(circuit_of(passage) for passage in leg.origin)

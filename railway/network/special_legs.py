"""The legs of special moves, which use emergency crossovers and run against a track's direction.

A train makes such a move only with all of it locked, up to where it is clear on its own track
again. So it can neither meet another train head on, nor be kept from ending the move.
"""

from collections.abc import Iterator
from itertools import islice

from metrotakt.common.units import TOUCHING_M
from metrotakt.railway.signalling.sections import Driving
from metrotakt.railway.track.circuits import (
    Berth,
    Passage,
    Resource,
    Track,
    circuit_of,
    entering_by,
    exit_of,
    turned_round,
)

from .leg_finder import LegFinder
from .legs import Leg, Target

_MOST_WAYS = 32
"""Each crossover that a leg passes doubles its ways, so only this many are looked at."""
AT_A_STATION_M = 600.0
"""A crossover within this distance of a platform counts as the station's, for turning back."""

Way = tuple[Passage, ...]


class SpecialLeg(Leg):
    """One leg of a special move."""

    is_special = True

    def __init__(
        self, track: Track, driving: Driving, origin: Berth, target: Target, passages: Way
    ) -> None:
        super().__init__(
            track, driving, origin, target, passages, reverses=passages[0] != origin[0]
        )
        self.beyond = ()
        self.fouled_circuits = self.circuits.union(*self._beside_diagonals(track).values())
        """Its own circuits, and those beside the emergency crossovers that it runs over."""
        special = [index for index, passage in enumerate(passages) if track.is_special(passage)]
        self.special_m = sum(track.circuit(passages[index]).length_m for index in special)
        """How much of it only a special order allows."""
        self.is_back_on_own_track = not any(map(track.is_special, self.berth))
        self.clear_m = self.length_m
        """Where the front is when the train is clear of that part, or else the leg's end."""
        if special and self.is_back_on_own_track:
            beyond_m = driving.train_type.length_m + driving.signalling.overlap_m
            self.clear_m = min(self.joints_m[special[-1] + 1] + beyond_m, self.length_m)
        if driving.signalling.system.protects_trains:
            self._lock_ahead(track)
        if self.fouled_circuits != self.circuits:
            self.route_lead_s = driving.signalling.point_throw_s

    def _beside_diagonals(self, track: Track) -> dict[Resource, tuple[Resource, ...]]:
        """For each diagonal on the leg, the other circuits of its crossover."""
        found: dict[Resource, tuple[Resource, ...]] = {}
        for circuit in map(circuit_of, self.passages[len(self.origin) :]):
            if crossover := track.diagonals.get(circuit):
                found[circuit] = (*crossover.beside, crossover.facing, crossover.trailing)
        return found

    def _lock_ahead(self, track: Track) -> None:
        locked = [
            resource
            for section in self.sections
            if section.start_m < self.clear_m - TOUCHING_M
            for resource in section.resources
        ]
        for diagonal, circuits in self._beside_diagonals(track).items():
            for circuit in circuits:
                for resource in self.driving.blocks.slices[circuit]:
                    locked.append(resource)
                    self.release_m[resource] = self.release_m[diagonal]
        self.locked_ahead = tuple(dict.fromkeys(locked))

    def keep_for(self, following: Leg) -> None:
        """Makes a train keep whatever track it will come back over on the following leg."""
        for resource in following.locked_ahead:
            self.release_m.pop(resource, None)


class SpecialLegFinder:
    """Finds the special legs of one type of train. A track with no emergency crossover has none."""

    def __init__(self, leg_finder: LegFinder) -> None:
        self._leg_finder = leg_finder
        self._track = leg_finder.track
        self._legs: dict[tuple[Berth, Target, bool], tuple[SpecialLeg, ...]] = {}
        self._shunts: dict[Berth, tuple[tuple[SpecialLeg, SpecialLeg], ...]] = {}

    def legs(self, berth: Berth, target: Target, *, reverses: bool) -> tuple[SpecialLeg, ...]:
        """Returns a leg for each way to a platform of the target, on either track."""
        key = (berth, target, reverses)
        if key not in self._legs:
            start = turned_round(berth) if reverses else berth
            ways = islice(self._ways_to(start, target), _MOST_WAYS)
            legs = (self._leg(berth, target, way) for way in ways)
            self._legs[key] = tuple(leg for leg in legs if self._is_clear_of_crossovers(leg.berth))
        return self._legs[key]

    def shunts(self, berth: Berth) -> tuple[tuple[SpecialLeg, SpecialLeg], ...]:
        """Returns the ways to turn back by a crossover just beyond a platform.

        Each is a leg to where the train changes ends, and one back to another platform.
        """
        if berth not in self._shunts:
            station = Target(str(self._leg_finder.place_of(berth[-1])))
            shunts = []
            for way_out in self._ways_past_a_crossover(berth):
                for way_back in self._ways_to(self._berth_back_from(way_out), station):
                    leg_out = self._leg(berth, station, way_out)
                    leg_back = self._leg(leg_out.berth, station, way_back)
                    if leg_back.is_back_on_own_track:
                        leg_out.keep_for(leg_back)
                        shunts.append((leg_out, leg_back))
            self._shunts[berth] = tuple(shunts)
        return self._shunts[berth]

    def _leg(self, berth: Berth, target: Target, way: Way) -> SpecialLeg:
        return SpecialLeg(self._track, self._leg_finder.driving, berth, target, way)

    def _is_clear_of_crossovers(self, berth: Berth) -> bool:
        return not any(circuit_of(passage) in self._track.diagonals for passage in berth)

    def _onward(self, way: Way) -> Iterator[Way]:
        """Yields the way with each passage added that could come next, in either direction."""
        if self._track.emergency_crossovers:
            for end in self._track.all_joined(exit_of(way[-1])):
                if entering_by(end) not in way:
                    yield (*way, entering_by(end))

    def _ways_to(self, start: Way, target: Target) -> Iterator[Way]:
        """Yields the ways to the target that pass no station but those that it names."""
        waiting = list(self._onward(start))
        while waiting:
            way = waiting.pop()
            place = self._leg_finder.place_of(way[-1])
            if place == target.place:
                yield way
            elif place is None or place in target.via:
                waiting += self._onward(way)

    def _ways_past_a_crossover(self, berth: Berth) -> Iterator[Way]:
        """Yields the ways on to where the whole train has just passed an emergency crossover."""
        track = self._track
        train_m = self._leg_finder.driving.train_type.length_m
        at_crossovers = set(track.diagonals)
        for crossover in track.emergency_crossovers:
            at_crossovers.update(crossover.beside)
        waiting = list(self._onward(berth))
        while waiting:
            way = waiting.pop()
            ahead = way[len(berth) :]
            if self._leg_finder.place_of(way[-1]) or self._length_m(ahead) > AT_A_STATION_M:
                continue
            passed = [i for i, passage in enumerate(ahead) if circuit_of(passage) in at_crossovers]
            if passed and self._length_m(ahead[passed[-1] + 1 :]) >= train_m:
                yield way
            else:
                waiting += self._onward(way)

    def _berth_back_from(self, way: Way) -> Berth:
        """The berth of a train that has changed ends at the end of a way."""
        train_m = self._leg_finder.driving.train_type.length_m
        count = 1
        while self._length_m(way[-count:]) < train_m - TOUCHING_M:
            count += 1
        return turned_round(way[-count:])

    def _length_m(self, way: Way) -> float:
        return sum(self._track.circuit(passage).length_m for passage in way)

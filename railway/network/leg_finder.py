"""Finding the legs that lead from a berth to a station or siding."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from math import inf

from metrotakt.railway.signalling.sections import Driving
from metrotakt.railway.track.circuits import Berth, Passage, Track, circuit_of, turned_round

from .legs import Leg, Target

# Another platform is a choice only if the way there is not much longer than to the nearest.
_DETOUR_FACTOR = 1.2
_DETOUR_M = 300.0


def _anywhere(berth: Berth) -> bool:
    return True


class LegFinder:
    """Finds the legs of one type of train, and keeps them so that each is built only once."""

    def __init__(self, track: Track, driving: Driving, sidings: Mapping[str, int]) -> None:
        self.track = track
        self.driving = driving
        self._sidings = sidings
        self._places = [circuit.station for circuit in track.circuits]
        """For each circuit, the station or siding that it is, or None."""
        for name, circuit in sidings.items():
            self._places[circuit] = name
        self._legs: dict[tuple[Berth, Target, bool], tuple[Leg, ...]] = {}
        self._placings: dict[str, tuple[Leg, ...]] = {}
        self._choices: dict[tuple[Berth, Leg, Leg | None], tuple[Leg, ...]] = {}

    def legs(self, berth: Berth, target: Target, enters_service: bool = False) -> tuple[Leg, ...]:
        """Returns a leg to each platform of the target within reach, the shortest first."""
        key = (berth, target, enters_service)
        if key not in self._legs:
            self._legs[key] = tuple(
                Leg(
                    self.track,
                    self.driving,
                    berth,
                    target,
                    passages,
                    reverses=passages[0] != berth[0],
                    enters_service=enters_service,
                )
                for passages in self._search(berth, target)
            )
        return self._legs[key]

    def placings(self, station: str) -> tuple[Leg, ...]:
        """Returns the legs of no length that put a train down at each platform of a station."""
        if station not in self._placings:
            berths = [
                self.track.berth_at(passage, self.driving.train_type.length_m)
                for circuit, place in enumerate(self._places)
                if place == station
                for passage in self.track.passages(circuit)
            ]
            self._placings[station] = tuple(self.placing(station, berth) for berth in berths)
        return self._placings[station]

    def placing(self, place: str, berth: Berth) -> Leg:
        """Returns a leg of no length that puts a train down in a berth."""
        return Leg(self.track, self.driving, berth, Target(place), berth, enters_service=True)

    def twin(self, leg: Leg) -> Leg:
        """Returns this finder's leg over the same way as a leg built for other signalling."""
        legs = self.legs(leg.origin, leg.target, leg.enters_service)
        if leg.passages == leg.origin:
            legs = self.placings(leg.place)
        return next(twin for twin in legs if twin.passages == leg.passages)

    def siding_berth(self, siding: str) -> Berth:
        """Returns how a train stands in a siding: facing the buffer stop, if there is one."""
        passages = self.track.passages(self._sidings[siding])
        inwards = min(passages, key=lambda passage: len(self.track.successors[passage]))
        return (inwards,)

    def place_of(self, passage: Passage) -> str | None:
        """Returns the station or siding that a passage's circuit is, or None."""
        return self._places[circuit_of(passage)]

    def siding_of(self, berth: Berth) -> str | None:
        """Returns the name of the siding that a berth is in, or None."""
        place = self._places[circuit_of(berth[-1])]
        return place if place in self._sidings else None

    def shortest_chain(
        self,
        first_legs: Sequence[Leg],
        targets: Sequence[Target],
        ends_well: Callable[[Berth], bool] = _anywhere,
        platforms: Sequence[str | None] = (),
    ) -> list[Leg] | None:
        """Returns the shortest chain of legs: one of `first_legs`, then one to each target.

        `ends_well` must accept the last berth. `platforms` may name the platform at which each
        leg has to end, with None for any. If there is no such chain, the result is None.
        """
        if not platforms:
            platforms = [None] * (len(targets) + 1)
        first_platform, *later_platforms = platforms
        # One chain is kept for each berth reached. Of first legs to one berth, the earliest wins.
        chains = {
            leg.berth: [leg]
            for leg in reversed(first_legs)
            if first_platform in (None, leg.platform)
        }
        for target, platform in zip(targets, later_platforms, strict=True):
            longer_chains: dict[Berth, list[Leg]] = {}
            for chain in sorted(chains.values(), key=_length_m):
                for leg in self.legs(chain[-1].berth, target):
                    if platform in (None, leg.platform):
                        longer_chains.setdefault(leg.berth, [*chain, leg])
            chains = longer_chains
        accepted = [chain for berth, chain in chains.items() if ends_well(berth)]
        return min(accepted, key=_length_m, default=None)

    def leads_on(self, berth: Berth, planned: Leg | None) -> bool:
        """Whether a train in this berth can get to where a planned leg ends."""
        if planned is None:
            return True
        return any(leg.berth[-1] == planned.berth[-1] for leg in self.legs(berth, planned.target))

    def choices(self, berth: Berth, planned: Leg, then: Leg | None) -> tuple[Leg, ...]:
        """Returns the legs by which a train in `berth` can make a planned leg's stop.

        Only those from which it can go on with the leg `then` count. The one to the planned
        platform comes first.
        """
        key = (berth, planned, then)
        choices = self._choices.get(key)
        if choices is None:
            if planned.is_special:
                return (planned,)
            if planned.passages == planned.origin:
                legs = self.placings(planned.target.place)
            else:
                legs = self.legs(berth, planned.target, planned.enters_service)
            usable = [leg for leg in legs if self.leads_on(leg.berth, then)]
            usable.sort(key=lambda leg: leg.berth[-1] != planned.berth[-1])
            choices = self._choices[key] = tuple(usable)
        return choices

    def _search(self, berth: Berth, target: Target) -> Iterator[tuple[Passage, ...]]:
        """Yields the way to each platform of the target, beginning with the berth's passages.

        This is Dijkstra's search. Its states are a passage and the number of `via` stations passed.
        """
        track = self.track
        if target.way:
            if berth[-1] == target.way[0]:
                yield berth + target.way[1:]
            return
        # A move to or from a siding passes no other station, as it could on a ring.
        start_place = self._places[circuit_of(berth[-1])]
        is_shunt = target.place in self._sidings or start_place in self._sidings
        frontier = sorted((0.0, way, 0) for way in self._directions_from(berth))
        seen: set[tuple[Passage, int]] = set()
        longest_m = inf
        while frontier:
            distance_m, way, passed = heappop(frontier)
            if distance_m > longest_m:
                return
            front = way[-1]
            if distance_m > 0:
                if (front, passed) in seen:
                    continue
                seen.add((front, passed))
                place = self._places[circuit_of(front)]
                if passed == len(target.via) and place == target.place:
                    longest_m = min(longest_m, distance_m * _DETOUR_FACTOR + _DETOUR_M)
                    yield way
                    continue
                if place in self._sidings or (is_shunt and place not in (None, start_place)):
                    continue
                if passed < len(target.via) and place == target.via[passed]:
                    passed += 1
            for following in track.successors[front]:
                # Only a way that has passed a `via` could meet itself anywhere but at its start.
                has_gone_round = following in berth or (passed and following in way)
                if has_gone_round:
                    continue
                further_m = distance_m + track.circuit(following).length_m
                heappush(frontier, (further_m, (*way, following), passed))

    def _directions_from(self, berth: Berth) -> list[Berth]:
        """Returns the berth, and also its reverse if a train may set off the other way."""
        reversed_berth = turned_round(berth)
        if all(map(self.track.allows, reversed_berth)):
            return [berth, reversed_berth]
        return [berth]


def _length_m(legs: Sequence[Leg]) -> float:
    return sum(leg.length_m for leg in legs)

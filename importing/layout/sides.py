"""Which stretches meet at a station, and on which side of its platforms each lies."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from math import atan2, degrees
from typing import NamedTuple

from networkx.utils import UnionFind

from metrotakt.importing.service.distances import offset_m
from metrotakt.importing.service.joints import Joint
from metrotakt.importing.service.patterns import Pattern
from metrotakt.importing.service.stations import Station
from metrotakt.importing.stock import QUICKEST_DEPOT_TURN_S

from .places import Stretch

_LEAST_SHARE = 0.25
"""If fewer of the trains that end or start their trips make a move, they can go by the depots."""
_SHARPEST_BEND_DEGREES = 120


class Move(NamedTuple):
    """A train's move at a station, from one stretch onto the next."""

    station: Station
    before: Stretch
    after: Stretch
    reverses: bool = False


def moves_of(pattern: Pattern, stretches: Sequence[Stretch]) -> list[Move]:
    """The move at each of a pattern's visits but the first and the last."""
    return [
        Move(visit.station, before, after, visit.reverses)
        for visit, (before, after) in zip(pattern.visits[1:-1], pairwise(stretches), strict=True)
    ]


class Sides:
    """Groups the ends of stretches by the moves that trains make between them.

    Seen from a stretch, a station has a near side and a far side. Where trains run through, the
    near side for one stretch is the far side for the next. That cannot hold for every move if
    three stretches all lead onto each other, and then the least used move becomes a reversal.
    """

    def __init__(self, by_pattern: Mapping[Pattern, Sequence[Stretch]]) -> None:
        """Starts with the moves that are made within a trip, and from lap to lap of a ring."""
        self._by_pattern = by_pattern
        self._sides = UnionFind()
        self._at: dict[Station, dict[Stretch, None]] = defaultdict(dict)
        self._ending: Counter[tuple[Station, Stretch]] = Counter()
        self._starting: Counter[tuple[Station, Stretch]] = Counter()
        moves: Counter[Move] = Counter()
        for pattern, stretches in by_pattern.items():
            for stretch in stretches:
                for station in stretch.stations:
                    self._at[station][stretch] = None
            for move in moves_of(pattern, stretches):
                moves[move] += len(pattern.trips)
            first, last = pattern.visits[0].station, pattern.visits[-1].station
            self._starting[first, stretches[0]] += len(pattern.trips)
            self._ending[last, stretches[-1]] += len(pattern.trips)
            if first is last and stretches[0] is not stretches[-1]:
                moves.setdefault(Move(first, stretches[-1], stretches[0]), 0)
        for move, _ in moves.most_common():
            self._add(move)

    def near(self, station: Station, stretch: Stretch) -> object:
        """A key for the side of a station on which a stretch lies."""
        return self._sides[station, stretch, "near"]

    def far(self, station: Station, stretch: Stretch) -> object:
        return self._sides[station, stretch, "far"]

    def _add(self, move: Move) -> None:
        station, before, after, reverses = move
        entry, beyond = self.near(station, before), self.far(station, before)
        same_as_entry, same_as_beyond = self.far(station, after), self.near(station, after)
        if reverses:
            same_as_entry, same_as_beyond = same_as_beyond, same_as_entry
        is_contradicted = entry == same_as_beyond
        if not is_contradicted:
            self._sides.union(entry, same_as_entry)
            self._sides.union(beyond, same_as_beyond)

    def join_trips(self, joints: Sequence[Joint]) -> Iterator[str]:
        """Adds the moves from one trip to the next. Yields the stations where that joins track."""
        layovers_s: dict[Move, list[float]] = defaultdict(list)
        for joint in joints:
            if joint.is_turn:
                before = self._by_pattern[joint.arriving.pattern][-1]
                after = self._by_pattern[joint.leaving.pattern][0]
                station = joint.leaving.pattern.visits[0].station
                layovers_s[Move(station, before, after)].append(joint.layover_s)
        for move in sorted(layovers_s, key=lambda move: len(layovers_s[move]), reverse=True):
            station, before, after, _ = move
            trips = min(self._ending[station, before], self._starting[station, after])
            is_usual = len(layovers_s[move]) >= _LEAST_SHARE * trips
            if self._are_apart(move) and (
                is_usual or min(layovers_s[move]) < QUICKEST_DEPOT_TURN_S
            ):
                move = move._replace(reverses=_doubles_back(move))
                dead_ends = [self._is_dead_end(station, stretch) for stretch in (before, after)]
                # Two through lines keep their own platforms, whatever a few trains do between them.
                if all(dead_ends) or (any(dead_ends) and not move.reverses):
                    self._add(move)
                    yield station.name

    def join_loose_ends(self) -> Iterator[str]:
        """Joins a track on which trains only arrive to one on which they only leave."""
        for station, stretches in self._at.items():
            one_way = [stretch for stretch in stretches if len(stretch.left_from) == 1]
            inward = [stretch for stretch in one_way if station not in stretch.left_from]
            outward = [stretch for stretch in one_way if station in stretch.left_from]
            pairs = sorted(product(inward, outward), key=lambda pair: pair[0].line != pair[1].line)
            for before, after in pairs:
                move = Move(station, before, after)
                are_loose = self._is_dead_end(station, before) and self._is_dead_end(station, after)
                if are_loose and before.mode == after.mode and self._are_apart(move):
                    self._add(move)
                    yield station.name

    def _are_apart(self, move: Move) -> bool:
        """Whether a move's two stretches lead to different platforms."""
        station, before, after, _ = move
        sides = (self.near(station, after), self.far(station, after))
        return self.near(station, before) not in sides

    def _is_dead_end(self, station: Station, stretch: Stretch) -> bool:
        far = self.far(station, stretch)
        return all(self.near(station, other) != far for other in self._at[station])


def _doubles_back(move: Move) -> bool:
    """Whether a train must reverse to make a move. Between one-way streets it goes round a loop."""
    station, before, after, _ = move
    if len(before.left_from) == len(after.left_from) == 1:
        return False
    east_in, north_in = offset_m(before.other_end(station).position, station.position)
    east_out, north_out = offset_m(station.position, after.other_end(station).position)
    bend = degrees(atan2(north_out, east_out) - atan2(north_in, east_in))
    return abs((bend + 180) % 360 - 180) > _SHARPEST_BEND_DEGREES

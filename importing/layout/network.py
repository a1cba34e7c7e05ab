"""The railway that the stopping patterns imply: places, and stretches of double track between.

A *place* is a pair of platforms at a station. Lines that only cross there each have their own.
A place has two *sides*, numbered 0 and 1. A train that runs through comes in by one side and
leaves by the other.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from networkx.utils import UnionFind

from metrotakt.formats.gtfs.feed import Mode
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.patterns import Pattern, Visit
from metrotakt.importing.service.stations import Station


@dataclass(eq=False)
class Stretch:
    """The double track between two neighbouring stations."""

    stations: tuple[Station, Station]
    line: str
    """The first line that was found to use it."""
    mode: Mode
    length_m: float = 0.0
    speed_kmh: float = 0.0
    """Its speed limit."""
    slowest_kmh: float = 0.0
    """The speed that its slowest trips need."""
    ends: dict[Station, "PlaceSide"] = field(default_factory=dict)
    """Where it joins each of its two stations."""


@dataclass(eq=False)
class Place:
    """A pair of platforms at a station, with the stretches on each side of it."""

    station: Station
    mode: Mode
    sides: tuple[list[Stretch], list[Stretch]] = field(default_factory=lambda: ([], []))
    """A terminal has stretches on side 0 only."""
    reversing_sides: set[int] = field(default_factory=set)
    """The sides by which trains come in and go back out in the middle of a trip."""
    trip_end_sides: set[int] = field(default_factory=set)
    """The sides by which trips come in that end here, or go out that start here."""
    has_scissors: bool = False
    """Whether it is a terminal with a scissors crossover, where trains turn at either platform."""

    @property
    def is_terminal(self) -> bool:
        return not self.sides[1]


class PlaceSide(NamedTuple):
    """One side of a place."""

    place: Place
    side: int

    @property
    def opposite(self) -> "PlaceSide":
        return PlaceSide(self.place, 1 - self.side)


class Network(NamedTuple):
    """The places and stretches of an imported railway, and how its patterns run over them."""

    places: list[Place]
    stretches: list[Stretch]
    patterns: dict[Pattern, list[Stretch]]
    """Each pattern, with the stretch from each of its visits to the next."""

    def origin(self, pattern: Pattern) -> PlaceSide:
        """The place at which a pattern starts, and the side by which it leaves."""
        return self.patterns[pattern][0].ends[pattern.visits[0].station]

    def destination(self, pattern: Pattern) -> PlaceSide:
        """The place at which a pattern ends, and the side by which it comes in."""
        return self.patterns[pattern][-1].ends[pattern.visits[-1].station]


class _Move(NamedTuple):
    """A train's move at a station, from one stretch onto the next."""

    visit: Visit
    before: Stretch
    after: Stretch


def network_of(patterns: Sequence[Pattern], notes: Notes) -> Network:
    """The least track that lets every pattern run. It has no speed limits yet."""
    by_pattern = _stretches_by_pattern(patterns)
    stretches = list(dict.fromkeys(stretch for used in by_pattern.values() for stretch in used))
    network = Network(_places(stretches, _count_moves(by_pattern)), stretches, by_pattern)
    reversals = []
    for pattern, used in by_pattern.items():
        for place, side in (network.origin(pattern), network.destination(pattern)):
            place.trip_end_sides.add(side)
        for visit, before, after in _moves(pattern, used):
            comes_by, leaves_by = before.ends[visit.station], after.ends[visit.station]
            if comes_by == leaves_by:
                comes_by.place.reversing_sides.add(comes_by.side)
                reversals.append(visit.station.name)
    notes.adjusted("Trains reverse in the middle of a trip at", reversals)
    return network


def _stretches_by_pattern(patterns: Sequence[Pattern]) -> dict[Pattern, list[Stretch]]:
    """Makes a stretch for each hop of each line.

    Lines share the stretch between two stations if they use the same stops at both.
    """
    sharing = UnionFind()
    for pattern in patterns:
        for start, end in pairwise(pattern.visits):
            stops = frozenset((start.stop, end.stop))
            sharing.union(_hop_of_line(pattern, start, end), (pattern.mode, stops))
    stretches: dict[object, Stretch] = {}
    lengths_m = defaultdict(list)
    by_pattern: dict[Pattern, list[Stretch]] = defaultdict(list)
    for pattern in patterns:
        for (start, end), hop_m in zip(pairwise(pattern.visits), pattern.hops_m, strict=True):
            key = sharing[_hop_of_line(pattern, start, end)]
            if key not in stretches:
                stretches[key] = Stretch((start.station, end.station), pattern.line, pattern.mode)
            by_pattern[pattern].append(stretches[key])
            lengths_m[stretches[key]].append(hop_m)
    for stretch, measured_m in lengths_m.items():
        stretch.length_m = round(median(measured_m))
    return dict(by_pattern)


def _hop_of_line(pattern: Pattern, start: Visit, end: Visit) -> object:
    """A key that is the same for all of a line's hops between two stations, either way."""
    return pattern.line, frozenset((start.station, end.station))


def _moves(pattern: Pattern, stretches: Sequence[Stretch]) -> list[_Move]:
    """The move at each of a pattern's visits but the first and the last."""
    return [
        _Move(visit, before, after)
        for visit, (before, after) in zip(pattern.visits[1:-1], pairwise(stretches), strict=True)
    ]


def _count_moves(by_pattern: Mapping[Pattern, Sequence[Stretch]]) -> Counter[_Move]:
    """How many trips make each move."""
    counts: Counter[_Move] = Counter()
    for pattern, stretches in by_pattern.items():
        for move in _moves(pattern, stretches):
            counts[move] += len(pattern.trips)
        first, last = pattern.visits[0], pattern.visits[-1]
        if first.station is last.station and stretches[0] is not stretches[-1]:
            # No trip makes the move that closes a ring, but a train does between two laps.
            counts.setdefault(_Move(first, stretches[-1], stretches[0]), 0)
    return counts


def _places(stretches: Sequence[Stretch], moves: Counter[_Move]) -> list[Place]:
    """Makes the places, and joins both ends of each stretch to a side of one."""
    sides = _group_sides(moves)
    places: list[Place] = []
    place_sides: dict[object, PlaceSide] = {}
    for stretch in stretches:
        for station in stretch.stations:
            near, far = sides[station, stretch, "near"], sides[station, stretch, "far"]
            if near not in place_sides:
                place = Place(station, stretch.mode)
                places.append(place)
                place_sides[near], place_sides[far] = PlaceSide(place, 0), PlaceSide(place, 1)
            end = stretch.ends[station] = place_sides[near]
            end.place.sides[end.side].append(stretch)
    return places


def _group_sides(moves: Counter[_Move]) -> UnionFind:
    """Finds which stretches at a station lie on the same side of it.

    Seen from a stretch, a station has a near side and a far side. Where trains run through, the
    near side for one stretch is the far side for the next. That cannot hold for every move if
    three stretches all lead onto each other, and then the least used move becomes a reversal.
    """
    sides = UnionFind()
    for (visit, before, after), _ in moves.most_common():
        entry, beyond = (visit.station, before, "near"), (visit.station, before, "far")
        same_as_entry, same_as_beyond = (
            (visit.station, after, "far"),
            (visit.station, after, "near"),
        )
        if visit.reverses:
            same_as_entry, same_as_beyond = same_as_beyond, same_as_entry
        is_contradicted = sides[entry] == sides[same_as_beyond]
        if not is_contradicted:
            sides.union(entry, same_as_entry)
            sides.union(beyond, same_as_beyond)
    return sides

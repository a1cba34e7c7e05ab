"""The parts of an imported railway: places, and the stretches of track between them.

A *place* is the platforms of one railway at a station. Lines that only cross there each have their
own. A place has two *sides*, numbered 0 and 1. A train that runs through comes in by one side and
leaves by the other.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import networkx as nx

from metrotakt.formats.gtfs.records import Mode
from metrotakt.importing.service.patterns import Pattern
from metrotakt.importing.service.stations import Station


@dataclass(eq=False)
class Stretch:
    """The track between two neighbouring stations."""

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
    left_from: set[Station] = field(default_factory=set)
    """The stations from which trips run over it."""
    is_single: bool = False
    """Whether it has a track only for the one direction in which it is run."""

    def has_track_from(self, station: Station) -> bool:
        return not self.is_single or station in self.left_from

    def other_end(self, station: Station) -> Station:
        first, second = self.stations
        return second if station is first else first


@dataclass(eq=False)
class Place:
    """A platform for each direction at a station, with the stretches on each side of them."""

    station: Station
    mode: Mode
    sides: tuple[list[Stretch], list[Stretch]] = field(default_factory=lambda: ([], []))
    """A terminal has stretches on side 0 only."""
    reversing_sides: set[int] = field(default_factory=set)
    """The sides by which trains come in and go back out, over a crossover."""
    trip_end_sides: set[int] = field(default_factory=set)
    """The sides by which trips come in that end here, or go out that start here."""
    has_scissors: bool = False
    """Whether it is a terminal with a scissors crossover, where trains turn at either platform."""

    @property
    def is_terminal(self) -> bool:
        return not self.sides[1]

    def has_track_in(self, side: int) -> bool:
        """Whether trains can come in by a side."""
        return any(each.has_track_from(each.other_end(self.station)) for each in self.sides[side])

    def has_track_out(self, side: int) -> bool:
        """Whether trains can leave by a side."""
        return any(stretch.has_track_from(self.station) for stretch in self.sides[side])

    def has_platform(self, side: int) -> bool:
        """Whether it has a platform for trains from a side. On a one-way street it has only one."""
        return self.has_track_in(side) or self.has_track_out(1 - side)

    @property
    def is_one_way(self) -> bool:
        return not (self.has_platform(0) and self.has_platform(1))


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

    def graph(self) -> nx.MultiGraph:
        """The places, with an edge for each stretch. The stretch is the edge's key."""
        graph = nx.MultiGraph()
        for stretch in self.stretches:
            start, end = stretch.ends.values()
            graph.add_edge(start.place, end.place, key=stretch)
        return graph

    def railways(self) -> dict[Place, int]:
        """A number for each place, which is the same for all that are joined by track."""
        parts = nx.connected_components(self.graph())
        return {place: number for number, places in enumerate(parts) for place in places}

    def arrival_platforms(self, pattern: Pattern) -> list[PlaceSide]:
        """For each of a pattern's calls but the first, the place and the side by which it comes."""
        return [
            stretch.ends[visit.station]
            for stretch, visit in zip(self.patterns[pattern], pattern.visits[1:], strict=True)
            if visit.is_served
        ]

    def origin(self, pattern: Pattern) -> PlaceSide:
        """The place at which a pattern starts, and the side by which it leaves."""
        return self.patterns[pattern][0].ends[pattern.visits[0].station]

    def destination(self, pattern: Pattern) -> PlaceSide:
        """The place at which a pattern ends, and the side by which it comes in."""
        return self.patterns[pattern][-1].ends[pattern.visits[-1].station]

"""The railway that a service implies."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import networkx as nx
from networkx.utils import UnionFind

from metrotakt.importing.notes import Notes
from metrotakt.importing.service.day import Service
from metrotakt.importing.service.patterns import Pattern, Visit

from .places import Network, Place, PlaceSide, Stretch
from .sides import Sides, moves_of


def network_of(service: Service, notes: Notes) -> Network:
    """The least track that lets every train run. It has no speed limits yet."""
    by_pattern = _stretches_by_pattern(service.patterns)
    stretches = list(dict.fromkeys(stretch for used in by_pattern.values() for stretch in used))
    sides = Sides(by_pattern)
    joined = [*sides.join_trips(service.joints), *sides.join_loose_ends()]
    notes.adjusted("The track is joined where trains run on from one trip to the next, at", joined)
    network = Network(_places(stretches, sides), stretches, by_pattern)
    reversals = []
    for pattern, used in by_pattern.items():
        for place, side in (network.origin(pattern), network.destination(pattern)):
            place.trip_end_sides.add(side)
        for station, before, after, _ in moves_of(pattern, used):
            comes_by, leaves_by = before.ends[station], after.ends[station]
            if comes_by == leaves_by:
                comes_by.place.reversing_sides.add(comes_by.side)
                reversals.append(station.name)
    notes.adjusted("Trains reverse in the middle of a trip at", reversals)
    _mark_one_way_streets(network)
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
            stretches[key].left_from.add(start.station)
            by_pattern[pattern].append(stretches[key])
            lengths_m[stretches[key]].append(hop_m)
    for stretch, measured_m in lengths_m.items():
        stretch.length_m = round(median(measured_m))
    return dict(by_pattern)


def _hop_of_line(pattern: Pattern, start: Visit, end: Visit) -> object:
    """A key that is the same for all of a line's hops between two stations, either way."""
    return pattern.line, frozenset((start.station, end.station))


def _places(stretches: Sequence[Stretch], sides: Sides) -> list[Place]:
    """Makes the places, and joins both ends of each stretch to a side of one."""
    places: list[Place] = []
    place_sides: dict[object, PlaceSide] = {}
    for stretch in stretches:
        for station in stretch.stations:
            near, far = sides.near(station, stretch), sides.far(station, stretch)
            if near not in place_sides:
                place = Place(station, stretch.mode)
                places.append(place)
                place_sides[near], place_sides[far] = PlaceSide(place, 0), PlaceSide(place, 1)
            end = stretch.ends[station] = place_sides[near]
            end.place.sides[end.side].append(stretch)
    return places


def _mark_one_way_streets(network: Network) -> None:
    """A stretch needs only one track if it is run one way, and there is another way round."""
    only_links = {frozenset(places) for places in nx.bridges(network.graph())}
    for stretch in network.stretches:
        places = frozenset(end.place for end in stretch.ends.values())
        has_turn = any(place.is_terminal or place.reversing_sides for place in places)
        stretch.is_single = (
            len(stretch.left_from) == 1 and places not in only_links and not has_turn
        )

"""Grouping a feed's stops into stations, and its routes into lines."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from networkx.utils import UnionFind

from metrotakt.formats.gtfs.feed import Position, Route, Stop, Trip, plain_name
from metrotakt.importing.notes import Notes, UniqueNames

from .distances import straight_line_m

_SAME_STATION_M = 400.0
_MOST_NAMESAKES = 200
"""No more stops of one name are compared, since the work grows with the square of their number."""
_LEAST_MIRRORING = 0.6
"""Two routes are one line if more than this share of their hops are each other's reverse."""

_Hops = set[tuple[str, str]]
"""The pairs of consecutive stations on a route, in the direction of travel."""


class Station(NamedTuple):
    """One stop of the feed, or several that belong together."""

    code: str
    name: str
    position: Position
    stop_ids: tuple[str, ...]
    """The ids of its stops, and of their parents."""


def stations_of(trips: Iterable[Trip], notes: Notes) -> dict[str, Station]:
    """The station of each stop, by the stop's id."""
    stops = {time.stop.id: time.stop for trip in trips for time in trip.times}
    codes = UniqueNames()
    stations: dict[str, Station] = {}
    for group in _group_stops(stops.values(), notes):
        main = next((stop for stop in group if stop.parent), group[0])
        if len(group) == 1:
            code, name = main.id, main.name
        else:
            code, name = main.parent or main.id, main.parent_name
        ids = {stop.id for stop in group} | {stop.parent for stop in group if stop.parent}
        station = Station(codes.new(plain_name(code)), name, main.position, tuple(sorted(ids)))
        for stop in group:
            stations[stop.id] = station
    return stations


def _group_stops(stops: Collection[Stop], notes: Notes) -> list[list[Stop]]:
    """Stops belong together if they have the same parent, or the same name and are near.

    Two stops that have different parents are not joined by their name.
    """
    groups = UnionFind(stop.id for stop in stops)
    first_child: dict[str, str] = {}
    by_name: dict[str, list[Stop]] = defaultdict(list)
    for stop in stops:
        groups.union(stop.id, first_child.setdefault(stop.parent or stop.id, stop.id))
        by_name[stop.name.casefold()].append(stop)
    joined = []
    for namesakes in by_name.values():
        for first, second in combinations(namesakes[:_MOST_NAMESAKES], 2):
            if groups[first.id] == groups[second.id] or (first.parent and second.parent):
                continue
            if straight_line_m(first.position, second.position) < _SAME_STATION_M:
                groups.union(first.id, second.id)
                joined.append(first.name)
    notes.adjusted("Stops of one name that lie close together count as one station", joined)
    members: dict[str, list[Stop]] = defaultdict(list)
    for stop in stops:
        members[groups[stop.id]].append(stop)
    return list(members.values())


def lines_of(
    trips: Sequence[Trip], stations: Mapping[str, Station], notes: Notes
) -> dict[Route, str]:
    """The name of each route's line. Routes of the same name and mode are one line."""
    hops: dict[Route, _Hops] = defaultdict(set)
    for trip in trips:
        codes = [stations[time.stop.id].code for time in trip.times]
        hops[trip.route].update((start, end) for start, end in pairwise(codes) if start != end)
    shared_names = _pair_one_way_routes(hops)
    notes.adjusted("A route for each direction counts as one line", shared_names.values())
    names = UniqueNames()
    by_name_and_mode, lines = {}, {}
    for route in hops:
        name = shared_names.get(route, route.name)
        if (name, route.mode) not in by_name_and_mode:
            by_name_and_mode[name, route.mode] = names.new(name)
        lines[route] = by_name_and_mode[name, route.mode]
    return lines


def _pair_one_way_routes(hops: Mapping[Route, _Hops]) -> dict[Route, str]:
    """Finds the pairs of routes that run opposite ways, and gives both of a pair one name."""

    def mirroring(first: Route, second: Route) -> float:
        if first.mode != second.mode:
            return 0.0
        there, back = hops[first], _reversed(hops[second])
        return len(there & back) / len(there | back)

    def likeness(pair: tuple[Route, Route]) -> tuple[float, int]:
        first, second = pair
        return round(mirroring(first, second), 1), len(_shared_start(first.name, second.name))

    one_way = [route for route, route_hops in hops.items() if _is_mostly_one_way(route_hops)]
    names: dict[Route, str] = {}
    for first, second in sorted(combinations(one_way, 2), key=likeness, reverse=True):
        is_unpaired = first not in names and second not in names
        if is_unpaired and mirroring(first, second) > _LEAST_MIRRORING:
            names[first] = names[second] = _shared_name(first.name, second.name)
    return names


def _reversed(hops: _Hops) -> _Hops:
    return {(end, start) for start, end in hops}


def _is_mostly_one_way(hops: _Hops) -> bool:
    return len(hops & _reversed(hops)) < len(hops) / 2


def _shared_start(first: str, second: str) -> str:
    """The letters with which both names start."""
    shared = ""
    for letter, other_letter in zip(first, second, strict=False):
        if letter != other_letter:
            break
        shared += letter
    return shared


def _shared_name(first: str, second: str) -> str:
    """`Red` for `Red-E` and `Red-W`. If the names start with no common word, it is the first."""
    shared = _shared_start(first, second)
    last_character = shared[-1:]
    ends_in_mid_word = first != second and last_character.isalnum() and not last_character.isdigit()
    if ends_in_mid_word:
        return first
    return shared.rstrip(" -_/(:") or first

"""Grouping a feed's routes into lines."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from metrotakt.formats.gtfs.cells import plain_name
from metrotakt.formats.gtfs.records import Mode, Route, Stop, Trip
from metrotakt.importing.notes import Notes, UniqueNames

from .stations import Station
from .stop_names import shared_start

_LEAST_MIRRORING = 0.6
"""Two routes are one line if more than this share of their hops are each other's reverse."""

_Hops = set[tuple[str, str]]
"""The pairs of consecutive stations on a route, in the direction of travel."""


class _Group(NamedTuple):
    """Routes whose trips mostly call at the same stops in the same order."""

    routes: tuple[Route, ...]
    mode: Mode
    stops: tuple[Stop, ...]


def lines_of(
    trips: Sequence[Trip], stations: Mapping[str, Station], notes: Notes
) -> dict[Route, str]:
    """The name of each route's line.

    Routes of one mode are one line if they have the same name, the same main pattern, or the two
    directions of one.
    """
    groups = _group_by_main_pattern(trips)
    hops: dict[_Group, _Hops] = defaultdict(set)
    for trip in trips:
        codes = [stations[time.stop.id].code for time in trip.times]
        hops[groups[trip.route]].update(hop for hop in pairwise(codes) if hop[0] != hop[1])
    pairs = _pair_one_way_groups(hops)
    paired = {group for pair in pairs for group in pair}
    names = UniqueNames()
    by_name_and_mode: dict[tuple[str, Mode], str] = {}
    lines: dict[Route, str] = {}
    mirrored, alike = [], []
    for parts in [*pairs, *((group,) for group in hops if group not in paired)]:
        routes = [route for group in parts for route in group.routes]
        name, mode = _name_for(routes, parts[0].stops, stations), parts[0].mode
        if (name, mode) not in by_name_and_mode:
            by_name_and_mode[name, mode] = names.new(name)
        lines |= dict.fromkeys(routes, by_name_and_mode[name, mode])
        if len(parts) > 1:
            mirrored.append(name)
        if len({route.name for route in routes}) > len(parts):
            alike.append(f"{name} ({len(routes)} routes)")
    notes.adjusted("A route for each direction counts as one line", mirrored)
    notes.adjusted("Routes that share a stopping pattern count as one line", alike)
    return lines


def _group_by_main_pattern(trips: Sequence[Trip]) -> dict[Route, _Group]:
    """A route's main pattern is the one with most calls. Its reverse counts as the same."""
    calls: dict[Route, Counter[tuple[Stop, ...]]] = defaultdict(Counter)
    for trip in trips:
        stops = tuple(time.stop for time in trip.times)
        calls[trip.route][stops] += len(stops) * max(len(trip.starts_s), 1)
    by_pattern: dict[tuple[Mode, tuple[Stop, ...]], list[Route]] = defaultdict(list)
    for route, counts in calls.items():
        stops, _ = max(counts.items(), key=lambda item: (item[1], item[0]))
        is_reverse = stops[::-1] in counts and (route.mode, stops[::-1]) in by_pattern
        by_pattern[route.mode, stops[::-1] if is_reverse else stops].append(route)
    groups = [_Group(tuple(routes), *key) for key, routes in by_pattern.items()]
    return {route: group for group in groups for route in group.routes}


def _pair_one_way_groups(hops: Mapping[_Group, _Hops]) -> list[tuple[_Group, ...]]:
    """The pairs of groups that run opposite ways."""

    def mirroring(first: _Group, second: _Group) -> float:
        there, back = hops[first], _reversed(hops[second])
        if first.mode != second.mode or there.isdisjoint(back):
            return 0.0
        return len(there & back) / len(there | back)

    def likeness(pair: tuple[_Group, _Group]) -> tuple[float, int]:
        names = [group.routes[0].name for group in pair]
        return round(mirroring(*pair), 1), len(shared_start(names))

    one_way = [group for group, its_hops in hops.items() if _is_mostly_one_way(its_hops)]
    mirrored = [pair for pair in combinations(one_way, 2) if mirroring(*pair) > _LEAST_MIRRORING]
    pairs: list[tuple[_Group, ...]] = []
    paired: set[_Group] = set()
    for pair in sorted(mirrored, key=likeness, reverse=True):
        if paired.isdisjoint(pair):
            pairs.append(pair)
            paired.update(pair)
    return pairs


def _reversed(hops: _Hops) -> _Hops:
    return {(end, start) for start, end in hops}


def _is_mostly_one_way(hops: _Hops) -> bool:
    return len(hops & _reversed(hops)) < len(hops) / 2


def _name_for(
    routes: Sequence[Route], stops: Sequence[Stop], stations: Mapping[str, Station]
) -> str:
    """`Red` for `Red-E` and `Red-W`.

    If the names start with no common word, two routes get the first's name, and more get those of
    the line's ends.
    """
    names = list(dict.fromkeys(route.name for route in routes))
    shared = shared_start(names)
    last_character = shared[-1:]
    goes_on_with_digits = all(name[len(shared) :][:1].isdigit() for name in names)
    if last_character.isdigit():
        ends_in_mid_word = goes_on_with_digits
    else:
        ends_in_mid_word = len(names) > 1 and last_character.isalnum()
    if not ends_in_mid_word and (name := shared.rstrip(" -_/(:")):
        return name
    if len(names) <= 2:
        return names[0]
    return plain_name(f"{stations[stops[0].id].name} - {stations[stops[-1].id].name}")

"""Grouping a feed's stops into stations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind
from scipy.spatial import KDTree

from metrotakt.formats.gtfs.cells import plain_name
from metrotakt.formats.gtfs.records import Mode, Position, Stop, Trip
from metrotakt.importing.notes import Notes, UniqueNames

from .distances import offset_m, point_in_space_m, straight_line_m
from .stop_names import station_name, stems_by_endings
from .successions import Succession

# How far apart two stops of one station may lie, by what shows that they belong together.
_BY_PLACE_M = 75.0
_BY_NAME_M = 400.0
_BY_DEAD_ENDS_M = 500.0
_BY_BLOCK_M = 800.0
_BY_PARENT_M = 2000.0

_MOST_NEIGHBOURS = 30
"""Each stop is compared with this many of the nearest others."""
_ONE_WAY = 0.7
"""A stop serves one direction if the mean of its trains' unit headings is at least this long."""
_LONGEST_ID = 200


class Station(NamedTuple):
    """One stop of the feed, or several that belong together."""

    code: str
    name: str
    position: Position
    stop_ids: tuple[str, ...]
    """The ids of its stops, and of their parents."""


def stations_of(
    trips: Sequence[Trip], successions: Sequence[Succession], notes: Notes
) -> dict[str, Station]:
    """The station of each stop, by the stop's id."""
    grouping = _Grouping(trips)
    grouping.join_by_parent(notes)
    grouping.join_by_name(notes)
    grouping.join_by_place(notes)
    grouping.join_terminal_loops(successions, notes)
    codes = UniqueNames()
    stations: dict[str, Station] = {}
    for group in grouping.groups():
        main = next((stop for stop in group if stop.parent), group[0])
        if len(group) == 1:
            code, name = main.id, main.name
        else:
            code, name = main.parent or main.id, grouping.shared_names.get(main, main.parent_name)
        ids = {stop.id for stop in group} | {stop.parent for stop in group if stop.parent}
        stop_ids = tuple(sorted(each for each in ids if len(each) <= _LONGEST_ID))
        station = Station(codes.new(plain_name(code)), name, main.position, stop_ids)
        stations |= {stop.id: station for stop in group}
    return stations


class _Grouping:
    """The stops in use, joined step by step into stations."""

    def __init__(self, trips: Sequence[Trip]) -> None:
        modes = {tuple(time.stop for time in trip.times): trip.route.mode for trip in trips}
        self._modes: dict[Stop, set[Mode]] = defaultdict(set)
        self._patterns: dict[Stop, set[int]] = defaultdict(set)
        """For each stop, the numbers of the stopping patterns that call there."""
        for number, (stops, mode) in enumerate(modes.items()):
            for stop in stops:
                self._modes[stop].add(mode)
                self._patterns[stop].add(number)
        self._left = {stop for stops in modes for stop in stops[:-1]}
        self._reached = {stop for stops in modes for stop in stops[1:]}
        self._stops = list(self._modes)
        self._headings = _one_way_headings(list(modes))
        self._near = _near_pairs(self._stops)
        self._members = {stop: [stop] for stop in self._stops}
        self._roots = UnionFind(self._stops)
        self.shared_names: dict[Stop, str] = {}
        """The name of the station, for each stop whose own name has a direction or platform."""

    def groups(self) -> list[list[Stop]]:
        """The stops of each station, both in the order of the feed's trips."""
        members: dict[Stop, list[Stop]] = defaultdict(list)
        for stop in self._stops:
            members[self._roots[stop]].append(stop)
        return list(members.values())

    def _group_of(self, stop: Stop) -> list[Stop]:
        return self._members[self._roots[stop]]

    def _join(self, first: Stop, second: Stop) -> bool:
        """Returns whether they were apart."""
        if self._roots[first] == self._roots[second]:
            return False
        together = self._group_of(first) + self._group_of(second)
        self._roots.union(first, second)
        self._members[self._roots[first]] = together
        return True

    def join_by_parent(self, notes: Notes) -> None:
        first_child: dict[str, Stop] = {}
        far_off = []
        for stop in self._stops:
            sibling = first_child.setdefault(stop.parent or stop.id, stop)
            if straight_line_m(sibling.position, stop.position) <= _BY_PARENT_M:
                self._join(sibling, stop)
            else:
                far_off.append(stop.name)
        notes.adjusted("Stops far from others of their parent are stations of their own", far_off)

    def join_by_name(self, notes: Notes) -> None:
        pairs = [(first, second) for apart_m, first, second in self._near if apart_m < _BY_NAME_M]
        stems = stems_by_endings(
            (first.name, second.name) for first, second in pairs if self._face(first, second)
        )
        joined = []
        for first, second in pairs:
            name = station_name(first.name)
            if name.casefold() != station_name(second.name).casefold():
                name = stems.get((first.name, second.name), "")
            is_same_name = first.name.casefold() == second.name.casefold()
            if not name or self._have_own_parents(first, second):
                continue
            if (is_same_name or not self._lie_in_a_row(first, second)) and self._join(
                first, second
            ):
                joined.append(name)
                if not is_same_name:
                    self.shared_names |= dict.fromkeys(self._group_of(first), name)
        notes.adjusted("Stops of one name that lie close together count as one station", joined)

    def join_by_place(self, notes: Notes) -> None:
        joined = []
        for apart_m, first, second in self._near:
            if apart_m >= _BY_PLACE_M or self._modes[first].isdisjoint(self._modes[second]):
                continue
            if self._have_own_parents(first, second) or self._lie_in_a_row(first, second):
                continue
            if self._join(first, second):
                joined.append(f"{first.name} with {second.name}")
        notes.adjusted(f"Stops within {_BY_PLACE_M:g} m count as one station", joined)

    def join_terminal_loops(self, successions: Sequence[Succession], notes: Notes) -> None:
        """Joins the stop at which trains only arrive to the one from which they set off again."""
        joined = []
        for last, first in self._loops(successions):
            is_open = self._is_never_left(last) or self._is_never_reached(first)
            if is_open and not self._lie_in_a_row(last, first) and self._join(last, first):
                joined.append(f"{last.name} with {first.name}")
        notes.adjusted("The arrival and departure stops of a terminal count as one station", joined)

    def _loops(self, successions: Sequence[Succession]) -> Iterator[tuple[Stop, Stop]]:
        """Last and first stops that blocks link, and then dead ends that lie near each other."""
        turns = ((each.arriving.times[-1].stop, each.leaving.times[0].stop) for each in successions)
        for last, first in dict.fromkeys(turns):
            if straight_line_m(last.position, first.position) < _BY_BLOCK_M:
                yield last, first
        for _, one, other in self._near:
            for last, first in ((one, other), (other, one)):
                are_dead_ends = self._is_never_left(last) and self._is_never_reached(first)
                if are_dead_ends and self._modes[last] & self._modes[first]:
                    yield last, first

    def _is_never_left(self, stop: Stop) -> bool:
        return self._left.isdisjoint(self._group_of(stop))

    def _is_never_reached(self, stop: Stop) -> bool:
        return self._reached.isdisjoint(self._group_of(stop))

    def _have_own_parents(self, first: Stop, second: Stop) -> bool:
        """Different parents keep two stops apart, unless each parent is for one direction."""
        if not (first.parent and second.parent):
            return False
        are_one_way = len(self._group_of(first)) == len(self._group_of(second)) == 1
        return not (are_one_way and self._face(first, second))

    def _face(self, first: Stop, second: Stop) -> bool:
        """Whether each stop serves one direction, and those are opposite."""
        if first not in self._headings or second not in self._headings:
            return False
        return float(self._headings[first] @ self._headings[second]) < 0

    def _lie_in_a_row(self, first: Stop, second: Stop) -> bool:
        """Whether a trip calls at the stations of both, other than on its way out and back."""
        return any(
            not self._patterns[stop].isdisjoint(self._patterns[other])
            and not self._face(stop, other)
            for stop, other in product(self._group_of(first), self._group_of(second))
        )


def _one_way_headings(patterns: Sequence[Sequence[Stop]]) -> dict[Stop, np.ndarray]:
    """The direction of travel at each stop that serves only one."""
    headings: dict[Stop, list[np.ndarray]] = defaultdict(list)
    for stops in patterns:
        for index, stop in enumerate(stops):
            before, after = stops[max(index - 1, 0)], stops[min(index + 1, len(stops) - 1)]
            heading = np.array(offset_m(before.position, after.position))
            headings[stop].append(heading / (np.hypot(*heading) or 1))
    means = {stop: np.mean(its_headings, axis=0) for stop, its_headings in headings.items()}
    return {stop: mean for stop, mean in means.items() if np.hypot(*mean) >= _ONE_WAY}


def _near_pairs(stops: Sequence[Stop]) -> list[tuple[float, Stop, Stop]]:
    """The pairs of stops that could be one station, each with its distance, nearest first."""
    points = [point_in_space_m(stop.position) for stop in stops]
    distances_m, indices = KDTree(points).query(
        points, k=_MOST_NEIGHBOURS, distance_upper_bound=_BY_DEAD_ENDS_M
    )
    pairs = {
        (
            round(float(distances_m[first, rank]), 3),
            *sorted((int(first), int(indices[first, rank]))),
        )
        for first, rank in np.argwhere(np.isfinite(distances_m))
    }
    return [
        (apart_m, stops[int(first)], stops[int(second)])
        for apart_m, first, second in sorted(pairs)
        if first != second
    ]

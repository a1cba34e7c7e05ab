"""Deriving route tables from a scenario: every route that any train could be sent over."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from networkx.utils import UnionFind

from metrotakt.common.units import TOUCHING_M
from metrotakt.railway.network.leg_finder import LegFinder
from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import Berth, Passage, Resource, Track, circuit_of
from metrotakt.relays.circuit.route_release import resources_by_stage


class TableRow(NamedTuple):
    """A route on a scenario's track. Its fields mean the same as those of a `Route`."""

    standing: tuple[Passage, ...]
    passages: tuple[Passage, ...]
    berth: int

    @property
    def way(self) -> tuple[Passage, ...]:
        """The approach, if there is one, and then the route's passages."""
        return self.standing[-1:] + self.passages

    def stages(self, track: Track) -> list[set[Resource]]:
        """The resources that the route gives up at each stage of its release."""
        return resources_by_stage(track, self.standing, self.passages, self.berth)

    def resources(self, track: Track) -> set[Resource]:
        """Everything that the route holds while it is locked."""
        return set().union(*self.stages(track))


@dataclass(frozen=True, eq=False)
class RouteTable:
    """The routes of one junction or terminal. They share nothing with another table's routes."""

    name: str
    rows: tuple[TableRow, ...]


def row_of(track: Track, leg: Leg, section: int) -> TableRow | None:
    """The route that a section of a leg is, or None if it is not a route through a junction."""
    route = leg.sections[section].route
    if route is None or not route.junction:
        return None
    start = 0 if leg.enters_service else len(leg.origin)
    for earlier in leg.sections[:section]:
        start += _count_circuits(track, earlier.resources)
    end = start + _count_circuits(track, leg.sections[section].resources)
    passages = leg.passages[start:end]
    standing = _standing(track, leg.passages[:start], passages)
    return TableRow(standing, passages, _berth(track, passages, leg.driving.train_type.length_m))


def _count_circuits(track: Track, resources: Iterable[Resource]) -> int:
    """How many of these resources are circuits, rather than points or fouling places."""
    return len([resource for resource in resources if resource < len(track.circuits)])


def _standing(
    track: Track, behind: tuple[Passage, ...], passages: tuple[Passage, ...]
) -> tuple[Passage, ...]:
    """The passages behind a route from the first one that it fouls, or else just the last one."""
    fouled = {other for passage in passages for other in track.fouled[circuit_of(passage)]}
    for index, passage in enumerate(behind):
        if circuit_of(passage) in fouled:
            return behind[index:]
    return behind[-1:]


def _berth(track: Track, passages: tuple[Passage, ...], train_length_m: float) -> int:
    """How many of a route's passages a train covers when it stands at the route's end."""
    count = 0
    covered_m = 0.0
    for passage in reversed(passages):
        if covered_m >= train_length_m - TOUCHING_M:
            break
        count += 1
        covered_m += track.circuit(passage).length_m
    return count


def route_tables(scenario: Scenario) -> list[RouteTable]:
    """A route table for each group of routes that share track, named after its junction."""
    track = scenario.railway.track
    tables: dict[str, RouteTable] = {}
    for rows in _linked_groups(track, _all_rows(scenario)):
        name = _unused_name(_main_junction(track, rows), tables)
        tables[name] = RouteTable(name, tuple(rows))
    return list(tables.values())


def _all_rows(scenario: Scenario) -> list[TableRow]:
    railway = scenario.railway
    with_special_moves = bool(railway.track.emergency_crossovers)
    planned = {stop.leg for working in scenario.timetable.workings for stop in working.stops}
    rows = set()
    for train_type, leg_finder in railway.leg_finders.items():
        legs = list(_possible_legs(railway, leg_finder, planned))
        if with_special_moves:
            legs += list(_special_legs(railway, train_type, legs))
        for leg in legs:
            for section in range(len(leg.sections)):
                row = row_of(railway.track, leg, section)
                if row is not None:
                    rows.add(row)
    return sorted(rows)


def _linked_groups(track: Track, rows: list[TableRow]) -> Iterable[list[TableRow]]:
    """The routes in groups, so that any two that share a resource are in the same group."""
    linked = UnionFind()
    for row in rows:
        linked.union(*row.resources(track), *track.resources[circuit_of(row.passages[0])])
    groups = defaultdict(list)
    for row in rows:
        groups[linked[circuit_of(row.passages[0])]].append(row)
    return groups.values()


def _main_junction(track: Track, rows: list[TableRow]) -> str:
    """The name of the junction that these routes use most."""
    resources = [resource for row in rows for resource in sorted(row.resources(track))]
    names = [track.junctions[resource] for resource in resources if track.junctions.get(resource)]
    return max(names, key=names.count)


def _unused_name(base: str, taken: Container[str]) -> str:
    """The first of `base`, `base-2`, `base-3` and so on that is not taken."""
    name, number = base, 1
    while name in taken:
        number += 1
        name = f"{base}-{number}"
    return name


def _possible_legs(railway: Railway, leg_finder: LegFinder, planned: set[Leg]) -> Iterator[Leg]:
    """The planned legs, and every leg that a DID, a skip or a siding could lead to from them."""
    waiting = _first_legs(railway, leg_finder, planned)
    seen_legs: set[Leg] = set()
    seen_berths: set[Berth] = set()
    while waiting:
        leg = waiting.pop()
        if leg in seen_legs:
            continue
        seen_legs.add(leg)
        yield leg
        if leg.berth not in seen_berths:
            seen_berths.add(leg.berth)
            for target in railway.next_targets.get(leg.place, ()):
                waiting += leg_finder.legs(leg.berth, target)
        # Skipping a stop makes a new route only if the leg to that stop ends in a route.
        if leg.sections and leg.sections[-1].route and not leg.enters_service:
            for target in _after_skipping(railway, leg.target):
                waiting += leg_finder.legs(leg.origin, target)


def _special_legs(railway: Railway, train_type: str, usual_legs: list[Leg]) -> Iterator[Leg]:
    """Every leg of a special move that starts at the end of one of the usual legs."""
    finder = railway.special_leg_finders[train_type]
    usual = {leg.berth: leg.place for leg in usual_legs if leg.place in railway.stations}
    for berth in usual:
        for shunt in finder.shunts(berth):
            yield from shunt
    waiting = [(berth, place, turns) for berth, place in usual.items() for turns in (False, True)]
    seen = set(usual)
    while waiting:
        berth, place, turns = waiting.pop()
        for target in railway.next_targets.get(place, ()):
            if target.place not in railway.stations:
                continue
            for leg in finder.legs(berth, target, reverses=turns):
                yield leg
                if leg.berth not in seen:
                    seen.add(leg.berth)
                    waiting.append((leg.berth, leg.place, False))


def _first_legs(railway: Railway, leg_finder: LegFinder, planned: set[Leg]) -> list[Leg]:
    """The legs out of each siding, and the planned legs of the trains that this finder is for."""
    legs: list[Leg] = []
    for name, siding in railway.sidings.items():
        berth = leg_finder.siding_berth(name)
        legs += leg_finder.legs(berth, Target(siding.station), siding.is_depot)
    for leg in planned:
        if leg.driving is not leg_finder.driving:
            continue
        if leg.passages == leg.origin:
            # The train is only put down there, and it could be put on any platform.
            legs += leg_finder.placings(leg.place)
        else:
            legs.append(leg)
    return legs


def _after_skipping(railway: Railway, target: Target) -> Iterator[Target]:
    """The targets that a train could be given if it skipped this one."""
    for did in railway.dids.values():
        for here, following in pairwise(did.targets[1:]):
            if here.place == target.place and target.place not in target.via:
                yield Target(following.place, (*target.via, target.place, *following.via))

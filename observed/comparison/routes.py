"""The main routes of a timetable: one for each line, direction and branch."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .coverage import Coverage

_LEAST_SHARE_OF_TRIPS = 0.25
"""A route needs this share of the trips of its line's commonest one."""

Links = tuple[int, ...]


@dataclass(frozen=True)
class Route:
    """A way that many trips take from end to end. Of a trip of several laps, it is one lap."""

    name: str
    links: Links
    stations: list[str]
    """The name of the station at the start of each link, and of that at the end of the last."""
    places_m: list[float]
    """How far each of those stations is from the first."""
    platforms: list[int]
    """The platforms that are measured, in running order."""


def main_routes(coverage: Coverage) -> list[Route]:
    """Leaves out the routes that few trips take, and those that are part of a longer one."""
    plan = coverage.plan
    links_of_trips = np.split(plan.table.link.to_numpy(), plan.first_calls[1:])
    is_measured = np.logical_or.reduceat(coverage.is_due.any(axis=0), plan.first_calls)
    lines: dict[str, dict[Links, list[int]]] = defaultdict(lambda: defaultdict(list))
    for trip in np.flatnonzero(is_measured).tolist():
        links = _first_lap(links_of_trips[trip][:-1].tolist())
        lines[plan.trips[trip].line][links].append(trip)
    routes = []
    for line in sorted(lines):
        trips_by_links = lines[line]
        fewest = _LEAST_SHARE_OF_TRIPS * max(map(len, trips_by_links.values()))
        common = [links for links, trips in trips_by_links.items() if len(trips) >= fewest]
        kept: list[Links] = []
        for links in sorted(common, key=len, reverse=True):
            if not any(set(links) <= set(longer) for longer in kept):
                kept.append(links)
        routes += [_route(coverage, links, trips_by_links[links][0]) for links in kept]
    return routes


def _first_lap(links: list[int]) -> Links:
    lap: list[int] = []
    for link in links:
        if link in lap:
            break
        lap.append(link)
    return tuple(lap)


def _route(coverage: Coverage, links: Links, trip: int) -> Route:
    plan, scenario = coverage.plan, coverage.plan.scenario
    calls = plan.trips[trip].calls[: len(links) + 1]
    stations = [scenario.railway.stations[call.station].name for call in calls]
    lengths_m = [scenario.timetable.legs_after[call].length_m for call in calls[:-1]]
    numbers = plan.first_calls[trip] + np.arange(len(calls))
    platforms = coverage.platforms[numbers[coverage.is_measured[numbers]]]
    way = f"{stations[0]} to {stations[-1]}"
    if stations[0] == stations[-1]:
        way = f"round from {stations[0]} by {stations[1]}"
    return Route(
        f"Line {plan.trips[trip].line}, {way}",
        links,
        stations,
        np.cumsum([0.0, *lengths_m]).tolist(),
        list(dict.fromkeys(platforms.tolist())),
    )

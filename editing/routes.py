"""The ways through a draft's stations, so that a time-distance sheet can show one at a time."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
from pydantic import ValidationError

from metrotakt.charts.diagrams.stations import Places
from metrotakt.common.errors import InputError, ScenarioError
from metrotakt.formats.scenario.editable import Texts
from metrotakt.formats.scenario.read_track import track_from
from metrotakt.formats.scenario.schema.tables import ScenarioFile
from metrotakt.railway.track.drawing import Drawing


class Route(NamedTuple):
    """Stations in the order in which track links them."""

    stations: list[str]
    is_ring: bool = False


def routes_of(texts: Texts, drawing: Drawing) -> list[Route]:
    """Routes that together have every link between stations, the longest first.

    A railway with no branch has one, and so has a draft whose track cannot be read yet. That route
    has all the stations, from left to right.
    """
    middle_x = {code: sum(x for x, _ in corners) for code, corners in drawing.stations.items()}
    all_stations = [Route(sorted(middle_x, key=lambda code: middle_x[code]))]
    try:
        settings = ScenarioFile.model_validate(texts.content)
        track = track_from(settings, texts.tables["circuits"], "circuits.csv")
    except (ValidationError, InputError, ScenarioError):
        return all_stations
    places = Places(track)
    codes = [str(track.circuits[platforms[0]].station) for platforms in places.platforms]
    routes = []
    for way, is_ring in _ways_over(places):
        stations = list(dict.fromkeys(codes[place] for place in way))
        if middle_x[stations[0]] > middle_x[stations[-1]] and not is_ring:
            stations.reverse()
        routes.append(Route(stations, is_ring))
    return routes if len(routes) > 1 or any(route.is_ring for route in routes) else all_stations


def _ways_over(places: Places) -> list[tuple[list[int], bool]]:
    """The longest ways from the ends of lines, and the rings, as long as each adds a link."""
    onward, links = nx.DiGraph(), nx.Graph()
    for port, neighbours in places.neighbours.items():
        onward.add_edges_from((port, neighbour.opposite) for neighbour in neighbours)
        links.add_edges_from((port.place, neighbour.place) for neighbour in neighbours)
    ways = [(ring, True) for ring in nx.cycle_basis(links)]
    for start in (port for port in onward if onward.in_degree[port] == 0):
        reached = nx.single_source_shortest_path(onward, start)
        to_ends = [way for port, way in reached.items() if onward.out_degree[port] == 0]
        # A line that only leads into a ring comes to no end.
        for way in to_ends or [max(reached.values(), key=len)]:
            ways.append(([port.place for port in way], False))
    covered: set[frozenset[int]] = set()
    chosen = []
    while ways:
        way, is_ring = max(ways, key=lambda each: (len(_links(*each) - covered), len(each[0])))
        if _links(way, is_ring) <= covered:
            break
        covered |= _links(way, is_ring)
        chosen.append((way, is_ring))
    return chosen


def _links(way: list[int], is_ring: bool) -> set[frozenset[int]]:
    return set(map(frozenset, pairwise([*way, way[0]] if is_ring else way)))

"""Whether the fleet, the stations and the lines of an import are such as a railway could have."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx

from metrotakt.common.errors import some_of
from metrotakt.common.units import hours_and_minutes
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.day import Service
from metrotakt.importing.service.stations import Station
from metrotakt.importing.service.stop_names import station_name
from metrotakt.importing.stock import LEAST_TERMINAL_DWELL_S
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import Trip

_MOST_TRAINS_A_TRIP = 1.5
"""A railway seldom needs more trains than this for each trip that runs at its peak."""
_TRAINS_AT_TERMINALS = 2
"""Even the smallest line may have a train standing at each end, which is worth no warning."""


def check_fleet(scenario: Scenario, most_trips_at_once: int, notes: Notes) -> None:
    """Says why the plan has far more trains than trips at once, if it has."""
    by_train: dict[str, list[Trip]] = defaultdict(list)
    for trip in scenario.timetable.trips.values():
        by_train[trip.train].append(trip)
    if len(by_train) <= _MOST_TRAINS_A_TRIP * most_trips_at_once:
        return
    time_s = max(trips[0].calls[0].departure_s or 0 for trips in by_train.values())
    standing: dict[bool, Counter[str]] = defaultdict(Counter)
    for trips in by_train.values():
        *_, latest = (trip for trip in trips if (trip.calls[0].departure_s or 0) <= time_s)
        if (latest.calls[-1].arrival_s or 0) <= time_s + LEAST_TERMINAL_DWELL_S:
            station = scenario.railway.stations[latest.calls[-1].station]
            standing[latest is not trips[-1]][station.name] += 1
    running = len(by_train) - sum(stations.total() for stations in standing.values())
    parts = [f"{running} on a trip"]
    if waiting := standing[True]:
        parts.append(f"{waiting.total()} between two trips at {_commonest(waiting)}")
    if finished := standing[False]:
        parts.append(
            f"{finished.total()} at {_commonest(finished)} with no later trip within reach"
        )
    sentence = (
        f"The plan needs {len(by_train)} trains, though the most trips at once are "
        f"{most_trips_at_once}. When the last train is first used, at {hours_and_minutes(time_s)}, "
        f"it has {'; '.join(parts)}"
    )
    if len(by_train) <= most_trips_at_once + _TRAINS_AT_TERMINALS:
        notes.assumptions.append(sentence)
    else:
        notes.warnings.append(sentence)


def _commonest(stations: Counter[str]) -> str:
    return some_of(name for name, _ in stations.most_common())


def check_stations(service: Service, notes: Notes) -> None:
    """Warns of a line that has more stations than names, or whose parts do not meet."""
    graphs: dict[str, nx.DiGraph] = defaultdict(nx.DiGraph)
    for pattern in service.patterns:
        graphs[pattern.line].add_edges_from(pairwise(visit.station for visit in pattern.visits))
    namesakes = [
        f"{name} on line {line}" for line, graph in graphs.items() for name in _repeated(graph)
    ]
    notes.warn_of(
        "These names belong to two stations of one line, which lie too far apart or have different "
        "parents. Give their stops one parent_station if they are one",
        namesakes,
    )
    notes.warn_of(
        "These lines fall into parts that share no station, and at least one part is run only one "
        "way. If its stops are those of another part, give each pair one parent_station",
        [line for line, graph in graphs.items() if _has_loose_direction(graph)],
    )


def _repeated(stations: nx.DiGraph) -> Iterator[str]:
    """The names of several stations, unless a train runs straight from one to the other."""
    by_name: dict[str, list[Station]] = defaultdict(list)
    for station in stations:
        by_name[station_name(station.name).casefold()].append(station)
    for alike in by_name.values():
        if len(alike) > 1 and not stations.subgraph(alike).number_of_edges():
            yield station_name(alike[0].name)


def _has_loose_direction(graph: nx.DiGraph) -> bool:
    parts = list(nx.weakly_connected_components(graph))
    return len(parts) > 1 and any(
        nx.is_directed_acyclic_graph(graph.subgraph(part)) for part in parts
    )

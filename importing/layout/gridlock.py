"""Finding the terminals at which turning at the platform could lock the railway up.

That happens if trains fill both tracks from the terminal to the next place where trains turn. It
cannot happen at a terminal with one platform for arrivals, one for departures, and the depot
between them, so that is what such terminals get. The others get a scissors crossover.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

import networkx as nx

from metrotakt.formats.gtfs.feed import Mode
from metrotakt.importing.notes import Notes
from metrotakt.importing.stock import Stock

from .network import Network, Place, PlaceSide
from .track import SPARES_AT_A_TERMINAL, longest_circuit_m

_DEPOT_TURN_S = 240.0
"""How long after its arrival a train is taken to be ready for another trip."""
_TERMINAL_PLATFORMS = 2


def choose_terminal_kinds(network: Network, stock: Mapping[Mode, Stock], notes: Notes) -> None:
    """Sets `has_scissors` for each terminal that is far enough from every other turning place."""
    graph = _graph_of(network, stock)
    on_loops = set(nx.k_core(nx.Graph(graph), 2))
    trains = _trains_stabled(network)
    for places in nx.connected_components(graph):
        turning_places = [
            place
            for place in places
            if place.is_terminal or place.reversing_sides or place in on_loops
        ]
        terminals = [place for place in places if place.is_terminal]
        # After a long enough delay, every train of every depot can be out at once.
        most_out = sum(trains[place] for place in places) + SPARES_AT_A_TERMINAL * len(terminals)
        for terminal in terminals:
            berths_to = nx.single_source_dijkstra_path_length(graph, terminal, weight="berths")
            terminal.has_scissors = all(
                2 * berths_to[place] + _TERMINAL_PLATFORMS > most_out
                for place in turning_places
                if place is not terminal
            )
    without_scissors = [
        place for place in network.places if place.is_terminal and not place.has_scissors
    ]
    notes.adjusted(
        "A queue could fill the line as far as the next turn, so trains turn by the depot at",
        [place.station.name for place in without_scissors],
    )


def _graph_of(network: Network, stock: Mapping[Mode, Stock]) -> nx.MultiGraph:
    """The places and stretches. A stretch's `berths` is how many trains queue on one track."""
    graph = nx.MultiGraph()
    for stretch in network.stretches:
        start, end = stretch.ends.values()
        berth_m = stock[stretch.mode].length_m + longest_circuit_m(stretch)
        graph.add_edge(start.place, end.place, berths=stretch.length_m // berth_m)
    return graph


def _trains_stabled(network: Network) -> Mapping[Place, int]:
    """About how many trains must start the day at each place for all its trips to have one."""
    changes: dict[PlaceSide, list[tuple[float, int]]] = defaultdict(list)
    for pattern in network.patterns:
        origin, destination = network.origin(pattern), network.destination(pattern)
        for trip in pattern.trips:
            ready_again_s = trip.departure_s + trip.times[-1].arrival_s + _DEPOT_TURN_S
            changes[origin].append((trip.departure_s, 1))
            changes[destination].append((ready_again_s, -1))
    trains: dict[Place, int] = defaultdict(int)
    for (place, _), changes_here in changes.items():
        trains_away = accumulate(change for _, change in sorted(changes_here))
        trains[place] += max(0, *trains_away)
    return trains

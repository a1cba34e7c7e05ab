"""Choosing where trains turn at the platform, so that they cannot lock the railway up.

That happens if trains fill both tracks between two places where they turn. It cannot happen where
they turn by the depot, from one platform for arrivals to another for departures. So a terminal
gets a scissors crossover only if it is far enough from the others that have one. On the same
terms, a through station gets a crossover if the feed turns trains there too quickly for a depot.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from math import inf

import networkx as nx

from metrotakt.formats.gtfs.records import Mode
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.joints import Joint
from metrotakt.importing.stock import QUICKEST_DEPOT_TURN_S, Stock

from .places import Network, Place, PlaceSide
from .track import SPARES_AT_A_TERMINAL, longest_circuit_m

_DEPOT_TURN_S = 240.0
"""How long after its arrival a train is taken to be ready for another trip."""
_TERMINAL_PLATFORMS = 2


def choose_turning_places(
    network: Network, joints: Sequence[Joint], stock: Mapping[Mode, Stock], notes: Notes
) -> None:
    """Sets `has_scissors` for terminals, and adds to the `reversing_sides` of through stations."""
    graph = _graph_with_berths(network, stock)
    on_loops = set(nx.k_core(nx.Graph(graph), 2))
    on_loops |= {place for place, other in graph.edges() if graph.number_of_edges(place, other) > 1}
    most_out = _most_trains_out(network, joints, on_loops)
    turning = on_loops | {place for place in network.places if place.reversing_sides}
    for place, side in _wanted_turns(network, joints):
        berths_to = nx.single_source_dijkstra_path_length(graph, place, weight="berths")
        others = (turning & berths_to.keys()) - {place}
        nearest = min((berths_to[other] for other in others), default=inf)
        if 2 * nearest + _TERMINAL_PLATFORMS <= most_out[place]:
            continue
        if place.is_terminal:
            place.has_scissors = True
        elif place not in turning:
            place.reversing_sides.add(side)
        turning.add(place)
    notes.adjusted(
        "A queue could fill the line as far as the next turn, so trains turn by the depot at",
        [
            each.station.name
            for each in network.places
            if each.is_terminal and not each.has_scissors
        ],
    )


def _wanted_turns(network: Network, joints: Sequence[Joint]) -> list[PlaceSide]:
    """Where trains had best turn at the platform. Those with the quickest turns come first."""
    quickest_s = {PlaceSide(place, 0): inf for place in network.places if place.is_terminal}
    for joint in joints:
        side = network.destination(joint.arriving.pattern)
        is_wanted = side.place.is_terminal or joint.layover_s < QUICKEST_DEPOT_TURN_S
        if is_wanted and side == network.origin(joint.leaving.pattern):
            quickest_s[side] = min(quickest_s.get(side, inf), joint.layover_s)
    return sorted(quickest_s, key=lambda side: quickest_s[side])


def _graph_with_berths(network: Network, stock: Mapping[Mode, Stock]) -> nx.MultiGraph:
    """The places and stretches. A stretch's `berths` is how many trains queue on one track."""
    graph = network.graph()
    for _, _, stretch, values in graph.edges(keys=True, data=True):
        berth_m = stock[stretch.mode].length_m + longest_circuit_m(stretch)
        values["berths"] = stretch.length_m // berth_m
    return graph


def _most_trains_out(
    network: Network, joints: Sequence[Joint], on_loops: Collection[Place]
) -> dict[Place, int]:
    """For each place, about how many trains its railway has. After a long delay all can be out."""
    railways = network.railways()
    trains: dict[int, int] = defaultdict(int)
    for place in network.places:
        trains[railways[place]] += SPARES_AT_A_TERMINAL if place.is_terminal else 0
    for (place, _), changes in _stock_changes(network, joints, on_loops).items():
        trains_away = accumulate(change for _, change in sorted(changes))
        trains[railways[place]] += max(0, *trains_away)
    return {place: trains[railway] for place, railway in railways.items()}


def _stock_changes(
    network: Network, joints: Sequence[Joint], on_loops: Collection[Place]
) -> dict[PlaceSide, list[tuple[float, int]]]:
    """When trips take a train from each depot (1), and when they give one back (-1)."""

    def depot(end: PlaceSide) -> PlaceSide:
        return PlaceSide(end.place, 0) if end.place in on_loops else end

    railways = network.railways()
    has_train, passes_train_on = set(), set()
    for arriving, leaving in joints:
        end, start = network.destination(arriving.pattern), network.origin(leaving.pattern)
        if railways[end.place] == railways[start.place]:
            passes_train_on.add(arriving.trip.name)
            has_train.add(leaving.trip.name)
    changes: dict[PlaceSide, list[tuple[float, int]]] = defaultdict(list)
    for pattern in network.patterns:
        origin, destination = depot(network.origin(pattern)), depot(network.destination(pattern))
        for trip in pattern.trips:
            if trip.name not in has_train:
                changes[origin].append((trip.departure_s, 1))
            if trip.name not in passes_train_on:
                changes[destination].append((trip.arrival_s + _DEPOT_TURN_S, -1))
    return changes

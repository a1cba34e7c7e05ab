"""The Mesa space, which has a cell for each track circuit."""

from collections.abc import Iterable
from inspect import signature
from random import Random

import networkx as nx
from mesa.discrete_space import Network

from metrotakt.agents.train.agent import Train
from metrotakt.railway.track.circuits import Track


def circuit_space(track: Track, random: Random) -> Network:
    """A Mesa space with a cell for each circuit, and a link for each joint between two."""
    graph = nx.Graph()
    graph.add_nodes_from(circuit.name for circuit in track.circuits)
    graph.add_edges_from(
        (track.circuit(end).name, track.circuit(other).name)
        for end in track.ends
        for other in track.all_joined(end)
    )
    # Mesa 3.5 would otherwise spend seconds on a spring layout.
    if "layout" in signature(Network.__init__).parameters:
        return Network(graph, random=random, layout=None)
    return Network(graph, random=random)


def move_to_their_cells(trains: Iterable[Train], space: Network) -> None:
    """Sets the cells after a step. No agent reads them, so they need not follow each event."""
    for train in trains:
        circuit = train.circuit
        cell = None if circuit is None else space[circuit]
        if train.cell is not cell:
            train.cell = cell

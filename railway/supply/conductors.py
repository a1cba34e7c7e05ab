"""The conductors of a railway, as spans of plain resistance between fixed nodes.

A fixed node is a substation's busbar, a tie or a junction. A span's far end may also be open.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind

from metrotakt.railway.track.circuits import End, Track, circuit_of, end_of, start_of

from .arrays import Floats, Ints
from .settings import Place, Supply

OPEN = -1
"""What a span has in place of a node at an end that leads nowhere."""

_BETWEEN_CIRCUITS_M = 1.0
"""To look places up, all circuits are laid in one row with this much room between them."""


class _Piece(NamedTuple):
    """A circuit, or the part of one between two places at which it is fed or tied."""

    start: Place
    end: Place

    @property
    def length_m(self) -> float:
        return self.end.offset_m - self.start.offset_m


class Conductors:
    """The spans, and where each place on the track lies in them."""

    def __init__(self, track: Track, supply: Supply) -> None:
        self.ohm_per_m = supply.ohm_per_m
        groups = [*(substation.places for substation in supply.substations), *supply.ties]
        self._pieces = list(_pieces(track, groups))
        self._joined = _joined_places(track, supply, groups, self._pieces)
        self._pieces_at: dict[Place, list[int]] = defaultdict(list)
        for index, piece in enumerate(self._pieces):
            for place in piece:
                self._pieces_at[self._joined[place]].append(index)

        fed = [self._joined[places[0]] for places in groups]
        junctions = [place for place, pieces in self._pieces_at.items() if len(pieces) > 2]
        self._nodes = {place: node for node, place in enumerate(dict.fromkeys(fed + junctions))}
        self.busbars = np.array([self._nodes[place] for place in fed[: len(supply.substations)]])
        """The node of each substation."""

        self._span_of_piece = np.full(len(self._pieces), -1)
        self._piece_start_m = np.zeros(len(self._pieces))
        self._piece_direction = np.ones(len(self._pieces))
        start_nodes, end_nodes, lengths_m = zip(*self._spans(), strict=True)
        self.node_count = len(self._nodes)
        self.start_nodes: Ints = np.array(start_nodes)
        self.end_nodes: Ints = np.array(end_nodes)
        self.lengths_m: Floats = np.array(lengths_m)

        rooms_m = [circuit.length_m + _BETWEEN_CIRCUITS_M for circuit in track.circuits]
        self._circuit_in_row_m = np.cumsum([0.0, *rooms_m])
        self._piece_in_row_m = np.array(
            [self._circuit_in_row_m[start.circuit] + start.offset_m for start, _ in self._pieces]
        )

    def locate(self, circuits: Ints, offsets_m: Floats) -> tuple[Ints, Floats]:
        """The span of each place on the track, and how far along that span it is."""
        in_row_m = self._circuit_in_row_m[circuits] + offsets_m
        pieces = np.searchsorted(self._piece_in_row_m, in_row_m, side="right") - 1
        into_piece_m = in_row_m - self._piece_in_row_m[pieces]
        along_m = self._piece_start_m[pieces] + self._piece_direction[pieces] * into_piece_m
        return self._span_of_piece[pieces], along_m

    def _spans(self) -> list[tuple[int, int, float]]:
        """Strings the pieces together. Each span is its two nodes and its length."""
        spans: list[tuple[int, int, float]] = []
        open_ends = [place for place, pieces in self._pieces_at.items() if len(pieces) == 1]
        # A conductor that has no fixed node gets one: at an open end, or anywhere if it is a ring.
        for place in (*self._nodes, *open_ends, *self._pieces_at):
            for piece in self._pieces_at[place]:
                if self._span_of_piece[piece] < 0:
                    start_node = self._nodes.setdefault(place, len(self._nodes))
                    spans.append((start_node, *self._follow(len(spans), place, piece)))
        return spans

    def _follow(self, span: int, place: Place, index: int) -> tuple[int, float]:
        """Follows a conductor from a node. Returns the node that it ends at, and its length."""
        length_m = 0.0
        while True:
            piece = self._pieces[index]
            is_forwards = self._joined[piece.start] == place
            self._span_of_piece[index] = span
            self._piece_start_m[index] = length_m if is_forwards else length_m + piece.length_m
            self._piece_direction[index] = 1.0 if is_forwards else -1.0
            length_m += piece.length_m
            place = self._joined[piece.end if is_forwards else piece.start]
            if place in self._nodes:
                return self._nodes[place], length_m
            onward = [other for other in self._pieces_at[place] if other != index]
            if not onward:
                return OPEN, length_m
            (index,) = onward


def place_of(track: Track, end: End) -> Place:
    """The place that an end of a circuit is."""
    circuit = circuit_of(end)
    return Place(circuit, 0.0 if end == start_of(circuit) else track.circuits[circuit].length_m)


def _pieces(track: Track, groups: list[tuple[Place, ...]]) -> Iterator[_Piece]:
    offsets_m = [{0.0, circuit.length_m} for circuit in track.circuits]
    for places in groups:
        for circuit, offset_m in places:
            offsets_m[circuit].add(offset_m)
    for circuit, cuts_m in enumerate(offsets_m):
        for from_m, to_m in pairwise(sorted(cuts_m)):
            yield _Piece(Place(circuit, from_m), Place(circuit, to_m))


def _joined_places(
    track: Track, supply: Supply, groups: list[tuple[Place, ...]], pieces: list[_Piece]
) -> dict[Place, Place]:
    """For each end of a piece, the one place that stands for all that are joined to it."""
    joined = UnionFind()
    for places in groups:
        joined.union(*places)
    far_ends = [end_of(circuit) for circuit in supply.crossovers]
    broken = {*supply.gaps, *far_ends}
    for end in track.ends:
        for other in track.all_joined(end):
            if end not in broken and other not in broken:
                joined.union(place_of(track, end), place_of(track, other))

    # A crossover is fed from its start. It feeds on only if what lies beyond has no other link.
    linked = UnionFind()
    for piece in pieces:
        linked.union(joined[piece.start], joined[piece.end])
    for end in far_ends:
        for other in track.all_joined(end):
            here, beyond = place_of(track, end), place_of(track, other)
            is_gap = end in supply.gaps or other in supply.gaps
            if not is_gap and linked[joined[here]] != linked[joined[beyond]]:
                linked.union(joined[here], joined[beyond])
                joined.union(here, beyond)
    return {place: joined[place] for piece in pieces for place in piece}

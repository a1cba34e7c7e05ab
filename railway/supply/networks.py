"""The electrical networks of many moments, side by side in one numbering of nodes."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .conductors import OPEN, Conductors

_SAME_NODE_M = 1.0
"""A train that is nearer than this to a node, or to the train before it, shares that node."""


class Branches(NamedTuple):
    """Resistances between nodes, as columns."""

    first: Ints
    second: Ints
    siemens: Floats


class Networks(NamedTuple):
    """A network for each moment. The fixed nodes come first, moment by moment."""

    node_count: int
    branches: Branches
    train_nodes: Ints


def networks_of(
    conductors: Conductors, moment_count: int, moments: Ints, circuits: Ints, offsets_m: Floats
) -> Networks:
    """Cuts the spans at the trains. Each is given by its moment and the place of its front."""
    span_count = len(conductors.lengths_m)
    spans, along_m = conductors.locate(circuits, offsets_m)

    # From here on, each moment has its own copy of every span.
    first_nodes = np.repeat(np.arange(moment_count) * conductors.node_count, span_count)
    lengths_m = np.tile(conductors.lengths_m, moment_count)
    is_closed = np.tile(conductors.end_nodes != OPEN, moment_count)
    start_nodes = first_nodes + np.tile(conductors.start_nodes, moment_count)
    end_nodes = first_nodes + np.tile(conductors.end_nodes, moment_count)
    spans = spans + moments * span_count

    train_nodes = start_nodes[spans]
    is_at_end = is_closed[spans] & (lengths_m[spans] - along_m < _SAME_NODE_M)
    train_nodes[is_at_end] = end_nodes[spans[is_at_end]]
    between = np.flatnonzero(~is_at_end & (along_m >= _SAME_NODE_M))
    between = between[np.lexsort((along_m[between], spans[between]))]
    spans, along_m = spans[between], along_m[between]
    is_new = np.diff(spans, prepend=-1) > 0
    is_new |= np.diff(along_m, prepend=0.0) >= _SAME_NODE_M
    fixed_count = moment_count * conductors.node_count
    train_nodes[between] = fixed_count + np.cumsum(is_new) - 1
    nodes, spans, along_m = train_nodes[between][is_new], spans[is_new], along_m[is_new]

    # A branch leads to each new node from the node before it in its span.
    is_first = np.diff(spans, prepend=-1) > 0
    nodes_before = np.where(is_first, start_nodes[spans], nodes - 1)
    before_m = np.where(is_first, along_m, np.diff(along_m, prepend=0.0))

    # One more leads to the end of each span, from its last node.
    is_last = np.diff(spans, append=len(lengths_m)) > 0
    last_nodes, rest_m = start_nodes.copy(), lengths_m.copy()
    last_nodes[spans[is_last]] = nodes[is_last]
    rest_m[spans[is_last]] -= along_m[is_last]
    has_rest = is_closed & (last_nodes != end_nodes)

    branches = Branches(
        np.concatenate([nodes_before, last_nodes[has_rest]]),
        np.concatenate([nodes, end_nodes[has_rest]]),
        1 / (conductors.ohm_per_m * np.concatenate([before_m, rest_m[has_rest]])),
    )
    return Networks(fixed_count + len(nodes), branches, train_nodes)

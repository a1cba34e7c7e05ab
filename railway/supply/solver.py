"""Solving DC networks by Newton's method.

A *part* is a set of nodes that are joined to each other and to no others. All parts are solved at
once, as one banded matrix, and each drops out when it is solved.

A load of constant power also has a low, false solution. The highest is found by starting just
under the no-load voltage, and by taking every negative slope of current over voltage as zero.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.linalg.blas import dsbmv
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import reverse_cuthill_mckee

from .arrays import Flags, Floats, Ints, rows_of, sums_by
from .currents import Loads, Sources
from .networks import Branches
from .settings import VoltageLimits

MOST_STEPS = 200
_TOLERANCE_A = 0.001
_DAMPING_SIEMENS = 0.001
"""It keeps the matrix regular when every substation blocks."""
_SLOPE_STEP_V = 1e-6
_BISECTIONS = 20
_PLAIN_STEPS = 30
"""Where braking all but balances the load, steps creep. After so many, every other is stretched."""
_STRETCHED_STEP_V = 5.0


class Solution(NamedTuple):
    """The voltage of each node. It is NaN where the node is dead or was not solved."""

    voltage_v: Floats
    is_dead: Flags
    """Whether the node's part has no substation in service."""


class _Parts(NamedTuple):
    """Some parts, with their nodes numbered part by part."""

    nodes: Ints
    """The caller's number for each node."""
    part: Ints
    """The part of each node, counted from 0."""
    band: Floats
    """The matrix of conductances. A node's row has its diagonal and then what lies below it."""
    sources: Sources
    loads: Loads
    limits: VoltageLimits

    def only(self, is_kept: Flags) -> "_Parts":
        """The parts whose nodes are flagged."""
        number = np.cumsum(is_kept) - 1
        sources = rows_of(self.sources, is_kept[self.sources.node])
        loads = rows_of(self.loads, is_kept[self.loads.node])
        return _Parts(
            self.nodes[is_kept],
            np.cumsum(np.diff(self.part[is_kept], prepend=-1) > 0) - 1,
            self.band[is_kept],
            sources._replace(node=number[sources.node]),
            loads._replace(node=number[loads.node]),
            self.limits,
        )

    def by_part(self, values: Floats | Flags) -> Floats:
        return sums_by(self.part, values, int(self.part[-1]) + 1)

    def into_conductors_a(self, voltage_v: Floats) -> Floats:
        """The current that leaves each node by its branches."""
        current_a: Floats = dsbmv(self.band.shape[1] - 1, 1.0, self.band.T, voltage_v, lower=1)
        return current_a

    def into_equipment_a(self, voltage_v: Floats) -> Floats:
        """The current that leaves each node by its trains, less what its substations give."""
        sources, loads, count = self.sources, self.loads, len(voltage_v)
        taken_a = sums_by(loads.node, loads.taken_a(voltage_v[loads.node], self.limits), count)
        return taken_a - sums_by(sources.node, sources.given_a(voltage_v[sources.node]), count)


def solve(
    node_count: int, branches: Branches, sources: Sources, loads: Loads, limits: VoltageLimits
) -> Solution:
    """Finds the voltages at which the currents balance at every node."""
    parts = _as_parts(node_count, branches, sources, loads, limits)
    is_fed = np.isin(parts.part, parts.part[parts.sources.node])
    solution = Solution(np.full(node_count, np.nan), np.zeros(node_count, bool))
    solution.is_dead[parts.nodes] = ~is_fed
    if not is_fed.any():
        return solution

    parts = parts.only(is_fed)
    voltage_v = np.full(len(parts.nodes), sources.no_load_v.max() - 1.0)
    equipment_a = parts.into_equipment_a(voltage_v)
    residual_a = equipment_a
    for number in range(MOST_STEPS):
        is_stretched = number >= _PLAIN_STEPS and number % 2 == 0
        voltage_v = _step(parts, voltage_v, equipment_a, residual_a, is_stretched=is_stretched)
        equipment_a = parts.into_equipment_a(voltage_v)
        residual_a = parts.into_conductors_a(voltage_v) + equipment_a
        is_open = parts.by_part(~(np.abs(residual_a) <= _TOLERANCE_A))[parts.part] > 0
        solution.voltage_v[parts.nodes[~is_open]] = voltage_v[~is_open]
        if not is_open.any():
            break
        parts, voltage_v = parts.only(is_open), voltage_v[is_open]
        equipment_a, residual_a = equipment_a[is_open], residual_a[is_open]
    return solution


def _as_parts(
    node_count: int, branches: Branches, sources: Sources, loads: Loads, limits: VoltageLimits
) -> _Parts:
    """Numbers the nodes so that the matrix has a narrow band. That keeps each part together."""
    first, second, siemens = branches
    links = csr_matrix((siemens, (first, second)), shape=(node_count, node_count))
    nodes = reverse_cuthill_mckee(links + links.T, symmetric_mode=True)
    number = np.empty(node_count, int)
    number[nodes] = np.arange(node_count)
    low = np.minimum(number[first], number[second])
    high = np.maximum(number[first], number[second])

    width = int(np.max(high - low, initial=0)) + 1
    band = -sums_by(low * width + high - low, siemens, node_count * width).reshape(-1, width)
    band[:, 0] = sums_by(low, siemens, node_count) + sums_by(high, siemens, node_count)

    # A part ends at a node that no branch leads past.
    begun, ended = (np.bincount(ends, minlength=node_count) for ends in (low, high))
    ends_part = np.cumsum(begun - ended) == 0
    return _Parts(
        nodes,
        np.cumsum(ends_part) - ends_part,
        band,
        sources._replace(node=number[sources.node]),
        loads._replace(node=number[loads.node]),
        limits,
    )


def _step(
    parts: _Parts, voltage_v: Floats, equipment_a: Floats, residual_a: Floats, *, is_stretched: bool
) -> Floats:
    """The voltages after one step. It is cut short in a part where it would go too far."""
    slope = (equipment_a - parts.into_equipment_a(voltage_v - _SLOPE_STEP_V)) / _SLOPE_STEP_V
    added_siemens = np.maximum(slope, 0.0) + _DAMPING_SIEMENS
    jacobian = parts.band.copy()
    jacobian[:, 0] += added_siemens
    step_v: Floats = solveh_banded(
        jacobian.T, -residual_a, lower=True, overwrite_ab=True, check_finite=False
    )

    # The currents into the conductors change in a straight line along the step.
    start_a = residual_a - equipment_a
    change_a = -residual_a - added_siemens * step_v
    if is_stretched:
        mean_v = parts.by_part(np.abs(step_v)) / np.bincount(parts.part)
        stretch = np.maximum(_STRETCHED_STEP_V / mean_v, 1.0)[parts.part]
        step_v, change_a = stretch * step_v, stretch * change_a
    end_residual_a = start_a + change_a + parts.into_equipment_a(voltage_v + step_v)
    is_too_far = parts.by_part(step_v * end_residual_a)[parts.part] > 0
    if is_too_far.any():
        values = (each[is_too_far] for each in (voltage_v, step_v, start_a, change_a))
        step_v[is_too_far] *= _shares_of_step(parts.only(is_too_far), *values)
    # With nothing to take a braking train's power, any voltage above the highest would balance.
    return np.minimum(voltage_v + step_v, parts.limits.highest_v)


def _shares_of_step(
    parts: _Parts, voltage_v: Floats, step_v: Floats, start_a: Floats, change_a: Floats
) -> Floats:
    """For each node, the share of its part's step at which step times residual turns positive."""
    start_w, change_w = parts.by_part(step_v * start_a), parts.by_part(step_v * change_a)
    low, high = np.zeros(len(start_w)), np.ones(len(start_w))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        equipment_a = parts.into_equipment_a(voltage_v + middle[parts.part] * step_v)
        is_past = start_w + middle * change_w + parts.by_part(step_v * equipment_a) > 0
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high[parts.part]

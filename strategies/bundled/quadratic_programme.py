"""The quadratic programme of predictive regulation.

It has one unknown for each coming call: how late the train is to leave from there, in seconds.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from metrotakt.strategies.interface.forecast import Expected

_UNIT_S = 100.0
"""The solver works in this unit, which keeps its numbers near 1."""
_NO_SOLUTION = 1e-9


class Weights(NamedTuple):
    """What each kind of deviation costs when squared, and how close trains may follow."""

    lateness: float
    headway: float
    """The weight of a difference in lateness between two successive trains at a platform."""
    effort: float
    """The weight of a change in one train's lateness from stop to stop."""
    separation_s: float
    """The least time between two departures from one platform, unless the plan has less."""


class _Programme:
    """A least-squares problem with lower bounds, in the unknowns x[0], x[1] and so on.

    Each cost and each bound is on the difference x[plus] - x[minus]. With a `minus` of None it is
    on x[plus] alone.
    """

    def __init__(self, size: int) -> None:
        # The cost is x'Px / 2 + q'x. These are P and q.
        self._quadratic = np.zeros((size, size))
        self._linear = np.zeros(size)
        self._bounds: list[tuple[int, int | None, float]] = []

    def penalise(self, plus: int, minus: int | None, target: float, weight: float) -> None:
        """Adds the cost weight * (x[plus] - x[minus] - target)² / 2."""
        self._quadratic[plus, plus] += weight
        self._linear[plus] -= weight * target
        if minus is not None:
            self._linear[minus] += weight * target
            self._quadratic[minus, minus] += weight
            self._quadratic[plus, minus] -= weight
            self._quadratic[minus, plus] -= weight

    def require_at_least(self, plus: int, minus: int | None, least: float) -> None:
        """Adds the bound x[plus] - x[minus] >= least."""
        self._bounds.append((plus, minus, least))

    def solve(self) -> list[float]:
        """The unknowns that cost least, rounded to one decimal.

        A change of variables makes it the search for the shortest vector within the bounds, which
        non-negative least squares finds exactly (Lawson and Hanson 1974, chapter 23).
        """
        bounded = np.zeros((len(self._bounds), len(self._linear)))
        for row, (plus, minus, _) in enumerate(self._bounds):
            bounded[row, plus] = 1.0
            if minus is not None:
                bounded[row, minus] = -1.0
        to_unknowns = np.linalg.inv(np.linalg.cholesky(self._quadratic)).T
        best = -to_unknowns @ (self._linear @ to_unknowns)
        missing = np.array([least for *_, least in self._bounds]) - bounded @ best
        if missing.max() > 0:
            matrix = np.vstack([(bounded @ to_unknowns).T, missing / _UNIT_S])
            target = np.zeros(len(matrix))
            target[-1] = 1.0
            multipliers, distance = nnls(matrix, target)
            # Bounds that go round a ring may contradict each other. Then they are left out.
            if distance > _NO_SOLUTION:
                residual = matrix @ multipliers - target
                best -= to_unknowns @ residual[:-1] * _UNIT_S / residual[-1]
        solution: list[float] = best.round(1).tolist()
        return solution


def best_lateness(
    outlooks: Sequence[Sequence[Expected]],
    last_lateness_s: Mapping[str, float],
    now_s: float,
    weights: Weights,
) -> list[list[float]]:
    """How late each train should leave from each of its coming calls, in the shape of `outlooks`.

    `last_lateness_s` is the lateness of the train that last left from each side.

    The least dwell, the fastest run and the separation all bound the lateness from below. Nothing
    bounds it from above, because the signalling can hold a train for any time.
    """
    calls = [call for outlook in outlooks for call in outlook]
    programme = _Programme(len(calls))
    _add_lateness_and_effort(programme, calls, now_s, weights)
    _add_headways(programme, calls, last_lateness_s, weights)
    solution = programme.solve()
    by_train = []
    start = 0
    for outlook in outlooks:
        end = start + len(outlook)
        by_train.append(solution[start:end])
        start = end
    return by_train


def _add_lateness_and_effort(
    programme: _Programme, calls: Sequence[Expected], now_s: float, weights: Weights
) -> None:
    """Adds the costs and bounds that concern one train. Its calls are consecutive in `calls`."""
    for index, call in enumerate(calls):
        programme.penalise(index, None, 0.0, weights.lateness)
        # Making up time at a terminal costs nothing, as that is what its spare time is for.
        effort = 0.0 if call.is_terminal else weights.effort
        slack_s = call.planned_departure_s - call.planned_arrival_s - call.limits.min_dwell_s
        previous = index - 1
        if index > 0 and calls[previous].train == call.train:
            programme.penalise(index, previous, 0.0, effort)
            programme.require_at_least(index, previous, -slack_s - calls[previous].running_margin_s)
        else:
            arrival_lateness_s = call.arrival_s - call.planned_arrival_s
            least_s = max(arrival_lateness_s - slack_s, now_s - call.planned_departure_s)
            programme.penalise(index, None, arrival_lateness_s, effort)
            programme.require_at_least(index, None, least_s)


def _add_headways(
    programme: _Programme,
    calls: Sequence[Expected],
    last_lateness_s: Mapping[str, float],
    weights: Weights,
) -> None:
    """Adds the costs and bounds between successive trains at each side."""
    arrivals_by_side = defaultdict(list)
    for index, call in enumerate(calls):
        arrivals_by_side[call.side].append((call.arrival_s, index))
    for side, arrivals in arrivals_by_side.items():
        order = [index for _, index in sorted(arrivals)]
        if side in last_lateness_s:
            programme.penalise(order[0], None, last_lateness_s[side], weights.headway)
        for ahead, behind in pairwise(order):
            programme.penalise(behind, ahead, 0.0, weights.headway)
            if not calls[behind].is_terminal:
                headway_s = calls[behind].planned_departure_s - calls[ahead].planned_departure_s
                separation_s = min(weights.separation_s, abs(headway_s))
                programme.require_at_least(behind, ahead, separation_s - headway_s)

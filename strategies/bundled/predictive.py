"""Predictive regulation, after Fernández and others (2006)."""

from dataclasses import dataclass
from typing import NamedTuple

from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.forecast import Expected
from metrotakt.strategies.interface.traffic import Traffic

_TOLERANCE_S = 2.0
"""A train within this much of a time counts as keeping that time."""
_SLOW_RUN_PENALTY = 3
"""A run that is too slow counts as this many times worse than one that is too fast, because the
next dwell can be stretched but can hardly be cut."""
_NEIGHBOURS_DEEP = 2

_Aims = dict[float, tuple[float, float]]
"""By planned departure: the lateness to aim for there, and at the next stop."""


class _Solution(NamedTuple):
    solved_s: float
    aims_s: _Aims


@dataclass
class Predictive(Strategy):
    """Solves a quadratic programme for nearby trains over the next stops, and makes its first move.

    A train's programme is solved again whenever it arrives at another time than its last solution
    foresaw, or that is `replan_s` old. Headways are between consecutive trains at each platform,
    whatever their lines.
    """

    headway_weight: float = tunable(
        0.00717, low=0.001, high=10.0, log=True, label="Weight of uneven headways"
    )
    """The weight of uneven headways. Lateness has the weight 1."""
    effort_weight: float = tunable(
        0.0613, low=0.001, high=100.0, log=True, label="Weight of corrections"
    )
    """The weight of gaining or losing time between one stop and the next."""
    horizon: int = tunable(1, low=1, high=6, label="Stops looked ahead")
    """How many stops to look ahead."""
    separation_s: float = tunable(44.6, low=0.0, high=90.0, label="Least gap between departures, s")
    """The least time between two departures from one platform, unless the plan has less."""
    replan_s: float = 60.0
    """The age at which a solution is replaced."""

    def start(self, traffic: Traffic) -> None:
        self._solutions: dict[str, _Solution] = {}
        self._foreseen_arrivals_s: dict[str, float] = {}

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        if not self._has_current_solution(call, traffic.now_s):
            self._solutions[call.train] = _Solution(traffic.now_s, self._solve(call, traffic))
        aims_s = self._solutions[call.train].aims_s
        late_here_s, late_next_s = aims_s.get(call.planned_departure_s, (0.0, 0.0))
        dwell_s = call.limits.clip_dwell(call.planned_departure_s + late_here_s - call.arrival_s)
        departure_s = call.arrival_s + dwell_s
        wanted_run_s = call.planned_next_arrival_s + late_next_s - departure_s
        level, run_s = _nearest_run(call, wanted_run_s)
        self._foreseen_arrivals_s[call.train] = departure_s + run_s
        return Decision(dwell_s, level)

    def _has_current_solution(self, call: Call, now_s: float) -> bool:
        solution = self._solutions.get(call.train)
        if solution is None or call.planned_departure_s not in solution.aims_s:
            return False
        is_as_foreseen = abs(call.arrival_s - self._foreseen_arrivals_s[call.train]) <= _TOLERANCE_S
        return is_as_foreseen and now_s - solution.solved_s <= self.replan_s

    def _solve(self, call: Call, traffic: Traffic) -> _Aims:
        """The train's aims. If it and the trains near it are on time there are none."""
        outlooks = _nearby_outlooks(call.train, traffic, self.horizon)
        last_lateness_s = _last_lateness_by_side(traffic, outlooks)
        deviations_s = [outlook[0].arrival_s - outlook[0].planned_arrival_s for outlook in outlooks]
        deviations_s += last_lateness_s.values()
        if all(abs(deviation_s) < _TOLERANCE_S for deviation_s in deviations_s):
            return {}
        from .quadratic_programme import Weights, best_lateness  # The solver is slow to import.

        weights = Weights(1.0, self.headway_weight, self.effort_weight, self.separation_s)
        lateness_s, *_ = best_lateness(outlooks, last_lateness_s, traffic.now_s, weights)
        next_lateness_s = [*lateness_s[1:], 0.0]  # Beyond the horizon, the aim is the plan.
        return {
            own.planned_departure_s: (here_s, next_s)
            for own, here_s, next_s in zip(outlooks[0], lateness_s, next_lateness_s, strict=True)
        }


def _nearby_outlooks(train: str, traffic: Traffic, horizon: int) -> list[list[Expected]]:
    """The coming calls of a train, of those that share a platform with it, and of their like.

    With a horizon of one stop, no other train has any bearing on this one's aim.
    """
    outlooks = {train: traffic.outlook(train, horizon)}
    searched: set[str] = set()
    for _ in range(_NEIGHBOURS_DEEP):
        sides = dict.fromkeys(call.side for outlook in outlooks.values() for call in outlook)
        for side in (side for side in sides if side not in searched):
            for other in traffic.trains_due_at(side, horizon):
                if other not in outlooks:
                    outlooks[other] = traffic.outlook(other, horizon)
        searched.update(sides)
    return list(outlooks.values())


def _nearest_run(call: Call, wanted_run_s: float) -> tuple[int, float]:
    """The allowed level whose running time is nearest the wanted one, and that running time."""
    runs_s = {level: call.running_time_s(level) for level in call.limits.levels}

    def mismatch(level: int) -> float:
        too_slow_s = runs_s[level] - wanted_run_s
        return _SLOW_RUN_PENALTY * too_slow_s if too_slow_s > 0 else -too_slow_s

    level = min(runs_s, key=mismatch)
    return level, runs_s[level]


def _last_lateness_by_side(traffic: Traffic, outlooks: list[list[Expected]]) -> dict[str, float]:
    """For each side in the outlooks, how late the last train left from it."""
    lateness_s = {}
    for outlook in outlooks:
        for call in outlook:
            last = traffic.last_departure(call)
            if last is not None:
                lateness_s[call.side] = last.lateness_s
    return lateness_s

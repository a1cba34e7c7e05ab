"""Predictive regulation, after Fernández and others (2006)."""

from dataclasses import dataclass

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


@dataclass
class Predictive(Strategy):
    """Solves a quadratic programme for all trains over the next stops, and makes its first move.

    The programme is solved again whenever a train arrives at another time than the last solution
    foresaw, and at least every `replan_s` while any train is off its time. Headways are between
    consecutive trains at each platform, whatever their lines.
    """

    headway_weight: float = tunable(0.00717, low=0.001, high=10.0, log=True)
    """The weight of uneven headways. Lateness has the weight 1."""
    effort_weight: float = tunable(0.0613, low=0.001, high=100.0, log=True)
    """The weight of gaining or losing time between one stop and the next."""
    horizon: int = tunable(1, low=1, high=6)
    """How many stops to look ahead."""
    separation_s: float = tunable(44.6, low=0.0, high=90.0)
    """The least time between two departures from one platform, unless the plan has less."""
    replan_s: float = 60.0
    """The age at which a solution is replaced."""

    def start(self, traffic: Traffic) -> None:
        self._lateness_aims_s: dict[tuple[str, float], tuple[float, float]] = {}
        """By train and planned departure: the lateness to aim for there, and at the next stop."""
        self._foreseen_arrivals_s: dict[str, float] = {}
        """The next arrival of each train that is not expected at its planned time."""
        self._solved_s = traffic.now_s

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        foreseen_s = self._foreseen_arrivals_s.get(call.train, call.planned_arrival_s)
        is_stale = traffic.now_s - self._solved_s > self.replan_s
        if is_stale or abs(call.arrival_s - foreseen_s) > _TOLERANCE_S:
            self._solve(traffic)
        key = (call.train, call.planned_departure_s)
        late_here_s, late_next_s = self._lateness_aims_s.get(key, (0.0, 0.0))
        dwell_s = call.limits.clip_dwell(call.planned_departure_s + late_here_s - call.arrival_s)
        departure_s = call.arrival_s + dwell_s
        wanted_run_s = call.planned_next_arrival_s + late_next_s - departure_s
        level, run_s = _nearest_run(call, wanted_run_s)
        next_arrival_s = departure_s + run_s
        if abs(next_arrival_s - call.planned_next_arrival_s) < _TOLERANCE_S:
            self._foreseen_arrivals_s.pop(call.train, None)
        else:
            self._foreseen_arrivals_s[call.train] = next_arrival_s
        return Decision(dwell_s, level)

    def _solve(self, traffic: Traffic) -> None:
        """Replaces the aims. If every train is on time there are none, and the plan is kept."""
        from .quadratic_programme import Weights, best_lateness  # The solver is slow to import.

        self._solved_s = traffic.now_s
        self._lateness_aims_s = {}
        trains = traffic.trains
        if all(abs(traffic.lateness_s(train)) < _TOLERANCE_S for train in trains):
            return
        all_outlooks = [traffic.outlook(train, self.horizon) for train in trains]
        outlooks = [outlook for outlook in all_outlooks if outlook]
        weights = Weights(1.0, self.headway_weight, self.effort_weight, self.separation_s)
        last_lateness_s = _last_lateness_by_side(traffic, outlooks)
        solution = best_lateness(outlooks, last_lateness_s, traffic.now_s, weights)
        for outlook, lateness_s in zip(outlooks, solution, strict=True):
            next_lateness_s = [*lateness_s[1:], 0.0]  # Beyond the horizon, the aim is the plan.
            for call, here_s, next_s in zip(outlook, lateness_s, next_lateness_s, strict=True):
                self._lateness_aims_s[call.train, call.planned_departure_s] = (here_s, next_s)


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

"""The Gymnasium environment, which stops the model at each decision."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from gymnasium import Env
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import NDArray

from metrotakt.agents.ats.questions import DecisionDue
from metrotakt.agents.model import MetroModel
from metrotakt.common.errors import InputError
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.calls import sap_any_phase_of_day
from metrotakt.scoring.periods import sap_any_phase_between
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.learning.actions import action_of, decision_of
from metrotakt.strategies.learning.observations import BOUND, Observation, observe
from metrotakt.strategies.loading.building import as_strategy

_Numbers = NDArray[np.float32]
_Info = dict[str, Any]

_DRAWN_SEEDS = (2 * 10**15, 3 * 10**15)
"""A day that is not named by its seed is one of these, which no tournament plays."""


class RegulationEnv(Env[_Numbers, _Numbers]):
    """The environment that `make_env` makes. `model` is the day that is being played."""

    def __init__(
        self,
        scenario: Scenario,
        league: League,
        strategy: Strategy | str,
        params: Mapping[str, Any] | None,
    ) -> None:
        self.observation_space = Box(-BOUND, BOUND, (len(Observation._fields),), np.float32)
        self.action_space = Box(-1.0, 1.0, (2,), np.float32)
        self.model = MetroModel(scenario, as_strategy(strategy, params), league=league)
        self._strategy = strategy
        self._params = params
        self._due: DecisionDue | None = None
        self._advice = np.zeros(2, np.float32)
        self._paid = 0.0
        self._paid_until_s = 0.0
        """The intervals that begin before this time have had their rewards."""

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Numbers, _Info]:
        super().reset(seed=seed)
        if seed is None:
            seed = int(self.np_random.integers(*_DRAWN_SEEDS))
        scenario, league = self.model.metro, self.model.league
        self.model = MetroModel(
            scenario, self._strategy, params=self._params, seed=seed, league=league
        )
        self.model.ats.questions.stops_at = ("decide", "before_departure")
        self._paid = 0.0
        self._paid_until_s = self.model.now_s - 2 * scenario.score.interval_s
        self._play_to_next_decision()
        if self._due is None:
            raise InputError.at(scenario.source, "the strategy has no decision to make all day")
        return self._present(self._due)

    def step(self, action: _Numbers) -> tuple[_Numbers, float, bool, bool, _Info]:
        if self._due is None:
            raise ResetNeeded("the day is over or has not begun; call reset()")
        decision = self._decision_for(action, self._due)
        try:
            self.model.ats.answer(decision)
        except DecisionDue as due:
            self._due = due
        else:
            self._play_to_next_decision()
        if self._due is None:
            return self._end()
        observation, info = self._present(self._due)
        return observation, self._settled_points(), False, False, info

    def _decision_for(self, action: _Numbers, due: DecisionDue) -> Decision | None:
        """The advice stands for the strategy's own decision, which 32 bits would round."""
        if np.array_equal(action, self._advice):
            return due.decision
        chosen = decision_of(action, due.call)
        return (due.decision or chosen)._replace(
            dwell_s=chosen.dwell_s, level=chosen.level, coast_from=None
        )

    def _play_to_next_decision(self) -> None:
        self._due = None
        try:
            self.model.clock.run_until(inf)
        except DecisionDue as due:
            self._due = due.with_traceback(None)

    def _present(self, due: DecisionDue) -> tuple[_Numbers, _Info]:
        call, advised = due.call, due.decision or Decision()
        progress = self.model.trains[call.train].progress
        dwell_s = _given_or(advised.dwell_s, progress.departure_s - progress.arrival_s)
        level = call.limits.nearest_level(_given_or(advised.level, progress.level))
        self._advice = action_of(dwell_s, level, call)
        info = {
            "advice": self._advice.copy(),
            "train": call.train,
            "station": call.station,
            "time_s": self.model.now_s,
        }
        return observe(call, self.model.ats.traffic), info

    def _settled_points(self) -> float:
        """The points that can no longer change. They are paid once in each interval."""
        scenario = self.model.metro
        interval_s = scenario.score.interval_s
        until_s = self.model.now_s - 2 * interval_s
        if until_s < self._paid_until_s + interval_s:
            return 0.0
        points = sap_any_phase_between(scenario, self.model.log, self._paid_until_s, until_s)
        self._paid += points
        self._paid_until_s = until_s
        return points

    def _end(self) -> tuple[_Numbers, float, bool, bool, _Info]:
        """The last reward has the rest of the score, with every arrival that a deadlock costs."""
        model = self.model
        model.advance_to()
        total = sap_any_phase_of_day(model.metro.timetable, model.log, model.metro.score)
        failure = None if model.standstill is None else str(model.standstill)
        nothing = np.zeros(len(Observation._fields), np.float32)
        return (
            nothing,
            total - self._paid,
            True,
            False,
            {"sap_any_phase": total, "failure": failure},
        )


def _given_or(value: float | None, standing: float) -> float:
    """A decision's number, or else the order that stands."""
    return standing if value is None or np.isnan(value) else value

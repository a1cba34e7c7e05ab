"""The checks that every strategy must pass, as a suite of tests for pytest."""

import pickle
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

from metrotakt.agents.day import Day
from metrotakt.agents.simulation import simulate
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.interface.base import Tunable
from metrotakt.strategies.interface.parameters import parameters, tunables
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.tournament.play.entrants import StrategySource, enter

_BLOCKAGE_S = 1500.0


class StrategyConformance:
    """A suite of pytest tests that any strategy should pass before it enters a tournament.

    Subclass it in a test module, give the subclass a name that starts with `Test`, and set
    `strategy`. pytest then runs each check. Every bundled strategy passes them all.

    Example:
        >>> from metrotakt import Decision, Strategy, StrategyConformance
        >>> class LeaveOnTime(Strategy):
        ...     def decide(self, call, traffic):
        ...         return Decision(dwell_s=call.planned_departure_s - call.arrival_s)
        >>> class TestLeaveOnTime(StrategyConformance):
        ...     strategy = LeaveOnTime

        A check can also be called without pytest. It raises `AssertionError` if it fails.

        >>> TestLeaveOnTime().test_on_a_calm_day_it_keeps_the_plan()
    """

    strategy: ClassVar[StrategySource]
    """The strategy to check.

    It is a `Strategy` object or class, a name, or `"file.py:Class"`.
    """
    scenario: ClassVar[str] = "copenhagen-2003-rush"
    """The bundled name or the path of the scenario to check it on."""
    keeps_the_plan: ClassVar[bool] = True
    """Whether the strategy should run to the timetable on a day with no random interruptions.
    Set it to False for a strategy that departs from the timetable on purpose."""

    def test_on_a_calm_day_it_keeps_the_plan(self) -> None:
        """With no random interruptions, every arrival is within 1 s of plan and no point is lost.

        If `keeps_the_plan` is False, the day only has to run to its end.
        """
        day = self._simulate_afresh(calm=True)
        largest_error_s = (day.calls["arrival_s"] - day.calls["planned_arrival_s"]).abs().max()
        if self.keeps_the_plan:
            assert largest_error_s < 1, f"an arrival is {largest_error_s:.1f} s off its plan"
            assert day.summary["sap"] == 0, f"it scores {day.summary['sap']}"

    def test_the_day_ends_after_a_long_blockage_and_trains_run_again(self) -> None:
        """After a platform is blocked for 25 minutes, service resumes and the day ends."""
        timetable = _load_once(self.scenario).timetable
        stops = sorted(timetable.departing_stops, key=lambda stop: stop.arrival_s)
        blocked = stops[len(stops) // 3]  # A third of the way through the day.
        blockage = (blocked.leg.platform, blocked.arrival_s, _BLOCKAGE_S)
        day = self._simulate_afresh(seed=1, delays=[blockage])
        is_well_after = day.calls["arrival_s"] > blocked.arrival_s + 2 * _BLOCKAGE_S
        assert is_well_after.any(), "no train arrives anywhere after the blockage"

    def test_a_day_repeats_whatever_the_object_met_before(self) -> None:
        """A strategy object that has played a day keeps its parameters and acts like a new one."""
        scenario = _load_once(self.scenario)
        reused = as_strategy(type(self).strategy)
        params_before = parameters(reused)
        simulate(scenario, reused, seed=2)
        assert parameters(reused) == params_before, "it changes its own parameters"
        calls_when_reused = simulate(scenario, reused, seed=3).calls
        calls_when_new = self._simulate_afresh(seed=3).calls
        assert calls_when_reused.equals(calls_when_new), (
            "a day goes otherwise the second time; clear memory in start(), use traffic.random"
        )

    def test_it_can_be_sent_to_a_worker(self) -> None:
        """The strategy can be pickled for a worker process, and has the same parameters there."""
        entrant = pickle.loads(pickle.dumps(enter(type(self).strategy)))
        assert parameters(entrant.make()) == entrant.params, "its parameters do not make it again"

    def test_it_runs_at_both_ends_of_its_declared_ranges(self) -> None:
        """Trips are completed with every `tunable` at its low end, and at its high end.

        For a parameter with choices, the ends are the first choice and the last.
        """
        search_space = tunables(as_strategy(type(self).strategy))
        if not search_space:
            return
        for params in _ends_of(search_space):
            day = self._simulate_afresh(seed=4, params=params)
            assert day.summary["trips_completed"], f"no trip is completed with {params}"

    def _simulate_afresh(self, params: dict[str, Any] | None = None, **options: Any) -> Day:
        """Plays a day with a new strategy object, made as a tournament would make it."""
        strategy = enter(type(self).strategy, params=params).make()
        return simulate(_load_once(self.scenario), strategy, **options)


def _ends_of(search_space: Mapping[str, Tunable]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters with each at its low end, and with each at its high end."""
    lowest, highest = {}, {}
    for key, tunable in search_space.items():
        if tunable.choices:
            lowest[key], highest[key] = tunable.choices[0], tunable.choices[-1]
        else:
            lowest[key], highest[key] = tunable.low, tunable.high
    return lowest, highest


@cache
def _load_once(scenario: str) -> Scenario:
    return load_scenario(scenario)

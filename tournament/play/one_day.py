"""Playing one strategy on one day. There is a result even if the strategy fails or hangs."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from metrotakt.common.units import HOUR_S
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.availability import Availability
from metrotakt.scoring.calls import availability_of_day, sap_any_phase_of_day, trips_completed
from metrotakt.scoring.measures import measures_of
from metrotakt.scoring.supply.measures import supply_measures
from metrotakt.strategies.interface.base import StrategyError
from metrotakt.strategies.interface.league import OUTSIDE_THE_LEAGUE, League

from .entrants import Entrant
from .failures import Failure, FailureKind
from .time_limit import OutOfTime, TimeLimit

if TYPE_CHECKING:
    from metrotakt.agents.model import MetroModel

OTHER_INTERVALS_MIN = (3, 6, 12)
"""Each day is also scored in intervals of these lengths, to show whether the ranking holds."""

_BASE_TIME_LIMIT_S = 10.0
_STOPS_PER_EXTRA_SECOND = 200


def usual_time_limit_s(scenario: Scenario) -> float:
    """The default time limit for a day, which is far more than a bundled strategy needs."""
    stops = len(scenario.timetable.departing_stops)
    return _BASE_TIME_LIMIT_S + stops / _STOPS_PER_EXTRA_SECOND


class DayTask(NamedTuple):
    """One day for a worker to play."""

    scenario_index: int
    """The scenario's position among the tournament's scenarios."""
    entrant: Entrant
    seed: int
    league: League
    time_limit_s: float
    evaluate: "Callable[[Scenario, DayTask, Log, Failure | None], Any]"
    """Makes the task's result from the day's log and its failure, if any. Usually `score`."""
    solves_supply: bool = False


DayKey = tuple[str, str, int]
"""The names of a day's scenario and strategy, and its seed."""


class DayResult(NamedTuple):
    """The score of one strategy on one day. The field names are the keys of days.jsonl."""

    scenario: str
    strategy: str
    seed: int
    sap: int
    """The day's Service Availability Points."""
    failed: bool
    measures: dict[str, Any]
    failure: str | None
    """A message that says why the day failed, or None if it did not."""
    failure_kind: FailureKind | None
    lost: list[tuple[str, int, int]]
    """The points lost, as (place, hour, points)."""

    @property
    def key(self) -> DayKey:
        """Which day this is."""
        return self.scenario, self.strategy, self.seed

    @property
    def locked_up(self) -> bool:
        """Whether the day ended in a deadlock or a stall."""
        return self.failure_kind in (FailureKind.DEADLOCK, FailureKind.STALL)


def play(scenario: Scenario, task: DayTask, give_up: Callable[[Any], None]) -> Any:
    """Simulates the task's day as far as it will go, and returns what `task.evaluate` makes.

    If the strategy cannot be stopped at the time limit, that result is passed to `give_up` in
    another thread instead. It must end the process.
    """
    from metrotakt.agents.model import MetroModel

    # The model is driven here, and not by `simulate`, so that a day that fails keeps its log.
    log = Log.for_a_day_of(scenario)
    out_of_time = Failure.out_of_time(task.time_limit_s)

    def on_stuck() -> None:
        give_up(task.evaluate(scenario, task, log, out_of_time))

    time_limit = TimeLimit(task.time_limit_s, on_stuck)
    try:
        try:
            time_limit.start()
            model = MetroModel(scenario, task.entrant.make(), seed=task.seed, league=task.league)
            log = model.log
            model.advance_to()
        finally:
            time_limit.stop()
        failure = standstill_failure(model)
    except OutOfTime:
        time_limit.stop()  # The exception may have cut the first call short.
        failure = out_of_time
    except StrategyError as error:
        failure = Failure(FailureKind.ERROR, str(error))
    except (Exception, SystemExit) as error:
        failure = Failure(FailureKind.ERROR, f"{type(error).__name__}: {error}")
    return task.evaluate(scenario, task, log, out_of_time if time_limit.is_exceeded else failure)


def standstill_failure(model: "MetroModel") -> Failure | None:
    """The deadlock or stall that ended a model's day, or None if the day ran to its end."""
    standstill = model.standstill
    if standstill is None:
        return None
    kind = FailureKind.DEADLOCK if standstill.is_deadlock else FailureKind.STALL
    return Failure(kind, str(standstill))


def score(scenario: Scenario, task: DayTask, log: Log, failure: Failure | None) -> DayResult:
    """Scores a day. On a failed day, every arrival that the log lacks counts as missed."""
    availability = availability_of_day(scenario.timetable, log, scenario.score)
    measures = {
        "promised": availability.promised,
        "availability": availability.share,
        **measures_of(scenario, log, log.last_move_s),
        "trips_completed": trips_completed(scenario.timetable, log),
    }
    for minutes in OTHER_INTERVALS_MIN:
        rules = replace(scenario.score, interval_s=60.0 * minutes)
        measures[f"sap_{minutes}min"] = availability_of_day(scenario.timetable, log, rules).sap
    measures["sap_any_phase"] = sap_any_phase_of_day(scenario.timetable, log, scenario.score)
    measures["refused_orders"] = len(log.refusals)
    measures["incident_orders"] = len(log.orders)
    measures["orders_outside_league"] = sum(
        row.reason == OUTSIDE_THE_LEAGUE for row in log.refusals
    )
    if task.solves_supply:
        measures |= supply_measures(scenario, log, log.last_move_s)
    return DayResult(
        scenario=scenario.name,
        strategy=task.entrant.name,
        seed=task.seed,
        sap=availability.sap,
        failed=failure is not None,
        measures=measures,
        failure=None if failure is None else failure.message,
        failure_kind=None if failure is None else failure.kind,
        lost=_lost_by_hour(availability, scenario.score.interval_s),
    )


def _lost_by_hour(availability: Availability, interval_s: float) -> list[tuple[str, int, int]]:
    """Sums the points lost at each place over each hour, as (place, hour, points)."""
    lost: Counter[tuple[str, int]] = Counter()
    for (place, interval), points in availability.lost.items():
        hour = int(interval * interval_s // HOUR_S)
        lost[place, hour] += points
    return [(place, hour, points) for (place, hour), points in sorted(lost.items())]

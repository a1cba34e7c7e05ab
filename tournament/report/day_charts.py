"""Each strategy's charts that need the scenario: where it lost points, and its worst day."""

from collections.abc import Mapping, Sequence
from typing import Any

from metrotakt.charts.base.style import Figure
from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.one_day import DayTask
from metrotakt.tournament.play.settings import Setup
from metrotakt.tournament.runner import Runner

from .losses import PointsLost, chart_losses
from .stored_charts import StrategyCharts
from .worst_day import chart_worst_hours


def chart_days(
    runner: Runner,
    entrants: Sequence[Entrant],
    ranking: Sequence[Mapping[str, Any]],
    lost: Mapping[tuple[str, str], PointsLost],
) -> tuple[dict[str, StrategyCharts], list[str]]:
    """Each strategy's charts, and a warning for each whose worst day did not repeat.

    That day is played again, to draw it.
    """
    setup = runner.setup
    entries = {entry["strategy"]: entry for entry in ranking}
    tasks = [worst_day_task(setup, entrant, entries[entrant.name]) for entrant in entrants]
    charts, warnings = {}, []
    for task, (worst_day_chart, sap) in zip(tasks, runner.pool.play(tasks), strict=True):
        name = task.entrant.name
        charts[name] = StrategyCharts(loss_charts(setup, lost, name), worst_day_chart)
        entry = entries[name]
        if sap != entry["worst_day"]["sap"] and not entry["failed_days"]:
            warnings.append(
                f"{name} does not repeat: its worst day scored {entry['worst_day']['sap']}, and "
                f"{sap} when played again. It may remember earlier days, draw at random without "
                "traffic.random, or read a file that has changed"
            )
    return charts, warnings


def loss_charts(
    setup: Setup, lost: Mapping[tuple[str, str], PointsLost], strategy: str
) -> dict[str, Figure]:
    """A strategy's heat map of the points lost, for each scenario by its name."""
    return {
        scenario.name: chart_losses(lost.get((strategy, scenario.name), {}), scenario)
        for scenario in setup.scenarios
    }


def worst_day_task(setup: Setup, entrant: Entrant, entry: Mapping[str, Any]) -> DayTask:
    """The task that plays an entrant's worst day again and charts it."""
    worst_day = entry["worst_day"]
    by_scenario = {
        setup.scenarios[task.scenario_index].name: task
        for task in setup.tasks([entrant], [worst_day["seed"]])
    }
    return by_scenario[worst_day["scenario"]]._replace(evaluate=chart_worst_hours)

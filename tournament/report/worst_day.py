"""Charting the worst hours of a day. It runs in a worker, so the log need not be sent back."""

from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.time_distance import time_distance
from metrotakt.charts.figures.worst_hours import worst_hours
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.calls import availability_of_day
from metrotakt.tournament.play.failures import Failure
from metrotakt.tournament.play.one_day import DayTask


def chart_worst_hours(
    scenario: Scenario, _task: DayTask, log: Log, _failure: Failure | None
) -> tuple[Figure, int]:
    """A `DayTask.evaluate` that gives the time-distance diagram of the worst hours, and the SAP."""
    chart = time_distance(scenario, log, *worst_hours(scenario, log), log.last_move_s)
    return chart, availability_of_day(scenario.timetable, log, scenario.score).sap

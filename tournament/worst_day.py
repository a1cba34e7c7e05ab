"""The part of a day that went worst, as a chart. A worker makes it, beside the strategy."""

from ..charts.style import Figure
from ..charts.time_distance import time_distance
from ..charts.worst_hours import worst_hours
from ..railway.log import Log
from ..railway.scenario import Scenario
from .days import DayOrder


def chart_worst_hours(
    scenario: Scenario, _order: DayOrder, log: Log, _failure: str | None
) -> Figure:
    return time_distance(scenario, log, *worst_hours(scenario, log), log.last_move_s)

"""Where and when a strategy loses its points, over all the days of a tournament."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.points_lost import losses
from metrotakt.common.units import HOUR_S
from metrotakt.railway.scenario import Scenario
from metrotakt.tournament.play.one_day import DayResult

PointsLost = dict[tuple[str, int], float]
"""The points lost a day, by place and hour."""


def mean_points_lost(
    results: Iterable[DayResult], weights: Mapping[int, float]
) -> dict[tuple[str, str], PointsLost]:
    """The mean points lost, by strategy and scenario. `weights` are by seed."""
    lost: dict[tuple[str, str], PointsLost] = defaultdict(lambda: defaultdict(float))
    for result in results:
        weight = weights.get(result.seed, 0)
        for place, hour, points in result.lost:
            lost[result.strategy, result.scenario][place, hour] += points * weight
    return {key: dict(points) for key, points in lost.items()}


def chart_losses(lost: PointsLost, scenario: Scenario | None) -> Figure:
    """A heat map of the points lost. With no scenario, its places and hours are `lost`'s."""
    lost = dict(sorted(lost.items()))
    if scenario is None:
        found = [hour for _place, hour in lost] or [0]
        return losses(
            lost, [], range(min(found), max(found) + 1), float(HOUR_S), "Points a day", {}
        )
    timetable, stations = scenario.timetable, scenario.railway.stations
    hours = range(int(timetable.start_s // HOUR_S), int(timetable.end_s // HOUR_S) + 1)
    places = list(stations) if scenario.score.per == "station" else []
    return losses(lost, places, hours, float(HOUR_S), "Points a day", stations)

"""Finding the part of a day that is most worth looking at."""

from collections import Counter
from typing import NamedTuple

from metrotakt.railway.log import Log
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.calls import availability_of_day

_RUN_UP_S = 900.0
"""How long before the heaviest losses the window begins."""


class Window(NamedTuple):
    """Some hours of a day, on one line."""

    line: str
    """The line that was furthest from its plan in these hours."""
    from_s: float
    until_s: float


def worst_hours(scenario: Scenario, log: Log, length_s: float = 5400.0) -> Window:
    """A window of `length_s` that begins a little before the day's heaviest losses of points."""
    timetable, interval_s = scenario.timetable, scenario.score.interval_s
    lost = availability_of_day(timetable, log, scenario.score).lost
    lost_by_time: Counter[float] = Counter()
    for (_, interval), points in lost.items():
        lost_by_time[interval * interval_s] += points

    def lost_after(start_s: float) -> int:
        """The points lost in half a window's length from `start_s`."""
        return sum(
            points
            for time_s, points in lost_by_time.items()
            if 0 <= time_s - start_s < length_s / 2
        )

    heaviest_s = max(sorted(lost_by_time), key=lost_after, default=timetable.first_busy_s)
    from_s = max(min(heaviest_s - _RUN_UP_S, timetable.end_s - length_s), timetable.start_s)
    until_s = min(from_s + length_s, timetable.end_s)
    return Window(line_furthest_from_plan(scenario, log, from_s, until_s), from_s, until_s)


def line_furthest_from_plan(scenario: Scenario, log: Log, from_s: float, until_s: float) -> str:
    """The line whose arrivals were earliest or latest in sum, of those planned in a period."""
    deviation_s = dict.fromkeys(lines_of(scenario.railway), 0.0)
    for call, _, _, time_s in log.arrivals:
        if call.arrival_s is not None and from_s <= call.arrival_s <= until_s:
            deviation_s[call.line] += abs(time_s - call.arrival_s)
    return max(deviation_s, key=lambda line: deviation_s[line])

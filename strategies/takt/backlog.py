"""Each station's backlog through the day, and what one more arrival is worth at any time.

The backlog is the number of arrivals that were promised by a time, less those that were made. An
interval loses a point for each step by which the backlog rises in it and stays up through the next.
"""

import numpy as np
from numpy.typing import NDArray

from metrotakt.strategies.interface.courses import Course

Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

_USUAL_STEP_S = 10.0
_MOST_STEPS_IN_AN_INTERVAL = 60
_BEYOND_THE_SERVICE_S = 6 * 3600.0
_ON_TIME_S = 0.5


class Backlog:
    """The arrivals that are made or forecast, against the promised ones, on a grid of times.

    Only differences from the timetable are kept, so a train that is on time costs no work. A time
    between two points of the grid is shared between them.
    """

    def __init__(
        self, stations: int, service_s: tuple[float, float], interval_s: float, choices: int
    ) -> None:
        """`choices` is the number of times, a step apart, for which `worth` prices an arrival."""
        steps = min(max(round(interval_s / _USUAL_STEP_S), 1), _MOST_STEPS_IN_AN_INTERVAL)
        self.step_s = interval_s / steps
        self._interval = steps
        self._choices = choices
        self._window = np.arange(choices + 4 * steps + 1)
        start_s, end_s = service_s
        self._origin_s = start_s - 3 * interval_s
        self._last_s = end_s + _BEYOND_THE_SERVICE_S
        self._last_point = int((self._last_s - self._origin_s) / self.step_s)
        self._points = self._last_point + len(self._window)
        self._changes = np.zeros(stations * self._points)
        """By how much the backlog rises at each point, with one station after another."""
        self._forecasts: dict[str, tuple[_Integers, Floats]] = {}
        """For each train, the changes that its forecast has made."""

    def add(self, station: int, time_s: float, change: float) -> None:
        """Enters a promise with a `change` of 1, or an arrival with -1."""
        time_s = min(max(time_s, self._origin_s), self._last_s)
        point, share = divmod((time_s - self._origin_s) / self.step_s, 1)
        index = station * self._points + int(point)
        self._changes[index] += change * (1 - share)
        self._changes[index + 1] += change * share

    def has_forecast(self, train: str) -> bool:
        return train in self._forecasts

    def withdraw(self, train: str) -> None:
        """Takes a train's forecast out, so that it counts as on time."""
        if forecast := self._forecasts.pop(train, None):
            np.subtract.at(self._changes, *forecast)

    def forecast(self, train: str, course: Course, lateness_s: Floats) -> None:
        """Enters how late a train is to be at each arrival, in place of its earlier forecast."""
        self.withdraw(train)
        is_late = lateness_s > _ON_TIME_S
        planned_s = course.planned_s[is_late]
        if not len(planned_s):
            return
        points = self._as_points(np.concatenate((planned_s, planned_s + lateness_s[is_late])))
        whole = points.astype(np.int64)
        signs = np.repeat((1.0, -1.0), len(planned_s))
        later = signs * (points - whole)
        starts = course.stations[is_late] * self._points
        indexes = whole + np.concatenate((starts, starts))
        forecast = np.concatenate((indexes, indexes + 1)), np.concatenate((signs - later, later))
        self._forecasts[train] = forecast
        np.add.at(self._changes, *forecast)

    def worth(self, stations: _Integers, planned_s: Floats, least_late_s: Floats) -> Floats:
        """The points that each of a train's arrivals saves, compared with never being made.

        There is a row for each arrival, and a column for each lateness from its least on. The
        train must have no forecast.
        """
        interval, choices = self._interval, self._choices
        # The promise is moved to a point, or to be on time would count as partly early.
        promised = self._as_points(planned_s).round()
        points = np.minimum(promised + least_late_s / self.step_s, self._last_point)
        whole = points.astype(np.int64)
        first = np.maximum(whole - 2 * interval, 0)
        backlog = self._changes[(stations * self._points + first)[:, None] + self._window].cumsum(1)
        # So far the arrival counts as on time. This takes it out.
        backlog += self._window >= (promised - first)[:, None]

        # From here on there is a column for each point at which an interval may begin.
        before = backlog[:, : -2 * interval]
        rise = backlog[:, interval:-interval] - before
        rise_by_next = backlog[:, 2 * interval :] - before
        shortfall = np.minimum(rise, rise_by_next)
        lost = np.maximum(shortfall, 0.0)
        saved_in_it = _running_total(lost - np.maximum(shortfall - 1, 0.0))
        saved_in_next = _running_total(lost - np.maximum(np.minimum(rise, rise_by_next - 1), 0.0))

        # An arrival lies in the intervals that began up to one before it, and in the next ones of
        # those that began up to one before that.
        two_before = slice(0, choices + 1)
        one_before = slice(interval, interval + choices + 1)
        at_arrival = slice(2 * interval, 2 * interval + choices + 1)
        saved = saved_in_it[:, at_arrival] - saved_in_it[:, one_before]
        saved += saved_in_next[:, one_before] - saved_in_next[:, two_before]
        share = (points - whole)[:, None]
        worth: Floats = (saved[:, :-1] * (1 - share) + saved[:, 1:] * share) / interval
        return worth

    def _as_points(self, times_s: Floats) -> Floats:
        within_s = np.minimum(np.maximum(times_s, self._origin_s), self._last_s)
        return (within_s - self._origin_s) / self.step_s


def _running_total(rows: Floats) -> Floats:
    """For each column, and one more, the sum of the columns before it."""
    totals = np.zeros((len(rows), rows.shape[1] + 1))
    rows.cumsum(1, out=totals[:, 1:])
    return totals

"""Keeping the backlog up to date with what ATS reports."""

import numpy as np

from metrotakt.strategies.interface.courses import Course
from metrotakt.strategies.interface.traffic import Traffic

from .backlog import Backlog, Floats

FORECAST_S = 2400.0
"""How far ahead a late train's arrivals are forecast."""
_SURVEY_EVERY_S = 15.0
_OVERDUE_S = 5.0
_LATE_S = 20.0
_PESSIMISM = 0.5
"""An overdue train is expected to lose this share of its overdue time on top."""
_FELT_SHARE = 0.2
"""A station is disturbed by an arrival that is later than this share of an interval."""


class Picture:
    """The state of the whole service: every arrival so far, and a forecast for each late train."""

    def __init__(self, traffic: Traffic, choices: int) -> None:
        self._numbers = {code: number for number, code in enumerate(traffic.stations)}
        self.backlog = Backlog(len(self._numbers), traffic.service_s, traffic.interval_s, choices)
        self.felt_s = _FELT_SHARE * traffic.interval_s
        self._disturbed_until_s = np.full(len(self._numbers), -np.inf)
        self._arrivals_read = self._drops_read = 0
        self._surveyed_s = traffic.now_s

    def is_quiet_at(self, station: str, traffic: Traffic) -> bool:
        """Whether no train has lately been late at a station, and none is forecast to be."""
        until_s = self._disturbed_until_s[self._numbers[station]]
        return bool(until_s < traffic.now_s - 2 * traffic.interval_s)

    def update(self, traffic: Traffic) -> None:
        self._read_arrivals(traffic)
        for trip in traffic.dropped_since(self._drops_read):
            self._drops_read += 1
            for station, planned_s in trip.planned_arrivals_s.items():
                self.backlog.add(self._numbers[station], planned_s, 1)
        if traffic.now_s - self._surveyed_s > _SURVEY_EVERY_S:
            self._survey(traffic)

    def forecast(self, train: str, course: Course, late_at_next_stop_s: float) -> None:
        """Enters that a train will be this late at its next stop, and then do its best."""
        lateness_s: Floats = np.maximum(late_at_next_stop_s - course.gain_s, 0.0)
        self.backlog.forecast(train, course, lateness_s)
        if late_at_next_stop_s > self.felt_s:
            is_felt = lateness_s > self.felt_s
            arrivals_s = (course.planned_s + lateness_s)[is_felt]
            np.maximum.at(self._disturbed_until_s, course.stations[is_felt], arrivals_s)

    def _read_arrivals(self, traffic: Traffic) -> None:
        for train, _trip, station, time_s, planned_s in traffic.arrivals_since(self._arrivals_read):
            self.backlog.withdraw(train)
            if planned_s is not None:
                self.backlog.add(self._numbers[station], planned_s, 1)
            self.backlog.add(self._numbers[station], time_s, -1)
        self._arrivals_read = traffic.arrival_count

    def _survey(self, traffic: Traffic) -> None:
        """Makes a new forecast for each train that is held up, and so asks for no orders."""
        self._surveyed_s = traffic.now_s
        for train in traffic.trains:
            lateness_s = traffic.lateness_s(train)
            if lateness_s > _LATE_S:
                overdue_s = traffic.overdue_s(train)
                if overdue_s > _OVERDUE_S or not self.backlog.has_forecast(train):
                    lateness_s += _PESSIMISM * overdue_s
                    self.forecast(train, traffic.course(train, FORECAST_S), lateness_s)

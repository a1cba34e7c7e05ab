"""The platforms, hours and kinds of time on which real and simulated days are compared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError
from metrotakt.common.units import HOUR_S
from metrotakt.observed.days.plan import Plan
from metrotakt.observed.days.reading import ObservedDays
from metrotakt.observed.fitting.estimates import Counts, Mask
from metrotakt.observed.fitting.service import Service

_FEWEST_CALLS_OF_A_TRIP = 4
"""A shorter trip has no run between two inner stations, so its ends are measured too."""
_LEAST_THROUGH_SHARE = 0.25
"""A platform is a terminal's if less than this share of its trains call there in mid-trip."""
_SELDOM_LOGGED = 0.2
"""A line is not in the log if it has under this share of the best one's rows for each call."""
_BUSY_SHARE = 1 / 3
"""An hour is busy if it has this share of the planned calls of the busiest one."""
_LONGEST_HEADWAY = 5.0
"""A planned gap of more than this many of a platform's median gaps is a break in its service."""
_RESOLUTIONS_S = (60, 30, 15, 10, 6, 5, 1)
_ON_THE_GRID = 0.99


@dataclass(frozen=True)
class Coverage:
    """What a log shows of the plan. Masks are by planned call, unless they say otherwise."""

    plan: Plan
    has_arrivals: bool
    has_departures: bool
    resolution_s: float
    """The step in which the log gives its times, or 0 if that is finer than a second."""
    platforms: Counts
    """For each planned call, a number for its station and next stop. It is the link, if any."""
    is_in_log: Mask
    """The calls of lines that the log has, at platforms that it reports."""
    is_measured: Mask
    """Those of them that are not at a terminal."""
    is_due: Mask
    """By real day and call, those that fall in a busy hour which that day's log covers."""
    lines_left_out: list[str]
    platforms_left_out: list[str]

    def as_logged(self, calls: pd.DataFrame) -> pd.DataFrame:
        """A day's calls with only what the log would show, and each one's `platform` and `time_s`.

        `time_s` is the departure or, where there is none, the arrival.
        """
        calls = calls[self.is_in_log[calls.call]]
        if not self.has_arrivals:
            calls = calls.assign(arrival_s=np.nan)
        if not self.has_departures:
            calls = calls.assign(departure_s=np.nan)
        times_s = calls.departure_s.fillna(calls.arrival_s)
        calls = calls.assign(platform=self.platforms[calls.call], time_s=times_s)
        return calls[times_s.notna()]

    def planned_calls(self) -> pd.DataFrame:
        """The timetable, in the form that `as_logged` gives a day."""
        table = self.plan.table
        times = {"arrival_s": table.planned_arrival_s, "departure_s": table.planned_departure_s}
        return self.as_logged(pd.DataFrame({"journey": table.trip, "call": table.index, **times}))

    def hours(self) -> list[tuple[int, int]]:
        """The start and end of each unbroken period of hours that is measured on some day."""
        hours = _planned_hours(self.plan)[self.is_due.any(axis=0)]
        periods: list[tuple[int, int]] = []
        for hour in np.unique(hours).tolist():
            start = hour
            if periods and periods[-1][1] == hour:
                start, _ = periods.pop()
            periods.append((start, hour + 1))
        return periods


def coverage_of(days: ObservedDays) -> Coverage:
    plan, service = days.plan, Service(days)
    table = plan.table
    lines = np.array([trip.line for trip in plan.trips])[table.trip]
    is_of_logged_line = _is_of_logged_line(lines, service)
    is_in_log = is_of_logged_line & service.is_reported
    is_between = _is_between_terminals(plan)
    is_logged = np.array(list(days.logged.values()))[:, table.trip] & is_in_log & is_between
    if not is_logged.any():
        cause = "it covers no whole trip of the timetable between its terminals, so there is "
        raise InputError.at(days.file, f"{cause}nothing to compare; give a log of more hours")
    unreported = table.link[is_of_logged_line & is_between & ~is_in_log & (table.link >= 0)]
    return Coverage(
        plan,
        days.has_arrivals,
        days.has_departures,
        _resolution_s(days.calls),
        np.where(table.link >= 0, table.link, len(plan.links) + table.side),
        is_in_log,
        is_in_log & is_between,
        is_logged & _is_in_busy_hour(plan, is_logged.any(axis=0)),
        list(dict.fromkeys(lines[~is_of_logged_line].tolist())),
        [plan.link_name(link) for link in unreported.unique()],
    )


def _is_of_logged_line(lines: np.ndarray, service: Service) -> Mask:
    shares = pd.Series(service.is_seen.mean(axis=0)).groupby(lines).transform("mean")
    return np.array(shares >= _SELDOM_LOGGED * shares.max())


def _is_between_terminals(plan: Plan) -> Mask:
    """A log's times at a terminal say more about how it is kept than about the trains."""
    table = plan.table
    through_share = (~table.is_first).groupby(table.link).transform("mean")
    is_inner = (table.link >= 0) & (through_share >= _LEAST_THROUGH_SHARE)
    is_of_short_trip = table.groupby("trip").trip.transform("size") < _FEWEST_CALLS_OF_A_TRIP
    return np.array(is_inner | is_of_short_trip)


def _planned_hours(plan: Plan) -> Counts:
    times_s = plan.table.planned_departure_s.fillna(plan.table.planned_arrival_s)
    return np.array(times_s // HOUR_S, int)


def _is_in_busy_hour(plan: Plan, is_logged: Mask) -> Mask:
    calls = pd.Series(is_logged).groupby(_planned_hours(plan)).transform("sum")
    return np.array(calls >= _BUSY_SHARE * calls.max())


def _resolution_s(calls: pd.DataFrame) -> float:
    times_s = pd.concat([calls.arrival_s, calls.departure_s]).dropna()
    for step_s in _RESOLUTIONS_S:
        if (times_s % step_s == 0).mean() >= _ON_THE_GRID:
            return float(step_s)
    return 0.0


def in_periods(coverage: Coverage, calls: pd.DataFrame, real_day: int) -> pd.DataFrame:
    """The calls that fall in the measured hours of one real day, by platform and time.

    A call is placed by the planned call at its platform that is nearest in time, whichever trip
    it belongs to. It gets that one's `period`, which numbers the unbroken periods of measured
    service, and its `headway_s`, which is the mean of the seven planned gaps around it.
    """
    planned = _planned_periods(coverage, coverage.is_due[real_day])
    placed = pd.merge_asof(
        calls.sort_values("time_s"), planned, on="time_s", by="platform", direction="nearest"
    )
    return placed[placed.period.notna()].sort_values(["platform", "time_s"], ignore_index=True)


def _planned_periods(coverage: Coverage, is_due: Mask) -> pd.DataFrame:
    planned = coverage.planned_calls().sort_values(["platform", "time_s"])
    is_counted = pd.Series(is_due[planned.call], planned.index)
    gaps_s = planned.groupby("platform").time_s.diff()
    longest_s = _LONGEST_HEADWAY * gaps_s.groupby(planned.platform).transform("median")
    goes_on = (gaps_s <= longest_s) & is_counted.shift(fill_value=False) & is_counted
    periods = (~goes_on).cumsum()
    around = gaps_s.where(goes_on).groupby(periods).rolling(7, center=True, min_periods=1)
    planned = planned.assign(period=periods.where(is_counted), headway_s=around.mean().droplevel(0))
    return planned[["platform", "time_s", "period", "headway_s"]].sort_values("time_s")

"""Which services of a GTFS feed run on which day."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from metrotakt.common.errors import InputError
from metrotakt.formats.text.dates import Dates

from .archive import FeedFiles
from .cells import Ids
from .records import Repairs

_DAYS_OF_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SATURDAY = _DAYS_OF_WEEK.index("saturday")
_DAYS_LOOKED_AT = 370
"""How far into each service's period the search for a typical day goes."""

# The values of exception_type.
_ADDED = 1
_REMOVED = 2


class _WeeklyService(NamedTuple):
    """A row of calendar.txt."""

    service: str
    first_day: date
    last_day: date
    days_of_week: list[bool]
    """Whether it runs on each day of the week, from Monday."""

    def runs_on(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day and self.days_of_week[day.weekday()]


class Calendar:
    """The days on which the given services run, from calendar.txt and calendar_dates.txt."""

    def __init__(
        self, files: FeedFiles, trips_by_service: Mapping[str, int], repairs: Repairs
    ) -> None:
        if not files.has("calendar") and not files.has("calendar_dates"):
            raise InputError.at(files.path, "it has neither calendar.txt nor calendar_dates.txt")
        self._trips_by_service = trips_by_service
        services = Ids(trips_by_service, repairs)
        self._weekly = _read_weekly(files, services)
        self._exceptions = _read_exceptions(files, services)
        self.services = {weekly.service for weekly in self._weekly}.union(
            *self._exceptions.values()
        )
        """The services that either file lists."""

    def services_on(self, day: date) -> frozenset[str]:
        is_running = {weekly.service: True for weekly in self._weekly if weekly.runs_on(day)}
        is_running |= self._exceptions.get(day, {})
        return frozenset(service for service in is_running if is_running[service])

    def typical_day(self) -> date | None:
        """The first weekday that has the commonest timetable, or None if nothing ever runs.

        Days with under half the trips of the busiest do not count. Weekends count only if nothing
        runs on any weekday.
        """
        timetables = self._services_by_day()
        if not timetables:
            return None
        weekdays = [day for day in timetables if day.weekday() < _SATURDAY]
        days = weekdays or list(timetables)
        distinct = {timetables[day] for day in days}
        trips = {services: self._trip_count(services) for services in distinct}
        most_trips = max(trips.values())
        counts = Counter(
            timetables[day] for day in days if 2 * trips[timetables[day]] >= most_trips
        )
        commonest, _ = counts.most_common(1)[0]
        return next(day for day in days if timetables[day] == commonest)

    def trips_by_day(self) -> dict[date, int]:
        """The number of trips on each day that has any, in order of date."""
        return {day: self._trip_count(its) for day, its in self._services_by_day().items()}

    def _services_by_day(self) -> dict[date, frozenset[str]]:
        """The services of each day that has any, in order of date."""
        days = set(self._exceptions)
        for first, last in {(weekly.first_day, weekly.last_day) for weekly in self._weekly}:
            count = min((last - first).days + 1, _DAYS_LOOKED_AT)
            days.update(first + timedelta(offset) for offset in range(count))
        return {day: services for day in sorted(days) if (services := self.services_on(day))}

    def _trip_count(self, services: frozenset[str]) -> int:
        return sum(self._trips_by_service[service] for service in services)


def _read_weekly(files: FeedFiles, services: Ids) -> list[_WeeklyService]:
    columns = ("service_id", *_DAYS_OF_WEEK, "start_date", "end_date")
    rows = files.rows("calendar", columns, only=("service_id", services), may_lack=True)
    dates = Dates(rows, ("start_date", "end_date"))
    return [
        _WeeklyService(
            service,
            dates.required_day(row, "start_date"),
            dates.required_day(row, "end_date"),
            [row.flag(day) for day in _DAYS_OF_WEEK],
        )
        for service, its_rows in services.group(rows, "service_id").items()
        for row in its_rows
    ]


def _read_exceptions(files: FeedFiles, services: Ids) -> dict[date, dict[str, bool]]:
    """For each date, the services that are added (True) or removed (False) on it."""
    columns = ("service_id", "date", "exception_type")
    rows = files.rows("calendar_dates", columns, only=("service_id", services), may_lack=True)
    dates = Dates(rows, ("date",))
    exceptions: dict[date, dict[str, bool]] = defaultdict(dict)
    for service, its_rows in services.group(rows, "service_id").items():
        for row in its_rows:
            kind = row.number("exception_type")
            if kind not in (_ADDED, _REMOVED):
                cause = "must be 1, to add a service, or 2, to remove it"
                raise row.error("exception_type", cause)
            exceptions[dates.required_day(row, "date")][service] = kind == _ADDED
    return exceptions

"""One day of a GTFS feed's rail routes, as the feed gives it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import available_timezones

from metrotakt.common.errors import InputError, some_of
from metrotakt.formats.scenario.read_plan import MAX_PLANNED_TRIPS
from metrotakt.formats.text.csv_tables import Row
from metrotakt.formats.text.files import warn_at

from .archive import FeedFiles
from .calendar import Calendar
from .cells import Ids, optional_text, plain_name, source_of
from .day_before import early_trips
from .places import Stops, read_shapes
from .records import Feed, Repairs, Route, Transfers, Trip
from .routes import is_replacement_bus, read_trips_of_routes
from .times import passes_midnight, read_call_rows, read_window_rows, stop_times_of, window_of

MAX_CALLS = 1_000_000
_TIMED_CONNECTION = 1
_SAME_TRAIN = (4, 5)
"""The values of transfer_type that link two trips, whether or not passengers may stay on board."""

_Listed = Mapping[str, tuple[Row, Route]]
"""Rows of trips.txt by their ID, each with its route."""


def read_feed(path: Path, day: date | None, wanted_routes: Sequence[str]) -> Feed:
    """Reads the trips of a day, or of a typical weekday if `day` is None.

    `wanted_routes` gives routes by ID or by name. If it is empty, all rail routes are read.
    """
    repairs: Repairs = defaultdict(list)
    with closing(FeedFiles(path)) as files:
        listed = read_trips_of_routes(files, wanted_routes, repairs)
        calendar = _calendar_of(files, listed, repairs)
        day = day or calendar.typical_day()
        if day is None or not calendar.services_on(day):
            raise _no_trips_error(path, day, calendar.typical_day())
        running = _trains_on(day, listed, calendar, repairs)
        if not running:
            raise InputError.at(files.name_of("trips"), f"only replacement buses run on {day}")
        day_before = day - timedelta(1) if day > date.min else day
        ran_before = _trains_on(day_before, listed, calendar, defaultdict(list))
        trips = _TripReader(files, {**ran_before, **running}, repairs).day(running, ran_before)
        if not trips:
            raise InputError.at(files.name_of("stop_times"), f"no trip of {day} has two stops")
        needed_shapes = {
            trip.shape
            for trip in trips
            if trip.shape and any(time.distance is None for time in trip.times)
        }
        name, timezone = agency_of(files)
        shapes = read_shapes(files, needed_shapes, repairs)
        transfers = _transfers(files, Ids((trip.id for trip in trips), repairs))
        return Feed(name, day, trips, shapes, timezone, transfers, repairs)


def _calendar_of(files: FeedFiles, listed: _Listed, repairs: Repairs) -> Calendar:
    """The days on which the trips run. Warns of trips whose service it does not have."""
    rows = [row for row, _ in listed.values()]
    calendar = Calendar(files, Counter(row.text("service_id") for row in rows), repairs)
    if never := [row for row in rows if row.text("service_id") not in calendar.services]:
        services = some_of(row.text("service_id") for row in never)
        cause = f"{len(never)} trips never run, as the calendar lacks their service_id: {services}"
        warn_at(source_of(never[0]), cause)
    return calendar


def _no_trips_error(path: Path, day: date | None, typical_day: date | None) -> InputError:
    if typical_day:
        advice = f"a day with trips is {typical_day}"
    else:
        advice = "check service_id in the calendar"
    return InputError.at(path, f"no trip of these routes runs on {day or 'any day'}; {advice}")


def _trains_on(day: date, listed: _Listed, calendar: Calendar, repairs: Repairs) -> _Listed:
    """The trips of a day, without the replacement buses."""
    services = calendar.services_on(day)
    trains = {}
    for name, (row, route) in listed.items():
        if row.text("service_id") not in services:
            continue
        if is_replacement_bus(row, route):
            repairs["Trips of replacement buses are left out"].append(name)
        else:
            trains[name] = row, route
    return trains


class _TripReader:
    """Gives rows of trips.txt their stops and times."""

    def __init__(self, files: FeedFiles, listed: _Listed, repairs: Repairs) -> None:
        self._path = files.path
        self._listed = listed
        self._repairs = repairs
        ids = Ids(listed, repairs)
        self._window_rows = read_window_rows(files, ids)
        self._call_rows = read_call_rows(files, ids)
        self._stops = Stops(files, repairs)

    def day(self, running: Collection[str], ran_before: Collection[str]) -> list[Trip]:
        """The trips of a day, with those of the day before that run among them."""
        trips = self._trips(running)
        read = {trip.id for trip in trips}
        if left_out := [name for name in running if name not in read]:
            first_row, _ = self._listed[left_out[0]]
            cause = f"{len(left_out)} trips with no runs or under two stops are left out"
            warn_at(source_of(first_row), f"{cause}: {some_of(left_out)}")
        late = [
            name
            for name in ran_before
            if passes_midnight(self._call_rows.get(name, ()), self._window_rows.get(name, ()))
        ]
        if trips and late:
            trips += early_trips(self._trips(late), trips, self._repairs)
        return trips

    def _trips(self, names: Collection[str]) -> list[Trip]:
        """Those of these trips that can run. Raises an error as soon as they are too many."""
        trips = []
        runs = calls = 0
        for name in names:
            call_rows = self._call_rows.get(name, [])
            windows = [window_of(row, self._repairs) for row in self._window_rows.get(name, ())]
            its_runs = sum(window.runs for window in windows) if windows else 1
            if len(call_rows) < 2 or not its_runs:
                continue
            runs += its_runs
            calls += its_runs * len(call_rows)
            self._require_at_most(MAX_PLANNED_TRIPS, runs, "trips")
            self._require_at_most(MAX_CALLS, calls, "calls")
            starts_s = {start_s for window in windows for start_s in window.starts_s()}
            row, route = self._listed[name]
            trip = Trip(
                name,
                route,
                optional_text(row, "block_id"),
                optional_text(row, "shape_id"),
                tuple(stop_times_of(call_rows, self._stops)),
                tuple(sorted(starts_s)),
                source_of(call_rows[0]),
            )
            trips.append(trip)
        return trips

    def _require_at_most(self, limit: int, count: int, what: str) -> None:
        if count > limit:
            cause = f"the day has over {limit:,} {what}; choose fewer with --route"
            raise InputError.at(self._path, cause)


def agency_of(files: FeedFiles) -> tuple[str, str | None]:
    """The operator's name, if the feed has only one, and the time zone of its clock times."""
    agencies = files.rows("agency", ("agency_name",), optional=("agency_timezone",), may_lack=True)
    name = plain_name(agencies[0].text("agency_name")) if len(agencies) == 1 else ""
    zone = optional_text(agencies[0], "agency_timezone") if agencies else ""
    if zone and zone not in available_timezones():
        warn_at(source_of(agencies[0]), f"the time zone {zone[:40]!r} is unknown, and is left out")
        zone = ""
    return name, zone or None


def _transfers(files: FeedFiles, trips: Ids) -> Transfers:
    """The links between these trips. A transfers.txt that cannot be read gets only a warning."""
    try:
        rows = files.rows(
            "transfers", ("transfer_type",), optional=("from_trip_id", "to_trip_id"), may_lack=True
        )
        kinds = [row.number("transfer_type") for row in rows]
    except InputError as error:
        warn_at(str(error), "so the file is left out")
        return Transfers([], 0)
    same_train = []
    for row, kind in zip(rows, kinds, strict=True):
        if kind in _SAME_TRAIN:
            first, second = (trips.find(row.text(f"{end}_trip_id")) for end in ("from", "to"))
            if first and second:
                same_train.append((first, second))
    return Transfers(same_train, kinds.count(_TIMED_CONNECTION))

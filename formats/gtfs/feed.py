"""One day of a GTFS feed's rail routes, as the feed gives it."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import lru_cache
from math import ceil
from pathlib import Path
from typing import Literal, NamedTuple
from zoneinfo import available_timezones

from metrotakt.common.errors import InputError, InputWarning, unknown
from metrotakt.common.units import parse_clock
from metrotakt.formats.scenario.read_plan import MAX_PLANNED_TRIPS
from metrotakt.formats.scenario.schema import LATEST_TIME_S, SHORTEST_HEADWAY_S
from metrotakt.formats.text.csv_tables import Row

from .archive import FeedFiles
from .calendar import Calendar

Mode = Literal["tram", "metro", "rail"]
Position = tuple[float, float]
"""Latitude and longitude."""

MAX_CALLS = 1_000_000
_ROUTE_TYPES: dict[Mode, Collection[int]] = {
    "tram": (0, 5, 7, *range(900, 1000), 1400),
    "metro": (1, 12, *range(400, 700)),
    "rail": (2, *range(100, 200), 300),
}
"""The values of route_type, basic and extended, that belong to each mode."""
_NOT_AVAILABLE = "1"
"""The pickup_type or drop_off_type of a stop where passengers may not board or alight."""
_LONGEST_NAME = 60
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_cached_parse_clock = lru_cache(maxsize=100_000)(parse_clock)


class Stop(NamedTuple):
    """A row of stops.txt. `parent` is the ID of its parent station, or empty if it has none."""

    id: str
    name: str
    position: Position
    parent: str
    parent_name: str


class Route(NamedTuple):
    """A row of routes.txt: a line as passengers know it."""

    id: str
    name: str
    mode: Mode
    colour: str | None


class StopTime(NamedTuple):
    """A row of stop_times.txt. Its times are None if the feed leaves them to be interpolated."""

    stop: Stop
    arrival_s: float | None
    departure_s: float | None
    distance: float | None
    """How far along the trip's shape the stop is, in whatever unit the feed uses."""
    is_served: bool
    """Whether passengers may board or alight. A trip's first and last stops always count."""


class Trip(NamedTuple):
    """A row of trips.txt, with its stop times. `block` and `shape` are its IDs for those."""

    id: str
    route: Route
    block: str
    shape: str
    times: tuple[StopTime, ...]
    starts_s: tuple[float, ...]
    """When each of its runs starts, from frequencies.txt. Empty if it runs once, at `times`."""


class Feed(NamedTuple):
    """The trips of one day, and the shapes of those whose stop times lack a distance."""

    name: str
    day: date
    trips: list[Trip]
    shapes: dict[str, list[Position]]
    timezone: str | None


def read_feed(path: Path, day: date | None, wanted_routes: Sequence[str]) -> Feed:
    """Reads the trips of a day, or of a typical weekday if `day` is None.

    `wanted_routes` gives routes by ID or by name. If it is empty, all rail routes are read.
    """
    with closing(FeedFiles(path)) as files:
        routes = _routes(files, wanted_routes)
        columns = ("route_id", "service_id", "trip_id")
        listed = _unique(files.rows("trips", columns, only=("route_id", routes)), "trip_id")
        calendar = Calendar(files, Counter(row.text("service_id") for row in listed.values()))
        day = day or calendar.typical_day()
        services = calendar.services_on(day) if day else frozenset()
        if day is None or not services:
            raise _no_trips_error(path, day, calendar.typical_day())
        running = {name: row for name, row in listed.items() if row.text("service_id") in services}
        trips = _trips(files, running, routes)
        if not trips:
            raise InputError.at(files.name_of("stop_times"), f"no trip of {day} has two stops")
        if sum(len(trip.times) * max(len(trip.starts_s), 1) for trip in trips) > MAX_CALLS:
            raise _too_many(path, MAX_CALLS, "calls")
        agencies = files.rows("agency", ("agency_name",), may_lack=True)
        name = plain_name(agencies[0].text("agency_name")) if len(agencies) == 1 else ""
        needed_shapes = {
            trip.shape
            for trip in trips
            if trip.shape and any(time.distance is None for time in trip.times)
        }
        zone = agencies[0].text("agency_timezone") if agencies else ""
        timezone = zone if zone in available_timezones() else None
        return Feed(name, day, trips, _shapes(files, needed_shapes), timezone)


def _no_trips_error(path: Path, day: date | None, typical_day: date | None) -> InputError:
    if typical_day:
        advice = f"a day with trips is {typical_day}"
    else:
        advice = "check service_id in the calendar"
    return InputError.at(path, f"no trip of these routes runs on {day or 'any day'}; {advice}")


def _trips(files: FeedFiles, rows: dict[str, Row], routes: dict[str, Route]) -> list[Trip]:
    """The trips of these rows of trips.txt. Those that cannot run are left out, with a warning."""
    starts_s = _starts(files, rows)
    times = _stop_times(files, rows)
    trips = []
    for name, row in rows.items():
        has_no_runs = name in starts_s and not starts_s[name]
        if name not in times or has_no_runs:
            continue
        route = routes[row.text("route_id")]
        block, shape = row.text("block_id"), row.text("shape_id")
        trips.append(Trip(name, route, block, shape, times[name], starts_s.get(name, ())))
    if left_out := len(rows) - len(trips):
        cause = f"{left_out} trips with no runs or under two stops are left out"
        _warn(files.name_of("trips"), cause)
    return trips


def plain_name(text: str) -> str:
    """A name from a feed, without control characters and cut to a length that can be shown."""
    return _CONTROL_CHARACTERS.sub(" ", text).strip()[:_LONGEST_NAME].strip()


def _warn(file: str, cause: str) -> None:
    warnings.warn(f"{file}: {cause}", InputWarning, stacklevel=2)


def _too_many(path: object, limit: int, what: str) -> InputError:
    return InputError.at(path, f"the day has over {limit:,} {what}; choose fewer with --route")


def _unique(rows: Iterable[Row], *key: str) -> dict[str, Row]:
    """The first row for each value of the key columns. Warns if a later one differs from it."""
    found: dict[str, Row] = {}
    differing = []
    for row in rows:
        first = found.setdefault("\n".join(row.text(column, required=True) for column in key), row)
        if first is not row and first.cells != row.cells:
            differing.append(row)
    if differing:
        cause = f"{len(differing)} rows repeat an earlier {' and '.join(key)}; the earlier is used"
        _warn(f"{differing[0].file}, line {differing[0].line}", cause)
    return found


def _routes(files: FeedFiles, wanted: Sequence[str]) -> dict[str, Route]:
    """The wanted routes by ID, or all rail routes if none is named."""
    rows = _unique(files.rows("routes", ("route_id", "route_type")), "route_id")
    chosen = _route_ids(wanted, rows, files.name_of("routes"))
    routes = {}
    for route_id, row in rows.items():
        mode = _mode_of(row)
        is_included = route_id in chosen if wanted else mode is not None
        if not is_included:
            continue
        if mode is None:
            _warn(row.file, f"route {route_id} is not rail, and is run as a tramway")
            mode = "tram"
        name = row.text("route_short_name") or row.text("route_long_name") or route_id
        routes[route_id] = Route(route_id, plain_name(name), mode, _colour_of(row))
    if not routes:
        raise InputError.at(files.name_of("routes"), "no route is a tram, metro or railway")
    return routes


def _route_ids(wanted: Sequence[str], rows: dict[str, Row], file: str) -> set[str]:
    """The IDs of the routes that are given by ID, short name or long name. An ID wins."""
    ids_by_name = defaultdict(list)
    for route_id, row in rows.items():
        for column in ("route_id", "route_short_name", "route_long_name"):
            if name := row.text(column):
                ids_by_name[name].append(route_id)
    chosen = set()
    for name in wanted:
        if name in rows:
            chosen.add(name)
        elif name in ids_by_name:
            chosen.update(ids_by_name[name])
        else:
            raise InputError.at(file, unknown("route", name, ids_by_name))
    return chosen


def _mode_of(route: Row) -> Mode | None:
    route_type = route.number("route_type")
    return next((mode for mode, types in _ROUTE_TYPES.items() if route_type in types), None)


def _colour_of(route: Row) -> str | None:
    match = re.fullmatch("#?([0-9a-fA-F]{6})", route.text("route_color"))
    return f"#{match[1]}" if match else None


def _time_s(row: Row, column: str, *, required: bool = False) -> float | None:
    text = row.text(column, required=required)
    try:
        time_s = _cached_parse_clock(text) if text else None
    except ValueError as error:
        raise row.error(column, str(error)) from None
    if time_s and time_s > LATEST_TIME_S:
        raise row.error(column, f"it is past the limit of {LATEST_TIME_S // 3600}:00")
    return time_s


def _starts(files: FeedFiles, trips: Collection[str]) -> dict[str, tuple[float, ...]]:
    """The start of each run of the trips in frequencies.txt. No run starts at a row's end_time."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    rows = files.rows("frequencies", columns, only=("trip_id", trips), may_lack=True)
    starts_s: dict[str, set[float]] = defaultdict(set)
    runs = len(trips) - len({row.text("trip_id") for row in rows})  # Each other trip runs once.
    for row in _unique(rows, "trip_id", "start_time").values():
        from_s = _time_s(row, "start_time", required=True) or 0.0
        until_s = _time_s(row, "end_time", required=True) or 0.0
        headway_s = row.number("headway_secs")
        if headway_s is None or headway_s < SHORTEST_HEADWAY_S:
            raise row.error("headway_secs", f"must be {SHORTEST_HEADWAY_S} or more")
        if until_s < from_s:
            raise row.error("end_time", "it is before the start; write 01:00 at night as 25:00")
        count = ceil((until_s - from_s) / headway_s)
        runs += count
        if runs > MAX_PLANNED_TRIPS:
            break
        starts_s[row.text("trip_id")].update(from_s + n * headway_s for n in range(count))
    if runs > MAX_PLANNED_TRIPS:
        raise _too_many(files.path, MAX_PLANNED_TRIPS, "trips")
    return {trip: tuple(sorted(times_s)) for trip, times_s in starts_s.items()}


def _in_order(rows: Iterable[Row], owner: str, sequence: str) -> dict[str, list[Row]]:
    """The rows grouped by the column `owner`, each group sorted by the column `sequence`."""
    groups = defaultdict(list)
    for row in _unique(rows, owner, sequence).values():
        groups[row.text(owner)].append(row)
    return {
        name: sorted(group, key=lambda row: row.number(sequence) or 0)
        for name, group in groups.items()
    }


def _stop_times(files: FeedFiles, trips: Collection[str]) -> dict[str, tuple[StopTime, ...]]:
    """The stop times of each of these trips that has two or more."""
    columns = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")
    rows = files.rows(
        "stop_times", columns, numeric=("shape_dist_traveled",), only=("trip_id", trips)
    )
    stops = _stops(files, {row.text("stop_id"): row for row in rows})
    return {
        trip: tuple(_times(trip_rows, stops))
        for trip, trip_rows in _in_order(rows, "trip_id", "stop_sequence").items()
        if len(trip_rows) > 1
    }


def _times(rows: Sequence[Row], stops: dict[str, Stop]) -> Iterator[StopTime]:
    """The stop times in one trip's rows. If a row has only one time, it serves as both."""
    for row in rows:
        arrival_s, departure_s = _time_s(row, "arrival_time"), _time_s(row, "departure_time")
        is_end = row is rows[0] or row is rows[-1]
        if is_end and arrival_s is None and departure_s is None:
            raise row.error("arrival_time", "the first and last stops of a trip need times")
        is_passed = row.text("pickup_type") == row.text("drop_off_type") == _NOT_AVAILABLE
        yield StopTime(
            stops[row.text("stop_id")],
            departure_s if arrival_s is None else arrival_s,
            arrival_s if departure_s is None else departure_s,
            row.number("shape_dist_traveled"),
            is_end or not is_passed,
        )


def _stops(files: FeedFiles, used: dict[str, Row]) -> dict[str, Stop]:
    """The stops in use, by ID. `used` gives a row of stop_times.txt for each, to name in errors."""
    place = ("stop_lat", "stop_lon")
    rows = _unique(files.rows("stops", ("stop_id", *place), numeric=place), "stop_id")
    stops = {}
    for name, stop_time in used.items():
        if name not in rows:
            raise stop_time.error("stop_id", unknown("stop", name, rows))
        row = rows[name]
        parent = rows.get(row.text("parent_station"), row)
        stops[name] = Stop(
            name,
            plain_name(row.text("stop_name") or parent.text("stop_name") or name),
            _position(row if row.text("stop_lat") else parent, *place),
            row.text("parent_station"),
            plain_name(parent.text("stop_name") or name),
        )
    return stops


def _position(row: Row, latitude: str, longitude: str) -> Position:
    def degrees(column: str, most: int) -> float:
        value = row.number(column)
        if value is None or abs(value) > most:
            raise row.error(column, f"must be degrees, from -{most} to {most}")
        return value

    return degrees(latitude, 90), degrees(longitude, 180)


def _shapes(files: FeedFiles, wanted: Collection[str]) -> dict[str, list[Position]]:
    if not wanted:
        return {}
    place = ("shape_pt_lat", "shape_pt_lon")
    columns = ("shape_id", *place, "shape_pt_sequence")
    rows = files.rows("shapes", columns, numeric=place, only=("shape_id", wanted), may_lack=True)
    shapes = _in_order(rows, "shape_id", "shape_pt_sequence")
    return {name: [_position(row, *place) for row in points] for name, points in shapes.items()}

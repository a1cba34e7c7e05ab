"""When the trips of a GTFS feed run, from stop_times.txt and frequencies.txt."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from metrotakt.common.units import DAY_S, parse_clock
from metrotakt.formats.scenario.schema.values import LATEST_TIME_S, SHORTEST_HEADWAY_S
from metrotakt.formats.text.csv_tables import Row

from .archive import FeedFiles
from .cells import Ids, in_sequence, optional_text, unique
from .places import Stops
from .records import Repairs, StopTime

_NOT_AVAILABLE = 1
"""The pickup_type or drop_off_type of a stop where passengers may not board or alight."""
_END_OF_NIGHT_S = 6 * 3600
_TIME_COLUMNS = ("arrival_time", "departure_time")
_cached_parse_clock = lru_cache(maxsize=100_000)(parse_clock)


class Window(NamedTuple):
    """A row of frequencies.txt. No run starts at its end time."""

    from_s: float
    headway_s: float
    runs: int

    def starts_s(self) -> Iterator[float]:
        return (self.from_s + number * self.headway_s for number in range(self.runs))


def read_call_rows(files: FeedFiles, trips: Ids) -> dict[str, list[Row]]:
    """The rows of stop_times.txt for each of these trips, in order."""
    columns = ("trip_id", *_TIME_COLUMNS, "stop_id", "stop_sequence")
    rows = files.rows(
        "stop_times",
        columns,
        optional=("pickup_type", "drop_off_type"),
        numeric=("shape_dist_traveled",),
        only=("trip_id", trips),
    )
    return in_sequence(rows, trips, "trip_id", "stop_sequence")


def read_window_rows(files: FeedFiles, trips: Ids) -> dict[str, list[Row]]:
    """The rows of frequencies.txt for each of these trips that has any."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    rows = files.rows("frequencies", columns, only=("trip_id", trips), may_lack=True)
    return trips.group(unique(rows, "trip_id", "start_time").values(), "trip_id")


def passes_midnight(call_rows: Sequence[Row], window_rows: Sequence[Row]) -> bool:
    """Whether a trip has a time past 24:00. One that cannot be read does not count."""
    cells = [row.text("end_time") for row in window_rows]
    cells += [row.text(column) for row in call_rows[-1:] for column in _TIME_COLUMNS]
    for text in cells:
        with suppress(ValueError):
            if _cached_parse_clock(text) > DAY_S:
                return True
    return False


def stop_times_of(rows: Sequence[Row], stops: Stops) -> Iterator[StopTime]:
    """The stop times in one trip's rows. If a row has only one time, it serves as both."""
    for row in rows:
        arrival_s, departure_s = _time_s(row, "arrival_time"), _time_s(row, "departure_time")
        is_end = row is rows[0] or row is rows[-1]
        if is_end and arrival_s is None and departure_s is None:
            raise row.error("arrival_time", "the first and last stops of a trip need times")
        yield StopTime(
            stops.of(row),
            departure_s if arrival_s is None else arrival_s,
            arrival_s if departure_s is None else departure_s,
            row.number("shape_dist_traveled"),
            can_board=row.number("pickup_type") != _NOT_AVAILABLE,
            can_alight=row.number("drop_off_type") != _NOT_AVAILABLE,
        )


def window_of(row: Row, repairs: Repairs) -> Window:
    """A row of frequencies.txt. One that runs from 23:00 to 01:00 is taken to end at 25:00."""
    row.require("start_time")
    row.require("end_time")
    from_s, until_s = _time_s(row, "start_time") or 0.0, _time_s(row, "end_time") or 0.0
    headway_s = row.number("headway_secs")
    if headway_s is None or headway_s < SHORTEST_HEADWAY_S:
        raise row.error("headway_secs", f"must be {SHORTEST_HEADWAY_S} or more")
    if until_s < from_s:
        ends_in_the_night = until_s <= _END_OF_NIGHT_S < from_s < until_s + DAY_S
        if not ends_in_the_night:
            raise row.error("end_time", "it is before the start; write 01:00 at night as 25:00")
        until_s += DAY_S
        repair = "A frequency that ends before it starts is taken to end after midnight"
        repairs[repair].append(f"{row.text('trip_id')} at line {row.line} of frequencies.txt")
    return Window(from_s, headway_s, ceil((until_s - from_s) / headway_s))


def _time_s(row: Row, column: str) -> float | None:
    text = optional_text(row, column)
    try:
        time_s = _cached_parse_clock(text) if text else None
    except ValueError as error:
        raise row.error(column, str(error)) from None
    if time_s and time_s > LATEST_TIME_S:
        raise row.error(column, f"it is past the limit of {LATEST_TIME_S // 3600}:00")
    return time_s

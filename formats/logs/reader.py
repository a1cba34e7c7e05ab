"""From the files of a log to one table of calls."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import nan
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S
from metrotakt.railway.network.railway import Station

from . import checks
from .cells import Cells, Numbers, warn
from .clocks import first_given, require_one_clock, service_seconds, wall_s
from .codes import codes_in, stations_in, warn_of_split_stations
from .days import (
    DayOf,
    Days,
    column_of_dates,
    date_reader,
    dated_days,
    days_in_column,
    days_of_files,
    days_of_times,
)
from .headings import TIME_ROLES, check_roles
from .limits import THREADS
from .tables import read_cells
from .times import TimeColumn, Times
from .units import settle_units
from .zones import time_zone

_FURTHEST_FROM_ITS_DAY_S = 3 * DAY_S


@dataclass(frozen=True)
class CallLog:
    """The calls in a log of one day or many."""

    calls: pd.DataFrame
    """A row for each call, in the order of the files.

    `day`, `trip`, `station`, `stop` and `platform` are categorical, and empty where the log has no
    such column. `stop` is the log's own word for the station. `planned_arrival_s`, `arrival_s`,
    `planned_departure_s` and `departure_s` count from midnight on the service day, and are NaN
    where the log has none.
    """
    files: tuple[str, ...]
    """The files and sheets that were read."""
    is_local: bool
    """False if the times are UTC's, because the log has no other and no time zone was given."""


def read_log(
    paths: Iterable[Path],
    *,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    stations: Mapping[str, Station] | None = None,
) -> CallLog:
    """Reads a log. It warns of whatever it had to assume, mend or leave out.

    Args:
        paths: Its files, or folders of them.
        columns: The headings of the columns that play some roles. An empty one means none.
        timezone: The name of the railway's time zone.
        stations: A scenario's stations. If they are given, each call gets the code of one, and
            calls elsewhere are left out.
    """
    columns = columns or {}
    check_roles(columns)
    zone = time_zone(timezone) if timezone else None
    cells = read_cells(paths, columns)
    days, seconds, is_local = _days_and_seconds(cells, columns, zone)
    stops = codes_in(cells, "station", required=True)
    calls = pd.DataFrame(
        {
            "day": days.names,
            "trip": codes_in(cells, "trip"),
            "station": stations_in(cells, stations) if stations else stops,
            "stop": stops,
            "platform": codes_in(cells, "platform"),
        }
    )
    for role in ("planned_arrival", "arrival", "planned_departure", "departure"):
        calls[f"{role}_s"] = seconds.pop(role, nan)
    if not stations:
        warn_of_split_stations(cells, stops)
    return CallLog(_checked(cells, calls), tuple(part.file for part in cells.parts), is_local)


def _checked(cells: Cells, calls: pd.DataFrame) -> pd.DataFrame:
    checks.apply_schedule_relationship(cells, calls)
    has_arrivals = (calls.arrival_s - calls.planned_arrival_s).notna().any()
    checks.check_against_plan(cells, calls, "arrival" if has_arrivals else "departure")
    is_left_out = checks.repeated_rows(cells, calls) | calls.station.isna()
    is_left_out |= checks.calls_of_other_lines(cells, calls)
    if "departure" in cells:
        checks.clear_calls_not_made(cells, calls)
    return calls[~is_left_out].reset_index(drop=True) if is_left_out.any() else calls


def _days_and_seconds(
    cells: Cells, chosen: Mapping[str, str], zone: ZoneInfo | None
) -> tuple[Days, dict[str, Numbers], bool]:
    """Each row's service day, its times in seconds from that midnight, and whether it is local."""
    roles = [role for role in TIME_ROLES if role in cells]
    with ThreadPoolExecutor(THREADS) as pool:
        columns = dict(zip(roles, pool.map(partial(TimeColumn, cells), roles), strict=True))
    dates = {role: column.dates for role, column in columns.items()}
    date_role = "date" if "date" in cells else None
    if date_role:
        dates[date_role] = cells.column(date_role).texts.to_pylist()
    day_of = date_reader(cells, dates)
    times = _read_times(cells, columns, day_of, chosen)
    if zone is None:
        require_one_clock(cells, times)
    offsets_s = [column.offset_s[column.is_zoned] for column in times.values()]
    is_local = zone is not None or not any(map(len, offsets_s)) or any(map(np.any, offsets_s))
    walls_s = {role: wall_s(column, zone) for role, column in times.items()}
    dated_s = first_given(walls_s.values())
    has_time = np.any([column.is_given for column in times.values()], axis=0)
    needs_dates = bool((has_time & np.isnan(dated_s)).any())
    if needs_dates and "date" not in chosen:
        date_role = column_of_dates(cells)
        if date_role and date_role != "date":
            day_of = date_reader(cells, {date_role: cells.column(date_role).texts.to_pylist()})
    if not has_time.all():  # Such a row counts for nothing, whichever day it is put on.
        dated_s = np.where(has_time, dated_s, pd.Series(dated_s).ffill().bfill())
    days = _days(cells, date_role, day_of, dated_s, needs_dates=needs_dates, is_local=is_local)
    return days, service_seconds(cells, times, walls_s, days, zone), is_local


def _read_times(
    cells: Cells, columns: dict[str, TimeColumn], day_of: DayOf, chosen: Mapping[str, str]
) -> dict[str, Times]:
    """The times of each role. Beside arrivals, unreadable departures are only warned of."""
    times = {}
    for role in list(columns):
        try:
            times[role] = columns.pop(role).times(day_of)
        except InputError as error:
            if "departure" not in role or role in chosen or "arrival" not in cells:
                raise
            warn(f"{error}; the column was passed over")
    settle_units(cells, times)
    return times


def _days(
    cells: Cells,
    role: str | None,
    day_of: DayOf,
    dated_s: Numbers,
    *,
    needs_dates: bool,
    is_local: bool,
) -> Days:
    """The days that the column with this role gives, or else the times, or else the files."""
    has_column = role is not None and any(cells.column(role).texts.to_pylist())
    if np.isnan(dated_s).all():
        return days_in_column(cells, role, day_of) if role and has_column else days_of_files(cells)
    if role and has_column:
        numbers = cells.column(role).numbers(day_of)
        is_off = np.isnan(numbers) | (abs(dated_s - numbers * DAY_S) > _FURTHEST_FROM_ITS_DAY_S)
        if not np.isnan(numbers).any() and 2 * is_off.sum() < (~np.isnan(dated_s)).sum():
            return dated_days(cells, numbers)
        is_date = not np.isnan(numbers[is_off.argmax()])
        cause = f"{cells.text(is_off, role)!r} is not {'near its times' if is_date else 'a date'}"
        if needs_dates:
            raise cells.error(is_off, role, cause)
        warn(cells.error(is_off, role, f"{cause}, so the days were told from the times"))
    return days_of_times(cells, dated_s, is_local=is_local)

"""The service day of each row of a log: from its date, its times or the name of its file."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from functools import cache
from math import nan
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S, HOUR_S
from metrotakt.formats.text.csv_tables import MISSING
from metrotakt.formats.text.dates import has_day_first, parse_date

from .cells import Cells, Numbers, warn
from .columns import is_date, is_heading_of_days
from .limits import MAX_DAYS, over_limit
from .times import UNIX_DAY_ZERO

UNDATED = "undated"
"""The name of the day of a single file that gives no date."""

_DATE_IN_A_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")
_NIGHT_ENDS_S = 6 * HOUR_S
_SHORTEST_NIGHT_S = HOUR_S
"""A railway whose trains never pause for so long runs round the clock."""
_LONGEST_PAUSE_S = 8 * HOUR_S
"""The times of a file that holds a single day have no longer gap than this."""
_FURTHEST_FROM_MIDDAY_S = 16 * HOUR_S
_EARLY_TRAIN_S = 2 * HOUR_S

DayOf = Callable[[str], float]
"""Gives a written date as days from 1970, or NaN if it is no date."""


class Days(NamedTuple):
    """The service day of each row."""

    names: pd.Categorical
    """The date as YYYY-MM-DD or, if the log has none, whatever else tells its days apart."""
    numbers: Numbers | None
    """The date in days from 1970, or None if the log has no dates."""


def date_reader(cells: Cells, dates: Mapping[str, Iterable[str]]) -> DayOf:
    """A reader for a log's dates, given by role. They share one order of day and month."""
    roles = {text: role for role, texts in dates.items() for text in texts}

    def error(text: str, cause: str) -> InputError:
        rows = cells.column(roles[text]).where(lambda cell: cell.startswith(text))
        return cells.error(rows, roles[text], cause)

    is_day_first = has_day_first(roles, error)

    @cache
    def day_of(text: str) -> float:
        day = parse_date(text, is_day_first)
        return (day - UNIX_DAY_ZERO).days if day and 1899 <= day.year < 2200 else nan

    return day_of


def column_of_dates(cells: Cells) -> str | None:
    """The key of the column that holds the dates, whatever its heading is.

    It warns if it had to choose one, and if it passes over one that may tell the days apart.
    """
    keys: list[str] = [key for key in cells.table.column_names if key.startswith(("other", "date"))]
    texts = {key: set(cells.column(key).texts.to_pylist()) - MISSING for key in keys}
    varying = [key for key in keys if len(texts[key]) > 1]
    chosen = "date" if "date" in cells else _likeliest_dates(cells, texts, varying)
    for heading in () if chosen in varying else map(cells.heading, varying):
        cause = f"the column {heading!r} may hold days, but it was passed over"
        warn(f"{cells.parts[0].file}: {cause}; to keep them apart, add --column 'date={heading}'")
    return chosen


def _likeliest_dates(cells: Cells, texts: Mapping[str, set[str]], varying: list[str]) -> str | None:
    file = cells.parts[0].file
    of_dates = [key for key in texts if _are_dates(cells.heading(key), texts[key])]
    choices = [key for key in of_dates if key in varying] or of_dates[:1]
    if len(choices) > 1:
        headings = " and ".join(map(cells.heading, choices))
        cause = f"{headings} hold dates; name that of the service day with --column date=HEADING"
        raise InputError.at(file, cause)
    if not choices:
        return None
    cause = f"the dates under {cells.heading(choices[0])!r} were taken as the service days"
    warn(f"{file}: {cause}; if that is wrong, add --column date=HEADING, or date= for none")
    return choices[0]


def _are_dates(heading: str, texts: set[str]) -> bool:
    """Whether most of these texts are dates. Five digits are one only under a fitting heading."""
    if not is_heading_of_days(heading) and any(re.fullmatch(r"\d{5}\b.*", text) for text in texts):
        return False
    return 2 * sum(map(is_date, texts)) > len(texts)


def days_in_column(cells: Cells, role: str, day_of: DayOf) -> Days:
    """The days that a column gives. If it has no date at all, its texts are the days' names."""
    column = cells.column(role)
    if (is_empty := column.where(lambda text: text.lower() in MISSING)).any():
        raise cells.error(is_empty, role, "the cell is empty")
    numbers = column.numbers(day_of)
    is_bad = np.isnan(numbers)
    if not is_bad.any():
        return dated_days(cells, numbers)
    cause = f"{cells.text(is_bad, role)!r} is not a date"
    if not is_bad.all():
        raise cells.error(is_bad, role, cause)
    warn(cells.error(is_bad, role, f"{cause}, so the column only serves to tell the days apart"))
    _check_count(cells, len(column.texts))
    return Days(pd.Categorical.from_codes(column.codes, column.texts.to_pylist()), None)


def days_of_files(cells: Cells) -> Days:
    """A day for each file, with the date in the file's name if every name has one."""
    numbers = np.array([_day_in_name(part.file) for part in cells.parts])
    if not np.isnan(numbers).any():
        return dated_days(cells, numbers[cells.part_of_row])
    names = [part.file for part in cells.parts]
    if len(names) == 1:
        names = [UNDATED]
    elif not all(PurePath(name).name == "calls.csv" for name in names):
        warn(f"{names[0]}: the log has no dates, so each file or sheet was scored as one day")
    return Days(pd.Categorical.from_codes(cells.part_of_row, names), None)


def _day_in_name(file: str) -> float:
    """The last date in a file's name, or in that of its folder if it is one like day=2026-03-04."""
    path = PurePath(file)
    name = f"{path.parent.name}/{path.name}" if "=" in path.parent.name else path.name
    found = _DATE_IN_A_NAME.findall(name)
    day = parse_date("".join(found[-1]), is_day_first=True) if found else None
    return (day - UNIX_DAY_ZERO).days if day else nan


def dated_days(cells: Cells, numbers: Numbers) -> Days:
    codes, distinct = pd.factorize(numbers, sort=True)
    _check_count(cells, len(distinct))
    return Days(pd.Categorical.from_codes(codes, [str(date_of(day)) for day in distinct]), numbers)


def date_of(day: float) -> date:
    return UNIX_DAY_ZERO + timedelta(int(day))


def _check_count(cells: Cells, days: int) -> None:
    if days > MAX_DAYS:
        raise over_limit(cells.parts[0].file, f"{MAX_DAYS:,} days")


def days_of_times(cells: Cells, wall_s: Numbers, *, is_local: bool) -> Days:
    """The days of rows whose times have dates, given in seconds from 1970 on the log's clock."""
    is_dated = ~np.isnan(wall_s)
    start_s = service_day_start_s(wall_s[is_dated] % DAY_S, is_local=is_local)
    numbers = np.floor((wall_s - start_s) / DAY_S)
    edges = np.searchsorted(cells.part_of_row, np.arange(len(cells.parts) + 1))
    for rows in map(slice, edges, edges[1:]):
        times_s = np.sort(wall_s[rows][is_dated[rows]])
        few = len(times_s) // 20  # So many at each end may be stray, or stragglers.
        times_s = times_s[few : len(times_s) - few]
        if len(times_s) and np.ptp(times_s) < DAY_S and _longest_gap_s(times_s) < _LONGEST_PAUSE_S:
            # The file is one day. Its first train may run before the others' day has begun.
            first_day = (times_s[0] - start_s + _EARLY_TRAIN_S) // DAY_S
            is_near = ~(abs(wall_s[rows] - np.median(times_s)) > _FURTHEST_FROM_MIDDAY_S)
            numbers[rows][is_near] = min(first_day, times_s[0] // DAY_S)
    if (is_unplaced := np.isnan(numbers)).any():
        cause = "some times of the log have a date and others have none; add a column of dates"
        raise cells.error(is_unplaced, "", cause)
    return dated_days(cells, numbers)


def _longest_gap_s(times_s: Numbers) -> float:
    return float(np.diff(times_s).max(initial=0))


def service_day_start_s(times_s: Numbers, *, is_local: bool = True) -> float:
    """The clock time at which a log's service day starts: the end of the night's longest gap.

    It is 0 if the times run past 24:00, or round the clock. If they are not local, the night may
    be at any time.
    """
    if not len(times_s) or times_s.max() >= DAY_S:
        return 0.0
    ends_s = np.sort(pd.unique(times_s.round()))
    begins_s = np.concatenate([ends_s[-1:] - DAY_S, ends_s[:-1]])
    gaps_s = np.where((begins_s < _NIGHT_ENDS_S) | (not is_local), ends_s - begins_s, 0)
    return (
        max(float(ends_s[gaps_s.argmax()]) - 1, 0.0) if gaps_s.max() >= _SHORTEST_NIGHT_S else 0.0
    )

"""Dates as people and spreadsheets write them."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta

from metrotakt.common.errors import InputError, InputWarning

from .csv_tables import Row

SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<name>[a-z]{3,9})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_GAP = r"[-./, ]{0,2}"
_ANY_TIME = r"(?:\.0|[T ,]+\d\d?:\d\d.*|Z|[+-]\d\d:\d\d)?"
_FORMS = [
    re.compile(rf"(?:{WEEKDAY}\.?,? +)?{form}{_ANY_TIME}", re.ASCII | re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})(?P<mark>[-./])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<mark>[-./]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_DAY}{_GAP}{_MONTH_NAME}{_GAP}{_YEAR}",
        rf"{_MONTH_NAME}{_GAP}{_DAY}[-./, ]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH_NAME}{_GAP}{_DAY}",
        r"(?P<serial>[345]\d{4})(?:[.,]\d+)?",
    )
]
"""The forms of a date. `first` and `second` are a day and a month in either order, and `serial` is
a spreadsheet's count of days."""
_ISO_AS_A_NUMBER = re.compile(r"\d\d([,.\s])\d{3}\1\d{3}|\d\.\d{7}[eE]\+0?7")
"""20260304 as a spreadsheet shows it, if it takes it for a number."""
_LONGEST_RUN_DAYS = 12
"""Dates that lie no further apart than this are taken to be a run of days."""
_OLDEST_SHORT_YEAR = "15"
"""If the last two digits of a date like 26-03-04 are less than this, they may be the day."""
_ADVICE = "write dates as YYYY-MM-DD"

_Parts = dict[str, str]


class Dates:
    """Reads the dates in some columns of one table, all with the day and month in one order."""

    def __init__(self, rows: Sequence[Row], columns: Iterable[str]) -> None:
        cells = {row.text(column): (row, column) for column in columns for row in rows}

        def error(text: str, cause: str) -> InputError:
            row, column = cells[text]
            return row.error(column, cause)

        self._is_day_first = has_day_first(cells, error)

    def day(self, row: Row, column: str) -> date | None:
        """The date in a cell, or None if the cell is empty."""
        text = row.text(column)
        day = parse_date(text, self._is_day_first)
        if text and day is None:
            raise row.error(column, f"{text[:40]!r} is not a date")
        return day

    def required_day(self, row: Row, column: str) -> date:
        day = self.day(row, column)
        if day is None:
            raise row.error(column, "the cell is empty")
        return day


def parse_date(text: str, is_day_first: bool) -> date | None:
    """The date in a text, which a time of day may follow. None if it has no date."""
    parts = _parts_of(text)
    return _date_of(parts, is_day_first) if parts else None


def has_day_first(texts: Iterable[str], error: Callable[[str, str], InputError]) -> bool:
    """Whether dates such as 03/04/2026 among these texts have the day before the month.

    If no date proves it, the likelier order is taken with a warning. If neither is likelier, an
    error is raised. `error` makes it from the text in doubt and the cause.
    """
    dates = {text: parts for text in texts if "first" in (parts := _parts_of(text))}
    short_years = {parts["year"] for parts in dates.values() if len(parts["year"]) == 2}
    if len(short_years) > 2 or any(year < _OLDEST_SHORT_YEAR for year in short_years):
        text = next(text for text in dates if dates[text]["year"] in short_years)
        _warn(error(text, f"{text} was read with the year last; if that is wrong, {_ADVICE}"))
    day_first = [_date_of(parts, is_day_first=True) for parts in dates.values()]
    month_first = [_date_of(parts, is_day_first=False) for parts in dates.values()]
    if day_first == month_first:
        return True
    if day_first.count(None) != month_first.count(None):
        return day_first.count(None) < month_first.count(None)
    text = next(text for text in dates if dates[text]["first"] != dates[text]["second"])
    if dates[text]["mark"] == ".":
        return True
    doubt = f"{text} could have the day or the month first"
    # A file covers a run of days, so the order that brings the dates closer together is likelier.
    day_first_span, month_first_span = _span_days(day_first), _span_days(month_first)
    if min(day_first_span, month_first_span) > _LONGEST_RUN_DAYS:
        raise error(text, f"{doubt}; {_ADVICE}")
    is_day_first = day_first_span <= month_first_span
    day = parse_date(text, is_day_first)
    _warn(error(text, f"{doubt}, and was read as {day}; if that is wrong, {_ADVICE}"))
    return is_day_first


def _warn(doubt: InputError) -> None:
    warnings.warn(str(doubt), InputWarning, stacklevel=3)


def _parts_of(text: str) -> _Parts:
    """The named parts of the first form that fits, or none."""
    if _ISO_AS_A_NUMBER.fullmatch(text):
        text = f"{float(text):.0f}" if "E" in text.upper() else re.sub(r"\D", "", text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            return match.groupdict()
    return {}


def _date_of(parts: _Parts, is_day_first: bool) -> date | None:
    if "serial" in parts:
        return SPREADSHEET_DAY_ZERO + timedelta(int(parts["serial"]))
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        day, month = (first, second) if is_day_first else (second, first)
    else:
        day = int(parts["day"])
        month = _month_named(parts["name"]) if "name" in parts else int(parts["month"])
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    with suppress(ValueError):
        return date(year, month, day)
    return None


def _month_named(name: str) -> int:
    """The number of the month whose English name begins so, or else 0."""
    numbered = enumerate(_MONTHS, start=1)
    return next((number for number, month in numbered if month.startswith(name.lower())), 0)


def _span_days(days: Sequence[date | None]) -> int:
    real = [day for day in days if day]
    return (max(real) - min(real)).days

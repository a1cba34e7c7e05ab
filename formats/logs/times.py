"""The times in a log's cells: numbers, clock times, or dates with times and perhaps a zone."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from math import nan
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from metrotakt.common.units import DAY_S, HOUR_S
from metrotakt.formats.text.csv_tables import MISSING, as_text
from metrotakt.formats.text.numbers import AmbiguousNumber, decimal_mark, parse_number

from .cells import Cells, Column, Mask, Numbers, mask, trimmed
from .limits import MAX_LINE

UNIX_DAY_ZERO = date(1970, 1, 1)

_NO_TIME = (
    *MISSING,
    *("nat", "<na>", "\\n", "-", "--", "\u2013", "\u2014", "cancelled", "canceled", "skipped"),
)
"""What a log may give in place of the time of a train that never came, in lower case."""
_UP_TO_THE_HOUR = re.compile(
    r"(?:(?P<days>\d) days?,? |(?P<date>.+?)(?:T|,? +(?:at )?))?(?P<hours>\d{1,3})", re.ASCII
)
_AFTER_THE_HOUR = (
    r"(?i)^(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?"
    r"[\s\x{a0}\x{202f}]*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-][01]\d(?::?[0-5]\d)?)?$"
)
_OFFSET = re.compile(r"(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?")
_LONG_CELL_BYTES = 13
"""Cells as long as a Unix time, with its four bytes of index, seldom repeat. Shorter ones do."""
_LONGEST_DATE = 60
_PLACEHOLDER_DAYS = [
    (day - UNIX_DAY_ZERO).days
    for day in (date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1), UNIX_DAY_ZERO)
]
"""The dates that spreadsheets, databases and pandas put before a time that has none."""


@dataclass
class Times:
    """A column of times as a log gives them. NaN stands for whatever a cell does not have."""

    seconds: Numbers
    """From midnight on the cell's own date, or else on its service day."""
    day: NDArray[np.float32]
    """The cell's own date, in days from 1970."""
    offset_s: NDArray[np.float32]
    """How far the cell's time zone is ahead of UTC."""
    is_clock: Mask
    """Whether it was written as a clock time, and not as a number."""
    padded_digits: NDArray[np.int8]
    """The length of a whole number that has a leading zero, such as 0720, and otherwise 0."""

    def __getitem__(self, rows: Mask | NDArray[np.int32] | slice) -> "Times":
        return Times(*(values[rows] for values in vars(self).values()))

    @property
    def is_given(self) -> Mask:
        return ~np.isnan(self.seconds)

    @property
    def is_dated(self) -> Mask:
        return ~np.isnan(self.day)

    @property
    def is_zoned(self) -> Mask:
        return ~np.isnan(self.offset_s)

    @property
    def is_number(self) -> Mask:
        """Whether it is a number that has not turned out to be a date and a time."""
        return self.is_given & ~self.is_clock & ~self.is_dated


class _Hour(NamedTuple):
    """What stands before a time's first colon."""

    date: str
    hours: float


class TimeColumn:
    """A column of times, read in two steps, as the order of day and month is the whole log's.

    A clock time is cut at its first colon. Each half has few distinct texts even if every time is
    different, so a million of them are read quickly.
    """

    def __init__(self, cells: Cells, role: str) -> None:
        self._cells = cells
        self._role = role
        self._texts = cells.table[role]
        self._rows: NDArray[np.int32] | slice = slice(None)
        """For each row, the position of its text."""
        if self._texts.nbytes < _LONG_CELL_BYTES * len(cells):
            self._texts, self._rows = Column.of(self._texts)
        colons = np.asarray(pc.find_substring(self._texts, ":"))
        self._is_clock = colons >= 0
        clocks = _only(self._texts, self._is_clock)
        self._heads, self._tails = map(Column.of, _halves(clocks, colons[self._is_clock]))
        self._hours = list(map(_hour_in, self._heads.texts.to_pylist()))

    @property
    def dates(self) -> list[str]:
        """The distinct dates, as they are written."""
        return list(dict.fromkeys(hour.date for hour in self._hours if hour.date))

    def times(self, day_of: Callable[[str], float]) -> Times:
        """The column's times. `day_of` gives a date's days from 1970, or NaN if it is none."""
        is_clock = self._is_clock
        seconds, day, offset_s = (_spread(part, is_clock) for part in self._clock_times(day_of))
        if (is_bad := (is_clock & np.isnan(seconds))[self._rows]).any():
            cause = "is not seconds, a time like 07:30:15, or a date and a time"
            text = self._cells.text(is_bad, self._role)
            raise self._cells.error(is_bad, self._role, f"{text!r} {cause}")
        digits = np.zeros(len(is_clock), np.int8)
        others = _only(self._texts, ~is_clock)
        seconds[~is_clock] = self._numbers(others)
        digits[~is_clock] = _padded_digits(others)
        return Times(seconds, day, offset_s, is_clock, digits)[self._rows]

    def _clock_times(self, day_of: Callable[[str], float]) -> tuple[np.ndarray, ...]:
        """The seconds, day and offset of each text with a colon. A bad one has no seconds."""
        days = {text: day_of(text) for text in self.dates} | {"": _PLACEHOLDER_DAYS[0]}
        day = np.array([days[hour.date] for hour in self._hours], np.float32)
        hours = np.where(np.isnan(day), nan, [hour.hours for hour in self._hours])
        day[np.isin(day, _PLACEHOLDER_DAYS)] = nan
        past_s, half, offset_s = _after_hour(self._tails.texts)
        heads, tails = self._heads.codes, self._tails.codes
        hours = hours[heads]
        if not np.isnan(half).all():
            of_12 = np.where((hours < 1) | (hours > 12), nan, hours % 12 + half[tails])
            hours = np.where(np.isnan(half[tails]), hours, of_12)
        return hours * HOUR_S + past_s[tails], day[heads], offset_s.astype(np.float32)[tails]

    def _numbers(self, texts: pa.Array) -> Numbers:
        """The numbers in the texts that have no colon, with NaN where they say there is none."""
        has_points = {part.decimal for part in self._cells.parts} == {"."}
        if has_points or not mask(pc.match_substring(texts, ".")).any():
            is_filled = np.asarray(pc.binary_length(texts)) > 0
            with suppress(pa.ArrowInvalid):
                return _spread(np.array(_only(texts, is_filled).cast(pa.float64())), is_filled)
            texts = trimmed(texts)
            is_filled = ~mask(pc.is_in(pc.ascii_lower(texts), pa.array(_NO_TIME)))
            with suppress(pa.ArrowInvalid):
                return _spread(np.array(_only(texts, is_filled).cast(pa.float64())), is_filled)
        column = Column.of(texts)
        decimal = decimal_mark(column.texts.to_pylist(), "." if has_points else None)
        return column.numbers(lambda text: self._number(text, decimal))

    def _number(self, text: str, decimal: str | None) -> float:
        try:
            return nan if text.lower() in _NO_TIME else parse_number(as_text(text), decimal)
        except ValueError as error:
            is_doubt = isinstance(error, AmbiguousNumber)
            cause = str(error) if is_doubt else f"{text[:40]!r} is not a number"
            rows = self._cells.column(self._role).where(text.__eq__)
            raise self._cells.error(rows, self._role, cause) from None


def _halves(texts: pa.Array, colons: NDArray[np.int32]) -> tuple[pa.Array, pa.Array]:
    """What stands before and after the colons at these bytes of the texts."""
    if len(colons) and colons.min() == colons.max():  # It is usual, and much quicker.
        at, raw = int(colons[0]), texts.cast(pa.binary())
        before, after = pc.binary_slice(raw, 0, at), pc.binary_slice(raw, at + 1, MAX_LINE)
        return before.cast(pa.string(), safe=False), after.cast(pa.string(), safe=False)
    halves = pc.split_pattern(texts, ":", max_splits=1)
    return pc.list_element(halves, 0), pc.list_element(halves, 1)


def _only(texts: pa.Array, is_wanted: Mask) -> pa.Array:
    return texts if is_wanted.all() else texts.filter(is_wanted)


def _spread(values: np.ndarray, is_there: Mask) -> np.ndarray:
    """The values at the places that are marked, with NaN at the others."""
    if is_there.all():
        return values
    spread = np.full(len(is_there), nan, values.dtype)
    spread[is_there] = values
    return spread


def _padded_digits(texts: pa.Array) -> NDArray[np.int8]:
    is_padded = mask(pc.starts_with(texts, "0"))
    padded = texts.filter(is_padded)
    digits = np.zeros(len(texts), np.int8)
    lengths = np.asarray(pc.binary_length(padded)).clip(0, 99)
    digits[is_padded] = lengths * mask(pc.ascii_is_decimal(padded))
    return digits


def _hour_in(head: str) -> _Hour:
    match = _UP_TO_THE_HOUR.fullmatch(head) if len(head) <= _LONGEST_DATE else None
    if match is None:
        return _Hour("", nan)
    hours_of_days = int(match["days"] or 0) * DAY_S // HOUR_S
    return _Hour(match["date"] or "", hours_of_days + int(match["hours"]))


def _after_hour(tails: pa.Array) -> tuple[Numbers, Numbers, Numbers]:
    """The seconds past the hour, the hours that am or pm adds, and the zone's offset."""
    parts = pc.extract_regex(tails, _AFTER_THE_HOUR)

    def number(name: str) -> Numbers:
        digits = pc.replace_substring(pc.struct_field(parts, name), ",", ".")
        return np.asarray(pc.utf8_lpad(digits, 1, "0").cast(pa.float64()).fill_null(nan))

    def word(name: str) -> Column:
        return Column.of(pc.utf8_lower(pc.struct_field(parts, name).fill_null("")))

    half = word("half").numbers(lambda letter: {"a": 0, "p": 12}.get(letter, nan))
    return 60 * number("minutes") + number("seconds"), half, word("zone").numbers(_offset_s)


def _offset_s(zone: str) -> float:
    match = _OFFSET.search(zone)
    if match is None:
        return 0 if zone else nan
    offset_s = HOUR_S * int(match["hours"]) + 60 * int(match["minutes"] or 0)
    return -offset_s if match["sign"] == "-" else offset_s

"""Which columns and rows of a table are kept: those with a role, and those that may hold days."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from metrotakt.formats.text.csv_tables import MISSING, TOTAL, warn_of_total
from metrotakt.formats.text.dates import WEEKDAY, parse_date

from .cells import Column, Part
from .headings import TIME_ROLES, plain, words_of

SAMPLE_ROWS = 200
"""How many rows are looked at, to tell whether a column without a role may hold days."""
FIRST = "first"
"""The key of a table's first column, where a row of totals has its label."""

_MOST_OTHERS = 6
_MOST_TOTALS_NAMED = 5
_WORDS_FOR_DAY = re.compile(
    r"(?!holiday|update).*(day|date|dag|dato|datum|tag)|jour|fecha|d[ií]a|data|giorno|dt"
)
_OTHER_DAY = re.compile(
    rf"{WEEKDAY}\b.*|\d\d?[-./ ]+[a-z]{{3,9}}\.?|[a-z]{{3}}[-. ]+\d\d?|\d\d?/\d\d?|\d\d?\.\d\d?\."
    r"|1\d{7}00(000)?",
    re.IGNORECASE,
)
"""A day of the week, a date without its year, or the Unix time of a midnight."""


def columns_to_keep(
    headings: Sequence[str], positions: Mapping[str, int], sample: Sequence[Sequence[str]]
) -> dict[str, int]:
    """The positions of the roles' columns, and of the first.

    Those that may hold days are added, with keys that begin with `other`. Beside a column with the
    role of the date, only plain dates count as such.
    """
    kept = {**positions, FIRST: 0}
    is_wanted = _holds_plain_dates if "date" in positions else _may_hold_days
    others = [
        at
        for at, heading in enumerate(headings)
        if at not in positions.values()
        and is_wanted(heading, [row[at].strip() for row in sample if at < len(row)])
    ]
    return kept | {f"other {plain(headings[at])}": at for at in others[:_MOST_OTHERS]}


def is_heading_of_days(heading: str) -> bool:
    return any(map(_WORDS_FOR_DAY.fullmatch, words_of(heading)))


def is_date(text: str) -> bool:
    """Whether a text is a date of our times, with the day or the month first."""
    day = parse_date(text, True) or parse_date(text, False)
    return day is not None and 1990 <= day.year < 2050


def _holds_plain_dates(_heading: str, cells: Sequence[str]) -> bool:
    return 2 * sum(1 for cell in cells if ":" not in cell and is_date(cell)) > len(cells)


def _may_hold_days(heading: str, cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    days = sum(1 for cell in filled if is_date(cell) or _OTHER_DAY.fullmatch(cell))
    return is_heading_of_days(heading) or 2 * days > len(filled)


def _is_one_word(text: str) -> bool:
    return " " not in text


def without_other_rows(part: Part) -> Part:
    """A table without its empty rows, its totals and the repeats of its header."""
    table = part.table
    stations = Column.of(table["station"])
    has_no_station = stations.where(lambda text: not text)
    is_left_out = has_no_station.copy()
    for role in set(TIME_ROLES) & set(table.column_names) if has_no_station.any() else ():
        is_left_out &= Column.of(table[role]).where(lambda text: not text)
    is_heading = stations.where(lambda text: plain(text) == plain(part.headings["station"]))
    if is_heading.any():
        actual = "arrival" if "arrival" in part.headings else "departure"
        heading = plain(part.headings[actual])
        is_left_out |= is_heading & Column.of(table[actual]).where(
            lambda text: plain(text) == heading
        )
    # A name like Total Refinery is a station's, unless it has just one row.
    is_alone = (np.bincount(stations.codes) == 1)[stations.codes]
    is_total = stations.where(TOTAL.fullmatch) & (is_alone | stations.where(_is_one_word))
    # The label is in the first column if the station's cell is empty, or counts the stations.
    may_be_total = has_no_station.copy()
    may_be_total[-1:] = True
    labels = Column.of(table[FIRST].filter(may_be_total))
    is_total[may_be_total] |= labels.where(TOTAL.fullmatch)
    for line in table["line"].filter(is_total)[:_MOST_TOTALS_NAMED].to_pylist():
        warn_of_total(part.file, f"{part.line_word} {line}")
    is_left_out |= is_total
    table = table.drop_columns(FIRST)
    return part._replace(table=table.filter(~is_left_out) if is_left_out.any() else table)

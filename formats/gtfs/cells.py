"""The names and ids in a feed's cells, however a spreadsheet or pandas has rewritten them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from metrotakt.formats.text.codes import respell
from metrotakt.formats.text.csv_tables import Row
from metrotakt.formats.text.files import warn_at

from .records import Repairs

_LONGEST_NAME = 60
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0+)?")
_ROUNDED_NUMBER = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+", re.IGNORECASE)
"""A long number that a spreadsheet has cut to a few digits, such as 1.23457E+11."""
_NOTHING = {"nan", "NaN", "None", "null", "NULL", "<NA>", "NaT", "#N/A", "\\N"}
"""What programs write in a cell that should be empty."""


def plain_name(text: str) -> str:
    """A name from a feed, without control characters and cut to a length that can be shown."""
    return _CONTROL_CHARACTERS.sub(" ", text).strip()[:_LONGEST_NAME].strip()


def optional_text(row: Row, column: str) -> str:
    """The text in a cell that may be empty. A mark for a missing value counts as empty."""
    text = row.text(column)
    return "" if text in _NOTHING else text


def source_of(row: Row) -> str:
    return f"{row.file}, line {row.line}"


def drop_decimal_points(rows: list[Row], *columns: str) -> None:
    """Makes ids such as 7.0 whole again, in each column whose ids have no other fractions."""
    for column in columns:
        ids = {row.text(column) for row in rows}
        with_points = {name for name in ids if "." in name}
        if with_points and all(_WHOLE_NUMBER.fullmatch(name) for name in with_points):
            respell(rows, column, {name.partition(".")[0] for name in ids} - _NOTHING)


def unique(rows: Iterable[Row], *key: str) -> dict[str, Row]:
    """The first row for each value of the key columns. Warns if a later one differs from it."""
    found: dict[str, Row] = {}
    differing = []
    for row in rows:
        first = found.setdefault("\n".join(row.text(column, required=True) for column in key), row)
        if first is not row and first.cells != row.cells:
            _refuse_rounded_id(row, key[0])
            differing.append(row)
    if differing:
        cause = f"{len(differing)} rows repeat an earlier {' and '.join(key)}; the earlier is used"
        warn_at(source_of(differing[0]), cause)
    return found


def _refuse_rounded_id(row: Row, column: str) -> None:
    if _ROUNDED_NUMBER.fullmatch(row.text(column)):
        cause = f"a spreadsheet has rounded several ids to {row.text(column)}; keep them as text"
        raise row.error(column, cause)


@lru_cache(maxsize=1024)
def _as_number(text: str) -> str | None:
    """An id without the zeros that come and go if it is taken for a number: 7 for 007 or 7.0."""
    match = _WHOLE_NUMBER.fullmatch(text)
    return match[1] if match else None


class Ids:
    """The ids that one table defines. Another table may write 007 as 7, or 7 as 7.0."""

    def __init__(self, ids: Iterable[str], repairs: Repairs) -> None:
        self._ids = dict.fromkeys(ids)
        self._repairs = repairs
        self._by_number: dict[str, list[str]] = defaultdict(list)
        for name in self._ids:
            if number := _as_number(name):
                self._by_number[number].append(name)

    def __contains__(self, text: object) -> bool:
        return self._meant_by(str(text)) is not None

    def _meant_by(self, text: str) -> str | None:
        if text in self._ids:
            return text
        alike = self._by_number.get(_as_number(text) or "", ())
        return alike[0] if len(alike) == 1 else None

    def find(self, text: str) -> str | None:
        """The id that a cell's text stands for, or None if there is none or more than one."""
        meant = self._meant_by(text)
        if meant not in (None, text):
            repair = "Ids that were saved as numbers are matched by their value"
            self._repairs[repair].append(f"{text} as {meant}")
        return meant

    def group(self, rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
        """The rows of each id.

        These need not be all the ids of the feed. So rows for 07 are not taken for 7 if there are
        rows for 7 too, as they must belong to some other id.
        """
        by_text: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            by_text[row.text(column)].append(row)
        groups: dict[str, list[Row]] = defaultdict(list)
        for text, group in by_text.items():
            meant = self._meant_by(text)
            is_another_id = meant != text and meant in by_text and text.isdigit()
            if meant is not None and not is_another_id:
                groups[self.find(text) or text] += group
        return dict(groups)


def in_sequence(rows: Iterable[Row], ids: Ids, owner: str, sequence: str) -> dict[str, list[Row]]:
    """The rows grouped by the id in the column `owner`, each sorted by the column `sequence`."""
    groups = ids.group(unique(rows, owner, sequence).values(), owner)
    return {
        name: sorted(group, key=lambda row: row.number(sequence) or 0)
        for name, group in groups.items()
    }

"""Names and codes that a spreadsheet or pandas has rewritten: 007 as 7, or 101 as 101.0."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal

from .csv_tables import Row
from .files import warn_at

_NO_VALUE = {"nan", "NaN", "<NA>", "NaT", "#N/A", "N/A", "n/a", "-"}
"""What programs and people write in an empty cell, and nobody uses as a name."""
_PERHAPS_NO_VALUE = {"na", "none", "null"}
_NUMBER = re.compile(r"\d{1,30}(\.\d{1,30})?([eE][+-]?\d{1,2})?", re.ASCII)
_FAILED_FORMULA = re.compile(r"#(REF!|DIV/0!|VALUE!|NUM!|NAME\?)")
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")


def _plain(code: str) -> str:
    """A code with ordinary digits and single spaces, and a whole number without its `.0`."""
    text = " ".join(unicodedata.normalize("NFKC", code).split())
    return text.removesuffix(".0") if text.removesuffix(".0").isdigit() else text


def _value(code: str) -> Decimal | str:
    """What a program that reads a code as a number or a truth value keeps of it."""
    text = _plain(code)
    if _NUMBER.fullmatch(text):
        return Decimal(text)
    return text.lower() if text.lower() in ("true", "false") else text


def respell(rows: list[Row], column: str, known: Collection[str] = ()) -> None:
    """Puts a column's cells back as they were, where only one thing can have been meant.

    A code becomes the one known name that has the same value, and a mark of no value becomes empty.
    """
    strangers = {row.text(column) for row in rows}.difference(known, [""])
    by_value = defaultdict(list)
    for name in known if strangers else ():
        by_value[_value(name)].append(name)
    spellings = {}
    for code in sorted(strangers):
        if _FAILED_FORMULA.fullmatch(code):
            row = next(row for row in rows if row.text(column) == code)
            raise row.error(column, f"{code} is a spreadsheet's error, not a name")
        names = by_value.get(_value(code), [])
        if len(names) == 1:
            spellings[code] = names[0]
        elif code in _NO_VALUE:
            spellings[code] = ""
    _rewrite(rows, column, spellings)


def check_groups(rows: list[Row], column: str) -> None:
    """Looks over a column whose only use is to say which rows belong together.

    If the column has both, 1.0 is taken for 1, and a name with odd spaces for the plain one.
    That and every other doubt gets a warning.
    """
    respell(rows, column)
    first_rows: dict[str, Row] = {}
    for row in rows:
        first_rows.setdefault(row.text(column), row)
    twins = {
        code: plain
        for code in first_rows
        if (plain := _plain(code)) != code and plain in first_rows
    }
    for code, cause in _doubts(first_rows, twins):
        row = first_rows[code]
        warn_at(row.file, cause, f"line {row.line}, {column}")
        break  # One shows what is wrong with the column.
    _rewrite(rows, column, twins)


def _doubts(codes: Iterable[str], twins: dict[str, str]) -> Iterable[tuple[str, str]]:
    """Each code that may not be what its author wrote, with the words for a warning."""
    first_of_value: dict[Decimal | str, str] = {}
    for code in codes:
        if code in twins:
            yield code, f"{code!r} is taken to be {twins[code]!r}, which is in this column too"
        elif code.lower() in _PERHAPS_NO_VALUE:
            yield code, f"{code} is read as a name; if there is none, leave the cell empty"
        elif _ROUNDED.fullmatch(code):
            yield code, f"a spreadsheet has rounded {code}; save this column as text"
        elif "." not in code:  # 1.1 and 1.10 are common as different codes.
            first = first_of_value.setdefault(_value(code.casefold()), code)
            if first != code:
                yield code, f"{first} and {code} are read as two; if they are one, spell them alike"


def _rewrite(rows: list[Row], column: str, spellings: dict[str, str]) -> None:
    for index, row in enumerate(rows if spellings else ()):
        if (code := row.text(column)) in spellings:
            rows[index] = replace(row, cells={**row.cells, column: spellings[code]})

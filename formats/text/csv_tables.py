"""CSV tables, read as spreadsheets save them and written so that spreadsheets show them as is."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import chain, islice
from math import isfinite
from typing import Any, NamedTuple

from metrotakt.common.errors import InputError, InputWarning, unknown

from .numbers import AmbiguousNumber, decimal_mark, parse_number

MAX_ROWS = 3_000_000
MAX_CELLS = 24_000_000
HEADER_WITHIN_LINES = 30

DELIMITERS = ",;\t|"
MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a"}
"""What programs write in a cell that has no value, in lower case."""
TOTAL = re.compile(
    r"(?i:(grand |sub-? ?)?totals?( .*)?|.* total|i alt|gesamt|summe|totale|totaal|all stations)\W*"
    r"|([Ss]um|[Aa]verage|AVERAGE|[Mm]ean|[Cc]ount|[Oo]verall)\W*"
)
"""The label of a row that sums up the others. SUM in capitals is more likely to be a code."""

_MOST_SHARED_TEXTS = 200_000
_FIGURE = re.compile(r"[\d\s.,:%+-]*")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""The start of a cell that a spreadsheet would take for a formula, after any apostrophes."""
_YES = {"yes", "y", "true", "1", "x"}
_NO = {"no", "n", "false", "0", ""}


class Header(NamedTuple):
    """A table's row of headings."""

    line: int
    """The line of the file on which it ends, counting from 1."""
    delimiter: str
    columns: list[str]
    """The headings, as `column_name` spells them."""


Record = tuple[int, list[str]]
"""The line of the file on which a row begins, and the row's cells."""


@dataclass(frozen=True, slots=True)
class Row:
    """A row of a CSV table. It knows its place in the file, so that errors can name it."""

    file: str
    line: int
    cells: Mapping[str, str]
    decimal: str | None
    """The table's decimal mark, or None if nothing in the table shows which it is."""

    def error(self, column: str, cause: str) -> InputError:
        return InputError.at(self.file, cause, f"line {self.line}, {column}")

    def require(self, column: str) -> None:
        """Raises an error if a cell is empty."""
        self.text(column, required=True)

    def text(self, column: str, *, required: bool = False) -> str:
        text = self.cells.get(column, "")
        if required and not text:
            raise self.error(column, "the cell is empty")
        return as_text(text)

    def number(self, column: str) -> float | None:
        """The number in a cell, or None if the cell is empty or marks a missing value."""
        text = self.cells.get(column, "")
        if text.lower() in MISSING:
            return None
        try:
            value = parse_number(text, self.decimal)
        except AmbiguousNumber as error:
            raise self.error(column, str(error)) from None
        except ValueError:
            raise self.error(column, f"{text[:40]!r} is not a number") from None
        if not isfinite(value):
            raise self.error(column, f"{text[:40]!r} is too large")
        return value

    def flag(self, column: str) -> bool:
        """The yes or no in a cell. An empty cell means no."""
        text = self.cells.get(column, "").lower().removesuffix(".0")
        if not is_yes(text) and text not in _NO:
            raise self.error(column, f"{text[:40]!r} is neither yes nor no")
        return is_yes(text)


def is_yes(cell: str) -> bool:
    return cell.lower().removesuffix(".0") in _YES


def read_table(
    lines: Iterable[str],
    file: str,
    *,
    required: Sequence[str],
    numeric: Collection[str] = (),
    optional: Collection[str] | None = None,
    other_names: Mapping[str, Sequence[str]] | None = None,
    only: tuple[str, Container[str]] | None = None,
    keep: Collection[str] | None = None,
) -> list[Row]:
    """The rows under a table's header. Empty rows, totals and repeats of the header are left out.

    Args:
        lines: The file's lines, without their line ends.
        file: The file's name, for errors.
        required: The columns that the table must have.
        numeric: The columns from whose cells the decimal mark is told.
        optional: The other known columns. If they are given, a heading that looks like a
            misspelling of a known column is an error. Any other unknown column is allowed.
        other_names: For a column, the headings that it may have, the likeliest first.
        only: A required column and its wanted values. Other rows are dropped as they are read,
            so they cost no memory.
        keep: If it is given, the rows hold only these columns, and the required and numeric ones.
    """
    lines = iter(lines)
    head = list(islice(lines, HEADER_WITHIN_LINES))
    header = find_header(head, file, required, other_names or {})
    columns = _renamed(header.columns, other_names or {})
    _check_columns(columns, file, header.line, required, numeric, optional, keep or ())
    kept = {
        name: position
        for position, name in enumerate(columns)
        if name and (keep is None or name in {*keep, *required, *numeric})
    }
    fewest_cells = max(columns.index(name) for name in required) + 1
    body = records(chain(head[header.line :], lines), header, file, fewest_cells)
    if only:
        body = _with_wanted_key(body, columns.index(only[0]), only[1])
    shared = lru_cache(_MOST_SHARED_TEXTS)(str)  # Equal cells become one string in memory.
    most_rows = min(MAX_ROWS, MAX_CELLS // len(kept))
    table: list[tuple[int, dict[str, str]]] = []
    for line, cells in _rows_of_data(body, header, file, fewest_cells, all_are_wanted=bool(only)):
        if len(table) >= most_rows:
            cause = f"the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            raise InputError.at(file, cause)
        count = len(cells)
        table.append((line, {name: shared(cells[at]) for name, at in kept.items() if at < count}))
    if optional is None:  # A scenario's reader knows whether 1 and 1.0 are two names.
        for column in kept.keys() - set(numeric):
            _unify_codes([cells for _, cells in table], column)
    numbers = (cells.get(column, "") for _, cells in table for column in numeric)
    decimal = decimal_mark(numbers, "." if header.delimiter == "," else None)
    return [Row(file, line, cells, decimal) for line, cells in table]


def _with_wanted_key(body: Iterable[Record], key: int, wanted: Container[str]) -> Iterator[Record]:
    """The records whose cell at `key` is wanted, also if pandas has written 101 as 101.0."""
    for line, cells in body:
        if len(cells) > key and (code := as_text(trimmed(cells[key]))) not in wanted:
            if not (code.endswith(".0") and code[:-2].isdigit() and code[:-2] in wanted):
                continue
            cells[key] = code[:-2]
        yield line, cells


def _rows_of_data(
    body: Iterable[Record], header: Header, file: str, fewest_cells: int, *, all_are_wanted: bool
) -> Iterator[Record]:
    """The records with their cells trimmed, without empty rows, totals and repeated headers."""
    headings = header.columns
    for line, cells in body:
        cells = list(map(trimmed, cells))
        if not any(cells):
            continue
        if not all_are_wanted and is_total(cells):
            warn_of_total(file, f"line {line}")
            continue
        require_width(cells, header, fewest_cells, file, line)
        # The first cell is compared alone first, as that is quick and rules out nearly every row.
        repeats_header = (
            column_name(cells[0]) == headings[0]
            and list(map(column_name, cells[:2])) == headings[:2]
        )
        if not repeats_header:
            yield line, cells


def require_width(
    cells: Sequence[str], header: Header, fewest_cells: int, file: str, line: int
) -> None:
    """Refuses a row that is too short to reach a needed column, or that runs past the header."""
    if any(cells[len(header.columns) :]) or len(cells) < fewest_cells:
        width = max(position for position, name in enumerate(header.columns, start=1) if name)
        cause = f"the row has {len(cells)} cells, but the header has {width}"
        raise InputError.at(file, cause, f"line {line}")


def is_total(cells: Iterable[str]) -> bool:
    """Whether a row has a label such as Total, and nothing but figures after it."""
    filled = filter(None, cells)
    return bool(TOTAL.fullmatch(next(filled, ""))) and all(map(_FIGURE.fullmatch, filled))


def warn_of_total(file: str, place: str) -> None:
    warnings.warn(f"{file}, {place}: this row of totals was left out", InputWarning, stacklevel=2)


def _unify_codes(table: Sequence[dict[str, str]], column: str) -> None:
    """Respells a code such as 101.0, as pandas writes it, if its column also has 101."""
    codes = {cells.get(column, "") for cells in table}
    twins = {f"{code}.0" for code in codes if code.isdigit()} & codes
    for cells in table if twins else ():
        if cells.get(column) in twins:
            cells[column] = cells[column].removesuffix(".0")


def _check_columns(
    columns: list[str],
    file: str,
    line: int,
    required: Collection[str],
    numeric: Collection[str],
    optional: Collection[str] | None,
    keep: Collection[str],
) -> None:
    """Refuses a known column that is there twice, and a heading that misspells an absent one."""
    known = {*required, *(optional or numeric), *keep}
    for name in filter(None, columns):
        if name in known and columns.count(name) > 1:
            raise InputError.at(file, f"there are two {name} columns", f"line {line}")
        if optional is not None and name not in required and name not in optional:
            _refuse_misspelling(name, {*required, *optional} - {*columns}, file, line)


def trimmed(cell: str) -> str:
    return cell.strip().strip("\u200b")


def as_text(cell: str) -> str:
    """A cell's text, without the apostrophe that `as_cell` puts before a would-be formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _renamed(headings: list[str], other_names: Mapping[str, Sequence[str]]) -> list[str]:
    """The headings, with the likeliest one for each column replaced by the column's name."""
    columns = {}
    for column, names in other_names.items():
        present = [name for name in names if name in headings]
        if present:
            columns[present[0]] = column
    renamed = []
    for heading in headings:
        if heading in columns:
            renamed.append(columns[heading])
        elif heading in other_names:
            renamed.append("")  # A likelier heading has taken this column's name.
        else:
            renamed.append(heading)
    return renamed


def _refuse_misspelling(name: str, absent: Collection[str], file: str, line: int) -> None:
    if meant := get_close_matches(name, sorted(absent), n=1):
        raise InputError.at(file, unknown("column", name, meant), f"line {line}")


@lru_cache(maxsize=1024)
def column_name(cell: str) -> str:
    """A heading in its standard spelling. For example, `Length (m)` becomes `length_m`."""
    return re.sub(r"[\s\-()]+", "_", cell.strip(' \t\u00a0\u200b\ufeff")').lower())


def find_header(
    lines: list[str], file: str, required: Sequence[str], other_names: Mapping[str, Sequence[str]]
) -> Header:
    """The first line that has the required columns, whatever title stands above it."""
    closest = Header(1, ",", [])
    most_found = 0
    for header in possible_headers(lines):
        header = header._replace(columns=list(map(column_name, header.columns)))
        found = len(set(required) & set(_renamed(header.columns, other_names)))
        if found == len(required):
            return header
        if found > most_found:
            closest, most_found = header, found
    if not any(line.strip() for line in lines):
        raise InputError.at(file, "the file is empty")
    present = _renamed(closest.columns, other_names)
    missing = ", ".join(name for name in required if name not in present)
    raise InputError.at(file, f"the header has no column {missing}", f"line {closest.line}")


def possible_headers(lines: Sequence[str]) -> Iterator[Header]:
    """Each of these lines, split at each delimiter, with its headings as they are written."""
    for start, line in enumerate(lines):
        for delimiter in DELIMITERS:
            reader = _reader(lines[start:], delimiter)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            # A spreadsheet may wrap a heading over two lines, but an open quote takes in rows.
            if any("\n" in cell and delimiter in cell for cell in cells):
                yield Header(start + 1, delimiter, line.split(delimiter))
            else:
                yield Header(start + reader.line_num, delimiter, cells)


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Any:
    ended = (f"{line}\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)


def records(lines: Iterable[str], header: Header, file: str, fewest_cells: int) -> Iterator[Record]:
    """The rows in the lines under a header. A stray quote that takes in other rows is an error."""
    row_lines: list[str] = []

    def noted() -> Iterator[str]:
        # With the empty line, a quote that is left open on the last line spans two like any other.
        for text in chain(lines, [""]):
            row_lines.append(text)
            yield text

    line = header.line + 1
    try:
        for cells in _reader(noted(), header.delimiter):
            if len(row_lines) > 1 and _has_stray_quote(row_lines, header, fewest_cells):
                raise _open_quote(file, line)
            yield line, cells
            line += len(row_lines)
            row_lines.clear()
    except csv.Error as error:
        if len(row_lines) > 1:
            raise _open_quote(file, line) from None
        raise InputError.at(file, str(error), f"line {line}") from None


def _open_quote(file: str, line: int) -> InputError:
    cause = "a quote is left open, so it would take in the rows below; close it or remove it"
    return InputError.at(file, cause, f"line {line}")


def _has_stray_quote(lines: Sequence[str], header: Header, fewest_cells: int) -> bool:
    """Whether a record of several lines is really several rows, and not one with a long cell."""
    delimiter = header.delimiter
    try:
        cells = next(_reader(lines, delimiter, strict=True))
    except csv.Error:
        return True
    if not any("\n" in cell and delimiter in cell for cell in cells):
        return False
    first, *later = (line.replace('"', "").split(delimiter) for line in lines)
    if len(first) < fewest_cells:
        return False
    numbers = _positions_of_numbers(first)
    if numbers:
        return any(
            len(row) >= fewest_cells and numbers & _positions_of_numbers(row) for row in later
        )
    return any(len(row) >= len(first) for row in later)


def _positions_of_numbers(cells: Iterable[str]) -> set[int]:
    return {position for position, cell in enumerate(cells) if cell.lstrip(" -")[:1].isdigit()}


def table_text(columns: Sequence[str] | None, rows: Iterable[Iterable[Any]]) -> str:
    """A table as CSV text. It has no header if `columns` is None."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    if columns:
        writer.writerow(columns)
    writer.writerows(map(as_cell, row) for row in rows)
    return out.getvalue()


def as_cell(value: Any) -> Any:
    """A value as it is written to a cell.

    None and not-a-number become empty. Text that looks like a formula gets an apostrophe.
    """
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if value is None or value != value:  # Only not-a-number differs from itself.
        return ""
    return value

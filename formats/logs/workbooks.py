"""A log in an xlsx workbook. Every sheet that has a log's header is a part of it."""

import warnings
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import Any
from unicodedata import normalize

import pyarrow as pa

from metrotakt.common.errors import InputError
from metrotakt.formats.text.csv_tables import HEADER_WITHIN_LINES, Header
from metrotakt.formats.text.files import MEGABYTE

from .cells import Part, table_of_rows, warn
from .columns import SAMPLE_ROWS, columns_to_keep
from .headings import NotALog, find_roles
from .limits import MAX_WORKBOOK_BYTES, Size, over_limit
from .sources import Source, seekable

_MOST_COLUMNS = 500
_ROWS_AT_ONCE = 10_000
_LAST_DAY_OF_A_CLOCK = datetime(1900, 1, 4)
"""A clock time past 24:00 is read from a workbook as a moment in the first days of 1900."""


def read_workbook(source: Source, chosen: Mapping[str, str], size: Size) -> list[Part]:
    from openpyxl import load_workbook

    with source.open() as raw, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles and the like.
        content = seekable(raw, source.name)
        members = zipfile.ZipFile(content).infolist()
        if not any(member.filename == "xl/workbook.xml" for member in members):
            raise NotALog.at(source.name, "it is compressed twice; unpack it first")
        unpacked_bytes = sum(member.file_size for member in members)
        if unpacked_bytes > MAX_WORKBOOK_BYTES:
            limit = f"{MAX_WORKBOOK_BYTES // MEGABYTE} MB for a workbook, unpacked"
            raise over_limit(source.name, limit)
        size.add(source.name, unpacked_bytes=unpacked_bytes)
        try:
            sheets = load_workbook(content, read_only=True, data_only=True).worksheets
            return _read_sheets(sheets, source.name, chosen, size)
        except InputError:
            raise
        except Exception:  # openpyxl lets through whatever its parsers raise.
            raise InputError.at(source.name, "the workbook is damaged") from None


def _read_sheets(sheets: list[Any], file: str, chosen: Mapping[str, str], size: Size) -> list[Part]:
    parts, failures = [], []
    for sheet in sheets:
        try:
            parts.append(_read_sheet(sheet, f"{file}, sheet {sheet.title}", chosen, size))
        except NotALog as failure:
            if failure.problems[0].place:  # An empty sheet is not worth a word.
                failures.append(failure)
    if not parts:
        raise failures[0] if failures else NotALog.at(file, "the workbook is empty")
    for passed_over in failures:
        warn(f"{passed_over.problems[0].file}: it was passed over, as it has no log's header")
    return parts


def _read_sheet(sheet: Any, file: str, chosen: Mapping[str, str], size: Size) -> Part:
    rows = _rows(sheet, file, size)
    head = list(islice(rows, HEADER_WITHIN_LINES + SAMPLE_ROWS))
    headers = (Header(number, "", cells) for number, cells in head[:HEADER_WITHIN_LINES])
    header, positions = find_roles(headers, chosen, file, line_word="row")
    body = head[header.line :]
    kept = columns_to_keep(header.columns, positions, [cells for _, cells in body])
    pieces = [table_of_rows([], kept)]
    rows = chain(body, rows)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        pieces.append(table_of_rows(some, kept))
        size.add(file, unpacked_bytes=pieces[-1].nbytes)  # Many cells can share one long text.
    headings = {role: header.columns[at].strip() for role, at in kept.items()}
    return Part(file, "row", ".", headings, pa.concat_tables(pieces))


def _rows(sheet: Any, file: str, size: Size) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        size.add(file, rows=1)
        yield number, list(map(_as_text, values[:_MOST_COLUMNS]))


def _as_text(value: object) -> str:
    """A cell of any type as a CSV file would have it."""
    if value is None:
        return ""
    if isinstance(value, datetime) and value < _LAST_DAY_OF_A_CLOCK:
        value -= datetime(1899, 12, 31)
    if isinstance(value, datetime | time):
        return value.isoformat()
    return str(value) if isinstance(value, timedelta) else normalize("NFC", str(value)[:200])

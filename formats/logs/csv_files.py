"""A log in a CSV file, read a block of lines at a time.

PyArrow splits a block in which every line is one whole row. Any other block goes to the slower
reader that all tables share, which knows short rows, long cells and stray quotes.
"""

import io
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv

from metrotakt.common.errors import InputError
from metrotakt.formats.text.csv_tables import (
    HEADER_WITHIN_LINES,
    Header,
    is_total,
    possible_headers,
    records,
    require_width,
    trimmed,
    warn_of_total,
)
from metrotakt.formats.text.encodings import SAMPLE_BYTES, code_page, damaged, marked_encoding

from .cells import Part, table_of_rows, text_table
from .columns import SAMPLE_ROWS, columns_to_keep
from .headings import TIME_ROLES, NotALog, find_roles
from .limits import MAX_LINE, Size
from .sources import Source

BLOCK_CHARACTERS = 1_000_000


def read_csv(source: Source, chosen: Mapping[str, str], size: Size) -> Part:
    """The table in a text file, in whichever encoding it is."""
    with source.open() as raw:
        marked = marked_encoding(raw.read(SAMPLE_BYTES))
    size_before = replace(size)
    try:
        return _read(source, marked or "utf-8", chosen, size)
    except UnicodeError:
        if marked:
            raise damaged(source.name) from None
    # Latin-1 gives one character for each byte, so encoding with it restores the bytes.
    with io.TextIOWrapper(source.open(), "latin-1") as stream:
        lines = _Text(stream, source.name, replace(size_before)).lines()
        encoding = code_page((line.encode("latin-1") for line in lines), source.name)
    size.unpacked_bytes, size.rows = size_before.unpacked_bytes, size_before.rows
    try:
        return _read(source, encoding, chosen, size)
    except UnicodeError:
        raise damaged(source.name) from None


class _Text:
    """A file's text, handed out in whole lines and counted against the limits."""

    def __init__(self, stream: io.TextIOWrapper, file: str, size: Size) -> None:
        self._stream = stream
        self._file = file
        self._size = size
        self.lines_read = 0
        self.lines_in_block = 0

    def block(self, characters: int) -> str:
        """At least so many characters, as far as a line's end. It is empty at the file's end."""
        text, rest_of_line = self._stream.read(characters), self._stream.readline(MAX_LINE)
        text += rest_of_line
        not_text = InputError if self.lines_read > HEADER_WITHIN_LINES else NotALog
        if "\0" in text:
            line = self.lines_read + text.count("\n", 0, text.index("\0")) + 1
            cause = "it has a zero byte, so it is damaged, or neither CSV, Parquet nor xlsx"
            raise not_text.at(self._file, cause, f"line {line}")
        if len(rest_of_line) == MAX_LINE:
            cause = f"it is not text in lines of under {MAX_LINE:,} characters"
            raise not_text.at(self._file, cause)
        if text and not text.endswith("\n"):
            text = text.rstrip("\x1a") + "\n"  # Without DOS's end-of-file mark.
        if not self.lines_read:
            text = text.lstrip("\ufeff")
        count = self.lines_in_block = text.count("\n")
        self.lines_read += count
        self._size.add(self._file, unpacked_bytes=len(text), rows=count)
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    def lines(self) -> Iterator[str]:
        while line := self.block(0):
            yield line.removesuffix("\n")


def _read(source: Source, encoding: str, chosen: Mapping[str, str], size: Size) -> Part:
    with io.TextIOWrapper(source.open(), encoding) as stream:
        text = _Text(stream, source.name, size)
        head = list(islice(text.lines(), HEADER_WITHIN_LINES + SAMPLE_ROWS))
        headers = possible_headers(head[:HEADER_WITHIN_LINES])
        header, positions = find_roles(headers, chosen, source.name)
        size.rows -= header.line
        body = head[header.line :]
        sample = [line.replace('"', "").split(header.delimiter) for line in body]
        splitter = _Splitter(text, header, columns_to_keep(header.columns, positions, sample))
        pieces = [splitter.row_by_row(body, source.name)]
        while block := text.block(BLOCK_CHARACTERS):
            piece = splitter.at_once(block)
            if piece is None:
                piece = splitter.row_by_row(block.split("\n")[:-1], source.name)
            pieces.append(piece)
    headings = {role: trimmed(header.columns[at]) for role, at in splitter.kept.items()}
    decimal = "." if header.delimiter == "," else None
    return Part(source.name, "line", decimal, headings, pa.concat_tables(pieces))


class _Splitter:
    """Splits the lines that were last read from a text into the columns to keep."""

    def __init__(self, text: _Text, header: Header, kept: Mapping[str, int]) -> None:
        self._text = text
        self._header = header
        self.kept = kept
        # A row may end early, but not before its station and its arrivals, or else departures.
        needed = ["station", *(role for role in TIME_ROLES if role.endswith("arrival"))]
        if "arrival" not in kept:
            needed += TIME_ROLES
        self._fewest_cells = 1 + max(kept.get(role, 0) for role in needed)

    def at_once(self, block: str) -> pa.Table | None:
        """The rows of a block, or None unless each line is a row as wide as the header."""
        delimiter, width = self._header.delimiter, len(self._header.columns)
        if '"' in block and (f'{delimiter} "' in block or '  "' in block or '\n "' in block):
            return None
        names = [str(position) for position in range(width)]
        wanted = dict.fromkeys((names[at] for at in self.kept.values()), pa.string())
        # A quote that is open on the last line takes in this empty row, and so shows in the count.
        content = f"{block}{delimiter * (width - 1)}\n".encode()
        try:
            table = csv.read_csv(
                pa.BufferReader(content),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content)),
                csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=wanted, include_columns=list(wanted)),
            )
        except pa.ArrowInvalid:
            return None
        count = self._text.lines_in_block
        if len(table) != count + 1:
            return None
        lines = np.arange(count) + self._text.lines_read - count + 1
        return text_table({role: table[names[at]][:count] for role, at in self.kept.items()}, lines)

    def row_by_row(self, lines: list[str], file: str) -> pa.Table:
        """The rows that begin in these lines. The last may run on into the rest of the text."""
        above = self._header._replace(line=self._text.lines_read - len(lines))
        waiting = lines[::-1]

        def lines_and_rest() -> Iterator[str]:
            while waiting:
                yield waiting.pop()
            yield from self._text.lines()

        rows = []
        for line, cells in records(lines_and_rest(), above, file, self._fewest_cells):
            if self._is_row(cells, line, file):
                rows.append((line, cells))
            if not waiting:
                break
        return table_of_rows(rows, self.kept)

    def _is_row(self, cells: list[str], line: int, file: str) -> bool:
        """Whether to keep a record. One of the wrong width is an error, unless it holds no call."""
        if self._fewest_cells <= len(cells) <= len(self._header.columns):
            return True
        cells = list(map(trimmed, cells))
        if not any(cells):
            return False
        if is_total(cells):
            warn_of_total(file, f"line {line}")
            return False
        require_width(cells, self._header, self._fewest_cells, file, line)
        return True

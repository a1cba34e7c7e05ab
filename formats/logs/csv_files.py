"""A log in a CSV file, read a block of lines at a time.

PyArrow splits a block in which every line is one whole row. Any other block goes to the slower
reader that all tables share, which knows short rows, long cells and stray quotes.
"""

import io
import unicodedata
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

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
from .limits import MAX_LINE, THREADS, Size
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


class _Block(NamedTuple):
    """Some whole lines of a file."""

    text: str
    first_line: int
    lines: int

    @property
    def has_quote(self) -> bool:
        """Only then can its last cell run on into the lines that follow."""
        return '"' in self.text


class _Text:
    """A file's text, handed out in whole lines and counted against the limits."""

    def __init__(self, stream: io.TextIOWrapper, file: str, size: Size) -> None:
        self._stream = stream
        self._file = file
        self._size = size
        self.lines_read = 0

    def block(self, characters: int) -> _Block:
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
        count = text.count("\n")
        self.lines_read += count
        self._size.add(self._file, unpacked_bytes=len(text), rows=count)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text)
        return _Block(text, self.lines_read - count + 1, count)

    def lines(self) -> Iterator[str]:
        while line := self.block(0).text:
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
        first = _Block("".join(f"{line}\n" for line in body), header.line + 1, len(body))
        pieces = [splitter.row_by_row(first, source.name), *splitter.rest(source.name)]
    headings = {role: trimmed(header.columns[at]) for role, at in splitter.kept.items()}
    decimal = "." if header.delimiter == "," else None
    return Part(source.name, "line", decimal, headings, pa.concat_tables(pieces))


class _Splitter:
    """Splits the lines of a text into the columns to keep."""

    def __init__(self, text: _Text, header: Header, kept: Mapping[str, int]) -> None:
        self._text = text
        self._header = header
        self.kept = kept
        # A row may end early, but not before its station and its arrivals, or else departures.
        needed = ["station", *(role for role in TIME_ROLES if role.endswith("arrival"))]
        if "arrival" not in kept:
            needed += TIME_ROLES
        self._fewest_cells = 1 + max(kept.get(role, 0) for role in needed)

    def rest(self, file: str) -> Iterator[pa.Table]:
        """The rows of the text that is still unread. Blocks are split while the next is read."""
        begun: deque[tuple[_Block, Future[pa.Table | None]]] = deque()
        with ThreadPoolExecutor(THREADS) as pool:
            while (latest := self._text.block(BLOCK_CHARACTERS)).text or begun:
                if latest.text:
                    begun.append((latest, pool.submit(self.at_once, latest)))
                most_begun = THREADS if latest.text and not latest.has_quote else 0
                while len(begun) > most_begun:
                    block, splitting = begun.popleft()
                    piece = splitting.result()
                    yield self.row_by_row(block, file) if piece is None else piece

    def at_once(self, block: _Block) -> pa.Table | None:
        """The rows of a block, or None unless each line is a row as wide as the header."""
        delimiter, width = self._header.delimiter, len(self._header.columns)
        spaced_quotes = (f'{delimiter} "', '  "', '\n "')
        if block.has_quote and any(spaced in block.text for spaced in spaced_quotes):
            return None
        names = [str(position) for position in range(width)]
        wanted = dict.fromkeys((names[at] for at in self.kept.values()), pa.string())
        # A quote that is open on the last line takes in this empty row, and so shows in the count.
        content = f"{block.text}{delimiter * (width - 1)}\n".encode()
        try:
            table = csv.read_csv(
                pa.BufferReader(content),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content)),
                csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=wanted, include_columns=list(wanted)),
            )
        except pa.ArrowInvalid:
            return None
        count = block.lines
        if len(table) != count + 1:
            return None
        lines = np.arange(count) + block.first_line
        return text_table({role: table[names[at]][:count] for role, at in self.kept.items()}, lines)

    def row_by_row(self, block: _Block, file: str) -> pa.Table:
        """The rows that begin in a block. The last may run on into the rest of the text."""
        above = self._header._replace(line=block.first_line - 1)
        waiting = block.text.split("\n")[:-1]
        waiting.reverse()

        def lines_and_rest() -> Iterator[str]:
            while waiting:
                yield waiting.pop()
            if block.has_quote:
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

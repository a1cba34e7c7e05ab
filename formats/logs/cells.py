"""The cells of a log as text, whichever kinds of file they came from."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from metrotakt.common.errors import InputError, InputWarning

Mask = NDArray[np.bool_]
Numbers = NDArray[np.float64]

_SPACES = " \t\n\r\u00a0\u202f\u200b\ufeff"
_NAMES_IN_MESSAGES = {"arrival": "actual_arrival", "departure": "actual_departure"}


class Part(NamedTuple):
    """One table of a log: a CSV file, a Parquet file or a sheet of a workbook."""

    file: str
    line_word: str
    """What its rows are called in messages: `line` or `row`."""
    decimal: str | None
    """The decimal mark to presume, or None if the kind of file suggests none."""
    headings: Mapping[str, str]
    """The heading of each column that was kept, by its role."""
    table: pa.Table
    """The kept columns as text, by role, and each row's number in the file as `line`."""


class Column(NamedTuple):
    """A column as its distinct texts, so that each of them is read only once."""

    texts: pa.Array
    codes: NDArray[np.int32]
    """For each row, the position of its text in `texts`."""

    @classmethod
    def of(cls, cells: pa.Array | pa.ChunkedArray) -> "Column":
        """The column of these cells, without the spaces around them."""
        encoded = cells.dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        texts, codes = trimmed(encoded.dictionary), encoded.indices.to_numpy()
        if texts.equals(encoded.dictionary):
            return cls(texts, codes)
        again = texts.dictionary_encode()
        return cls(again.dictionary, again.indices.to_numpy()[codes])

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows whose text passes a test."""
        return np.array([bool(test(text)) for text in self.texts.to_pylist()], bool)[self.codes]

    def numbers(self, read: Callable[[str], float]) -> Numbers:
        """The number that `read` makes of each row's text."""
        return np.array(list(map(read, self.texts.to_pylist())), float)[self.codes]


@dataclass(frozen=True)
class Cells:
    """The rows of all the tables of a log. Each knows its place, so that messages can name it."""

    parts: Sequence[Part]
    table: pa.Table
    part_of_row: NDArray[np.int32]
    _columns: dict[str, Column] = field(default_factory=dict)

    @classmethod
    def of(cls, parts: Sequence[Part]) -> "Cells":
        table = pa.concat_tables([part.table for part in parts], promote_options="default")
        counts = [len(part.table) for part in parts]
        return cls(parts, table, np.repeat(np.arange(len(parts), dtype=np.int32), counts))

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, role: str) -> bool:
        return role in self.table.column_names

    def column(self, role: str) -> Column:
        """The column that plays a role. Its cells are empty in the tables that have none."""
        if role not in self:
            return Column(pa.array([""]), np.zeros(len(self), np.int32))
        if role not in self._columns:
            self._columns[role] = Column.of(self.table[role].fill_null(""))
        return self._columns[role]

    def heading(self, role: str) -> str:
        return next(part.headings[role] for part in self.parts if role in part.headings)

    def text(self, rows: Mask, role: str) -> str:
        """The start of the text in the first of these rows."""
        return str(self.table[role][int(rows.argmax())].as_py() or "").strip()[:40]

    def error(self, rows: Mask, role: str, cause: str) -> InputError:
        """An error at the first of these rows. With an empty `role`, it names no column."""
        row = int(rows.argmax())
        part = self.parts[self.part_of_row[row]]
        column = _NAMES_IN_MESSAGES.get(role, role)
        if role.startswith("other"):
            column = part.headings.get(role, "")
        place = f"{part.line_word} {self.table['line'][row].as_py()}"
        return InputError.at(part.file, cause, f"{place}, {column}" if column else place)

    def warn(self, rows: Mask, role: str, cause: str) -> None:
        """Warns of these rows, if there are any, by the place of the first and their number."""
        if count := int(rows.sum()):
            more = f" ({count:,} rows in all)" if count > 1 else ""
            warn(self.error(rows, role, cause + more))


def warn(problem: object) -> None:
    warnings.warn(str(problem), InputWarning, stacklevel=3)


def text_table(
    columns: Mapping[str, pa.Array], lines: Sequence[int] | NDArray[np.int_]
) -> pa.Table:
    """A piece of `Part.table`, from columns of text."""
    return pa.table({**columns, "line": pa.array(lines, pa.int32())})


def table_of_rows(rows: Sequence[tuple[int, Sequence[str]]], kept: Mapping[str, int]) -> pa.Table:
    """A piece of `Part.table`, from numbered rows and the positions of the columns to keep."""
    columns = {
        role: pa.array([cells[at] if at < len(cells) else "" for _, cells in rows], pa.string())
        for role, at in kept.items()
    }
    return text_table(columns, [line for line, _ in rows])


def trimmed(texts: pa.Array) -> pa.Array:
    return pc.utf8_trim(texts, _SPACES)


def mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.fill_null(False), bool)

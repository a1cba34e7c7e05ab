"""A log in a Parquet file."""

from collections.abc import Mapping
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from metrotakt.common.errors import InputError
from metrotakt.formats.text.csv_tables import Header

from .cells import Part, text_table
from .columns import SAMPLE_ROWS, columns_to_keep
from .headings import find_roles
from .limits import Size
from .sources import Source, seekable

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_parquet(source: Source, chosen: Mapping[str, str], size: Size) -> Part:
    try:
        with source.open() as raw:
            return _read(seekable(raw, source.name), source.name, chosen, size)
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError.at(source.name, "the Parquet file is damaged or cut short") from None


def _read(raw: IO[bytes], file: str, chosen: Mapping[str, str], size: Size) -> Part:
    layout = parquet.ParquetFile(raw)
    names = [field.name for field in layout.schema_arrow if not pa.types.is_nested(field.type)]
    _, positions = find_roles([Header(0, "", names)], chosen, file, line_word="")
    metadata = layout.metadata
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    Size().add(file, unpacked_bytes=sum(group.total_byte_size for group in groups))
    size.add(file, rows=metadata.num_rows)
    # Text is read as a dictionary, so that its size is known before each row gets a copy.
    reader = parquet.ParquetFile(raw, read_dictionary=names, pre_buffer=False)
    sample: list[tuple[str, ...]] = []
    for batch in reader.iter_batches(SAMPLE_ROWS, columns=names, use_threads=False):
        columns = (_as_text(column, file, Size()).fill_null("") for column in batch.columns)
        sample += zip(*(column.to_pylist() for column in columns), strict=True)
        break
    headings = {role: names[at] for role, at in columns_to_keep(names, positions, sample).items()}
    pieces = [text_table(dict.fromkeys(headings, pa.array([], pa.string())), [])]
    rows_read = 0
    for batch in reader.iter_batches(columns=list({*headings.values()}), use_threads=False):
        texts = {
            role: _as_text(batch[name], file, size).fill_null("") for role, name in headings.items()
        }
        pieces.append(text_table(texts, np.arange(len(batch)) + rows_read + 1))
        rows_read += len(batch)
    return Part(file, "row", ".", headings, pa.concat_tables(pieces))


def _as_text(column: pa.Array, file: str, size: Size) -> pa.Array:
    """A column of any type as a CSV file would have it."""
    if pa.types.is_dictionary(column.type):
        texts = _as_text(column.dictionary, file, Size())
        lengths = pc.binary_length(texts).take(column.indices)
        size.add(file, unpacked_bytes=pc.sum(lengths).as_py() or 0)
        return texts.take(column.indices)
    if pa.types.is_duration(column.type):
        counts = column.cast(pa.int64()).cast(pa.float64(), safe=False)
        column = pc.divide(counts, _PER_SECOND[column.type.unit])
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.repeat(f"a value of type {column.type}", len(column))

"""A log's likely headings, to offer to a user who has to name a column."""

import csv
from pathlib import Path

from .sources import find_sources, reading, seekable

_PREVIEW_BYTES = 20_000
_PREVIEW_LINES = 10
_MOST_HEADINGS = 200


def likely_headings(log: Path) -> list[str]:
    """Those of its first file. They are only a guess, and a workbook gives none."""
    for source in find_sources([log])[:1]:
        with reading(source.name), source.open() as file:
            if source.kind == "parquet":
                from pyarrow import parquet

                return list(parquet.read_schema(seekable(file, source.name)).names)
            if source.kind == "text":
                return _widest_row(file.read(_PREVIEW_BYTES).decode("utf-8-sig", "replace"))
    return []


def _widest_row(text: str) -> list[str]:
    """The first of the top lines that has the most cells, by any usual delimiter."""
    lines = text.replace("\0", "").splitlines()[:_PREVIEW_LINES]
    rows = [row for line in lines for mark in ",;\t|" for row in csv.reader([line], delimiter=mark)]
    cells = [cell.strip() for cell in max(rows, key=len, default=[])]
    return list(dict.fromkeys(filter(None, cells)))[:_MOST_HEADINGS]

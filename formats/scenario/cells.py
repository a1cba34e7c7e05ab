"""Reading a scenario's tables, and the names and clock times in their cells."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from metrotakt.common.errors import InputError, ScenarioError, Setting, unknown
from metrotakt.common.units import parse_clock
from metrotakt.formats.text.csv_tables import HEADER_WITHIN_LINES, Row, find_header, read_table
from metrotakt.formats.text.files import read_text
from metrotakt.formats.text.headings import check_headings

from .schema.values import LATEST_TIME_S

_HINTS = {
    "speed_kmh": ("speed", "limit", "vmax", "velocity", "kmh", "kph", "mph"),
    "gradient_permille": ("gradient", "grade", "slope", "incline", "permille"),
    "curve_radius_m": ("curve", "radius", "curvature"),
    "two_way": ("bidirectional", "reversible", "both", "way"),
    "working": ("working", "block", "duty", "diagram"),
    "timing": ("timing",),
    "train_type": ("type", "stock"),
    "from_platform": ("platform",),
    "to_platform": ("platform",),
    "platform": ("platform",),
    "departs": ("dep", "departs", "departure"),
    "arrives": ("arr", "arrives", "arrival"),
    "departs_after_s": ("dep", "departs", "departure", "dwell", "offset", "time", "minutes"),
    "arrives_after_s": ("arr", "arrives", "arrival"),
    "priority": ("prio", "priority", "rank"),
}
"""For an optional column, the words by which a heading shows that it may be meant as that one."""


def table_text_at(path: Path, max_bytes: int, setting: Setting) -> str:
    """The text of the table that a setting names. If there is none, the setting is at fault."""
    try:
        return read_text(path, max_bytes)
    except InputError as error:
        if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises for a name that is too long.
            raise
        raise ScenarioError(setting, str(error)) from None


def rows_of(
    text: str,
    file: str,
    required: Sequence[str],
    optional: Sequence[str],
    numeric: Collection[str],
) -> list[Row]:
    """A table's rows. A column that seems to be a known one is not passed over in silence."""
    lines = text.split("\n")
    # The header is found without its figures, so that one in the wrong unit can be named.
    names = [column for column in required if column not in numeric]
    header = find_header(lines[:HEADER_WITHIN_LINES], file, names, {})
    check_headings(header, file, (*required, *optional), _HINTS)
    return read_table(lines, file, required=required, optional=optional, numeric=numeric)


def known_in(row: Row, column: str, kind: str, known: Collection[str]) -> str | None:
    """The name in a cell, which must be among `known`, or None if the cell is empty."""
    name = row.text(column)
    if name and name not in known:
        raise row.error(column, unknown(kind, name, known))
    return name or None


def clock_in(row: Row, column: str) -> float:
    """The clock time in a cell that must not be empty, in seconds after midnight."""
    try:
        time_s = parse_clock(row.text(column, required=True))
    except InputError:
        raise
    except ValueError as error:
        raise row.error(column, str(error)) from None
    if time_s > LATEST_TIME_S:
        raise row.error(column, f"no time is after {LATEST_TIME_S // 3600}:00")
    return time_s

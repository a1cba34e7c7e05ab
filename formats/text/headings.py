"""Headings that a table's reader would pass over, but that look as if they were meant for it."""

import re
from collections.abc import Collection, Mapping

from metrotakt.common.errors import InputError

from .csv_tables import Header
from .files import warn_at

_UNITS = {"m": "metres", "kmh": "km/h", "s": "seconds", "permille": "per mille"}
_ANY_UNIT = {
    *("", "in", "per", "m", "km", "ft", "feet", "yd", "yards", "mi", "miles", "ch", "chains"),
    *("metres", "meters", "h", "kmh", "kph", "mph", "mps", "ms", "s", "sec", "min", "minutes"),
    *("percent", "pct", "deg"),
}
_SECOND_COPY = re.compile(r"(.+?)(\.\d+|_[xy])")
"""What pandas calls a column that it meets twice, or that two merged tables both have."""


def check_headings(
    header: Header, file: str, known: Collection[str], hints: Mapping[str, Collection[str]]
) -> None:
    """Refuses a known column in another unit, and warns of one that may have another name.

    Args:
        header: The table's header.
        file: The file's name, for messages.
        known: The columns that are read. A name ends in its unit, if it has one.
        hints: For a known column, the words that another name for it would have.
    """
    place = f"line {header.line}"
    absent = [column for column in known if column not in header.columns]
    for heading in header.columns:
        if heading in known:
            continue
        if (copy := _SECOND_COPY.fullmatch(heading)) and copy[1] in known:
            cause = f"{heading} is a second {copy[1]} column; keep one, and call it {copy[1]}"
            raise InputError.at(file, cause, place)
        words = re.split(r"[\W_]+", heading)
        for column in absent:
            *quantity, unit = column.split("_")
            is_quantity = unit in _UNITS and words[: len(quantity)] == quantity
            if is_quantity and _ANY_UNIT.issuperset(words[len(quantity) :]):
                cause = (
                    f"the column {heading!r:.60} is not read, as its unit may be another; "
                    f"give the values in {_UNITS[unit]}, and call it {column}"
                )
                raise InputError.at(file, cause, place)
        if meant := [column for column in absent if set(words) & set(hints.get(column, ()))]:
            cause = f"the column {heading!r:.60} is not read; if it is meant as {meant[0]}"
            warn_at(file, f"{cause}, call it that", place)

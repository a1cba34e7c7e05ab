"""The stations, trips and platforms of a log, also as a spreadsheet or pandas has respelt them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from metrotakt.formats.text.csv_tables import as_text
from metrotakt.railway.network.railway import Station

from .cells import Cells, Column, Mask, mask, warn

_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
"""A long number of which a spreadsheet has kept only the first digits."""
_PERHAPS_RESPELT = r"^'|^0\d+$|[.,]0$|E\+"
_MOST_LISTED = 5


def codes_in(cells: Cells, role: str, *, required: bool = False) -> pd.Categorical:
    """The codes in a column. 101.0 is the code 101, and so is 0101 if the column has both."""
    column = cells.column(role)
    if required and (is_empty := mask(pc.equal(column.texts, ""))).any():
        raise cells.error(is_empty[column.codes], role, "the cell is empty")
    if mask(pc.match_substring_regex(column.texts, _PERHAPS_RESPELT)).any():
        column = _restored(cells, role, column)
    return pd.Categorical.from_codes(column.codes, column.texts.to_pandas(), validate=False)


def _restored(cells: Cells, role: str, column: Column) -> Column:
    written = list(map(_without_decimal, column.texts.to_pylist()))
    cause = "a spreadsheet has rounded this code, so different ones may have become the same"
    cells.warn(column.where(_ROUNDED.fullmatch), role, cause)
    padded = {_bare(code): code for code in written if code.startswith("0") and code.isdigit()}
    if stripped := [code for code in written if padded.get(code, code) != code]:
        cause = f"{stripped[0]} was taken for {padded[stripped[0]]} without its leading zeros"
        warn(cells.error(column.where(lambda text: _bare(text) == stripped[0]), role, cause))
    restored = Column.of(pa.array([padded.get(code, code) for code in written]))
    return Column(restored.texts, restored.codes[column.codes])


def warn_of_split_stations(cells: Cells, stops: pd.Categorical) -> None:
    """Warns if one station's calls may be counted under several names."""
    file = cells.parts[0].file
    if "parent_station" in cells:
        cause = f"calls were counted per {cells.heading('station')}, not per parent station"
        advice = f"--column station={cells.heading('parent_station')}"
        warn(f"{file}: {cause}; to change that, add {advice}")
    spellings = stops.categories.str.lower()
    if len(twins := stops.categories[spellings.duplicated(keep=False)]):
        warn(f"{file}: {listed(twins)} were counted apart; if they are one, spell them alike")


def stations_in(cells: Cells, stations: Mapping[str, Station]) -> pd.Categorical:
    """The scenario's code for each row's station, or a missing value if it has none."""
    find = _station_finder(stations.values())
    found = pd.Categorical([None], categories=list(stations)).repeat(len(cells))
    for role in ("station", "parent_station"):
        column = cells.column(role)
        matches = list(map(find, column.texts.to_pylist()))
        is_open = found.isna()
        _refuse_namesakes(cells, role, column, matches, is_open)
        codes = [match[0] if match else None for match in matches]
        found[is_open] = pd.Categorical(codes, categories=list(stations))[column.codes[is_open]]
    is_unknown = found.isna()
    if is_unknown.any():
        column = cells.column("station")
        names = column.texts.take(np.unique(column.codes[is_unknown])).to_pylist()
        cause = f"the scenario has no station {listed(names)}"
        if is_unknown.all():
            advice = "give its codes, names or stop ids, or name them with --column station=HEADING"
            raise cells.error(is_unknown, "station", f"{cause}; {advice}")
        cells.warn(is_unknown, "station", f"{cause}, so their calls were left out")
    return found


def listed(names: Sequence[str]) -> str:
    """The first few of some names, for a message."""
    more = len(names) - _MOST_LISTED
    shown = ", ".join(name[:40] for name in names[:_MOST_LISTED])
    return f"{shown} and {more:,} more" if more > 0 else shown


def _station_finder(stations: Iterable[Station]) -> Callable[[str], list[str]]:
    """A function that gives the codes of the stations that a text fits best."""
    tables = [defaultdict[str, list[str]](list) for _ in range(4)]
    by_code, by_stop_id, by_name, by_any_spelling = tables
    for station in stations:
        by_code[station.code].append(station.code)
        by_name[station.name].append(station.code)
        for stop_id in station.stop_ids:
            by_stop_id[stop_id].append(station.code)
        for spelling in set(map(_bare, (station.code, station.name, *station.stop_ids))):
            by_any_spelling[spelling].append(station.code)

    def find(cell: str) -> list[str]:
        keys = (as_text(cell), as_text(cell), as_text(cell), _bare(cell))
        matches = (table.get(key) for table, key in zip(tables, keys, strict=True))
        return next(filter(None, matches), []) if cell else []

    return find


def _refuse_namesakes(
    cells: Cells, role: str, column: Column, matches: Sequence[list[str]], is_open: Mask
) -> None:
    rows = np.array([len(match) > 1 for match in matches])[column.codes] & is_open
    if rows.any():
        codes = " or ".join(matches[column.codes[rows.argmax()]])
        cause = f"{cells.text(rows, role)!r} could be station {codes}; give its code or stop id"
        raise cells.error(rows, role, cause)


def _without_decimal(cell: str) -> str:
    if cell.endswith((".0", ",0")) and cell[:-2].isdigit():
        return cell[:-2]
    return as_text(cell)


def _bare(cell: str) -> str:
    """A code or name without what a spreadsheet or a typist may change."""
    code = _without_decimal(cell)
    return code.lstrip("0") or "0" if code.isdigit() else " ".join(code.casefold().split())

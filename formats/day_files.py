"""The files of a simulated day: its summary and its tables."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S
from metrotakt.formats.text.csv_tables import table_text
from metrotakt.formats.text.files import warn_at, write_pieces, write_text
from metrotakt.formats.text.json_files import json_text, read_document
from metrotakt.formats.text.outputs import IsOwn, has_keys, is_never_own, starts_with
from metrotakt.railway.scenario import CountPer, ScoreSettings

if TYPE_CHECKING:
    import pandas as pd

SUMMARY_VERSION = 1
DAY_TABLES = {
    "calls": (
        "train,trip,line,station,platform,"
        "planned_arrival_s,arrival_s,planned_departure_s,departure_s,level"
    ),
    "occupancy": "circuit,train,enter_s,leave_s",
    "boardings": "train,station,time_s,boarded,load,left_behind",
    "interruptions": "circuit,placed_s,duration_s,source",
    "refusals": "time_s,train,order,reason",
    "conflicts": "train,circuit,held_by,from_s,until_s,held_s",
    "energy": "kind,name,energy_kwh,traction_kwh,auxiliary_kwh,regenerated_kwh,peak_kw,load_factor",
    "power": "section,from_s,demand_kw",
    "alarms": "time_s,junction,kind,message",
    "late_workings": "first_trip,siding,due_s,put_in_s",
}
"""The tables that are saved, each with its header."""
INCIDENT_TABLES = {
    "incidents": "kind,places,from_s,until_s,source",
    "orders": "time_s,train,order,place,trip",
    "put_off": "train,station,time_s,passengers",
}
"""The tables that are saved only if they have rows."""
SUPPLY_TABLES = {
    "supply_substations": "substation,energy_kwh,peak_kw,peak_a,rms_a,busiest_hour_rms_a",
    "supply_demand": "substation,from_s,demand_kw",
    "supply_load": "substation,from_s,mean_kw,rms_a,peak_a",
    "supply_trains": "train,lowest_v,highest_v,low_s,high_s,mean_useful_v",
    "supply_sections": "section,mean_useful_v",
    "supply_voltages": "circuit,offset_m,lowest_v,mean_v,highest_v",
    "supply_shortfalls": "train,cause,circuit,from_s,until_s,missing_kwh,lowest_v",
}
HARMONICS_TABLES = {"harmonics": "substation,window_s,from_s,fundamental_a,h3_a,h5_a,h7_a"}
"""These two groups are saved only if they are asked for."""
_OPTIONAL_TABLES = INCIDENT_TABLES | SUPPLY_TABLES | HARMONICS_TABLES

_ROWS_A_PIECE = 5000
_SUMMARY_FILE = "summary.json"
_is_summary_of_a_day = has_keys("scenario", "strategy", "seed", "calm", "trips", "sap")


def day_outputs(folder: Path, tables: Iterable[str] = DAY_TABLES) -> dict[str, IsOwn]:
    """The files of a day, each with how to tell one that an earlier run left in this folder.

    A table is a run's if it has a run's header and a run's summary lies beside it.
    """
    holds_a_run = _is_summary_of_a_day(folder / _SUMMARY_FILE)
    headers = DAY_TABLES | _OPTIONAL_TABLES
    files = {
        f"{name}.csv": starts_with(f"{headers[name]}\n") if holds_a_run else is_never_own
        for name in tables
    }
    return files | {_SUMMARY_FILE: _is_summary_of_a_day}


def write_table(path: Path, table: "pd.DataFrame") -> None:
    write_pieces(path, _pieces_of(table))


def _pieces_of(table: "pd.DataFrame") -> Iterator[bytes]:
    """A table as CSV, some rows at a time, since its cells take much memory as Python objects."""
    yield table_text(list(table.columns), ()).encode()
    for start in range(0, len(table), _ROWS_A_PIECE):
        rows = table.iloc[start : start + _ROWS_A_PIECE]
        cells = rows.astype(object).where(rows.notna(), None)
        yield table_text(None, cells.itertuples(index=False)).encode()


def write_day(
    folder: Path, summary: Mapping[str, Any], tables: Mapping[str, "pd.DataFrame"]
) -> None:
    """Writes a day's files. A table that an earlier day left, and this one has not, is removed."""
    for name, is_own in day_outputs(folder, _OPTIONAL_TABLES.keys() - tables.keys()).items():
        if name != _SUMMARY_FILE and (folder / name).is_file() and is_own(folder / name):
            (folder / name).unlink()
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table)
    write_text(folder / _SUMMARY_FILE, json_text(summary))


def score_settings_beside(calls: Path) -> ScoreSettings:
    """The score settings in the summary beside a day's calls.csv, or else the defaults."""
    path = calls.with_name(_SUMMARY_FILE) if calls.name == "calls.csv" else None
    if path is None or not path.is_file():
        return ScoreSettings()
    try:
        summary = read_document(path, SUMMARY_VERSION)
    except InputError as error:
        cause = error.problems[0].cause
    else:
        interval_s, per = summary.get("interval_s"), summary.get("per")
        is_interval = isinstance(interval_s, int | float) and 1 <= interval_s <= DAY_S
        if is_interval and per in get_args(CountPer):
            return ScoreSettings(summary["interval_s"], summary["per"])
        cause = "it has no valid interval_s and per"
    warn_at(path, f"the settings for the score are not taken from this file: {cause}")
    return ScoreSettings()

"""Reading the trains that ask for paths: traffic.csv, and the rules under [traffic]."""

from collections import defaultdict
from pathlib import Path

from metrotakt.common.errors import InputError, ScenarioError, unknown
from metrotakt.formats.text.codes import check_groups, respell
from metrotakt.formats.text.csv_tables import Row
from metrotakt.formats.text.files import MEGABYTE, named_file
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.pathing.requests import Request, ReversibleLine, TrafficRules, WantedCall

from .cells import clock_in, known_in, rows_of, table_text_at
from .read_railway import require
from .schema.tables import ReversibleTable, ScenarioFile, TrafficTable

MAX_TRAINS = 5000
MAX_TRAFFIC_BYTES = 10 * MEGABYTE
USUAL_PRIORITY = 5

_REQUIRED_COLUMNS = ("train", "station")
_CALL_COLUMNS = ("arrives", "departs", "platform")
_TRAIN_COLUMNS = ("train_type", "priority", "level", "line")
"""The columns that describe a whole train. They belong in its first row."""


def read_requests(settings: ScenarioFile, folder: Path, railway: Railway) -> list[Request]:
    if settings.traffic is None:
        return []
    path = named_file(folder, settings.traffic.trains)
    rows = rows_of(
        table_text_at(path, MAX_TRAFFIC_BYTES, ("traffic", "trains")),
        str(path),
        required=_REQUIRED_COLUMNS,
        optional=(*_CALL_COLUMNS, *_TRAIN_COLUMNS),
        numeric=("priority", "level"),
    )
    _mend_names(rows, settings, railway)
    by_train: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_train[row.text("train", required=True)].append(row)
    if len(by_train) > MAX_TRAINS:
        raise InputError.at(path, f"it has {len(by_train)} trains; the limit is {MAX_TRAINS}")
    return [_request(name, train_rows, settings, railway) for name, train_rows in by_train.items()]


def _mend_names(rows: list[Row], settings: ScenarioFile, railway: Railway) -> None:
    """Undoes what a spreadsheet has done to the names, and to the empty cells."""
    respell(rows, "station", railway.stations)
    respell(rows, "platform", railway.track.numbers)
    respell(rows, "train_type", railway.train_types)
    respell(rows, "line", {*settings.lines, *(did.line for did in railway.dids.values())})
    for column in ("arrives", "departs", "priority", "level"):
        respell(rows, column)
    check_groups(rows, "train")


def _request(train: str, rows: list[Row], settings: ScenarioFile, railway: Railway) -> Request:
    first = rows[0]
    for column in _TRAIN_COLUMNS:
        for row in rows:
            if row.text(column) not in ("", first.text(column)):
                raise row.error(column, f"it belongs in the first row of train {train}")
    if len(rows) < 2:
        raise first.error("train", f"{train} needs a second row, with its destination")
    first.require("departs")
    train_type = known_in(first, "train_type", "train type", railway.train_types)
    train_type = train_type or next(iter(railway.train_types))
    level, priority = first.number("level"), first.number("priority")
    if level is not None and level not in railway.levels:
        raise first.error("level", unknown("level", f"{level:g}", map(str, railway.levels)))
    if priority is not None and priority not in range(1, 11):
        raise first.error("priority", f"must be a whole number from 1 to 10, not {priority:g}")
    usual_level = settings.trains[train_type].level or railway.defaults.level
    require("level", usual_level, railway.levels, ("trains", train_type, "level"))
    return Request(
        train,
        train_type,
        int(level or usual_level),
        int(priority or USUAL_PRIORITY),
        first.text("line") or train_type,
        _calls(rows, railway),
    )


def _calls(rows: list[Row], railway: Railway) -> tuple[WantedCall, ...]:
    """The calls that one train's rows ask for."""
    calls: list[WantedCall] = []
    track = railway.track
    latest_s = 0.0
    for row in rows:
        station = row.text("station", required=True)
        known_in(row, "station", "station", railway.stations)
        if any(call.station == station for call in calls):
            raise row.error("station", f"the train is at {station} twice")
        platform = known_in(row, "platform", "circuit", track.numbers)
        if platform and track.circuits[track.numbers[platform]].station != station:
            raise row.error("platform", f"{platform} is not a platform of {station}")
        arrival_s = _time_in(row, "arrives", latest_s)
        if arrival_s is not None:
            latest_s = arrival_s
        departure_s = _time_in(row, "departs", latest_s)
        if departure_s is not None:
            latest_s = departure_s
        # A train has no arrival at its origin, and no departure from its destination.
        if row is rows[0]:
            arrival_s = None
        elif row is rows[-1]:
            departure_s = None
        calls.append(WantedCall(station, arrival_s, departure_s, platform))
    return tuple(calls)


def _time_in(row: Row, column: str, earliest_s: float) -> float | None:
    """The clock time in a cell, which must not be before `earliest_s`, or None if it is empty."""
    if not row.text(column):
        return None
    time_s = clock_in(row, column)
    if time_s < earliest_s:
        cause = "it is earlier than the time before it; write 01:00 at night as 25:00"
        raise row.error(column, cause)
    return time_s


def traffic_rules(table: TrafficTable, railway: Railway) -> TrafficRules:
    reversible = _reversible(table.reversible, railway) if table.reversible else None
    return TrafficRules(table.block_working_s, table.max_wait_s, reversible)


def _reversible(table: ReversibleTable, railway: Railway) -> ReversibleLine:
    at, track = ("traffic", "reversible"), railway.track
    for name in table.circuits:
        require("circuit", name, track.numbers, (*at, "circuits"))
        if not track.circuits[track.numbers[name]].two_way:
            raise ScenarioError((*at, "circuits"), f"{name} is not two-way")
    if table.policy == "fixed" and not table.fixed:
        raise ScenarioError((*at, "policy"), "the fixed policy needs its directions, under fixed")
    return ReversibleLine(
        frozenset(track.numbers[name] for name in table.circuits),
        table.policy,
        tuple((period.from_, period.direction) for period in table.fixed),
        table.review_s,
        table.horizon_s,
        table.to_down,
        table.to_up,
    )

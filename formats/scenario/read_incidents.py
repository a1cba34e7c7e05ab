"""Building a scenario's incidents and the dispatcher's commands from its settings."""

from collections.abc import Collection, Iterator
from math import inf

from metrotakt.common.errors import ScenarioError, Setting, unknown
from metrotakt.common.units import KMH
from metrotakt.railway.commands import COMMANDS, Command
from metrotakt.railway.incidents import (
    STATION_KINDS,
    WAITING_KINDS,
    Incident,
    IncidentKind,
    Incidents,
    IncidentSource,
)
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.timetable.timetable import Timetable

from .read_railway import require
from .schema.incidents import CommandTable, IncidentsTable, ScriptedIncidentTable
from .schema.tables import ScenarioFile

_SOURCE_KEYS: dict[str, IncidentKind] = {
    "closures": "closure",
    "works": "works",
    "failed_trains": "failed_train",
    "door_obstructions": "door_obstruction",
    "skipped_stations": "skipped_station",
    "lost_communication": "lost_communication",
    "crowds": "crowd",
}


def build_incidents(settings: ScenarioFile, railway: Railway) -> Incidents:
    table = settings.incidents or IncidentsTable()
    scripted = [
        _scripted(incident, railway, ("incidents", "scripted", number))
        for number, incident in enumerate(table.scripted)
    ]
    has_crowds = table.crowds or any(incident.kind == "crowd" for incident in scripted)
    if has_crowds and settings.passengers is None:
        raise ScenarioError(
            ("incidents",), "a crowd needs [passengers], whose demand it multiplies"
        )
    return Incidents(
        tuple(scripted),
        tuple(_sources(table)),
        table.report_s,
        table.limp_kmh * KMH,
        table.repair_s,
        table.door_retry_s,
    )


def _sources(incidents: IncidentsTable) -> Iterator[IncidentSource]:
    for key, kind in _SOURCE_KEYS.items():
        if table := getattr(incidents, key):
            until_s = inf if table.until is None else table.until
            if until_s <= table.from_:
                raise ScenarioError(("incidents", key, "until"), "it must come after from")
            durations = (table.median_s, table.log_sd, table.max_s)
            factor = table.factor if kind == "crowd" else 1.0
            yield IncidentSource(kind, table.rate, *durations, table.from_, until_s, factor)


def _scripted(table: ScriptedIncidentTable, railway: Railway, at: Setting) -> Incident:
    kind, track = table.kind, railway.track
    key, other_key = ("stations", "circuits") if kind in STATION_KINDS else ("circuits", "stations")
    places = getattr(table, key)
    if places is None or getattr(table, other_key):
        raise ScenarioError((*at, key), f"a {kind} is placed by {key}, and not by {other_key}")
    known = railway.stations if kind in STATION_KINDS else track.numbers
    for name in places:
        require(key.removesuffix("s"), name, known, (*at, key))
    if kind in WAITING_KINDS and len(places) > 1:
        raise ScenarioError((*at, key), f"a {kind} befalls one train, so name one circuit")
    if kind == "door_obstruction" and not track.circuits[track.numbers[places[0]]].station:
        raise ScenarioError((*at, key), f"{places[0]} is not a platform, so no doors open there")
    if (kind == "crowd") != (table.factor is not None):
        raise ScenarioError((*at, "factor"), "a crowd needs a factor, and no other kind takes one")
    places = tuple(dict.fromkeys(places))
    return Incident(kind, places, table.at, table.duration_s, factor=table.factor or 1.0)


def build_commands(
    tables: list[CommandTable], railway: Railway, timetable: Timetable
) -> tuple[Command, ...]:
    """Checks the entries of `[[commands]]`, and returns them in order of time."""
    commands = [
        _command(table, railway, timetable, ("commands", number))
        for number, table in enumerate(tables)
    ]
    return tuple(sorted(commands, key=lambda command: command.at_s))


def _command(table: CommandTable, railway: Railway, timetable: Timetable, at: Setting) -> Command:
    if table.do not in COMMANDS:
        raise ScenarioError((*at, "do"), unknown("command", table.do, COMMANDS))
    given = table.model_dump(exclude={"at", "do"}, exclude_none=True)
    _check_keys(table.do, given, at)
    known: dict[str, tuple[str, Collection[str] | Collection[int]]] = {
        "train": ("train", timetable.fleet),
        "trains": ("train", timetable.fleet),
        "station": ("station", railway.stations),
        "stations": ("station", railway.stations),
        "circuit": ("circuit", railway.track.numbers),
        "siding": ("siding", railway.sidings),
        "trip": ("trip", timetable.trips),
        "did": ("DID", railway.dids),
        "level": ("level", railway.levels),
        "levels": ("level", railway.levels),
    }
    for key, value in given.items():
        if isinstance(value, list):
            given[key] = tuple(value)
        if key in known:
            kind, names = known[key]
            for name in value if isinstance(value, list) else [value]:
                require(kind, name, names, (*at, key))
    if given.get("min_dwell_s", 0.0) > given.get("max_dwell_s", inf):
        raise ScenarioError((*at, "min_dwell_s"), "the least dwell is above the greatest")
    if ".py" in given.get("strategy", ""):
        cause = "a command never runs a file, so name a bundled or installed strategy"
        raise ScenarioError((*at, "strategy"), cause)
    return Command(table.at, table.do, **given)


def _check_keys(do: str, given: Collection[str], at: Setting) -> None:
    keys = COMMANDS[do]
    allowed = (*keys.required, *keys.optional, *keys.one_of)
    for key in given:
        if key not in allowed:
            raise ScenarioError((*at, key), f"{do} takes only {', '.join(allowed)}")
    for key in keys.required:
        if key not in given:
            raise ScenarioError((*at, key), f"{do} needs this key")
    if keys.one_of and not any(key in given for key in keys.one_of):
        raise ScenarioError(at, f"{do} needs {' or '.join(keys.one_of)}")

"""The tables for incidents that last, and for the dispatcher's commands."""

from typing import Annotated, Literal

from pydantic import Field

from metrotakt.railway.incidents import IncidentKind

from .values import MAX_FAULTS_PER_HOUR, Duration, Kmh, Name, Seconds, Table, Time

MAX_COMMANDS = 10_000

Names = Annotated[list[Name], Field(min_length=1, max_length=1000)]
CrowdFactor = Annotated[float, Field(gt=1, le=100)]


class DurationsTable(Table):
    """The log-normal distribution of the durations of random interruptions, with an upper limit."""

    median_s: Duration
    log_sd: Annotated[float, Field(ge=0, le=5)]
    max_s: Duration


class IncidentSourceTable(DurationsTable):
    """A source of random incidents, which begin between `from` and `until`."""

    from_: Time = Field(default=0.0, alias="from")
    until: Time | None = None


class HourlyIncidentsTable(IncidentSourceTable):
    """How often something happens on the whole railway, and for how long."""

    rate: Annotated[float, Field(ge=0, le=MAX_FAULTS_PER_HOUR, alias="per_hour")]


class CrowdsTable(HourlyIncidentsTable):
    """`[incidents.crowds]`: how often a crowd comes to a station, and how large it is."""

    factor: CrowdFactor


class FailedTrainsTable(IncidentSourceTable):
    """`[incidents.failed_trains]`: how often trains fail for good, and how long they stand."""

    rate: Annotated[float, Field(ge=0, le=10, alias="per_train_hour")]


class DoorObstructionsTable(IncidentSourceTable):
    """`[incidents.door_obstructions]`: how often something is in the doors, and for how long."""

    rate: Annotated[float, Field(ge=0, le=1, alias="per_departure")]


class ScriptedIncidentTable(Table):
    """`[[incidents.scripted]]`: an incident at a given place and time."""

    kind: IncidentKind
    at: Time
    duration_s: Duration
    circuits: Names | None = None
    stations: Names | None = None
    factor: CrowdFactor | None = None


class IncidentsTable(Table):
    """`[incidents]`: the scripted incidents, the sources of random ones, and their rules."""

    report_s: Seconds = 60.0
    limp_kmh: Annotated[Kmh, Field(ge=5)] = 25.0
    repair_s: Seconds = 1800.0
    door_retry_s: Annotated[float, Field(gt=0, le=600)] = 10.0
    scripted: Annotated[list[ScriptedIncidentTable], Field(max_length=MAX_COMMANDS)] = []
    closures: HourlyIncidentsTable | None = None
    works: HourlyIncidentsTable | None = None
    failed_trains: FailedTrainsTable | None = None
    door_obstructions: DoorObstructionsTable | None = None
    skipped_stations: HourlyIncidentsTable | None = None
    lost_communication: HourlyIncidentsTable | None = None
    crowds: CrowdsTable | None = None


class CommandTable(Table):
    """`[[commands]]`: something that the dispatcher does at a given time."""

    at: Time
    do: Name
    mode: Literal["schedule", "headway", "none"] | None = None
    strategy: Name | None = None
    train: Name | None = None
    station: Name | None = None
    circuit: Name | None = None
    siding: Name | None = None
    trip: Name | None = None
    did: Name | None = None
    duration_s: Duration | None = None
    dwell_s: Seconds | None = None
    level: int | None = None
    coast_from: Annotated[float, Field(ge=0.1, le=1)] | None = None
    min_dwell_s: Seconds | None = None
    max_dwell_s: Seconds | None = None
    levels: Annotated[list[int], Field(min_length=1, max_length=100)] | None = None
    stations: Names | None = None
    trains: Names | None = None


Commands = Annotated[list[CommandTable], Field(max_length=MAX_COMMANDS)]

"""The tables of a scenario file."""

from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field
from pydantic_core import to_json

from metrotakt.common.errors import unknown
from metrotakt.railway.pathing.requests import Direction, Policy
from metrotakt.railway.signalling.systems import InterlockingKind, parse_system
from metrotakt.railway.timetable.dispatcher import JunctionRule

from .electrical import Amps, ChopperTable, HarmonicsTable, SupplyTable
from .everyday import CalibrationTable, EverydayTable, PracticeTable
from .incidents import Commands, DurationsTable, IncidentsTable
from .values import (
    MAX_CIRCUIT_M,
    MAX_FAULTS_PER_HOUR,
    SHORTEST_HEADWAY_S,
    Amount,
    BySpeed,
    Count,
    Duration,
    Kmh,
    Metres,
    Name,
    Pair,
    PerHour,
    Permille,
    Rate,
    Seconds,
    Share,
    Table,
    Time,
    TrainLength,
)

FORMAT_VERSION = 1


def _checked_system(name: str) -> str:
    parse_system(name)
    return name


def _checked_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError(unknown("time zone", name, available_timezones()))
    return name


class TrackTable(Table):
    """`[track]`: the track's CSV files, its default speeds, and further joints and fouling."""

    circuits: Name
    drawing: Name | None = None
    line_speed_kmh: Kmh
    platform_speed_kmh: Kmh | None = None
    joints: list[Pair] = []
    fouling: list[Annotated[list[Name], Field(min_length=2, max_length=20)]] = []


class PointsTable(Table):
    """`[[points]]`: one circuit's end, the toe, joined to the ends of two or more others."""

    toe: Name
    legs: Annotated[list[Name], Field(min_length=2, max_length=20)]
    legs_foul: bool = True
    junction: Name | None = None


class CrossoverTable(Table):
    """`[crossovers.NAME]`: a circuit that links the ends of two others."""

    from_: Name = Field(alias="from")
    to: Name
    length_m: Metres
    speed_kmh: Kmh
    fouls: list[Name] = []
    two_way: bool = False
    junction: Name | None = None


class EmergencyCrossoverTable(Table):
    """`[emergency_crossovers.NAME]`: a scissors crossover for working round an incident."""

    beside: Pair
    speed_kmh: Kmh = 40.0


class StationTable(Table):
    """`[stations.CODE]`: a station."""

    name: Name
    stop_ids: list[Name] = Field(default=[], exclude=True)
    """They change no simulated day, so they are excluded from the scenario's digest."""


class PocketTable(Table):
    """`[pockets.NAME]`: a siding for one train."""

    circuit: Name
    station: Name
    spare: bool = False


class DepotTable(Table):
    """`[depots.NAME]`: a circuit by which trains enter and leave the simulated track."""

    circuit: Name
    station: Name
    holds: Count | None = None
    spares: Count = 0


class TrainTable(Table):
    """`[trains.NAME]`: a type of train."""

    length_m: TrainLength
    top_speed_kmh: Kmh
    fleet: Count | None = None
    capacity: Annotated[float, Field(ge=1, le=100_000)] | None = None
    level: int | None = None
    jerk_mps3: Annotated[float, Field(ge=0.1, le=100)] | None = None
    mass_t: Annotated[float, Field(ge=1, le=100_000)] | None = None
    load_t: Amount = 0.0
    rotating_share: Share = 0.08
    mass_model: Literal["strip", "point"] = "strip"
    resistance_n: Annotated[list[Amount], Field(min_length=3, max_length=3)] = [0.0, 0.0, 0.0]
    effort_kn: Annotated[float, Field(gt=0, le=1e6)] | None = None
    power_kw: Annotated[float, Field(ge=1, le=1e6)] | None = None
    effort_tables: dict[Name, BySpeed] = {}
    effort_table: Name | None = None
    acceleration_by_speed: BySpeed | None = None
    efficiency: Annotated[float, Field(ge=0.05, le=1)] = 0.85
    regeneration: Share = 0.0
    auxiliary_kw: Amount = 0.0
    chopper: ChopperTable | None = Field(None, exclude=True)
    max_current_a: Amps | None = Field(None, exclude=True)


class LevelTable(Table):
    """`[levels.NUMBER]`: a performance level, with its speed and rates for automatic driving."""

    speed_kmh: Kmh
    acceleration_mps2: Rate
    braking_mps2: Rate
    coast_from: Annotated[float, Field(ge=0.1, le=1)] = 1.0


class SignallingTable(Table):
    """`[signalling]`: the signalling system, the interlocking and their settings."""

    system: Annotated[str, AfterValidator(_checked_system)] = "control-lines"
    interlocking: InterlockingKind = "table"
    signals: list[Name] = []
    sighting_m: Annotated[float, Field(ge=0, le=5000)] = 100.0
    overlap_m: Annotated[float, Field(ge=0, le=5000)] = 50.0
    margin_m: Annotated[float, Field(ge=0, le=5000)] = 10.0
    resolution_m: Annotated[float, Field(ge=0.5, le=1000)] = 10.0
    control_line_circuits: Annotated[int, Field(ge=2, le=100)] = 5
    protection_braking_mps2: Rate = 0.7
    point_throw_s: Annotated[float, Field(ge=0, le=600)] = 4.0
    ato_margin_kmh: Annotated[float, Field(ge=0, le=20, exclude=True)] = 0.0


class PlanTable(Table):
    """`[plan]`: the level and the dwells that the timetable uses by default."""

    level: int
    dwell_s: Seconds
    terminal_dwell_s: Seconds


class DidTable(Table):
    """`[dids.NAME]`: a destination ID, which lists a line's stations and those that are skipped."""

    line: Name
    stations: Annotated[list[Name], Field(min_length=2, max_length=1000)]
    skip: list[Name] = []
    priority: Annotated[int, Field(ge=1, le=10)] = 5


class LineTable(Table):
    """`[lines.NAME]`: how a line is shown."""

    colour: Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")]


class LimitsTable(Table):
    """The limits on a strategy's orders, for the whole railway or for one station."""

    min_dwell_s: Seconds | None = None
    max_dwell_s: Seconds | None = None
    terminal_min_dwell_s: Seconds | None = None
    terminal_max_dwell_s: Seconds | None = None
    levels: Annotated[list[int], Field(min_length=1)] | None = None
    may_skip: bool | None = None


class ManualTable(Table):
    """`[[dispatcher.manual]]`: a time during which a station or a train is not regulated."""

    station: Name | None = None
    train: Name | None = None
    from_: Time = Field(default=0.0, alias="from")
    until: Time | None = None


class DispatcherTable(LimitsTable):
    """`[dispatcher]`: what the dispatcher allows a strategy to do."""

    max_junction_wait_s: Seconds = 120.0
    junction_order: JunctionRule = "first-come"
    junctions: dict[Name, JunctionRule] = {}
    max_extra_trains: Count = 2
    spare_ready_s: Seconds = Field(default=0.0, exclude=True)
    stations: dict[str, LimitsTable] = {}
    manual: list[ManualTable] = []


class PeriodTable(Table):
    """A part of the day in which a service keeps one headway."""

    from_: Time = Field(alias="from")
    until: Time
    headway_s: Annotated[float, Field(ge=SHORTEST_HEADWAY_S, le=86_400)]


class ServiceTable(Table):
    """`[[services]]`: lines that run at regular headways, each an inward and an outward DID."""

    lines: Annotated[list[Pair], Field(min_length=1, max_length=8)]
    pattern: Literal["butterfly", "loops"] = "butterfly"
    periods: Annotated[list[PeriodTable], Field(min_length=1)]
    train_type: Name | None = None
    hub_turn_s: Seconds | None = None


class WorkingTable(Table):
    """`[[workings]]`: one train's first departure, and the DIDs that it runs in turn."""

    departs: Time
    dids: Annotated[list[Name], Field(min_length=1, max_length=1000)]
    train_type: Name | None = None


class TimetableTable(Table):
    """`[timetable]`: the CSV files of a timetable that lists its trips."""

    trips: Name
    timings: Name | None = None


class DirectionTable(Table):
    """The direction that a reversible line has from a given time on."""

    from_: Time = Field(alias="from")
    direction: Direction


class ReversibleTable(Table):
    """`[traffic.reversible]`: a line that carries one direction at a time, and when it turns."""

    circuits: Annotated[list[Name], Field(min_length=1)]
    policy: Policy = "free"
    fixed: list[DirectionTable] = []
    review_s: Annotated[float, Field(ge=60, le=86_400)] = 3600.0
    horizon_s: Annotated[float, Field(ge=60, le=86_400)] = 3600.0
    to_down: Annotated[float, Field(ge=-1000, le=1000)] = 1.0
    to_up: Annotated[float, Field(ge=-1000, le=1000)] = 1.0


class TrafficTable(Table):
    """`[traffic]`: the CSV file of the trains that ask for paths, and the rules for paths."""

    trains: Name
    block_working_s: Annotated[float, Field(ge=0, le=3600)] = 30.0
    max_wait_s: Seconds = 10_800.0
    reversible: ReversibleTable | None = None


class StretchTable(Table):
    """`[[stretches]]`: part of a circuit that has a lower speed limit or a further gradient."""

    circuit: Name
    from_m: Annotated[float, Field(ge=0, le=MAX_CIRCUIT_M)]
    to_m: Metres
    speed_kmh: Kmh | None = None
    gradient_permille: Permille = 0.0


class ScriptedTable(Table):
    """`[[interruptions.scripted]]`: a delay on a given circuit at a given time."""

    circuit: Name
    at: Time
    duration_s: Duration


class DoorHoldsTable(DurationsTable):
    """`[interruptions.door_holds]`: how often doors are held, and for how long."""

    rate: Annotated[float, Field(ge=0, le=1, alias="per_departure")]


class TrainFaultsTable(DurationsTable):
    """`[interruptions.train_faults]`: how often trains fail, and for how long."""

    rate: Annotated[float, Field(ge=0, le=10, alias="per_train_hour")]


class CircuitFaultsTable(DurationsTable):
    """How often circuits or relays fail, and for how long."""

    rate: Annotated[float, Field(ge=0, le=MAX_FAULTS_PER_HOUR, alias="per_hour")]


class InterruptionsTable(Table):
    """`[interruptions]`: the scripted delays and the sources of random ones."""

    scripted: list[ScriptedTable] = []
    door_holds: DoorHoldsTable | None = None
    train_faults: TrainFaultsTable | None = None
    circuit_faults: CircuitFaultsTable | None = None
    relay_faults: CircuitFaultsTable | None = None


class ShareTable(Table):
    """The share of the peak passenger demand that applies from a given time on."""

    from_: Time = Field(alias="from")
    share: Annotated[float, Field(ge=0, le=100)]


class StationDemandTable(Table):
    """`[passengers.stations.CODE]`: how many board at a station, and where they go."""

    boardings_per_hour: PerHour
    destinations: dict[str, Annotated[float, Field(gt=0, le=1e9)]] | None = None


class PassengersTable(Table):
    """`[passengers]`: the demand, and how fast passengers board and alight."""

    boardings_per_hour: PerHour = 0.0
    stations: dict[str, StationDemandTable] = {}
    profile: list[ShareTable] = []
    doors_s: Annotated[float, Field(ge=0, le=600)] = 10.0
    boarding_per_s: Annotated[float, Field(ge=0.1, le=1000)]
    alighting_per_s: Annotated[float, Field(ge=0.1, le=1000)]


class RestrictionTable(Table):
    """`[[restrictions]]`: a temporary speed restriction."""

    circuits: Annotated[list[Name], Field(min_length=1)]
    speed_kmh: Kmh
    from_: Time = Field(default=0.0, alias="from")
    until: Time | None = None
    train_types: list[Name] = []


class PowerTable(Table):
    """`[power]`: the feeding sections, and the time over which their power is averaged."""

    window_s: Annotated[float, Field(ge=10, le=86_400)] = 1800.0
    sections: dict[Name, list[Name]] = {}


class ScoreTable(Table):
    """`[score]`: how arrivals are counted for the Service Availability Points."""

    interval_s: Annotated[float, Field(ge=1, le=86_400)] = 180.0
    per: Literal["station", "platform"] = "station"


class ScenarioFile(Table):
    """A whole scenario file, with the values that it inherits."""

    format_version: int
    name: Name
    description: str = ""
    timezone: Annotated[Name, AfterValidator(_checked_zone)] | None = Field(None, exclude=True)
    """It changes no simulated day, so it is excluded from the scenario's digest."""
    extends: Name | None = None
    track: TrackTable
    points: list[PointsTable] = []
    crossovers: dict[Name, CrossoverTable] = {}
    emergency_crossovers: dict[Name, EmergencyCrossoverTable] = Field({}, exclude=True)
    stretches: list[StretchTable] = []
    stations: Annotated[dict[Name, StationTable], Field(min_length=2)]
    pockets: dict[Name, PocketTable] = {}
    depots: dict[Name, DepotTable] = {}
    trains: Annotated[dict[Name, TrainTable], Field(min_length=1)]
    levels: Annotated[dict[str, LevelTable], Field(min_length=1, max_length=50)]
    signalling: SignallingTable = SignallingTable()
    plan: PlanTable
    dids: dict[Name, DidTable] = {}
    lines: dict[Name, LineTable] = {}
    dispatcher: DispatcherTable = DispatcherTable()
    services: list[ServiceTable] = []
    workings: list[WorkingTable] = []
    timetable: TimetableTable | None = None
    traffic: TrafficTable | None = None
    passengers: PassengersTable | None = None
    interruptions: InterruptionsTable = InterruptionsTable()
    incidents: IncidentsTable | None = Field(None, exclude=True)
    commands: Commands = Field([], exclude=True)
    everyday: EverydayTable | None = Field(None, exclude=True)
    practice: PracticeTable | None = Field(None, exclude=True)
    calibration: CalibrationTable = Field(CalibrationTable(), exclude=True)
    restrictions: list[RestrictionTable] = []
    power: PowerTable = PowerTable()
    supply: SupplyTable | None = Field(None, exclude=True)
    harmonics: HarmonicsTable | None = Field(None, exclude=True)
    """These two change no simulated day, so they are excluded from the scenario's digest."""
    score: ScoreTable = ScoreTable()

    def as_text(self) -> str:
        """Every setting that can change a simulated day, of those that the first release had."""
        return self.model_dump_json()

    def later_settings_as_text(self) -> str:
        """The other such settings. Only those that are set count, so no older digest changes."""
        text = "".join(table.model_dump_json() for table in (self.everyday, self.practice) if table)
        later = {
            "emergency_crossovers": self.emergency_crossovers,
            "ato_margin_kmh": self.signalling.ato_margin_kmh,
            "spare_ready_s": self.dispatcher.spare_ready_s,
            "incidents": self.incidents,
            "commands": self.commands,
            "choppers": {name: each.chopper for name, each in self.trains.items() if each.chopper},
        }
        given = {key: value for key, value in later.items() if value}
        return text + to_json(given, exclude_none=True).decode() if given else text

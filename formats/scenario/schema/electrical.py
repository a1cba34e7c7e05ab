"""The tables for the chopper drive, the DC supply and harmonic currents."""

from typing import Annotated

from pydantic import Field

from metrotakt.railway.physics.chopper import HIGHEST_VOLTAGE_V, LOWEST_VOLTAGE_V

from .values import Amount, BySpeed, Name, Table, Time

MAX_SUBSTATIONS = 2000

Amps = Annotated[float, Field(ge=1, le=100_000)]
Volts = Annotated[float, Field(ge=50, le=10_000)]
SourceOhms = Annotated[float, Field(ge=0.0001, le=10)]
Places = Annotated[list[Name], Field(min_length=1, max_length=100)]
_Drop = Annotated[float, Field(ge=0, le=20)]
_DriveOhms = Annotated[float, Field(ge=0, le=0.25)]


class ChopperTable(Table):
    """`[trains.NAME.chopper]`: a DC chopper drive. Every default is assumed."""

    units: Annotated[int, Field(ge=1, le=100)]
    voltage_v: Annotated[float, Field(ge=LOWEST_VOLTAGE_V, le=HIGHEST_VOLTAGE_V)] = 750.0
    full_current_kmh: Annotated[float, Field(ge=1, le=300)] = 25.0
    knee_kmh: Annotated[float, Field(ge=1, le=400)] = 50.0
    current_rise_a_per_v: Annotated[float, Field(ge=0, le=10)] = 0.54
    rpm_per_kmh: Annotated[float, Field(ge=1, le=200)] = 44.0
    motor_constant: Annotated[float, Field(ge=0.01, le=2)] = 0.135
    line_ohm: _DriveOhms = 0.02
    branch_ohm: _DriveOhms = 0.06
    brush_drop_v: _Drop = 4.0
    thyristor_drop_v: _Drop = 2.0
    diode_drop_v: _Drop = 1.5


class OutageTable(Table):
    """A time for which a substation is out of service."""

    from_: Time = Field(default=0.0, alias="from")
    until: Time | None = None


class SubstationTable(Table):
    """`[supply.substations.NAME]`: a substation, and the places that it feeds."""

    at: Places
    no_load_v: Volts | None = None
    substation_ohm: SourceOhms | None = None
    outages: Annotated[list[OutageTable], Field(max_length=100)] = []


class VoltageLimitsTable(Table):
    """`[supply.limits]`: voltages in place of those that go with the nominal voltage."""

    lowest_v: Volts | None = None
    full_current_v: Volts | None = None
    full_regeneration_v: Volts | None = None
    highest_v: Volts | None = None
    mean_useful_v: Volts | None = None


class SupplyTable(Table):
    """`[supply]`: the DC supply."""

    remark: Annotated[str, Field(max_length=1000)] = ""
    nominal_v: Volts
    no_load_v: Volts
    substation_ohm: SourceOhms
    conductor_ohm_per_km: Annotated[float, Field(ge=0.001, le=10)]
    return_ohm_per_km: Annotated[float, Field(ge=0, le=10)]
    max_current_a: Amps
    limits: VoltageLimitsTable = VoltageLimitsTable()
    substations: Annotated[
        dict[Name, SubstationTable], Field(min_length=1, max_length=MAX_SUBSTATIONS)
    ]
    ties: Annotated[list[Places], Field(max_length=10_000)] = []
    gaps: Annotated[list[Name], Field(max_length=10_000)] = []


class LocomotivesTable(Table):
    """`[harmonics.trains.NAME]`: the locomotives of a type of train, and their currents."""

    locomotives: Annotated[int, Field(ge=1, le=100)] = 1
    power_factor: BySpeed | None = None
    currents_a: (
        Annotated[
            list[Annotated[list[Amount], Field(min_length=5, max_length=5)]],
            Field(min_length=2, max_length=5000),
        ]
        | None
    ) = None
    """Rows of a band's lowest km/h, a fundamental current, and its 3rd, 5th and 7th harmonics."""


class HarmonicsTable(Table):
    """`[harmonics]`: the AC locomotives whose harmonic currents are added up."""

    voltage_kv: Annotated[float, Field(ge=1, le=100)] = 25.0
    substations: dict[Name, Places] = {}
    trains: Annotated[dict[Name, LocomotivesTable], Field(min_length=1)]

"""Building the fixed railway from a scenario's settings."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from metrotakt.common.errors import ScenarioError, Setting, unknown
from metrotakt.common.units import KMH
from metrotakt.railway.network.dids import any_legs_of
from metrotakt.railway.network.legs import Target
from metrotakt.railway.network.railway import Defaults, Did, Railway, Siding, Station
from metrotakt.railway.physics.rolling_stock import Level
from metrotakt.railway.signalling.systems import Signalling, parse_system
from metrotakt.railway.track.circuits import Track, entering_by

from .read_track import end_named
from .read_trains import build_train_type
from .schema.tables import DepotTable, DidTable, PocketTable, ScenarioFile, SignallingTable

_UNLIMITED_TRAINS = 1_000_000
"""How many trains a depot holds if the scenario gives no limit."""


class _SidingSettings(NamedTuple):
    """What a scenario says of a depot or a pocket."""

    kind: str
    """The TOML table that it is in: `depots` or `pockets`."""
    name: str
    table: DepotTable | PocketTable
    holds: int
    spares: int


def require(
    kind: str, name: str | int, known: Collection[str] | Collection[int], at: Setting
) -> None:
    """Raises a `ScenarioError` for the setting `at` unless the name is among `known`."""
    if name not in known:
        raise ScenarioError(at, unknown(kind, str(name), map(str, known)))


def build_railway(settings: ScenarioFile, track: Track, system: str | None = None) -> Railway:
    """Builds and checks the railway. `system` replaces the scenario's signalling system."""
    with_platforms = {circuit.station for circuit in track.circuits}
    for code in settings.stations:
        if code not in with_platforms:
            raise ScenarioError(("stations", code), f"no circuit is a platform of {code}")
    levels = _levels(settings)
    plan, signalling = settings.plan, settings.signalling
    require("level", plan.level, levels, ("plan", "level"))
    railway = Railway(
        track,
        _signalling(signalling, system),
        {
            code: Station(code, station.name, tuple(station.stop_ids))
            for code, station in settings.stations.items()
        },
        _sidings(settings, track),
        {name: build_train_type(name, train, track) for name, train in settings.trains.items()},
        levels,
        {name: _did(name, did, settings) for name, did in settings.dids.items()},
        Defaults(plan.level, plan.dwell_s, plan.terminal_dwell_s),
        {name: line.colour for name, line in settings.lines.items()},
        frozenset(
            entering_by(end_named(text, track.numbers, ("signalling", "signals")))
            for text in signalling.signals
        ),
    )
    for did in railway.dids.values():
        any_legs_of(railway, did)  # Raises an error if no train can run it.
    for siding in railway.sidings.values():
        _check_access(railway, siding)
    return railway


def _signalling(table: SignallingTable, name: str | None) -> Signalling:
    system, aspects = parse_system(name or table.system)
    return Signalling(
        table.control_line_circuits,
        table.protection_braking_mps2,
        table.point_throw_s,
        system,
        aspects,
        table.sighting_m,
        getattr(table, system.overlap_setting) if system.overlap_setting else 0.0,
        table.resolution_m,
        table.interlocking,
        table.ato_margin_kmh * KMH,
    )


def _levels(settings: ScenarioFile) -> dict[int, Level]:
    """The performance levels, in the order of their numbers."""
    levels = {}
    for key, table in settings.levels.items():
        if key not in map(str, range(1, 100)):
            raise ScenarioError(("levels", key), "a level is named by a number from 1 to 99")
        levels[int(key)] = Level(
            table.speed_kmh * KMH, table.acceleration_mps2, table.braking_mps2, table.coast_from
        )
    return {number: levels[number] for number in sorted(levels)}


def _did(name: str, did: DidTable, settings: ScenarioFile) -> Did:
    for before, station in zip([None, *did.stations], did.stations, strict=False):
        require("station", station, settings.stations, ("dids", name, "stations"))
        if station == before:
            raise ScenarioError(("dids", name, "stations"), f"{station} is listed twice in a row")
    for station in did.skip:
        if station not in did.stations or station in (did.stations[0], did.stations[-1]):
            cause = f"{station} is not between the first and last stations of {name}"
            raise ScenarioError(("dids", name, "skip"), cause)
    return Did(name, did.line, tuple(did.stations), frozenset(did.skip), did.priority)


def _siding_settings(settings: ScenarioFile) -> Iterator[_SidingSettings]:
    for name, depot in settings.depots.items():
        holds = _UNLIMITED_TRAINS if depot.holds is None else depot.holds
        yield _SidingSettings("depots", name, depot, holds, depot.spares)
    for name, pocket in settings.pockets.items():
        yield _SidingSettings("pockets", name, pocket, holds=1, spares=1 if pocket.spare else 0)


def _sidings(settings: ScenarioFile, track: Track) -> dict[str, Siding]:
    longest_m = max(train.length_m for train in settings.trains.values())
    sidings: dict[str, Siding] = {}
    for kind, name, table, holds, spares in _siding_settings(settings):
        if name in sidings or name in settings.stations:
            raise ScenarioError((kind, name), f"a station or siding is already called {name}")
        require("station", table.station, settings.stations, (kind, name, "station"))
        require("circuit", table.circuit, track.numbers, (kind, name, "circuit"))
        number = track.numbers[table.circuit]
        circuit = track.circuits[number]
        if circuit.station or any(siding.circuit == number for siding in sidings.values()):
            cause = f"{circuit.name} is already a platform or a siding"
            raise ScenarioError((kind, name, "circuit"), cause)
        if circuit.length_m < longest_m:
            cause = f"{circuit.name} is {circuit.length_m:g} m, but a train is {longest_m:g} m"
            raise ScenarioError((kind, name, "circuit"), cause)
        sidings[name] = Siding(name, number, table.station, kind == "depots", holds, spares)
    return sidings


def _check_access(railway: Railway, siding: Siding) -> None:
    """Checks that trains can run from a siding to its station, and from the station to it."""
    finders = railway.leg_finders.values()
    has_way_out = any(
        finder.legs(finder.siding_berth(siding.name), Target(siding.station)) for finder in finders
    )
    has_way_in = any(
        finder.shortest_chain(finder.placings(siding.station), [Target(siding.name)])
        for finder in finders
    )
    if not has_way_in or not has_way_out:
        direction = "to" if has_way_in else "from"
        raise ScenarioError(
            ("depots" if siding.is_depot else "pockets", siding.name),
            f"{siding.name} has no path {direction} a platform of {siding.station}; "
            "check the joints, and that its circuit is two-way",
        )

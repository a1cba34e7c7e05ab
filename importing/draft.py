"""A scenario in the making: its railway first, then its trips, and last its files."""

import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from metrotakt.common.errors import InputError
from metrotakt.common.units import format_clock
from metrotakt.formats.gtfs.records import Mode
from metrotakt.formats.scenario.bundled import SCENARIO_FILE
from metrotakt.formats.scenario.read_railway import build_railway
from metrotakt.formats.scenario.read_track import MAX_CIRCUITS, track_from
from metrotakt.formats.scenario.read_trips import OFF_TRACK_COLUMN, TIMING_COLUMNS, TRIP_COLUMNS
from metrotakt.formats.scenario.schema.tables import FORMAT_VERSION, ScenarioFile
from metrotakt.formats.scenario.schema.values import MAX_FAULTS_PER_HOUR
from metrotakt.formats.text.csv_tables import table_text
from metrotakt.formats.text.toml_templates import int_if_whole, render_toml
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.timetable.from_trips import ListedTrip, TimedCall

from . import stock as assumed
from .disturbances import DisturbanceKind
from .layout.emergency_crossovers import add_emergency_crossovers
from .layout.places import Network
from .layout.speeds import levels_for
from .layout.track import CircuitRow, Layout, lay_track
from .notes import Notes, UniqueNames
from .plan.demand import default_demand
from .plan.terminals import choose_terminal_platforms
from .plan.trips import FittedTrip, TripFitter
from .plan.workings import workings_of
from .service.day import Service
from .service.patterns import Pattern
from .stock import Stock

_CIRCUIT_FAULTS_A_KM_HOUR = 0.0023
_USED_TIMING_COLUMNS = TIMING_COLUMNS[:4]
"""An import's timings give only the timing, the station, the departure and the level."""


class _DidDefinition(NamedTuple):
    """What a scenario file says of a DID. Patterns with the same definition share a DID."""

    line: str
    stations: tuple[str, ...]
    skip: tuple[str, ...]


class ScenarioDraft:
    """The scenario for a network.

    Its railway is built at once, from the same text that will be written, so that the trips are
    fitted to the track exactly as it will be read.
    """

    def __init__(
        self,
        name: str,
        description: str,
        timezone: str | None,
        network: Network,
        stock: Mapping[Mode, Stock],
        disturbances: DisturbanceKind,
        notes: Notes,
    ) -> None:
        self._network = network
        self._stock = stock
        self._notes = notes
        self.layout = lay_track(network, stock, notes)
        add_emergency_crossovers(self.layout, network, stock, notes)
        if self.layout.circuit_count > MAX_CIRCUITS:
            cause = f"it needs over {MAX_CIRCUITS:,} track circuits; choose fewer routes"
            raise InputError.at("", cause)
        self._did_names = _name_dids(network.patterns)
        self._template_values: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "name": name,
            "description": description,
            "timezone": timezone,
            "layout": self.layout,
            "stations": {place.station.code: place.station for place in network.places},
            "stock": stock,
            "top_kmh": max(stretch.speed_kmh for stretch in network.stretches),
            "top_kmh_by_mode": _top_kmh_by_mode(network),
            "levels": list(levels_for(network)),
            "dids": self._did_names,
            "colours": {
                pattern.line: pattern.colour for pattern in network.patterns if pattern.colour
            },
            "assumed": assumed,
            "disturbances": disturbances,
            "circuit_faults_an_hour": _circuit_faults_an_hour(self.layout),
            "demand": None,
        }
        rows = ([int_if_whole(cell) for cell in row] for row in self.layout.circuits)
        self._circuits_text = table_text(CircuitRow._fields, rows)
        settings = ScenarioFile.model_validate(tomllib.loads(self._scenario_text()))
        track = track_from(settings, self._circuits_text, "circuits.csv")
        self.railway: Railway = build_railway(settings, track)

    def workings(self, service: Service) -> list[list[FittedTrip]]:
        """The trips of each working, with their timings and their first and last platforms."""
        dids = {
            pattern: self.railway.dids[self._did_names[_did_definition(pattern)]]
            for pattern in service.patterns
        }
        fitter = TripFitter(self.railway, self._network, self.layout, dids)
        workings = workings_of(service, self._network, fitter, self._notes)
        trips = [trip for working in workings for trip in working]
        choose_terminal_platforms(trips, self._network, self.layout, self.railway)
        return workings

    def files(self, workings: Sequence[Sequence[FittedTrip]]) -> dict[str, str]:
        """Adds the passengers, and returns each file's text."""
        trips = [trip for working in workings for trip in working]
        self._template_values["demand"] = default_demand(trips, self._stock, self._notes)
        timings = _TimingTable()
        trip_rows = list(_trip_rows(workings, timings))
        return {
            "circuits.csv": self._circuits_text,
            "trips.csv": table_text((*TRIP_COLUMNS, OFF_TRACK_COLUMN), trip_rows),
            "timings.csv": table_text(_USED_TIMING_COLUMNS, timings.rows),
            SCENARIO_FILE: self._scenario_text(),
        }

    def _scenario_text(self) -> str:
        return render_toml(Path(__file__).with_name("scenario.toml.jinja"), self._template_values)


class _TimingTable:
    """The rows of timings.csv. Trips of one DID with equal timings share their rows."""

    def __init__(self) -> None:
        self.rows: list[tuple[object, ...]] = []
        self._names: dict[tuple[str, tuple[TimedCall, ...]], str] = {}
        self._counts: Counter[str] = Counter()

    def name_for(self, trip: ListedTrip) -> str | None:
        """The name of a trip's timing. Its rows are added if it is new."""
        if trip.timing is None:
            return None
        did, calls = trip.did, trip.timing.calls
        name = self._names.get((did.name, calls))
        if name is None:
            self._counts[did.name] += 1
            name = self._names[did.name, calls] = f"{did.name} #{self._counts[did.name]}"
            for target, call in zip(did.targets, calls, strict=True):
                self.rows.append((name, target.place, call.departure_s, call.level))
        return name


def _trip_rows(
    workings: Iterable[Sequence[FittedTrip]], timings: _TimingTable
) -> Iterator[tuple[object, ...]]:
    """The rows of trips.csv. A working is named after its `block_id`, or else is numbered."""
    names = UniqueNames()
    for number, trips in enumerate(workings, start=1):
        working = names.new(trips[0].block_id or str(number))
        for trip in trips:
            yield (
                trip.listed.name,
                trip.listed.did.name,
                format_clock(trip.departure_s),
                working,
                timings.name_for(trip.listed),
                trip.listed.from_platform,
                trip.listed.to_platform,
                trip.pattern.mode,
                trip.listed.off_track_s,
            )


def _name_dids(patterns: Iterable[Pattern]) -> dict[_DidDefinition, str]:
    names = UniqueNames()
    by_definition = {}
    for pattern in patterns:
        did = _did_definition(pattern)
        if did not in by_definition:
            by_definition[did] = names.new(f"{did.line} {did.stations[0]}-{did.stations[-1]}")
    return by_definition


def _did_definition(pattern: Pattern) -> _DidDefinition:
    """A station that the pattern both passes and calls at is only listed where it calls."""
    served = {station.code for station in pattern.served}
    stations = tuple(
        visit.station.code
        for visit in pattern.visits
        if visit.is_served or visit.station.code not in served
    )
    skip = tuple(code for code in dict.fromkeys(stations) if code not in served)
    return _DidDefinition(pattern.line, stations, skip)


def _top_kmh_by_mode(network: Network) -> dict[Mode, float]:
    top_kmh: dict[Mode, float] = {}
    for stretch in network.stretches:
        top_kmh[stretch.mode] = max(top_kmh.get(stretch.mode, 0), stretch.speed_kmh)
    return top_kmh


def _circuit_faults_an_hour(layout: Layout) -> float:
    """A rate in proportion to the length of track, to two significant figures."""
    track_km = sum(row.length_m for row in layout.circuits) / 1000
    rate = float(f"{track_km * _CIRCUIT_FAULTS_A_KM_HOUR:.2g}")
    return min(rate, MAX_FAULTS_PER_HOUR)

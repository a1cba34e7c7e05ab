"""Building the track from a scenario's table of circuits, its points and its crossovers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from math import inf, isclose
from pathlib import Path

from metrotakt.common.errors import InputError, ScenarioError, Setting, unknown
from metrotakt.common.units import KMH
from metrotakt.formats.text.codes import check_groups, respell
from metrotakt.formats.text.csv_tables import TOTAL, Row, warn_of_total
from metrotakt.formats.text.files import MEGABYTE
from metrotakt.railway.track.circuits import (
    Circuit,
    CircuitNumber,
    EmergencyCrossover,
    End,
    Resource,
    Stretch,
    Track,
    circuit_of,
    end_of,
    start_of,
)

from .cells import rows_of, table_text_at
from .check_crossovers import check_emergency_crossovers
from .schema.tables import ScenarioFile, StretchTable
from .schema.values import MAX_CIRCUIT_M, MAX_SPEED_KMH

MAX_CIRCUITS_BYTES = 20 * MEGABYTE
MAX_CIRCUITS = 300_000
_TERRAIN_COLUMNS = ("gradient_permille", "curve_radius_m")
_LINE_WITH_A_DIGIT = re.compile(r"(\d).*")
_STEEPEST_PERMILLE = 150
_MIN_RADIUS_M = 10
_MAX_RADIUS_M = 1e6


def read_track(settings: ScenarioFile, circuits_file: Path) -> Track:
    text = table_text_at(circuits_file, MAX_CIRCUITS_BYTES, ("track", "circuits"))
    return track_from(settings, text, str(circuits_file))


def track_from(settings: ScenarioFile, circuits: str, circuits_file: str) -> Track:
    """Builds the track from the text of a table of circuits. Errors name `circuits_file`."""
    # The lines are counted before they are read, so that too many are refused quickly.
    if len(_LINE_WITH_A_DIGIT.findall(circuits)) > MAX_CIRCUITS:
        raise InputError.at(circuits_file, f"it is over the limit of {MAX_CIRCUITS:,} circuits")
    rows = rows_of(
        circuits,
        circuits_file,
        required=("track", "circuit", "length_m"),
        optional=("speed_kmh", "platform", "two_way", *_TERRAIN_COLUMNS),
        numeric=("length_m", "speed_kmh", *_TERRAIN_COLUMNS),
    )
    if not rows:
        raise InputError.at(circuits_file, "there are no circuits under the header")
    respell(rows, "platform", settings.stations)
    respell(rows, "two_way")
    check_groups(rows, "track")
    rows = list(_without_totals(rows))
    builder = _TrackBuilder(settings)
    for row in rows:
        builder.add_row(row)
    track = builder.build()
    check_emergency_crossovers(track)
    if unconnected := _unconnected(track):
        number = unconnected[0]
        name = track.circuits[number].name
        cause = f"{name} is not connected to any platform"
        if name in settings.crossovers:
            raise ScenarioError(("crossovers", name), cause)
        advice = "give it the track name of its neighbours, or join it with points or a joint"
        raise rows[number].error("circuit", f"{cause}; {advice}")
    return track


def _without_totals(rows: Iterable[Row]) -> Iterator[Row]:
    """Leaves out a row that is called a total, and is as long as its track or all those above."""
    lengths_m: dict[str, float] = defaultdict(float)
    for row in rows:
        track, length_m = row.text("track"), row.number("length_m") or 0.0
        if TOTAL.fullmatch(row.text("circuit")) and any(
            isclose(length_m, sum_m, abs_tol=1)
            for sum_m in (lengths_m[track], sum(lengths_m.values()))
        ):
            warn_of_total(row.file, f"line {row.line}")
        else:
            lengths_m[track] += length_m
            yield row


class _TrackBuilder:
    """Collects a scenario's circuits, joints and fouling pairs, and makes a `Track` of them."""

    def __init__(self, settings: ScenarioFile) -> None:
        self._settings = settings
        self._circuits: list[Circuit] = []
        self._numbers: dict[str, CircuitNumber] = {}
        self._last_of_track: dict[str, CircuitNumber] = {}
        self._joints: list[tuple[End, End]] = []
        self._fouling: list[tuple[CircuitNumber, CircuitNumber]] = []
        self._junction_names: dict[End, str] = {}

    def add_row(self, row: Row) -> None:
        """Adds a row's circuit, and joins its start to the end of the one before on its track."""
        circuit = self._circuit_in(row)
        number = self._add(circuit)
        if circuit.track in self._last_of_track:
            self._joints.append((end_of(self._last_of_track[circuit.track]), start_of(number)))
        self._last_of_track[circuit.track] = number

    def build(self) -> Track:
        """Adds what the TOML file says of the track to the rows, and returns the whole."""
        self._add_crossovers()
        for index, table in enumerate(self._settings.stretches):
            self._add_stretch(table, ("stretches", index))
        self._join_crossovers()
        self._join_points()
        self._add_listed_joints_and_fouling()
        fouling = [(first, second) for first, second in self._fouling if first != second]
        emergency = list(self._add_emergency_crossovers())
        return Track(self._circuits, self._joints, fouling, self._junction_names, emergency)

    def _add_emergency_crossovers(self) -> Iterator[EmergencyCrossover]:
        """Adds the two diagonals of each. They are as long as the longer circuit beside them."""
        for name, table in self._settings.emergency_crossovers.items():
            at = ("emergency_crossovers", name)
            first, second = (self._number(beside, (*at, "beside")) for beside in table.beside)
            length_m = max(self._circuits[first].length_m, self._circuits[second].length_m)
            diagonals = []
            for diagonal in (f"{name}-F", f"{name}-T"):
                if diagonal in self._numbers:
                    raise ScenarioError(at, f"there is already a circuit {diagonal}")
                circuit = Circuit(diagonal, length_m, table.speed_kmh * KMH, name, two_way=True)
                diagonals.append(self._add(circuit))
            yield EmergencyCrossover(name, (first, second), *diagonals)

    def _circuit_in(self, row: Row) -> Circuit:
        name, track = row.text("circuit", required=True), row.text("track", required=True)
        if name in self._numbers:
            raise row.error("circuit", f"there is already a circuit {name}")
        station = row.text("platform") or None
        if station and station not in self._settings.stations:
            raise row.error("platform", unknown("station", station, self._settings.stations))
        length_m = _number_within(row, "length_m", 1, MAX_CIRCUIT_M)
        if length_m is None:
            raise row.error("length_m", f"{name} has no length")
        speed_kmh = _number_within(row, "speed_kmh", 1, MAX_SPEED_KMH)
        if speed_kmh is None:
            speed_kmh = self._default_speed_kmh(is_platform=station is not None)
        permille = _number_within(row, "gradient_permille", -_STEEPEST_PERMILLE, _STEEPEST_PERMILLE)
        gradient = permille / 1000 if permille else 0.0
        radius_m = _curve_radius_m(row)
        two_way = row.flag("two_way")
        return Circuit(name, length_m, speed_kmh * KMH, track, station, two_way, gradient, radius_m)

    def _default_speed_kmh(self, *, is_platform: bool) -> float:
        table = self._settings.track
        if is_platform and table.platform_speed_kmh is not None:
            return table.platform_speed_kmh
        return table.line_speed_kmh

    def _add(self, circuit: Circuit) -> CircuitNumber:
        number = CircuitNumber(Resource(len(self._circuits)))
        self._numbers[circuit.name] = number
        self._circuits.append(circuit)
        return number

    def _add_crossovers(self) -> None:
        """Adds each crossover as a circuit on a track of the same name."""
        for name, crossover in self._settings.crossovers.items():
            if name in self._numbers:
                raise ScenarioError(("crossovers", name), f"there is already a circuit {name}")
            speed = crossover.speed_kmh * KMH
            self._add(Circuit(name, crossover.length_m, speed, name, two_way=crossover.two_way))

    def _add_stretch(self, table: StretchTable, at: Setting) -> None:
        number = self._number(table.circuit, (*at, "circuit"))
        circuit = self._circuits[number]
        if not table.from_m < table.to_m <= circuit.length_m:
            cause = (
                f"it must end after from_m, and within the {circuit.length_m:g} m of {circuit.name}"
            )
            raise ScenarioError((*at, "to_m"), cause)
        speed = inf if table.speed_kmh is None else table.speed_kmh * KMH
        stretch = Stretch(table.from_m, table.to_m, speed, table.gradient_permille / 1000)
        for other in circuit.stretches:
            overlaps = other.from_m < stretch.to_m and stretch.from_m < other.to_m
            if overlaps and stretch.gradient and other.gradient:
                raise ScenarioError(at, f"two gradients overlap on {circuit.name}")
        self._circuits[number] = replace(circuit, stretches=(*circuit.stretches, stretch))

    def _join_crossovers(self) -> None:
        for name, crossover in self._settings.crossovers.items():
            number, at = self._numbers[name], ("crossovers", name)
            from_end = self._end(crossover.from_, (*at, "from"))
            self._join(from_end, start_of(number), at)
            self._join(end_of(number), self._end(crossover.to, (*at, "to")), at)
            for fouled in crossover.fouls:
                self._fouling.append((number, self._number(fouled, (*at, "fouls"))))
            if crossover.junction:
                self._junction_names[from_end] = crossover.junction

    def _join_points(self) -> None:
        for index, points in enumerate(self._settings.points):
            at = ("points", index)
            toe = self._end(points.toe, (*at, "toe"))
            legs = [self._end(leg, (*at, "legs")) for leg in points.legs]
            for leg in legs:
                self._join(toe, leg, at)
            if points.legs_foul:
                self._fouling += combinations(map(circuit_of, legs), 2)
            if points.junction:
                self._junction_names[toe] = points.junction

    def _add_listed_joints_and_fouling(self) -> None:
        for index, (first, second) in enumerate(self._settings.track.joints):
            at = ("track", "joints", index)
            self._join(self._end(first, at), self._end(second, at), at)
        for index, names in enumerate(self._settings.track.fouling):
            numbers = [self._number(name, ("track", "fouling", index)) for name in names]
            self._fouling += combinations(numbers, 2)

    def _join(self, first: End, second: End, setting: Setting) -> None:
        if circuit_of(first) == circuit_of(second):
            raise ScenarioError(setting, "a circuit cannot be joined to itself")
        self._joints.append((first, second))

    def _number(self, name: str, setting: Setting) -> CircuitNumber:
        if name not in self._numbers:
            raise ScenarioError(setting, unknown("circuit", name, self._numbers))
        return self._numbers[name]

    def _end(self, text: str, setting: Setting) -> End:
        return end_named(text, self._numbers, setting)


def end_named(text: str, numbers: Mapping[str, int], setting: Setting) -> End:
    """The end of a circuit that a scenario writes as `NAME:start` or `NAME:end`."""
    name, _, side = text.rpartition(":")
    if side not in ("start", "end"):
        raise ScenarioError(setting, f"say which end of the circuit: {text}:start or {text}:end")
    if name not in numbers:
        raise ScenarioError(setting, unknown("circuit", name, numbers))
    return start_of(numbers[name]) if side == "start" else end_of(numbers[name])


def _curve_radius_m(row: Row) -> float:
    """A row's curve radius. An empty cell or 0 means straight track, whose radius is infinite."""
    radius_m = row.number("curve_radius_m")
    if not radius_m:
        return inf
    _number_within(row, "curve_radius_m", _MIN_RADIUS_M, _MAX_RADIUS_M)
    return radius_m


def _number_within(row: Row, column: str, least: float, most: float) -> float | None:
    """The number in a cell, which must be in the given range, or None if the cell is empty."""
    value = row.number(column)
    if value is not None and not least <= value <= most:
        raise row.error(column, f"must be between {least} and {most:.0f}, not {value:g}")
    return value


def _unconnected(track: Track) -> list[CircuitNumber]:
    """The circuits that no run of joints links to a platform, and platforms joined to nothing."""
    import networkx as nx  # Slow to import, and `metrotakt --help` does not need it.

    # A circuit with no joint is not in the graph, so it is unconnected even if it is a platform.
    joints = nx.Graph()
    for end in track.ends:
        for other in track.all_joined(end):
            joints.add_edge(circuit_of(end), circuit_of(other))
    connected: set[CircuitNumber] = set()
    for group in nx.connected_components(joints):
        if any(track.circuits[number].station for number in group):
            connected |= group
    return [number for number in track.circuit_numbers if number not in connected]

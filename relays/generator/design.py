"""Writing the relay circuit of a route table, as text that an engineer can read and edit."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

from metrotakt.common.errors import InputError
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import (
    End,
    Passage,
    Track,
    circuit_of,
    entry_of,
    exit_of,
    is_backwards,
    side_of,
)
from metrotakt.relays.circuit.engine import Engine
from metrotakt.relays.circuit.parts import POSITIONS
from metrotakt.relays.text.reader import FORMAT_VERSION, CircuitText, parse_circuit

from .route_table import RouteTable, TableRow, route_tables

_MAX_SECTION_NAME = 45
"""This leaves room in a name for a track relay's prefix and for a number."""

_HEAD = """\
# Generated from a scenario's route table. It is a design for study, not a real installation's.
#
# A route's button locks it if its track is free and no other route holds any of it. The locks are
# steel cores, dropped while locked: lock0 for the approach, then one for each section. Locking
# drives the points, and the signal clears once, when they are detected. The train releases the
# locks behind it. Of two conflicting buttons pushed together, the earlier route's wins. A route's
# button together with cancel releases it once its points lie right, unless a train is in it or on
# its approach.
"""


class Design:
    """The relay circuit that is generated for one route table, and the names of its parts.

    Sections, ends and passages are numbered as on the scenario's track.
    """

    def __init__(self, track: Track, table: RouteTable) -> None:
        self._track = track
        self.table = table
        self.routes = {row: f"R{number}" for number, row in enumerate(table.rows, start=1)}
        """The name of each route, which is also the name of its button."""
        self._stages = {row: row.stages(track) for row in table.rows}
        self._joints = self._find_joints()
        toes = [toe for toe in track.points if len(self.legs(toe)) > 1]
        self.points = {toe: f"P{number}" for number, toe in enumerate(toes, start=1)}
        """The name of each set of points, by its toe."""
        self.sections = self._name_sections()
        """The name of each section that the relay circuit detects."""
        entrances = dict.fromkeys(map(_entrance, table.rows))
        self._signals = {entrance: f"S{n}" for n, entrance in enumerate(entrances, start=1)}

    def _find_joints(self) -> set[tuple[End, End]]:
        """The joints that the routes cross and all joints of their points, each both ways round."""
        joints = set()
        for row in self.table.rows:
            for leaving, entering in pairwise(row.standing + row.passages):
                joints.add((exit_of(leaving), entry_of(entering)))
            for toe, _ in self.positions(row):
                joints.update((toe, leg) for leg in self._track.joined[toe])
        return joints | {(second, first) for first, second in joints}

    def _name_sections(self) -> dict[int, str]:
        """Names each section after its track circuit, as far as the rules for names allow."""
        sections: set[int] = {circuit_of(end) for end, _ in self._joints}
        for row in self.table.rows:
            sections.update(self._must_be_free(row))
        names: dict[int, str] = {}
        for section in sorted(sections):
            name = re.sub(r"^-|[^\w-]", "_", self._track.circuits[section].name)
            name = name[:_MAX_SECTION_NAME]
            names[section] = f"{name}_{section}" if name in names.values() else name
        return names

    def legs(self, toe: End) -> list[End]:
        """The ends that a toe leads to in this design, in the order of their positions."""
        return [leg for leg in self._track.joined[toe] if (toe, leg) in self._joints]

    def positions(self, row: TableRow) -> list[tuple[End, End]]:
        """The points of a route, each as its toe and the end that it must lie towards."""
        positions = []
        for leaving, entering in pairwise(row.way):
            positions += self._track.points_between(leaving, entering)
        return positions

    def track_relay(self, section: int) -> str:
        """The name of the relay that is drawn while a section is free."""
        return f"T_{self.sections[section]}"

    def detector(self, toe: End, leg: End) -> str:
        """The name of the relay that is drawn while points lie towards this end."""
        return f"{self.points[toe]}_{self._position_name(toe, leg)}"

    def _position_name(self, toe: End, leg: End) -> str:
        return POSITIONS[self.legs(toe).index(leg)]

    def locks(self, row: TableRow) -> list[str]:
        """The names of a route's lock relays, one for each stage of its release.

        A berth of one section needs no lock, as the train is wholly in it once the lock before it
        draws.
        """
        count = len(self._stages[row])
        if row.berth == 1:
            count -= 1
        return [f"{self.routes[row]}_lock{number}" for number in range(count)]

    def signal(self, row: TableRow) -> str:
        """The name of the signal at a route's entrance."""
        return self._signals[_entrance(row)]

    def _must_be_free(self, row: TableRow) -> list[int]:
        """A route's sections and those that they foul, except where its train waits."""
        sections = [circuit_of(passage) for passage in row.passages]
        fouled = [other for section in sections for other in self._track.fouled[section]]
        standing = [circuit_of(passage) for passage in row.standing]
        return [section for section in dict.fromkeys(sections + fouled) if section not in standing]

    def _conflicting_locks(self, row: TableRow) -> dict[TableRow, str]:
        """For this route and each that conflicts with it, the last lock that keeps this one out."""
        wanted = row.resources(self._track)
        conflicting = {}
        for rival, stages in self._stages.items():
            shared_stages = [number for number, stage in enumerate(stages) if stage & wanted]
            if shared_stages:
                locks = self.locks(rival)
                conflicting[rival] = locks[min(shared_stages[-1], len(locks) - 1)]
        conflicting[row] = self.locks(row)[-1]
        return conflicting

    @cached_property
    def written(self) -> CircuitText:
        """The relay circuit and its text."""
        return parse_circuit(self._text(), self.table.name)

    @cached_property
    def engine(self) -> Engine:
        """An engine for the relay circuit with no faults."""
        return Engine(self.written.circuit)

    @property
    def drive_outputs(self) -> dict[tuple[End, End], tuple[str, int]]:
        """The output of each drive, by the toe of its points and the end that it moves them to."""
        moves = (move for row in self.routes for move in self.positions(row))
        return {(toe, leg): (self.points[toe], self.legs(toe).index(leg)) for toe, leg in moves}

    def _text(self) -> str:
        name = " ".join(self.table.name.replace("#", " ").split())
        paragraphs = [
            [f"format_version {FORMAT_VERSION}", f"name {name}"],
            [_HEAD.rstrip()],
            ["# Track", *self._track_lines()],
            ["# Route table", *map(self._table_line, self.routes)],
            ["# Detection", *self._detection_lines()],
            ["button cancel"],
            *(list(self._route_lines(row)) for row in self.routes),
            ["# Point drives", *self._drive_lines()],
            ["# Signals", *self._signal_lines()],
        ]
        return "\n\n".join("\n".join(lines) for lines in paragraphs) + "\n"

    def _end_name(self, end: End) -> str:
        return f"{self.sections[circuit_of(end)]}:{side_of(end)}"

    def _section_names(self, passages: Iterable[Passage]) -> list[str]:
        return [self.sections[circuit_of(passage)] for passage in passages]

    def _track_lines(self) -> Iterator[str]:
        ways = (row.standing + row.passages for row in self.table.rows)
        run_backwards = {circuit_of(each) for way in ways for each in way if is_backwards(each)}
        for section, name in self.sections.items():
            is_two_way = self._track.circuits[section].two_way or section in run_backwards
            yield f"section {name}" if is_two_way else f"section {name} one-way"
        for toe, name in self.points.items():
            legs = [
                f"{self._position_name(toe, leg)}={self._end_name(leg)}" for leg in self.legs(toe)
            ]
            yield f"points {name} toe={self._end_name(toe)} {' '.join(legs)} at-joint"
        for end, neighbour in sorted(self._joints):
            if end < neighbour and end not in self.points and neighbour not in self.points:
                yield f"join {self._end_name(end)} {self._end_name(neighbour)}"
        for first, second in self._track.fouling:
            if first in self.sections and second in self.sections:
                yield f"fouls {self.sections[first]} {self.sections[second]}"

    def _table_line(self, row: TableRow) -> str:
        over = self._section_names(row.passages)
        if not row.standing and len(over) == 1 and is_backwards(row.passages[0]):
            over = [f"{over[0]}:end"]  # One section alone does not show the direction.
        options = {
            "from": self._section_names(row.standing),
            "over": over,
            "berth": [str(row.berth)] if row.berth > 1 else [],
            "points": [
                f"{self.points[toe]}:{self._position_name(toe, leg)}"
                for toe, leg in self.positions(row)
            ],
            "locks": self.locks(row),
            "proceed": [f"{self.signal(row)}_green"],
        }
        given = (f"{key}={','.join(values)}" for key, values in options.items() if values)
        return f"route {self.routes[row]} {' '.join(given)}"

    def _detection_lines(self) -> Iterator[str]:
        for section, name in self.sections.items():
            yield f"interface {self.track_relay(section)} free={name}"
        for toe, name in self.points.items():
            for leg in self.legs(toe):
                position = self._position_name(toe, leg)
                yield f"interface {self.detector(toe, leg)} detects={name}:{position}"

    def _route_lines(self, row: TableRow) -> Iterator[str]:
        """The button, the relays and the rungs of one route."""
        name = self.routes[row]
        way = self._section_names(row.way)
        yield f"# {name}: {'from' if row.standing else 'put in at'} {way[0]} to {way[-1]}"
        yield f"button {name}"
        for lock in self.locks(row):
            yield f"steel-core {lock}"
        for role in ("called", "clear", "cancel"):
            yield f"relay {name}_{role}"
        if row.standing:
            yield f"relay {name}_entered"
        yield from self._locking_rungs(row)
        yield from self._release_rungs(row)

    def _detectors(self, row: TableRow) -> list[str]:
        return [self.detector(toe, leg) for toe, leg in self.positions(row)]

    def _locking_rungs(self, row: TableRow) -> Iterator[str]:
        """The rungs that lock a route and clear its signal."""
        name, locks = self.routes[row], self.locks(row)
        conflicting = self._conflicting_locks(row)
        # If two conflicting buttons are pushed together, the earlier route in the table wins.
        tie_break = [f"!{self.routes[rival]}" for rival in conflicting if rival < row]
        free = [self.track_relay(section) for section in self._must_be_free(row)]
        conditions = [*conflicting.values(), *free, *tie_break]
        yield _rung(name, "!cancel", *conditions, f"(demagnetise {locks[0]})")
        for previous_lock, lock in pairwise(locks):
            yield _rung(f"!{previous_lock}", f"(demagnetise {lock})")
        # The `called` relay holds itself until a train enters, so the signal clears only once.
        first_free, *rest_free = free
        yield _rung(f"!{locks[0]}", f"({name} | {name}_called)", first_free, f"({name}_called)")
        detectors = self._detectors(row)
        yield _rung(f"{name}_called", f"!{locks[-1]}", *detectors, *rest_free, f"({name}_clear)")

    def _release_rungs(self, row: TableRow) -> Iterator[str]:
        """The rungs that release a route behind its train, or cancel it."""
        name, locks = self.routes[row], self.locks(row)
        way_relays = [self.track_relay(circuit_of(passage)) for passage in row.way]
        yield _rung(name, "cancel", *way_relays, *self._detectors(row), f"({name}_cancel)")
        if row.standing:
            approach, *route_relays = way_relays
            entering = f"(!{approach}, !{route_relays[0]} | {name}_entered)"
            yield _rung(f"!{locks[0]}", entering, f"({name}_entered)")
            has_passed = f"{name}_entered, {approach}, !{route_relays[0]}"
        else:
            route_relays = way_relays
            has_passed = f"!{route_relays[0]}"
        yield _rung(f"({has_passed} | {name}_cancel)", f"(magnetise {locks[0]})")
        berth_start = len(route_relays) - row.berth
        for number, (previous_lock, lock) in enumerate(pairwise(locks)):
            if number == berth_start:
                has_passed = f"!{route_relays[-1]}"
            else:
                has_passed = f"{route_relays[number]}, !{route_relays[number + 1]}"
            yield _rung(previous_lock, f"({has_passed} | {name}_cancel)", f"(magnetise {lock})")

    def _drive_lines(self) -> Iterator[str]:
        for toe, name in self.points.items():
            for leg in self.legs(toe):
                rows = [row for row in self.routes if (toe, leg) in self.positions(row)]
                if rows:
                    any_locked = _in_parallel([f"!{self.locks(row)[0]}" for row in rows])
                    drive = f"(drive {name} {self._position_name(toe, leg)})"
                    yield _rung(any_locked, f"!{self.detector(toe, leg)}", drive)

    def _signal_lines(self) -> Iterator[str]:
        for signal in self._signals.values():
            clear_relays = [
                f"{name}_clear" for row, name in self.routes.items() if self.signal(row) == signal
            ]
            none_clear = [f"!{relay}" for relay in clear_relays]
            yield f"lamp {signal}_green green"
            yield f"lamp {signal}_red red spare"
            yield _rung(_in_parallel(clear_relays), f"({signal}_green)")
            yield _rung(*none_clear, f"(({signal}_red) | (spare {signal}_red))")


def designs_of(scenario: Scenario) -> list[Design]:
    """A design for each junction and terminal of a scenario, which must have track circuits."""
    signalling = scenario.railway.signalling
    if not signalling.system.has_track_circuits:
        cause = f"relay interlocking works with track circuits, and {signalling.name} has none"
        raise InputError.at(scenario.source, cause)
    return [Design(scenario.railway.track, table) for table in route_tables(scenario)]


def _entrance(row: TableRow) -> tuple[str, Passage]:
    """Where a route's signal stands. Routes with the same entrance share their signal."""
    if row.standing:
        return "after", row.standing[-1]
    return "before", row.passages[0]


def _rung(*elements: str) -> str:
    """A rung with these elements in series."""
    return f"rung {', '.join(elements)}"


def _in_parallel(elements: list[str]) -> str:
    return elements[0] if len(elements) == 1 else f"({' | '.join(elements)})"

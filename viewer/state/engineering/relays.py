"""The state of the relay page, and the data that its two diagrams are drawn from."""

import warnings
from pathlib import Path
from typing import Any

import solara

from metrotakt.charts.diagrams.relay_panel import joint_key
from metrotakt.common.errors import InputError, Problem
from metrotakt.formats.relay_files import (
    MAX_BYTES,
    SUFFIX,
    circuit_path,
    example_circuits,
    file_name,
)
from metrotakt.formats.text.files import read_text, write_text
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import circuit_of
from metrotakt.relays.bench import Bench
from metrotakt.relays.circuit.errors import StatementError
from metrotakt.relays.generator.design import designs_of
from metrotakt.relays.text.reader import CircuitText, parse_circuit

_JUNCTION = "Junction: "
"""What a source's name begins with if its relay circuit is generated from the scenario."""

_NOTHING_SELECTED = ("", "")


class RelayState:
    """The relay circuit that one browser tab has open: its text, and the bench that runs it."""

    def __init__(self) -> None:
        self.source = ""
        """The example, junction or path that was opened."""
        self.path = solara.reactive("")
        """The file to save in."""
        self.text = ""
        self.saved_text = ""
        self.problems: tuple[Problem, ...] = ()
        """The errors in `text`."""
        self.parsed: CircuitText | None = None
        """The last version of the text that had no errors."""
        self.bench: Bench | None = None
        self.message: str | None = None
        """The error or warning from the last action."""
        self.settles = solara.reactive(True)
        """Whether the relays settle, and the points finish moving, after each command."""
        self.holds_buttons = solara.reactive(False)
        """Whether a button stays down until it is pressed again."""
        self.selected = solara.reactive(_NOTHING_SELECTED)
        """The kind and the name of what was clicked: a part, a section or points."""
        self.revision = solara.reactive(0)
        """Rises after every action, so that the page redraws what has been changed in place."""
        self.times_opened = 0
        self._drafts: dict[str, tuple[str, str]] = {}
        """The text and the saved text of each source that was left with unsaved changes."""
        self._replaceable: tuple[Path, bytes | None] | None = None
        """The file that Save may write over without asking, as long as it has this content."""
        self._junctions: dict[str, Any] = {}

    def list_sources(self, scenario: Scenario | None) -> list[str]:
        """Generates the scenario's junctions, and returns their names after the examples'."""
        try:
            designs = designs_of(scenario) if scenario else []
        except InputError:
            designs = []
        self._junctions = {f"{_JUNCTION}{design.table.name}": design for design in designs}
        return [*example_circuits(), *self._junctions]

    def open(self, source: str) -> None:
        """Opens an example, a junction or a file.

        Unsaved text is kept, and comes back when its source is opened again.
        """
        if self.text != self.saved_text:
            self._drafts[self.source] = (self.text, self.saved_text)
        path = circuit_path(source)
        self.message = None
        try:
            text, self.saved_text = self._read(source, path)
        except InputError as error:
            self._redraw(str(error))
            return
        self.source = source
        self.parsed = None
        self.bench = None
        is_users_file = source not in self._junctions and path == Path(source)
        self._replaceable = (path, _content(path)) if is_users_file else None
        self.path.set(source if is_users_file else file_name(source.removeprefix(_JUNCTION)))
        self.times_opened += 1
        self.edit(text, self.message)

    def _read(self, source: str, path: Path) -> tuple[str, str]:
        """A source's text and its saved text. Warnings about a file are put in `message`."""
        if source in self._drafts:
            return self._drafts.pop(source)
        if source in self._junctions:
            text = self._junctions[source].written.text
        elif path.suffix.lower() == SUFFIX:
            with warnings.catch_warnings(record=True) as caught:
                text = read_text(path, MAX_BYTES)
            self.message = "\n".join(str(warning.message) for warning in caught)
        else:
            raise InputError.at(source, f"the name of a circuit's file ends in {SUFFIX}")
        return text, text

    def edit(self, text: str, message: str | None = None) -> None:
        """Takes a new text. While it has errors, the last good relay circuit stays on the bench."""
        self.text = text
        self.problems = ()
        try:
            if len(text) > MAX_BYTES:
                raise InputError.at("", f"the text is over the limit of {MAX_BYTES} characters")
            self.parsed = parse_circuit(text, self.source)
            self.bench = Bench(self.parsed.circuit)
            self.selected.set(_NOTHING_SELECTED)
            self.bench.do("settle")
        except InputError as error:
            self.problems = error.problems
        except StatementError as error:
            message = str(error)
        self._redraw(message)

    def save(self) -> None:
        """Saves the text even if it has errors, so that nothing typed is lost."""
        path = Path(self.path.value.strip())
        try:
            if path.suffix.lower() != SUFFIX:
                raise InputError.at(path, f"the name of a circuit's file ends in {SUFFIX}")
            self._require_consent(path)
            write_text(path, self.text)
        except InputError as error:
            self._redraw(str(error))
            return
        self.saved_text = self.text
        self._replaceable = (path, _content(path))
        self._redraw(None)

    def _require_consent(self, path: Path) -> None:
        """Refuses once to save over another file, or over what another program has changed."""
        found = (path, _content(path))
        if not _exists(path) or found == self._replaceable:
            return
        is_open = self._replaceable is not None and self._replaceable[0] == path
        self._replaceable = found
        cause = "another program has changed the file" if is_open else "there is such a file"
        raise InputError.at(path, f"{cause}; press Save again to replace it")

    def do(self, command: str, *words: str) -> None:
        """Gives the bench a script command. `reset` and `normal` start on a fresh bench."""
        bench = self.bench
        if bench is None:
            return
        try:
            if command in ("reset", "normal"):
                bench = Bench(bench.circuit)
                self.bench = bench
            if command == "normal":
                bench.do("settle", *words)
            elif command != "reset":
                bench.do(command, *words)
            if self.settles.value and command not in ("step", "reset"):
                _settle_after(bench, command)
        except StatementError as error:
            self._redraw(str(error))
            return
        self._redraw(None)

    def press(self, button: str) -> None:
        """Works a button of the operator's panel, or releases it if it is down."""
        if self.bench and self.bench.site.state & self.bench.circuit.bits[button]:
            self.do("release", button)
        elif self.settles.value and not self.holds_buttons.value:
            self.do("pulse", button)
        else:
            self.do("push", button)

    def play_script(self) -> None:
        """Plays the script in the relay circuit's text, on a fresh bench."""
        if not self.parsed:
            return
        self.bench = Bench(self.parsed.circuit)
        try:
            self.bench.play(self.parsed.script, self.source)
        except InputError as error:
            self._redraw(str(error))
            return
        self._redraw(None)

    def _redraw(self, message: str | None) -> None:
        self.message = message
        self.revision.set(self.revision.peek() + 1)


def _settle_after(bench: Bench, command: str) -> None:
    """Settles the relays, unless the command has done so, and finishes every move of points."""
    if command not in ("pulse", "settle", "normal"):
        bench.do("settle")
    for points, throwing_bit in zip(bench.circuit.points, bench.site.throwing, strict=True):
        if bench.site.state & throwing_bit:
            bench.do("finish", points.name)
            bench.do("settle")


def _content(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES)
    except (OSError, ValueError):
        return None


def _exists(path: Path) -> bool:
    """Like `Path.exists`, but false for a path that the system refuses."""
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def ladder_state(bench: Bench, selected: tuple[str, str]) -> dict[str, Any]:
    """The bench's present state, as `relay_ladder.js` shows it."""
    circuit, site = bench.circuit, bench.site
    selected_kind, selected_name = selected
    return {
        "live": site.engine.current(site.state).live if bench.has_power else (),
        "drawn": [name for name, bit in circuit.bits.items() if site.state & bit],
        "moving": circuit.relay_names(bench.scheduled),
        "faults": [list(fault) for fault in bench.faults],
        "selected": selected_name if selected_kind == "part" else None,
    }


def panel_state(bench: Bench, selected: tuple[str, str]) -> dict[str, Any]:
    """The bench's present state, as `relay_panel.js` shows it."""
    circuit, site, outputs = bench.circuit, bench.site, bench.rows[-1].outputs
    unset_joints = {
        joint_key(points.toe, leg)
        for number, points in enumerate(circuit.points)
        for position, leg in enumerate(points.legs)
        if not site.is_detected(number, position)
    }
    locked = {
        circuit_of(passage)
        for record in site.records
        for passage in record.route.passages
        if site.has(record.resources.get(circuit_of(passage), 0))
    }
    return {
        "occupied": list(filter(site.is_occupied, circuit.track.circuit_numbers)),
        "locked": sorted(locked),
        "unset": sorted(unset_joints),
        "fronts": [passage for passage, bit in enumerate(site.front) if site.has(bit)],
        "lit": [lamp for lamp in circuit.lamps if outputs & circuit.output_bits[lamp]],
        "selected": selected,
    }

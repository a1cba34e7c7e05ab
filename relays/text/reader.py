"""Reading a relay circuit from its text, with the script that may follow it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from metrotakt.common.errors import InputError, Problem, unknown
from metrotakt.relays.circuit.errors import StatementError
from metrotakt.relays.circuit.parts import RelayCircuit

from .components import Components
from .statements import MAX_QUOTED_KEYWORD, Statement, statements_of
from .track_layout import Layout
from .wiring import Wiring

FORMAT_VERSION = 1
MAX_STATEMENTS = 20_000
_MAX_PROBLEMS = 20

Readers = Mapping[str, Callable[[Statement], None]]
"""One pass over the statements: the function that reads each keyword in that pass."""


class CircuitText(NamedTuple):
    """A relay circuit, with the text that it was read from."""

    circuit: RelayCircuit
    script: tuple[Statement, ...]
    """The commands after the line `script`."""
    text: str
    file: str
    """What error messages call the text."""

    @property
    def without_script(self) -> str:
        """The text before the line `script`."""
        for statement in statements_of(self.text):
            if statement.keyword == "script":
                return "\n".join(self.text.split("\n")[: statement.line - 1])
        return self.text


def parse_circuit(text: str, file: str, name: str = "") -> CircuitText:
    """Reads a relay circuit, whose statements may come in any order up to the line `script`.

    Unless the text names it, the relay circuit is called `name`, or else `file`.
    """
    statements = list(statements_of(text))
    if len(statements) > MAX_STATEMENTS:
        raise InputError.at(file, f"it has more than the limit of {MAX_STATEMENTS} statements")
    _check_version(statements, file)
    body, script = _split_off_script(statements[1:], file)
    circuit = _CircuitReader(file, name or file).read(body)
    return CircuitText(circuit, tuple(script), text, file)


def commands_in(statements: Iterable[Statement], file: str) -> list[Statement]:
    """A script's statements, without the line `script` that may head them."""
    commands = []
    for statement in statements:
        if statement.keyword != "script":
            commands.append(statement)
        elif statement.text:
            cause = "script stands alone on its line, and each command on a line below it"
            raise InputError.at(file, cause, f"line {statement.line}")
    return commands


def _split_off_script(
    statements: list[Statement], file: str
) -> tuple[list[Statement], list[Statement]]:
    """The statements before the line `script`, and those after it."""
    for index, statement in enumerate(statements):
        if statement.keyword == "script":
            return statements[:index], commands_in(statements[index:], file)
    return statements, []


class _CircuitReader:
    """Reads statements in several passes, so that a name may be used before it is declared."""

    def __init__(self, file: str, name: str) -> None:
        self._file = file
        self._name = name
        self._is_named = False
        self._layout = Layout()
        self._components = Components(self._layout)
        self._wiring = Wiring(self._components, self._layout)
        self._errors: dict[int, str] = {}
        """The first error of each line, by line number."""

    def read(self, body: list[Statement]) -> RelayCircuit:
        declarations, uses = self._declaration_passes(), self._use_passes()
        self._check_keywords(body, declarations + uses)
        # Errors in declarations are raised first, as each would show again at every use.
        for passes in (declarations, uses):
            for readers in passes:
                self._read_pass(body, readers)
            self._raise_errors()
        parts, node_names = self._wiring.graph()
        return RelayCircuit(
            name=self._name,
            relays=tuple(self._components.relays),
            buttons=tuple(self._components.buttons),
            lamps=self._components.lamps,
            parts=parts,
            node_names=node_names,
            track=self._layout.track,
            points=tuple(self._layout.points.values()),
            routes=tuple(self._layout.routes.values()),
        )

    def _declaration_passes(self) -> list[Readers]:
        layout, components = self._layout, self._components
        return [
            {"name": self._set_name, "section": layout.add_section},
            {"points": layout.add_points, "fouls": layout.add_fouling},
            {"points": layout.join_legs},
            {
                "join": layout.add_joint,
                "relay": partial(components.add_relay, kind="relay"),
                "steel-core": partial(components.add_relay, kind="steel-core"),
                "interface": partial(components.add_relay, kind="interface"),
                "lamp": components.add_lamp,
                "button": components.add_plain,
                "fuse": components.add_plain,
                "resistor": components.add_plain,
            },
        ]

    def _use_passes(self) -> list[Readers]:
        return [
            {"rung": self._wiring.reserve_contacts},
            {"wire": self._wiring.add_wire, "route": self._add_route},
            {"rung": self._wiring.add_rung},
        ]

    def _set_name(self, statement: Statement) -> None:
        if self._is_named:
            raise StatementError(f"the relay circuit is already named {self._name}")
        self._name, self._is_named = statement.text, True

    def _add_route(self, statement: Statement) -> None:
        relays = [relay.name for relay in self._components.relays if relay.kind != "interface"]
        self._layout.add_route(statement, relays, self._components.lamps)

    def _check_keywords(self, body: list[Statement], passes: list[Readers]) -> None:
        keywords = [keyword for readers in passes for keyword in readers] + ["script"]
        for line, keyword, _ in body:
            if keyword not in keywords and len(self._errors) < _MAX_PROBLEMS:
                self._errors[line] = unknown("keyword", keyword[:MAX_QUOTED_KEYWORD], keywords)

    def _read_pass(self, body: list[Statement], readers: Readers) -> None:
        for statement in body:
            if statement.keyword in readers and len(self._errors) < _MAX_PROBLEMS:
                try:
                    readers[statement.keyword](statement)
                except StatementError as error:
                    self._errors.setdefault(statement.line, str(error))

    def _raise_errors(self) -> None:
        if self._errors:
            by_line = sorted(self._errors.items())
            raise InputError(*(Problem(self._file, f"line {n}", cause) for n, cause in by_line))


def _check_version(statements: list[Statement], file: str) -> None:
    """Checks that the first statement gives the version of the format that is read here."""
    first = statements[0] if statements else Statement(line=1, keyword="", text="")
    words = f"{first.keyword} {first.text}".replace("=", " ").split()
    if not words or words[0] != "format_version":
        cause = f"a relay circuit starts with: format_version {FORMAT_VERSION}"
        raise InputError.at(file, cause, f"line {first.line}")
    if words != ["format_version", str(FORMAT_VERSION)]:
        cause = (
            f"this Metrotakt reads format_version {FORMAT_VERSION}; a later one needs an upgrade"
        )
        raise InputError.at(file, cause, f"line {first.line}")

"""Finding, reading and writing the files of relay circuits."""

import re
from collections.abc import Iterable
from pathlib import Path

from metrotakt.formats.text.files import MEGABYTE, read_text
from metrotakt.relays.text.reader import CircuitText, commands_in, parse_circuit
from metrotakt.relays.text.statements import Statement, statements_of

SUFFIX = ".relay"
MAX_BYTES = 2 * MEGABYTE

_FINDING_AND_SCRIPT = re.compile(r"\n\n# [a-z ]+: .*\nscript\n[^#]*\Z")
_EXAMPLES = Path(__file__).parent.with_name("relays") / "examples"


def example_circuits() -> dict[str, Path]:
    """The file of each relay circuit that comes with Metrotakt, by name."""
    return {path.stem: path for path in sorted(_EXAMPLES.glob(f"*{SUFFIX}"))}


def circuit_path(name: str | Path) -> Path:
    """The file that a path or an example's name refers to. A file on disk takes precedence."""
    path = Path(name)
    return path if _is_file(path) else example_circuits().get(str(name), path)


def names_a_circuit(name: str | Path) -> bool:
    """Whether a name or path refers to a relay circuit, and not to a scenario."""
    path = circuit_path(name)
    return path.suffix.lower() == SUFFIX or (_is_file(path) and path.suffix.lower() != ".toml")


def read_circuit(name: str | Path) -> CircuitText:
    path = circuit_path(name)
    return parse_circuit(read_text(path, MAX_BYTES), str(name), path.stem)


def read_script(path: Path) -> list[Statement]:
    """The statements in a script's file, without the `script` line that may head them."""
    return commands_in(statements_of(read_text(path, MAX_BYTES)), str(path))


def with_script(circuit: CircuitText, comment: str, script: Iterable[str]) -> str:
    """The text of a relay circuit's file, with the given script in place of any that it has."""
    return "\n".join((circuit.without_script.rstrip(), "", f"# {comment}", "script", *script, ""))


def is_counterexample(path: Path) -> bool:
    """Whether a file ends as `with_script` leaves it, with a finding in the comment."""
    return _FINDING_AND_SCRIPT.search(path.read_text("utf-8", "replace")) is not None


def file_name(*parts: object) -> str:
    """A name for a relay circuit's file, made of the given parts and safe on any system."""
    return re.sub(r"[^\w-]+", "-", " ".join(map(str, parts))).strip("-")[:100] + SUFFIX


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False

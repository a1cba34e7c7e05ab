"""Reading the dispatcher's commands, from a file or from Python values."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from metrotakt.common.errors import InputError, Problem, ScenarioError
from metrotakt.formats.scenario.read_incidents import build_commands
from metrotakt.formats.scenario.schema.errors import schema_errors_in, warn_of_bare_times
from metrotakt.formats.scenario.schema.incidents import Commands
from metrotakt.formats.scenario.schema.values import Table
from metrotakt.formats.text.toml_files import TomlFile, setting_name
from metrotakt.railway.commands import Command
from metrotakt.railway.scenario import Scenario

from .command_text import COMMANDS_VERSION

CommandsSource = str | Path | Iterable[Mapping[str, Any] | Command]
"""The path of a file of commands, or the commands, each with the keys of `[[commands]]`."""


class _CommandsFile(Table):
    """A whole file of commands."""

    format_version: int
    commands: Commands = Field(default_factory=list)


def as_commands(source: CommandsSource, scenario: Scenario) -> tuple[Command, ...]:
    """Reads commands, checks them against a scenario, and returns them in order of time."""
    if isinstance(source, str | Path):
        return _read(Path(source), scenario)
    tables = [_as_table(command) for command in source]
    checked = _checked({"format_version": COMMANDS_VERSION, "commands": tables}, scenario)
    if isinstance(checked, list):
        raise InputError(*(Problem("", setting_name(e.setting), e.cause) for e in checked))
    return checked


def _read(path: Path, scenario: Scenario) -> tuple[Command, ...]:
    file = TomlFile.read(path)
    version = file.content.get("format_version", COMMANDS_VERSION)
    if version != COMMANDS_VERSION:
        cause = f"this Metrotakt reads format version {COMMANDS_VERSION}, not {version!r:.20}"
        raise InputError(file.problem(("format_version",), cause))
    checked = _checked(file.content, scenario)
    if isinstance(checked, list):
        raise InputError(*(file.problem(error.setting, error.cause) for error in checked))
    warn_of_bare_times(file)
    return checked


def _checked(
    content: dict[str, Any], scenario: Scenario
) -> tuple[Command, ...] | list[ScenarioError]:
    """The commands of a file's content, or else a list of what is wrong with them."""
    try:
        tables = _CommandsFile.model_validate(content).commands
        return build_commands(tables, scenario.railway, scenario.timetable)
    except ValidationError as invalid:
        return list(schema_errors_in(invalid, _CommandsFile))
    except ScenarioError as error:
        return [error]


def _as_table(command: Mapping[str, Any] | Command) -> Any:
    """A command with the types that TOML would give it."""
    if isinstance(command, Command):
        command = {"at": command.at_s, "do": command.do, **command.keys}
    if not isinstance(command, Mapping):
        return command
    return {key: list(v) if isinstance(v, tuple) else v for key, v in command.items()}

"""Writing the dispatcher's commands as a file."""

from collections.abc import Iterable

from metrotakt.common.units import format_clock
from metrotakt.formats.text.toml_templates import as_toml
from metrotakt.railway.commands import Command

COMMANDS_VERSION = 1
COMMANDS_FILE = "commands.toml"
COMMANDS_HEADING = "# The dispatcher's commands of one day. To play it again:\n"


def commands_text(commands: Iterable[Command], run_command: str) -> str:
    """The text of a file of commands. `run_command` is the shell command that plays the day."""
    shown = "".join(letter if letter.isprintable() else " " for letter in run_command)
    lines = [f"{COMMANDS_HEADING}#   {shown}", "", f"format_version = {COMMANDS_VERSION}"]
    for command in commands:
        at = format_clock(command.at_s) if float(command.at_s).is_integer() else command.at_s
        keys = {"at": at, "do": command.do, **command.keys}
        lines += ["", "[[commands]]", *(f"{key} = {as_toml(v)}" for key, v in keys.items())]
    return "\n".join(lines) + "\n"

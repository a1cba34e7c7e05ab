"""The settings that decide one day, and the command that plays it again."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from metrotakt.common.units import format_clock
from metrotakt.formats.command_text import COMMANDS_FILE, commands_text
from metrotakt.railway.commands import Command
from metrotakt.strategies.interface.league import League


class RealDay(NamedTuple):
    """A day of a log, whose disturbances are played in place of a seed's."""

    log: str
    date: str
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of a role and a heading."""
    timezone: str | None = None


@dataclass(frozen=True, slots=True)
class Run:
    """The settings of one simulated day, as `metrotakt run` takes them."""

    scenario: str
    strategy: str
    params: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    calm: bool = False
    delays: tuple[tuple[str, float, float], ...] = ()
    """The interruptions that the user placed, as (circuit, time_s, duration_s)."""
    signalling: str | None = None
    league: League = "open"
    commands: tuple[Command, ...] = ()
    """What the dispatcher did, in the order in which it was given."""
    closures: tuple[tuple[str, float, float], ...] = ()
    interlocking: str | None = None
    real_day: RealDay | None = None

    @property
    def command(self) -> str:
        """The shell command that plays this day, with any commands in `commands.toml`."""
        return self.command_with(COMMANDS_FILE)

    @property
    def commands_text(self) -> str:
        """The text of that file."""
        return commands_text(self.commands, self.command)

    def command_with(self, commands_file: str) -> str:
        """The shell command that plays this day. It sets only numbers and text as parameters."""
        if self.real_day:
            return self._replay_command(self.real_day)
        words = ["metrotakt", "run", self.scenario, "--strategy", self.strategy]
        words += ["--seed", str(self.seed)]
        if self.calm:
            words.append("--calm")
        if self.signalling:
            words += ["--signalling", self.signalling]
        if self.league != "open":
            words += ["--league", self.league]
        words += self._param_words()
        if self.interlocking:
            words += ["--interlocking", self.interlocking]
        for option, placed in (("--delay", self.delays), ("--close", self.closures)):
            for circuit, time_s, duration_s in placed:
                words += [option, f"{circuit}@{format_clock(time_s)}={duration_s:g}"]
        if self.commands:
            words += ["--commands", commands_file]
        return shlex.join(words)

    def _replay_command(self, day: RealDay) -> str:
        """`replay` has no options for what was done by hand, or for other signalling."""
        words = ["metrotakt", "replay", self.scenario, day.log, "--date", day.date]
        words += ["--strategy", self.strategy, "--league", self.league, *self._param_words()]
        for role, heading in day.columns:
            words += ["--column", f"{role}={heading}"]
        if day.timezone:
            words += ["--timezone", day.timezone]
        return shlex.join(words)

    def _param_words(self) -> list[str]:
        words = []
        for key, value in self.params.items():
            if isinstance(value, str | int | float):
                words += ["--param", f"{key}={value}"]
        return words

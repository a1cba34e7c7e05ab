"""The settings that decide one day, and the command that plays it again."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from metrotakt.common.units import format_clock
from metrotakt.strategies.interface.league import League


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

    @property
    def command(self) -> str:
        """The shell command that plays this day. It sets only numbers and text as parameters."""
        words = ["metrotakt", "run", self.scenario, "--strategy", self.strategy]
        words += ["--seed", str(self.seed)]
        if self.calm:
            words.append("--calm")
        if self.signalling:
            words += ["--signalling", self.signalling]
        if self.league != "open":
            words += ["--league", self.league]
        for key, value in self.params.items():
            if isinstance(value, str | int | float):
                words += ["--param", f"{key}={value}"]
        for circuit, time_s, duration_s in self.delays:
            words += ["--delay", f"{circuit}@{format_clock(time_s)}={duration_s:g}"]
        return shlex.join(words)

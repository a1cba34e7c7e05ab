"""The commands that a dispatcher gives in the course of a day."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

MODES = {"schedule": "schedule", "headway": "even-headway", "none": "fixed"}
"""The strategy that stands for each of the dispatcher's modes of regulation."""


class Keys(NamedTuple):
    """The keys of one kind of command."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    """At least one of these must be given."""


_LIMITS = ("min_dwell_s", "max_dwell_s", "levels")

RAILWAY_COMMANDS = {
    "mode": Keys(("mode",)),
    "strategy": Keys(("strategy",)),
    "manual": Keys(one_of=("train", "station")),
    "automatic": Keys(one_of=("train", "station")),
    "limits": Keys(("station",), one_of=_LIMITS),
    "close": Keys(("circuit",), ("duration_s",)),
    "open": Keys(("circuit",)),
    "delay": Keys(("circuit", "duration_s")),
    "cancel": Keys(("trip",)),
    "put-in": Keys(("siding",), one_of=("trip", "did")),
    "release": Keys(("train",)),
}
"""The commands that take effect at once."""

TRAIN_COMMANDS = {
    "hold": Keys(("train",), ("station",)),
    "dwell": Keys(("train",), ("station",), one_of=("dwell_s", "level", "coast_from")),
    "turn-back": Keys(("train",), ("station", "trip")),
    "other-track": Keys(("train",), ("station",)),
    "take-over": Keys(("train", "trip"), ("station",)),
    "take-off": Keys(("train",), ("station",)),
    "lay-up": Keys(("train",), ("station",)),
    "skip": Keys(("train", "stations"), ("station",)),
    "did": Keys(("train", "did"), ("station",)),
    "junction-order": Keys(("train", "trains"), ("station",)),
}
"""The orders that a train gets at its next platform, or at the one of `station`."""

COMMANDS = RAILWAY_COMMANDS | TRAIN_COMMANDS

TRACK_COMMANDS = ("close", "open", "delay")
"""Those that change the state of the track, and give no order."""


@dataclass(frozen=True, slots=True)
class Command:
    """One command of the dispatcher. `COMMANDS` says which keys each kind takes."""

    at_s: float
    do: str
    mode: str | None = None
    strategy: str | None = None
    train: str | None = None
    station: str | None = None
    circuit: str | None = None
    siding: str | None = None
    trip: str | None = None
    did: str | None = None
    duration_s: float | None = None
    dwell_s: float | None = None
    level: int | None = None
    coast_from: float | None = None
    min_dwell_s: float | None = None
    max_dwell_s: float | None = None
    levels: tuple[int, ...] | None = None
    stations: tuple[str, ...] | None = None
    trains: tuple[str, ...] | None = None

    @property
    def keys(self) -> dict[str, Any]:
        """The keys that are given, other than `at_s` and `do`."""
        values = {field.name: getattr(self, field.name) for field in fields(self)[2:]}
        return {key: value for key, value in values.items() if value is not None}

    @property
    def details(self) -> str:
        """Those keys in words, like `train T05, station KHS`."""
        return ", ".join(f"{key} {_in_words(value)}" for key, value in self.keys.items())


def _in_words(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value)

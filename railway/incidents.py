"""Incidents that last, and the settings of the sources that draw them."""

from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

from metrotakt.common.units import KMH

IncidentKind = Literal[
    "closure",
    "works",
    "failed_train",
    "door_obstruction",
    "skipped_station",
    "lost_communication",
    "crowd",
]

CLOSING_KINDS = ("closure", "works")
"""The kinds that close circuits."""
WAITING_KINDS = ("failed_train", "door_obstruction")
"""The kinds that are placed on one circuit, and befall the next train there."""
STATION_KINDS = ("skipped_station", "lost_communication", "crowd")
"""The kinds that befall stations."""


class Incident(NamedTuple):
    """Something that goes wrong for a time."""

    kind: IncidentKind
    places: tuple[str, ...]
    """The codes of stations for `STATION_KINDS`, and the names of circuits for the others."""
    from_s: float
    duration_s: float
    """It is infinite for track that the dispatcher has closed and not yet opened."""
    source: str = "scripted"
    """`scripted`, `random` or `dispatcher`."""
    factor: float = 1.0
    """What a crowd multiplies the demand by."""

    @property
    def until_s(self) -> float:
        return self.from_s + self.duration_s


@dataclass(frozen=True, slots=True)
class IncidentSource:
    """The settings of a source of incidents at a steady rate, with log-normal durations."""

    kind: IncidentKind
    rate: float
    """Door obstructions per departure, failed trains per train-hour, or others per hour."""
    median_s: float
    log_sd: float
    max_s: float
    from_s: float = 0.0
    until_s: float = inf
    """Its incidents begin between `from_s` and this time."""
    factor: float = 1.0


@dataclass(frozen=True, slots=True)
class Incidents:
    """A scenario's `[incidents]` table."""

    scripted: tuple[Incident, ...] = ()
    sources: tuple[IncidentSource, ...] = ()
    report_s: float = 60.0
    """How long it takes until the control room knows of an incident."""
    limp_speed: float = 25 * KMH
    """The top speed of a failed train, in m/s."""
    repair_s: float = 1800.0
    """How long a failed train stays in its siding."""
    door_retry_s: float = 10.0
    """How long obstructed doors take to open and try again."""

    def door_delay_s(self, obstructed_s: float) -> float:
        """How long an obstruction holds a train. Doors try twice, and then wait for ATS."""
        if obstructed_s <= self.door_retry_s:
            return self.door_retry_s
        return max(obstructed_s, self.door_retry_s + self.report_s)

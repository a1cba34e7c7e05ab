"""The kinds of value that a scenario file holds, each with its range."""

import datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from metrotakt.common.units import parse_clock
from metrotakt.railway.interruptions import LONGEST_INTERRUPTION_S

LATEST_TIME_S = 72 * 3600
SHORTEST_HEADWAY_S = 30
MAX_CIRCUIT_M = 100_000.0
MAX_SPEED_KMH = 600.0
MAX_FAULTS_PER_HOUR = 1000


def _seconds(value: Any) -> Any:
    """Turns a clock time, written as text or as a TOML time, into seconds after midnight."""
    if isinstance(value, datetime.time):
        value = value.isoformat()
    return parse_clock(value) if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1, max_length=200)]
Time = Annotated[float, BeforeValidator(_seconds), Field(ge=0, le=LATEST_TIME_S)]
Metres = Annotated[float, Field(ge=1, le=MAX_CIRCUIT_M)]
TrainLength = Annotated[float, Field(ge=1, le=5000)]
Permille = Annotated[float, Field(ge=-150, le=150)]
Kmh = Annotated[float, Field(ge=1, le=MAX_SPEED_KMH)]
Rate = Annotated[float, Field(ge=0.01, le=5)]
"""An acceleration or a braking rate, in m/s²."""
Seconds = Annotated[float, Field(ge=0, le=LONGEST_INTERRUPTION_S)]
Duration = Annotated[float, Field(gt=0, le=LONGEST_INTERRUPTION_S)]
Count = Annotated[int, Field(ge=0, le=5000)]
PerHour = Annotated[float, Field(ge=0, le=1_000_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
BySpeed = Annotated[
    list[Annotated[list[Amount], Field(min_length=2, max_length=2)]],
    Field(min_length=1, max_length=1000),
]
"""Rows of a speed in km/h and a value at that speed."""
Pair = Annotated[list[Name], Field(min_length=2, max_length=2)]


class Table(BaseModel):
    """A TOML table that allows no unknown keys, no conversions of type and no infinite numbers."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

"""AC locomotives, as far as their harmonic currents need describing. After Taskin (1990)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from metrotakt.railway.physics.traction import Curve

ORDERS = (3, 5, 7)
STAND_IN_POWER_FACTOR = 0.8


class Band(NamedTuple):
    """A locomotive's harmonic currents, from one speed up to that of the next band."""

    from_speed: float
    fundamentals_a: tuple[float, ...]
    harmonics_a: tuple[tuple[float, ...], ...]
    """For each fundamental current, the current of each of `ORDERS`."""


SQUARE_WAVE = (
    Band(0.0, (0.0, 1.0), (tuple(0.0 for _ in ORDERS), tuple(1 / order for order in ORDERS))),
)
"""The stand-in for a locomotive that has no table."""


class Locomotives(NamedTuple):
    """The working locomotives of one type of train. They share its power equally."""

    number: int
    power_factor: Curve
    bands: tuple[Band, ...]


@dataclass(frozen=True, slots=True)
class Harmonics:
    """Which trains draw harmonic currents, and at which substations those add up."""

    voltage_v: float
    locomotives: Mapping[str, Locomotives]
    """By type of train. A type that is not here draws none."""
    substations: Mapping[str, tuple[str, ...]]
    """The feeding sections of each substation."""
    stand_ins: tuple[str, ...] = ()
    """Sentences that say which values the scenario did not give."""

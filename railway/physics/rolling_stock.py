"""Types of train and the performance levels that they are driven at."""

from dataclasses import dataclass

from .motion import Performance
from .traction import Dynamics


@dataclass(frozen=True, slots=True)
class Level:
    """A performance level: the speed and rates for automatic driving, in m/s and m/s²."""

    speed: float
    acceleration: float
    station_braking: float
    coast_from: float = 1.0
    """The share of a leg after which power is cut."""


@dataclass(frozen=True, slots=True, eq=False)
class TrainType:
    """A kind of train: its size, its top speed in m/s, and what is known of its forces."""

    name: str
    length_m: float
    top_speed: float
    fleet: int | None
    """How many such trains there are. None means as many as the plan and the spares need."""
    capacity: float
    """How many passengers one train holds."""
    dynamics: Dynamics | None = None
    jerk: float | None = None
    """The limit on how fast the acceleration changes, in m/s³."""

    def performance(
        self, level: Level, protection_braking: float, ato_margin: float = 0.0
    ) -> Performance:
        """Returns how this type drives at a level, given the signalling's braking rate.

        With a margin, it begins to brake where the protection curve is that far above its top
        speed, and then brakes evenly to the same end of authority.
        """
        speed = min(level.speed, self.top_speed)
        protection_braking *= (speed / (speed + ato_margin)) ** 2
        return Performance(
            speed=speed,
            acceleration=level.acceleration,
            station_braking=level.station_braking,
            protection_braking=min(level.station_braking, protection_braking),
            coast_from=level.coast_from,
        )

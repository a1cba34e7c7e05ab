"""The forces on a train. SI units throughout."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

GRAVITY = 9.80665


class Curve(NamedTuple):
    """A table of values by speed, joined by straight lines and level beyond its two ends."""

    speeds: Sequence[float]
    values: Sequence[float]

    def at(self, speed: float) -> float:
        after = bisect_right(self.speeds, speed)
        if after == 0:
            return self.values[0]
        before = after - 1
        if after == len(self.speeds):
            return self.values[before]
        share = (speed - self.speeds[before]) / (self.speeds[after] - self.speeds[before])
        return self.values[before] + share * (self.values[after] - self.values[before])


@dataclass(frozen=True, slots=True, eq=False)
class Dynamics:
    """A train's mass, running resistance, tractive effort and use of energy."""

    mass_kg: float
    """The mass of the train with its load."""
    inertia_kg: float
    """The mass plus an allowance for the parts that rotate."""
    resistance: tuple[float, float, float]
    """A, B and C in Davis's formula: the resistance is A + Bv + Cv² newtons at v m/s."""
    most_effort_n: float = inf
    power_w: float = inf
    effort: Curve | None = None
    """The greatest tractive effort at each speed."""
    acceleration: Curve | None = None
    """The greatest acceleration on level track, with the running resistance already taken off."""
    is_point_mass: bool = False
    """Whether slopes act at the front alone, and are not averaged over the train's length."""
    efficiency: float = 0.85
    """The share of the energy drawn for traction that reaches the wheels."""
    regeneration: float = 0.0
    """The share of the braking work that is used again."""
    auxiliary_w: float = 0.0
    counts_energy: bool = True
    """False for a train that is only known by its acceleration."""
    efficiency_by_speed: Curve | None = None
    """If the drive is known, its efficiency in traction, which replaces `efficiency` there."""

    @property
    def limits_motion(self) -> bool:
        """Whether the train may be too weak to accelerate at its level's rate."""
        return self.has_power_limit or self.most_effort_n < inf

    @property
    def has_power_limit(self) -> bool:
        """Whether a rating or a table makes the effort fall with speed."""
        return self.effort is not None or self.acceleration is not None or self.power_w < inf

    def drag_n(self, speed: float, slope: float) -> float:
        """The force that holds the train back: its running resistance and the slope."""
        constant, linear, square = self.resistance
        return constant + (linear + square * speed) * speed + self.mass_kg * GRAVITY * slope

    def coasting(self, speed: float, slope: float) -> float:
        """The acceleration with neither power nor brakes."""
        return -self.drag_n(speed, slope) / self.inertia_kg

    def full_power(self, speed: float, slope: float) -> float:
        """The acceleration under full power."""
        if self.acceleration:
            return self.acceleration.at(speed) - GRAVITY * slope * self.mass_kg / self.inertia_kg
        effort_n = min(self.most_effort_n, self.power_w / speed if speed else inf)
        if self.effort:
            effort_n = min(effort_n, self.effort.at(speed))
        return (effort_n - self.drag_n(speed, slope)) / self.inertia_kg

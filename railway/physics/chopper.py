"""A DC chopper drive with separately excited motors, after Taskin (1990).

A unit has four motors, as two branches of two in series. Speeds are in km/h here, as they are in
Taskin's formulas.
"""

from dataclasses import dataclass
from math import ceil, sqrt
from typing import NamedTuple

from metrotakt.common.units import KMH

from .traction import Curve

LOWEST_VOLTAGE_V = 450.0
HIGHEST_VOLTAGE_V = 900.0

_MOTORS = 4
_BRANCHES = 2
_SLOWEST_KMH = 0.1
_LEAST_EFFICIENCY = 0.001
"""Near rest, and where the effort runs out, the efficiency tends to zero. It is kept above it."""

# Taskin's values.
_MOST_ARMATURE_A = 460.0
_KNEE_ARMATURE_A = 325.0
_ARMATURE_FALL_A_PER_KMH = 4.5
_MOST_FIELD_A = 22.0
_RATED_RPM = 2200.0
_RATED_FLUX = 1.85
_RATED_ARMATURE_A = 260.0


class DriveState(NamedTuple):
    """One unit under full power, at one speed and line voltage."""

    armature_a: float
    duty: float
    """The share of the time for which the chopper conducts."""
    effort_n: float
    line_a: float


@dataclass(frozen=True, slots=True)
class Chopper:
    """The drive of one unit. Taskin's values for these fields are lost, so all are assumed."""

    full_current_kmh: float
    """The speed up to which the armature current is at its limit, at 750 V."""
    knee_kmh: float
    """The speed at which that current has fallen to 325 A."""
    current_rise_a_per_v: float
    """How fast the limit on that current rises with the line voltage, from 325 A at 450 V."""
    rpm_per_kmh: float
    motor_constant: float
    """A motor's back voltage is this, times its revolutions a minute, times its flux."""
    line_ohm: float
    branch_ohm: float
    brush_drop_v: float
    thyristor_drop_v: float
    diode_drop_v: float

    def state(self, speed_kmh: float, voltage_v: float) -> DriveState:
        speed_kmh = max(speed_kmh, _SLOWEST_KMH)
        armature_a = self._armature_a(speed_kmh, voltage_v)
        rpm = self.rpm_per_kmh * speed_kmh
        flux = _flux(field_current_a(voltage_v))
        back_v = self.motor_constant * rpm * flux

        resistive_v = armature_a * (self.line_ohm + self.branch_ohm)
        most_back_v = (voltage_v - resistive_v - self.brush_drop_v - self.thyristor_drop_v) / 2
        if back_v < most_back_v:
            duty = self._duty(armature_a, back_v, voltage_v)
        else:  # The chopper conducts all the time, and the field is weakened.
            duty, back_v = 1.0, most_back_v
            flux = back_v / (self.motor_constant * rpm)

        shaft_w = back_v * armature_a - motor_loss_w(rpm, flux, armature_a)
        effort_n = max(_MOTORS * shaft_w / (speed_kmh * KMH), 0.0)
        return DriveState(armature_a, duty, effort_n, _BRANCHES * duty * armature_a)

    def curves(self, units: int, voltage_v: float, top_kmh: float) -> tuple[Curve, Curve]:
        """A train's greatest effort in newtons, and its efficiency, at every whole km/h."""
        speeds_kmh = [_SLOWEST_KMH, *range(1, ceil(top_kmh) + 1)]
        speeds, efforts_n, efficiencies = [], [], []
        for speed_kmh in speeds_kmh:
            state = self.state(speed_kmh, voltage_v)
            wheel_w = state.effort_n * speed_kmh * KMH
            efficiency = wheel_w / (voltage_v * state.line_a) if wheel_w else 0.0
            speeds.append(speed_kmh * KMH)
            efforts_n.append(units * state.effort_n)
            efficiencies.append(max(efficiency, _LEAST_EFFICIENCY))
        return Curve(speeds, efforts_n), Curve(speeds, efficiencies)

    def full_until_kmh(self, voltage_v: float) -> float:
        """The speed up to which the armature current is at its limit."""
        return self.full_current_kmh * voltage_v / 750

    def _armature_a(self, speed_kmh: float, voltage_v: float) -> float:
        rise_a = self.current_rise_a_per_v * (voltage_v - LOWEST_VOLTAGE_V)
        limit_a = min(_MOST_ARMATURE_A, _KNEE_ARMATURE_A + rise_a)
        full_kmh = self.full_until_kmh(voltage_v)
        if speed_kmh <= full_kmh:
            return limit_a
        if speed_kmh <= self.knee_kmh:
            share = (speed_kmh - full_kmh) / (self.knee_kmh - full_kmh)
            return limit_a + share * (_KNEE_ARMATURE_A - limit_a)
        return max(_KNEE_ARMATURE_A - _ARMATURE_FALL_A_PER_KMH * (speed_kmh - self.knee_kmh), 0.0)

    def _duty(self, armature_a: float, back_v: float, voltage_v: float) -> float:
        """The smaller root of the power balance, in a form that holds with no line resistance."""
        square = self.line_ohm * armature_a
        linear = voltage_v - self.thyristor_drop_v + self.diode_drop_v
        constant = self.branch_ohm * armature_a + 2 * back_v + self.brush_drop_v + self.diode_drop_v
        return 2 * constant / (linear + sqrt(linear * linear - 4 * square * constant))


def field_current_a(voltage_v: float) -> float:
    """The current in the field winding, at a line voltage."""
    return min(_MOST_FIELD_A, 0.1158 * voltage_v - 47.47)


def motor_loss_w(rpm: float, flux: float, armature_a: float) -> float:
    """What one motor loses in its iron, to friction and windage, by stray load and in its gears."""
    speed = rpm / _RATED_RPM
    iron_kw = 1.82 * (flux / _RATED_FLUX) ** 2 * speed * (rpm + 3000) / 5200
    friction_kw = 0.8 * speed + 0.005 * speed**3
    stray_kw: float = 2 * speed**1.5 * (armature_a / _RATED_ARMATURE_A) ** 2
    gear_kw = 1.5 * speed
    return 1000 * (iron_kw + friction_kw + stray_kw + gear_kw)


def _flux(field_a: float) -> float:
    """An assumed saturation curve, which gives the rated flux at the greatest field current."""
    share = field_a / _MOST_FIELD_A
    return _RATED_FLUX * 1.5 * share / (share + 0.5)

"""The work done at the wheels during a run."""

from collections.abc import Iterable, Iterator
from math import ceil, inf, sqrt
from typing import NamedTuple

from .motion import Phase
from .terrain import Terrain
from .traction import Dynamics

JOULES_A_KWH = 3.6e6
_LONGEST_STEP_M = 50.0
_NEGLIGIBLE_M = 1e-9
_SPEEDS_A_STEP = 16


class WheelWork(NamedTuple):
    """The work done at the wheels during one step of a phase."""

    start_s: float
    end_s: float
    middle_m: float
    """Where the front is halfway along the step."""
    joules: float
    """Positive for traction and negative for braking."""
    start_speed: float
    end_speed: float


def work_done(phases: Iterable[Phase], dynamics: Dynamics, terrain: Terrain) -> Iterator[WheelWork]:
    """Yields the work at the wheels, step by step.

    The force is what the motion needs: mass times acceleration, plus resistance and slope.
    """
    for start_s, _, position_m, end_m, speed, acceleration in phases:
        while position_m < end_m - _NEGLIGIBLE_M:
            change_m = terrain.next_change_m(position_m)
            step_m = min(end_m, change_m) - position_m
            if change_m < inf:
                # Where slopes vary the force may change its sign, so take short, equal steps.
                step_m /= ceil(step_m / _LONGEST_STEP_M)
            next_speed = sqrt(max(speed * speed + 2 * acceleration * step_m, 0.0))
            if speed + next_speed == 0:
                break
            step_s = 2 * step_m / (speed + next_speed)
            middle_m = position_m + step_m / 2
            slope = terrain.slope(middle_m)

            # Simpson's rule in time is exact for Davis's formula.
            mean_speed = (speed + next_speed) / 2
            start_w = dynamics.drag_n(speed, slope) * speed
            middle_w = dynamics.drag_n(mean_speed, slope) * mean_speed
            end_w = dynamics.drag_n(next_speed, slope) * next_speed
            drag_j = step_s * (start_w + 4 * middle_w + end_w) / 6
            kinetic_j = dynamics.inertia_kg * acceleration * step_m
            joules = kinetic_j + drag_j
            yield WheelWork(start_s, start_s + step_s, middle_m, joules, speed, next_speed)

            start_s += step_s
            position_m += step_m
            speed = next_speed


def drawn_j(work: WheelWork, dynamics: Dynamics) -> float:
    """The energy that a train draws to do a step of work. It draws none to brake.

    If the efficiency varies with speed, the work is shared among the speeds of the step as a
    steady force would share it.
    """
    if work.joules <= 0:
        return 0.0
    curve = dynamics.efficiency_by_speed
    if curve is None:
        return work.joules / dynamics.efficiency
    gain = (work.end_speed - work.start_speed) / _SPEEDS_A_STEP
    speeds = [work.start_speed + (index + 0.5) * gain for index in range(_SPEEDS_A_STEP)]
    return work.joules * sum(speed / curve.at(speed) for speed in speeds) / sum(speeds)

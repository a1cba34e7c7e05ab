"""A dwell and a level as two numbers from -1 to 1. Both at 0 keep to the timetable.

The first runs from the least dwell, through leaving at the planned time, to the greatest dwell. The
second runs from the fastest level, through the planned one, to the slowest.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision

_Scale = tuple[float, float, float]
"""The values that -1, 0 and 1 stand for."""


def decision_of(action: ArrayLike, call: Call) -> Decision:
    """The dwell and the level that an action stands for. Numbers beyond the ends are clipped."""
    numbers = np.asarray(action, float)
    if numbers.shape != (2,) or not np.isfinite(numbers).all():
        raise ValueError(f"an action is two finite numbers, not {action!r:.60}")
    dwell, pace = numbers.clip(-1, 1).tolist()
    runs_s = _runs_s(call)
    wanted_s = _value(pace, _running_scale(call, runs_s))
    level = min(runs_s, key=lambda each: (abs(runs_s[each] - wanted_s), each != call.planned_level))
    return Decision(_value(dwell, _dwell_scale(call)), level)


def action_of(dwell_s: float, level: int, call: Call) -> NDArray[np.float32]:
    """The action that stands for a dwell and a level, once they are within the limits."""
    runs_s = _runs_s(call)
    dwell = _number(call.limits.clip_dwell(dwell_s), _dwell_scale(call))
    pace = _number(runs_s[call.limits.nearest_level(level)], _running_scale(call, runs_s))
    return np.array([dwell, pace], np.float32)


def _runs_s(call: Call) -> dict[int, float]:
    return {level: call.running_time_s(level) for level in call.limits.levels}


def _dwell_scale(call: Call) -> _Scale:
    limits = call.limits
    on_time_s = limits.clip_dwell(call.planned_departure_s - call.arrival_s)
    return limits.min_dwell_s, on_time_s, limits.max_dwell_s


def _running_scale(call: Call, runs_s: dict[int, float]) -> _Scale:
    return min(runs_s.values()), runs_s[call.planned_level], max(runs_s.values())


def _value(number: float, scale: _Scale) -> float:
    least, usual, most = scale
    return usual + number * (most - usual if number > 0 else usual - least)


def _number(value: float, scale: _Scale) -> float:
    least, usual, most = scale
    if value == usual:
        return 0.0
    return (value - usual) / (most - usual if value > usual else usual - least)

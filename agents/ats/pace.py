"""Setting when a standing train leaves and how hard it runs, within the dispatcher's limits."""

from numbers import Real

from metrotakt.railway.timetable.dispatcher import Limits
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.records import Progress

# `Real` alone would do, but testing for the other two first is much quicker.
_NUMBER_TYPES = (float, int, Real)


class NotANumber(Exception):
    """A decision has something else where a number belongs."""


def set_dwell_and_level(progress: Progress, decision: Decision, limits: Limits) -> None:
    """Takes a decision's dwell, level and coasting."""
    dwell_s = decision.dwell_s
    if dwell_s is not None and _is_given(dwell_s, "dwell_s"):
        progress.departure_s = progress.arrival_s + float(limits.clip_dwell(dwell_s))
    coast_from = decision.coast_from
    if coast_from is not None and _is_given(coast_from, "coast_from"):
        progress.coast_from = coast_from
    level = decision.level
    if level is not None and _is_given(level, "level"):
        progress.level = int(level) if level in limits.levels else limits.nearest_level(level)


def _is_given(value: object, name: str) -> bool:
    """False for NaN, which counts as left out. A value of another type is an error."""
    if not isinstance(value, _NUMBER_TYPES):
        raise NotANumber(f"{name} is {value!r:.60}, which is not a number")
    # Only NaN differs from itself. `math.isnan` would overflow on a very large integer.
    return value == value


def keep_to_new_trip(progress: Progress, limits: Limits, now_s: float) -> None:
    """Has a train that has taken over a trip leave at that trip's time, or else hurry."""
    stop = progress.stops[progress.index]
    due_s = min(stop.departure_s, now_s + limits.max_dwell_s)
    progress.departure_s = max(due_s, progress.arrival_s + limits.min_dwell_s)
    is_late = now_s > stop.departure_s
    progress.level = progress.choices[0].fastest_level(limits.levels) if is_late else stop.level

"""Turning the time at which a train should leave or arrive into a dwell and a level."""

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision

_WORTH_HURRYING_S = 3.0
"""A train keeps its planned level if it leaves no more than this much after the wanted time."""
_ROUNDING_S = 0.5
_EARLY_PENALTY = 3
"""Arriving too soon counts as this many times worse than arriving too late."""


def make_up_time(call: Call, departure_s: float, now_s: float) -> Decision:
    """The decision to reach the next stop as a train would that left at `departure_s`.

    A train that can leave then does so, at its planned level. One that is ready too late takes the
    slowest level that makes up the time, and waits out what that level would gain beyond it. So
    it never arrives ahead of that time. One that may not stand so long runs more slowly instead.
    """
    earliest_s = max(now_s, call.ready_s)
    latest_s = max(earliest_s, call.arrival_s + call.limits.max_dwell_s)
    if earliest_s - _WORTH_HURRYING_S <= departure_s <= latest_s:
        return Decision(departure_s - call.arrival_s, call.planned_level)
    planned_run_s = call.running_time_s(call.planned_level)
    options = []
    for level in call.limits.levels:
        gain_s = planned_run_s - call.running_time_s(level)
        wanted_s = departure_s + gain_s
        leaves_s = min(max(wanted_s, earliest_s), latest_s)
        error_s = leaves_s - wanted_s
        is_early = error_s < -_WORTH_HURRYING_S
        options.append((is_early, round(abs(error_s)), abs(gain_s), level, leaves_s))
    *_, level, leaves_s = min(options)
    return Decision(leaves_s - call.arrival_s, level)


def keep_timetable(call: Call, now_s: float) -> Decision:
    """The decision to leave at the planned time or, if that is past, to make up the time."""
    return make_up_time(call, call.planned_departure_s, now_s)


def reach_next_stop_at(call: Call, arrival_s: float) -> Decision:
    """The level and dwell that bring the train to its next stop nearest to `arrival_s`.

    Of several that are equally near, it is the one whose dwell is nearest the planned dwell. If the
    time is out of reach, it is the fastest level and the least dwell, or the slowest level and the
    greatest dwell.
    """
    limits, planned_dwell_s = call.limits, call.planned_dwell_s
    available_s = arrival_s - call.arrival_s
    options = []
    for level in limits.levels:
        wanted_dwell_s = available_s - call.running_time_s(level)
        dwell_s = limits.clip_dwell(wanted_dwell_s)
        arrival_error_s = abs(dwell_s - wanted_dwell_s)
        dwell_change_s = abs(dwell_s - planned_dwell_s)
        options.append((arrival_error_s, dwell_change_s, level, dwell_s))
    _, _, level, dwell_s = min(options)
    return Decision(dwell_s, level)


def arrive_at(call: Call, arrival_s: float, leave_s: float, now_s: float) -> tuple[float, int]:
    """When to leave and at which level, to reach the next stop as near as can be to `arrival_s`.

    Of several ways that are equally near, it is the one that leaves nearest to `leave_s`. A
    promised departure is not made early, if the train may stand so long.
    """
    earliest_s = max(now_s, call.ready_s)
    latest_s = max(earliest_s, call.arrival_s + call.limits.max_dwell_s)
    if not call.is_extra:
        earliest_s = min(max(earliest_s, call.planned_departure_s), latest_s)
    as_planned_s = arrival_s - call.running_time_s(call.planned_level)
    if abs(as_planned_s - leave_s) <= _ROUNDING_S and earliest_s <= leave_s <= latest_s:
        return leave_s, call.planned_level
    options = []
    for level in call.limits.levels:
        wanted_s = arrival_s - call.running_time_s(level)
        leaves_s = min(max(wanted_s, earliest_s), latest_s)
        error_s = leaves_s - wanted_s
        cost = error_s if error_s > 0 else -_EARLY_PENALTY * error_s
        options.append((round(cost), abs(leaves_s - leave_s), level, leaves_s))
    *_, level, leaves_s = min(options)
    return leaves_s, level


def lose_time(call: Call, change_s: float) -> Decision:
    """The decision to take `change_s` longer than planned from this arrival to the next.

    With a negative `change_s`, the train gains time.
    """
    planned_s = call.planned_dwell_s + call.running_time_s(call.planned_level)
    return reach_next_stop_at(call, call.arrival_s + planned_s + change_s)

"""A call and its surroundings as a row of numbers of fixed length."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.traffic import Traffic

BOUND = 20.0
"""Each number is clipped to this much on either side of 0."""


class Observation(NamedTuple):
    """The numbers in their order. Times are in scoring intervals, and a flag is 0 or 1."""

    lateness: float
    """How late the train would leave if it left as soon as it usually can."""
    arrival_lateness: float
    ahead_lateness: float
    """How late the train ahead left from here."""
    behind_lateness: float
    """How late the train behind is expected to leave from here."""
    planned_ahead: float
    planned_behind: float
    line_headway: float
    """The planned time until the next trip with the same DID, or 0 if there is none."""
    dropped_behind: float
    """Whether the next planned departure from here, for the same next stop, is dropped."""
    dwell_slack: float
    running_margin: float
    """How much the fastest level would save on the run to the next stop."""
    is_terminal: float
    has_junction: float
    is_ready: float
    """Whether the train has had its dwell, so that the question is `before_departure`."""


def observe(call: Call, traffic: Traffic) -> NDArray[np.float32]:
    """The observation of a call. It holds nothing that another strategy could not look up."""
    unit_s, planned_s = traffic.interval_s, call.planned_departure_s
    headways = traffic.headways(call)
    ahead = traffic.last_departure(call)
    behind_s = call.lateness_s + headways.behind_s - headways.planned_behind_s
    next_s = planned_s + headways.planned_behind_s + 1
    is_dropped = any(planned_s < each_s <= next_s for each_s in traffic.dropped_departures_s(call))
    fastest_s = min(map(call.running_time_s, call.limits.levels))
    soonest_s = max(traffic.now_s, call.arrival_s + call.usual_dwell_s)
    observation = Observation(
        lateness=(soonest_s - planned_s) / unit_s,
        arrival_lateness=call.lateness_s / unit_s,
        ahead_lateness=ahead.lateness_s / unit_s if ahead else 0.0,
        behind_lateness=behind_s / unit_s,
        planned_ahead=headways.planned_ahead_s / unit_s,
        planned_behind=headways.planned_behind_s / unit_s,
        line_headway=(next(traffic.later_departures_s(call), planned_s) - planned_s) / unit_s,
        dropped_behind=is_dropped,
        dwell_slack=call.planned_slack_s / unit_s,
        running_margin=(call.running_time_s(call.planned_level) - fastest_s) / unit_s,
        is_terminal=call.is_terminal,
        has_junction=call.junction is not None,
        is_ready=traffic.now_s > call.arrival_s,
    )
    return np.array(observation, np.float32).clip(-BOUND, BOUND)

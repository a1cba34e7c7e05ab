"""What a train's choice of times costs besides points. Each cost is itself counted in points.

A table has a row for each of the train's next arrivals, and a column for each time that is tried.
Its times are in scoring intervals.
"""

import numpy as np

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.junctions import Approach
from metrotakt.strategies.interface.traffic import Headways, Traffic

from .backlog import Floats

_WEIGHT_OF_THE_TRAIN_AHEAD = 0.2
"""The train behind counts for more, as a gap behind can still be closed."""
_SHARE_OF_A_DROPPED_GAP = 0.3
"""A dropped trip's gap counts for only this much, as it makes no later train any later."""
_CLOSEST_S = 80.0
"""A train that is held until the next is nearer than this is taken to be in its way."""
_EASING_BY_LATENESS = 1.5
_CHEAP_WAIT = 0.15
"""At a junction, what a second costs while it leaves a train less than an interval late."""


def of_holding(holds: Floats, least_lateness: float) -> Floats:
    """Time that is given up is missed at the next delay, but less so by a train that is late."""
    return holds**2 / (1 + _EASING_BY_LATENESS * max(least_lateness, 0.0))


def of_blocking(holds: Floats, headways: Headways, interval_s: float) -> Floats:
    """For how long each hold would keep the train behind from the platform."""
    return np.maximum(holds - max(headways.behind_s - _CLOSEST_S, 0.0) / interval_s, 0.0)


def of_gaps(lateness: Floats, even: Floats, headways: Headways, interval_s: float) -> Floats:
    """The square of the train's lead on its even place. It counts less as headways grow longer."""
    lead = np.maximum(even[:, None] - lateness, 0.0)
    headway = (headways.planned_ahead_s + headways.planned_behind_s) / 2 / interval_s
    return (lead / headway) ** 2


def even_lateness_s(call: Call, traffic: Traffic, headways: Headways) -> float:
    """How late a train would have to be to take its share of its neighbours' delays."""
    ahead_s = call.lateness_s - (headways.ahead_s - headways.planned_ahead_s)
    behind_s = call.lateness_s + (headways.behind_s - headways.planned_behind_s)
    own_s = call.planned_departure_s
    next_s = own_s + headways.planned_behind_s
    if any(own_s < each_s <= next_s + 1 for each_s in traffic.dropped_departures_s(call)):
        behind_s -= (1 - _SHARE_OF_A_DROPPED_GAP) * headways.planned_behind_s
    return _WEIGHT_OF_THE_TRAIN_AHEAD * ahead_s + (1 - _WEIGHT_OF_THE_TRAIN_AHEAD) * behind_s


def of_waiting(approach: Approach, wait_s: float, interval_s: float) -> float:
    """What a wait at a junction costs, in seconds of a train that is an interval late or more."""
    before_s, after_s = max(approach.lateness_s, 0.0), max(approach.lateness_s + wait_s, 0.0)
    cheap_s = min(after_s, interval_s) - min(before_s, interval_s)
    return after_s - before_s - (1 - _CHEAP_WAIT) * cheap_s

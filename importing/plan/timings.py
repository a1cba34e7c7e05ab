"""Levels and departures that bring a train to each stop as near its published time as it can."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from metrotakt.importing.service.patterns import CallTimes, Pattern
from metrotakt.importing.stock import LEAST_DWELL_S, LEAST_TERMINAL_DWELL_S
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.timetable.from_trips import TimedCall, Timing

_EARLIEST_S = 30.0
"""Before a stretch that it cannot run in time, a train may be this far ahead of the feed."""
_RESERVE_DWELL_S = 3
"""Each planned dwell is at least this much above the shortest that the dispatcher allows."""

# The cost of a level for a leg is counted in seconds of difference from the wanted dwell.
_FREE_MISS_S = 1
"""An arrival may miss its aim by this much at no cost."""
_MISS_COST = 3
"""The cost of each further second by which it misses."""
_FASTEST_LEVEL_COST = 30
"""This keeps the fastest level for regulation, unless the plan cannot do without it."""


class Fit(NamedTuple):
    """A timing, and the arrivals that it gives."""

    timing: Timing
    arrivals_s: list[float]
    """At each call after the first, counted from the trip's departure."""


def fit_timing(legs: Sequence[Leg], times: Sequence[CallTimes], pattern: Pattern) -> Fit:
    """Chooses, leg by leg, the level and the departure that best keep the published `times`."""
    levels = list(legs[0].driving.performances)
    fastest_level, usual_level = levels[:2]
    calls, arrivals_s = [], []
    arrived_s = 0.0
    aims_s = _aimed_arrivals_s(legs, times, usual_level)
    for index, (leg, aim_s) in enumerate(zip(legs, aims_s, strict=True)):
        is_first = index == 0
        wanted_dwell_s = 0 if is_first else pattern.dwell_s(times[index])
        ready_s = ceil(arrived_s + _least_dwell_s(leg))
        options = []
        for level in levels:
            run_s = leg.free_run(level).duration_s
            departure_s = 0 if is_first else max(round(aim_s - run_s), ready_s)
            miss_s = abs(departure_s + run_s - aim_s)
            dwell_s = departure_s - arrived_s
            cost = _MISS_COST * max(miss_s - _FREE_MISS_S, 0) + abs(dwell_s - wanted_dwell_s)
            if level == fastest_level:
                cost += _FASTEST_LEVEL_COST
            # A tie goes to the quicker run, and then to the slower level.
            rank = (round(cost), round(run_s, 3), -level)
            options.append((rank, level, departure_s, run_s))
        _, level, departure_s, run_s = min(options)
        arrived_s = departure_s + run_s
        calls.append(TimedCall(departure_s=departure_s, level=level))
        arrivals_s.append(arrived_s)
    return Fit(Timing((*calls, TimedCall())), arrivals_s)


def _aimed_arrivals_s(legs: Sequence[Leg], times: Sequence[CallTimes], level: int) -> list[float]:
    """The published arrivals, brought forward where the legs after them take longer than given."""
    aims_s = [call.arrival_s for call in times[1:]]
    latest_s = aims_s[-1]
    for index in reversed(range(len(legs) - 1)):
        next_leg = legs[index + 1]
        latest_s -= _least_dwell_s(next_leg) + next_leg.free_run(level).duration_s
        latest_s = min(latest_s, aims_s[index])
        aims_s[index] = max(latest_s, aims_s[index] - _EARLIEST_S)
    return aims_s


def _least_dwell_s(next_leg: Leg) -> float:
    """The shortest dwell that may be planned before a leg."""
    return LEAST_TERMINAL_DWELL_S if next_leg.reverses else LEAST_DWELL_S + _RESERVE_DWELL_S

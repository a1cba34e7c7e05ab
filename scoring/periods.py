"""The share of a day's `sap_any_phase` that falls to a period of it."""

from bisect import bisect_left
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall

from .arrival_arrays import ArrivalArrays, LossCurve
from .calls import scored_place

_ROUNDING_S = 0.001


class _Promises(NamedTuple):
    """A scenario's promised arrivals in order of time, and the numbers of their places."""

    arrivals: ArrivalArrays
    places: dict[str, int]


_PROMISES: WeakKeyDictionary[Scenario, _Promises] = WeakKeyDictionary()


def sap_any_phase_between(scenario: Scenario, log: Log, from_s: float, until_s: float) -> float:
    """The mean score of the intervals that begin in a period, over every position of the grid.

    The log must reach two intervals beyond the period. Arrivals count at their planned platforms.
    """
    promised, places = _promises_of(scenario)
    from_ms, until_ms = round(1000 * from_s), round(1000 * until_s)
    end_s = until_s + 2 * scenario.score.interval_s
    first, last = np.searchsorted(promised.times_ms, [from_ms, 1000 * end_s])
    if first == last:
        return 0.0
    wanted = ArrivalArrays(promised.places[first:last], promised.times_ms[first:last])
    start = bisect_left(log.arrivals, from_s - _ROUNDING_S, key=attrgetter("time_s"))
    stop = bisect_left(log.arrivals, end_s + _ROUNDING_S, key=attrgetter("time_s"))
    rows = log.arrivals[start:stop]
    # A place where nothing is promised loses nothing, so all such places may share a number.
    numbers = [places.get(_place_of(row.call, scenario), len(places)) for row in rows]
    happened = ArrivalArrays.of(np.array(numbers), np.array([row.time_s for row in rows], float))
    curve = LossCurve(wanted, happened, scenario.score.interval_s)
    return curve.sap_any_phase_between(from_ms, until_ms)


def _place_of(call: PlannedCall, scenario: Scenario) -> str:
    return scored_place(call.station, (call.promise or call).platform, scenario.score)


def _promises_of(scenario: Scenario) -> _Promises:
    if scenario not in _PROMISES:
        promised = sorted(
            (call.arrival_s, _place_of(call, scenario))
            for call in scenario.timetable.calls()
            if call.promised and call.arrival_s is not None
        )
        names = dict.fromkeys(place for _, place in promised)
        places = {name: number for number, name in enumerate(names)}
        numbers = np.array([places[place] for _, place in promised])
        times_s = np.array([time_s for time_s, _ in promised], float)
        _PROMISES[scenario] = _Promises(ArrivalArrays.of(numbers, times_s), places)
    return _PROMISES[scenario]

"""The severity of a day, which is known from its disturbances before it is played.

A train that stands for d seconds holds up the departures of those d seconds by about as long. So
an interruption counts as d² times the rate of departures at its time, which makes it a rough total
delay in seconds. A poor guess costs precision, but cannot bias a result.

An everyday hold or late start counts in the same way, and also as d for each arrival that its trip
has left. That gives the many middling holds their due. A dropped trip loses all its arrivals.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from metrotakt.railway.everyday import Everyday
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall, Timetable

_BLOCKING_KINDS = ("closure", "works", "failed_train")
_RATE_WINDOW_S = 1800.0
"""The rate of departures is taken over this long after an interruption is placed."""
_LOST_ARRIVAL_S = 1800.0
"""The delay that an arrival counts as if its trip is dropped."""


def severities(scenarios: Sequence[Scenario], seeds: Sequence[int]) -> NDArray[np.float64]:
    """The severity of each seed's day, summed over the scenarios and rounded to a second.

    Relay faults are left out, as most of them hold up no train. So are skipped stops, the
    incidents at stations and the spreads of dwells and running times, which add little to what
    tells one day from another.
    """
    total = np.zeros(len(seeds))
    for scenario in scenarios:
        departures_s = np.sort([stop.departure_s for stop in scenario.timetable.departing_stops])
        for of_source in _of_interruptions(scenario, departures_s, seeds):
            total += of_source
        if scenario.incidents.sources:
            total += _of_incidents(scenario, departures_s, seeds)
        if scenario.everyday is not None:
            total += _of_everyday(scenario.everyday, scenario.timetable, departures_s, seeds)
    # Rounding keeps the order of the days the same on machines that add up in another order.
    return np.round(total)


def _of_interruptions(
    scenario: Scenario, departures_s: NDArray[np.float64], seeds: Sequence[int]
) -> Iterator[list[float]]:
    """For each source of interruptions, its part in each seed's severity."""
    from metrotakt.agents.sources.interruptions import RANDOM_SOURCES

    for source in scenario.random_sources:
        if source.kind not in RANDOM_SOURCES:
            continue
        parts = []
        for seed in seeds:
            places, durations_s = RANDOM_SOURCES[source.kind].draw(scenario, source, seed)
            placed_s = np.array([time_s for _circuit, time_s in places])
            rates = _departures_per_second(departures_s, placed_s)
            parts.append(float(np.square(durations_s) @ rates))
        yield parts


def _of_incidents(
    scenario: Scenario, departures_s: NDArray[np.float64], seeds: Sequence[int]
) -> list[float]:
    """The part of the incidents that block track, each counted as an interruption would be."""
    from metrotakt.agents.sources.incident_draws import draw_incidents

    sources = [source for source in scenario.incidents.sources if source.kind in _BLOCKING_KINDS]
    parts = []
    for seed in seeds:
        incidents = [each for source in sources for each in draw_incidents(scenario, source, seed)]
        rates = _departures_per_second(departures_s, np.array([each.from_s for each in incidents]))
        parts.append(float(np.square([each.duration_s for each in incidents]) @ rates))
    return parts


def _of_everyday(
    everyday: Everyday,
    timetable: Timetable,
    departures_s: NDArray[np.float64],
    seeds: Sequence[int],
) -> list[float]:
    """The part of the late starts, the holds and the dropped trips in each seed's severity."""
    from metrotakt.agents.sources.everyday_draws import DayDraw

    odds = DayDraw(everyday, timetable, seed=0).odds  # The odds are the same for every seed.
    rates = _departures_per_second(departures_s, odds.times_s)
    arrivals_left = _arrivals_left(timetable, odds.calls)
    parts = []
    for seed in seeds:
        day = DayDraw(everyday, timetable, seed)
        part = _LOST_ARRIVAL_S * arrivals_left[day.dropped_starts()].sum()
        for held, durations_s in (day.late_starts(), day.platform_holds(), day.link_holds()):
            part += durations_s @ (durations_s * rates[held] + arrivals_left[held])
        parts.append(part)
    return parts


def _arrivals_left(timetable: Timetable, calls: Sequence[PlannedCall]) -> NDArray[np.float64]:
    """For each call, how many arrivals its trip makes after it."""
    left = {
        call: number
        for trip in timetable.trips.values()
        for number, call in enumerate(reversed(trip.calls))
    }
    return np.array([left.get(call, 0) for call in calls], float)


def _departures_per_second(
    departures_s: NDArray[np.float64], from_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    before = np.searchsorted(departures_s, from_s)
    by_the_end = np.searchsorted(departures_s, from_s + _RATE_WINDOW_S)
    return (by_the_end - before) / _RATE_WINDOW_S

"""The severity of a day, which is known from its interruptions before it is played.

A train that stands for d seconds holds up the departures of those d seconds by about as long. So
an interruption counts as d² times the rate of departures at its time, which makes it a rough total
delay in seconds. A poor guess costs precision, but cannot bias a result.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from metrotakt.railway.scenario import Scenario

_RATE_WINDOW_S = 1800.0
"""The rate of departures is taken over this long after an interruption is placed."""


def severities(scenarios: Sequence[Scenario], seeds: Sequence[int]) -> NDArray[np.float64]:
    """The severity of each seed's day, summed over the scenarios and rounded to a second.

    Relay faults are left out, as most of them hold up no train.
    """
    from metrotakt.agents.sources.interruptions import RANDOM_SOURCES

    total = np.zeros(len(seeds))
    for scenario in scenarios:
        departures_s = np.sort([stop.departure_s for stop in scenario.timetable.departing_stops])
        for source in scenario.random_sources:
            if source.kind not in RANDOM_SOURCES:
                continue
            for number, seed in enumerate(seeds):
                places, durations_s = RANDOM_SOURCES[source.kind].draw(scenario, source, seed)
                placed_s = np.array([time_s for _circuit, time_s in places])
                rates = _departures_per_second(departures_s, placed_s)
                total[number] += np.square(durations_s) @ rates
    # Rounding keeps the order of the days the same on machines that add up in another order.
    return np.round(total)


def _departures_per_second(
    departures_s: NDArray[np.float64], from_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    before = np.searchsorted(departures_s, from_s)
    by_the_end = np.searchsorted(departures_s, from_s + _RATE_WINDOW_S)
    return (by_the_end - before) / _RATE_WINDOW_S

"""Service Availability Points averaged over every position of the grid of intervals.

A strategy can win points by steering arrivals round the edges of the intervals. It cannot do so
here, because every millisecond of the day is an edge as often as any other.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .availability import PlaceAndTime
from .milliseconds import to_milliseconds

_DECIMALS = 6


def sap_any_phase(
    wanted: Sequence[PlaceAndTime], happened: Sequence[PlaceAndTime], interval_s: float
) -> float:
    """The exact mean score over all the milliseconds at which the first interval could begin.

    Over all those grids, an interval begins once at each millisecond. So the mean is the sum of
    the points lost in the interval that begins at each millisecond, divided by the number of grids.
    """
    if not wanted:
        return 0.0
    interval_ms = round(interval_s * 1000)
    wanted_ms, happened_ms = _on_one_axis(wanted, happened, gap_ms=2 * interval_ms)

    def shortfall(begins_ms: NDArray[np.int64]) -> NDArray[np.int64]:
        ends_ms = begins_ms + interval_ms
        return _count(wanted_ms, begins_ms, ends_ms) - _count(happened_ms, begins_ms, ends_ms)

    # The loss changes only where an arrival leaves the interval, or enters it or the next one.
    passed_ms = np.concatenate([wanted_ms, happened_ms]) + 1
    begins_ms = np.sort(
        np.concatenate([passed_ms, passed_ms - interval_ms, passed_ms - 2 * interval_ms])
    )
    made_up = np.maximum(-shortfall(begins_ms + interval_ms), 0)
    lost = np.maximum(shortfall(begins_ms) - made_up, 0)
    total = int(lost[:-1] @ np.diff(begins_ms))
    return round(-total / interval_ms, _DECIMALS)


def _on_one_axis(
    wanted: Sequence[PlaceAndTime], happened: Sequence[PlaceAndTime], gap_ms: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Both lists as sorted milliseconds, with the places' days more than `gap_ms` apart."""
    places, times_s = zip(*wanted, *happened, strict=True)
    numbers = {place: number for number, place in enumerate(dict.fromkeys(places))}
    times_ms = np.round(1000 * to_milliseconds(np.array(times_s, dtype=float))).astype(np.int64)
    times_ms -= times_ms.min()
    day_ms = times_ms.max() + gap_ms + 1
    times_ms += day_ms * np.array([numbers[place] for place in places])
    return np.sort(times_ms[: len(wanted)]), np.sort(times_ms[len(wanted) :])


def _count(
    times_ms: NDArray[np.int64], begins_ms: NDArray[np.int64], ends_ms: NDArray[np.int64]
) -> NDArray[np.int64]:
    """How many of the sorted times lie in each interval. An interval leaves out its end."""
    return np.searchsorted(times_ms, ends_ms) - np.searchsorted(times_ms, begins_ms)

"""Service Availability Points averaged over every position of the grid of intervals.

A strategy can win points by steering arrivals round the edges of the intervals. It cannot do so
here, because every millisecond of the day is an edge as often as any other.
"""

from collections.abc import Sequence

import numpy as np

from .arrival_arrays import ArrivalArrays, LossCurve
from .availability import PlaceAndTime


def sap_any_phase(
    wanted: Sequence[PlaceAndTime], happened: Sequence[PlaceAndTime], interval_s: float
) -> float:
    """The exact mean score over all the milliseconds at which the first interval could begin."""
    if not wanted:
        return 0.0
    places, times_s = zip(*wanted, *happened, strict=True)
    numbers = {place: number for number, place in enumerate(dict.fromkeys(places))}
    place_numbers, all_s = np.array([numbers[place] for place in places]), np.array(times_s, float)
    count = len(wanted)
    return LossCurve(
        ArrivalArrays.of(place_numbers[:count], all_s[:count]),
        ArrivalArrays.of(place_numbers[count:], all_s[count:]),
        interval_s,
    ).sap_any_phase()

"""Cutting candidate days into strata by their severity, with one day drawn from each.

There is one stratum at first. Each further day cuts a stratum in two: the day that it had stays
with its half, and a new day is drawn from the other half. So any number of days is a stratified
sample, and a larger sample holds every day of a smaller one.
"""

from heapq import heappop, heappush
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_BASE_SHARE = 0.25
"""Even a day with no severity has a score that varies, as much as this share of a mean day's."""


class Stratum(NamedTuple):
    """The candidates from `start` up to `end`, by their positions in order of severity."""

    start: int
    end: int
    drawn: int
    """The position of the candidate that is played for them all."""


def strata(severities: NDArray[np.float64], count: int, rng: Random) -> list[Stratum]:
    """Cuts sorted severities into `count` strata, in the order in which their days were drawn.

    A score varies about in proportion to its day's severity. So each stratum should hold an equal
    part of the total severity (Neyman 1934), and the one with the greatest part is cut next.
    """
    base = _BASE_SHARE * float(severities.mean()) or 1.0
    total_before = np.concatenate([[0.0], np.cumsum(severities + base)])
    found = [Stratum(0, len(severities), rng.randrange(len(severities)))]
    # The strata that can be cut, each as minus its part and its number in `found`.
    to_cut = [(-total_before[-1], 0)]
    while len(found) < count:
        _, number = heappop(to_cut)
        start, end, drawn = found[number]
        halfway = (total_before[start] + total_before[end]) / 2
        middle = min(max(int(np.searchsorted(total_before, halfway)), start + 1), end - 1)
        if drawn < middle:
            found[number] = Stratum(start, middle, drawn)
            found.append(Stratum(middle, end, rng.randrange(middle, end)))
        else:
            found[number] = Stratum(middle, end, drawn)
            found.append(Stratum(start, middle, rng.randrange(start, middle)))
        for half in (number, len(found) - 1):
            start, end, _ = found[half]
            if end - start > 1:
                heappush(to_cut, (total_before[start] - total_before[end], half))
    return found

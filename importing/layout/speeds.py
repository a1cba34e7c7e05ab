"""Speed limits and performance levels, fitted to the published running times."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from math import ceil, sqrt
from typing import Any

from metrotakt.common.units import KMH
from metrotakt.importing.notes import Notes
from metrotakt.importing.stock import ACCELERATION, BRAKING, DWELL_S, STOCK
from metrotakt.railway.physics.motion import Performance, SpeedLimit, fastest_profile

from .network import Network, Stretch

_RESERVE = 1.15
"""A speed limit is this many times the speed that the timetable needs."""
_LIMIT_STEP_KMH = 5
_SEARCH_STEP_KMH = 2
_LEVEL_STEP = 0.85
"""From level 3 on, each level's speed is this share of the one before."""
_CRAWL_KMH = 8
"""No run is taken to need a lower speed than this."""
_SLOW_KMH = 30
"""The levels always go down to this speed, and further if a run needs it."""


def fit_speed_limits(network: Network, notes: Notes) -> None:
    """Sets the speed limit of each stretch, and the speed of its slowest trips."""
    for stretch, speeds_kmh in _needed_speeds_kmh(network).items():
        stock = STOCK[stretch.mode]
        limit_kmh = _LIMIT_STEP_KMH * ceil(max(speeds_kmh) * _RESERVE / _LIMIT_STEP_KMH)
        stretch.speed_kmh = min(max(limit_kmh, stock.least_kmh), stock.most_kmh)
        stretch.slowest_kmh = max(min(speeds_kmh), _CRAWL_KMH)
    limits_kmh = [stretch.speed_kmh for stretch in network.stretches]
    notes.assumptions.append(
        f"Speed limits, from {min(limits_kmh):g} to {max(limits_kmh):g} km/h, lie "
        f"{_RESERVE - 1:.0%} above what each stretch's published times need"
    )


def _needed_speeds_kmh(network: Network) -> dict[Stretch, list[float]]:
    """For each stretch, the speed that each pattern needs there to keep its typical times."""
    speeds_kmh: dict[Stretch, list[float]] = defaultdict(list)
    for pattern, stretches in network.patterns.items():
        served = [index for index, visit in enumerate(pattern.visits) if visit.is_served]
        for (first, last), time_s in zip(pairwise(served), pattern.typical_s(), strict=False):
            dwell_s = 0 if last == served[-1] else DWELL_S
            length_m = sum(stretch.length_m for stretch in stretches[first:last])
            needed_kmh = _speed_for(length_m, time_s - dwell_s, STOCK[pattern.mode].most_kmh)
            for stretch in stretches[first:last]:
                speeds_kmh[stretch].append(needed_kmh)
    return speeds_kmh


def _speed_for(length_m: float, time_s: float, most_kmh: float) -> float:
    """The lowest speed that makes a run in time, or else the highest that a train reaches on it."""
    reached_kmh = min(sqrt(2 * length_m / (1 / ACCELERATION + 1 / BRAKING)) / KMH, most_kmh)
    for speed_kmh in range(_CRAWL_KMH, int(reached_kmh), _SEARCH_STEP_KMH):
        performance = Performance(speed_kmh * KMH, ACCELERATION, BRAKING, BRAKING)
        run = fastest_profile([SpeedLimit(0, length_m, performance.speed)], performance, length_m)
        if run.duration_s <= time_s:
            return speed_kmh
    return reached_kmh


def levels_for(network: Network) -> Iterator[dict[str, Any]]:
    """The values for the scenario's `[levels]` table, fastest first.

    Level 1 has higher rates than the others, so that regulation can use it to make up time.
    """
    top_kmh = max(stretch.speed_kmh for stretch in network.stretches)
    slowest_kmh = min(_SLOW_KMH, *(stretch.slowest_kmh for stretch in network.stretches))
    yield {"speed_kmh": top_kmh, "acceleration_mps2": 1.2, "braking_mps2": 1.0}
    for step in count():
        speed_kmh = round(top_kmh * _LEVEL_STEP**step)
        yield {"speed_kmh": speed_kmh, "acceleration_mps2": ACCELERATION, "braking_mps2": BRAKING}
        if speed_kmh <= slowest_kmh:
            return

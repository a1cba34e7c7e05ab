"""Speed limits and performance levels, fitted to the published running times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from metrotakt.importing.notes import Notes
from metrotakt.importing.stock import ACCELERATION, BRAKING, STOCK

from .places import Network, Stretch
from .running_times import Hop, needed_speeds_kmh, run_time_s, sampled_hops, usual_hops

_RESERVE = 1.15
"""A speed limit is this many times the speed that the timetable needs."""
_QUICK_TRIPS = 0.9
"""It is also no lower than this share of the trips need."""
_UNUSUALLY_FAST = 1.05
"""A hop is warned of if it needs this many times the speed that is customary on its line."""
_LIMIT_STEP_KMH = 5
_LEVEL_STEP = 0.85
"""From level 3 on, each level's speed is this share of the one before."""
_SLOW_KMH = 30
"""The levels always go down to this speed, and further if a run needs it."""
_NOTABLE_SLACK_S = 90
"""Less than this may come of rounding."""

_Way = tuple[str, tuple[Stretch, ...]]
"""The code of the station at which a hop starts, and the stretches that it runs over."""


class _Need(NamedTuple):
    """A speed that some trips need, and how much they count."""

    speed_kmh: float
    weight: float


_Needs = dict[_Way, list[_Need]]


def fit_speed_limits(network: Network, notes: Notes) -> None:
    """Sets the speed limit of each stretch, and the speed of its slowest trips."""
    usual: _Needs = defaultdict(list)
    by_trip: _Needs = defaultdict(list)
    all_hops = []
    for pattern, stretches in network.patterns.items():
        hops = usual_hops(pattern, stretches)
        all_hops += hops
        # Rounding tells less on a long pattern, as it is spread over more hops.
        weight = len(pattern.trips) * len(hops)
        _add_needs(usual, hops, pattern.rounding_s, weight)
        sample = sampled_hops(pattern, stretches)
        for its_hops, trips in sample.items():
            _add_needs(by_trip, its_hops, pattern.rounding_s, weight * trips / sample.total())
    ways = {_way_of(hop): hop for hop in sorted(all_hops, key=lambda hop: hop.customary_kmh)}
    too_fast = []
    for way, hop in ways.items():
        usual_kmh, quick_kmh = _mean_kmh(usual[way]), _quick_kmh(by_trip[way])
        _raise_limits(hop, usual_kmh, quick_kmh)
        if usual_kmh > _UNUSUALLY_FAST * hop.customary_kmh:
            too_fast.append(f"{hop.start.name} to {hop.end.name} ({usual_kmh:.0f} km/h)")
    notes.warn_of(
        "The feed's times need a speed that is unusual on a line whose stops lie so close "
        "together. Check the times and the stops' positions from",
        too_fast,
    )
    _set_slowest(network, all_hops)
    limits_kmh = [stretch.speed_kmh for stretch in network.stretches]
    notes.assumptions.append(
        f"Speed limits, from {min(limits_kmh):g} to {max(limits_kmh):g} km/h, lie "
        f"{_RESERVE - 1:.0%} above what the published times need, within the range for the kind of "
        "route and the distance between its stops"
    )
    notes.adjusted(
        "Times are rounded, so speeds are fitted over several stretches on lines",
        [pattern.line for pattern in network.patterns if pattern.rounding_s],
    )
    _report_slack(all_hops, notes)


def _add_needs(needs: _Needs, hops: Sequence[Hop], rounding_s: float, weight: float) -> None:
    for hop, speed_kmh in zip(hops, needed_speeds_kmh(hops, rounding_s), strict=True):
        needs[_way_of(hop)].append(_Need(speed_kmh, weight))


def _way_of(hop: Hop) -> _Way:
    return hop.start.code, hop.stretches


def _mean_kmh(needs: Sequence[_Need]) -> float:
    speeds_kmh, weights = zip(*needs, strict=True)
    return float(np.average(speeds_kmh, weights=weights))


def _quick_kmh(needs: Sequence[_Need]) -> float:
    speeds_kmh, weights = zip(*needs, strict=True)
    return float(np.quantile(speeds_kmh, _QUICK_TRIPS, weights=weights, method="inverted_cdf"))


def _raise_limits(hop: Hop, usual_kmh: float, quick_kmh: float) -> None:
    """Lets the quick trips keep their times, and gives the usual ones what reserve is customary."""
    stock = STOCK[hop.stretches[0].mode]
    wanted_kmh = max(min(usual_kmh * _RESERVE, hop.customary_kmh), usual_kmh, quick_kmh)
    limit_kmh = _LIMIT_STEP_KMH * ceil(wanted_kmh / _LIMIT_STEP_KMH)
    limit_kmh = min(limit_kmh, stock.most_kmh_on(hop.length_m))
    for stretch in hop.stretches:
        stretch.speed_kmh = max(stretch.speed_kmh, limit_kmh, stock.least_kmh)


def _set_slowest(network: Network, hops: Sequence[Hop]) -> None:
    for stretch in network.stretches:
        stretch.slowest_kmh = stretch.speed_kmh
    for hop in hops:
        (speed_kmh,) = needed_speeds_kmh([hop], rounding_s=0)
        for stretch in hop.stretches:
            stretch.slowest_kmh = min(stretch.slowest_kmh, speed_kmh)


def _report_slack(hops: Sequence[Hop], notes: Notes) -> None:
    """Notes the hops that have far more time than a train needs, even with its reserve unused."""
    slack_s: dict[str, float] = defaultdict(float)
    for hop in hops:
        usual_kmh = min(stretch.speed_kmh for stretch in hop.stretches) / _RESERVE
        name = f"{hop.start.name} to {hop.end.name}"
        slack_s[name] = max(slack_s[name], hop.running_s - run_time_s(hop.length_m, usual_kmh))
    notable = [name for name in slack_s if slack_s[name] >= _NOTABLE_SLACK_S]
    notable.sort(key=lambda name: slack_s[name], reverse=True)
    notes.adjusted(
        "The feed has slack, which trains use up by running slowly and standing at a station",
        [f"{name} ({slack_s[name]:.0f} s)" for name in notable],
    )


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

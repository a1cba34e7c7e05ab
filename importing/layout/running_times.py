"""The speeds that a pattern's published times need, once their rounding is taken out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from metrotakt.common.units import KMH
from metrotakt.importing.service.patterns import Pattern, PublishedTrip
from metrotakt.importing.service.stations import Station
from metrotakt.importing.stock import ACCELERATION, BRAKING, STOCK
from metrotakt.railway.physics.motion import Performance, SpeedLimit, fastest_profile

from .places import Stretch

CRAWL_KMH = 8
"""No run is taken to need a lower speed than this."""
_USUAL_SPREAD_S = 60
"""In a hop's mean time, no trip counts as further than this from the median."""
_TRIPS_SAMPLED = 40
_PRECISION_KMH = 0.5


class Hop(NamedTuple):
    """A pattern's run from one call to the next."""

    start: Station
    end: Station
    stretches: tuple[Stretch, ...]
    running_s: float
    """The time that the feed gives it, without the dwell at its end."""
    spacing_m: float
    """The mean length of its pattern's hops."""

    @property
    def length_m(self) -> float:
        return max(sum(stretch.length_m for stretch in self.stretches), 1.0)

    @property
    def customary_kmh(self) -> float:
        """The highest speed limit that is usual for a line whose stops lie so far apart."""
        return STOCK[self.stretches[0].mode].most_kmh_on(min(self.length_m, self.spacing_m))

    @property
    def most_kmh(self) -> float:
        """The highest speed that a train may run at on it, and can reach."""
        reached_kmh = sqrt(2 * self.length_m / (1 / ACCELERATION + 1 / BRAKING)) / KMH
        allowed_kmh = STOCK[self.stretches[0].mode].most_kmh_on(self.length_m)
        return max(min(reached_kmh, allowed_kmh), CRAWL_KMH)


def usual_hops(pattern: Pattern, stretches: Sequence[Stretch]) -> list[Hop]:
    """Each hop with its mean time. Rounded times have a truer mean than median."""
    by_trip = [_running_times_s(pattern, trip) for trip in pattern.trips]
    median_s = np.median(by_trip, axis=0)
    clipped_s = np.clip(by_trip, median_s - _USUAL_SPREAD_S, median_s + _USUAL_SPREAD_S)
    return _hops(pattern, stretches, clipped_s.mean(axis=0))


def sampled_hops(pattern: Pattern, stretches: Sequence[Stretch]) -> Counter[tuple[Hop, ...]]:
    """The hops of some trips from all over the day, and how many of those trips have each."""
    trips = sorted(pattern.trips, key=lambda trip: trip.departure_s)
    return Counter(
        tuple(_hops(pattern, stretches, _running_times_s(pattern, trip)))
        for trip in trips[:: ceil(len(trips) / _TRIPS_SAMPLED)]
    )


def _running_times_s(pattern: Pattern, trip: PublishedTrip) -> list[float]:
    _, *middle, last = trip.times
    arrivals_s = [call.departure_s - pattern.dwell_s(call) for call in middle]
    departures_s = [call.departure_s for call in trip.times[:-1]]
    arrivals_s.append(last.arrival_s)
    return [end_s - start_s for start_s, end_s in zip(departures_s, arrivals_s, strict=True)]


def _hops(pattern: Pattern, stretches: Sequence[Stretch], times_s: Iterable[float]) -> list[Hop]:
    visits = pattern.visits
    served = [index for index, visit in enumerate(visits) if visit.is_served]
    spacing_m = sum(stretch.length_m for stretch in stretches) / (len(served) - 1)
    hops = []
    for (first, last), time_s in zip(pairwise(served), times_s, strict=True):
        start, end = visits[first].station, visits[last].station
        hops.append(Hop(start, end, tuple(stretches[first:last]), float(time_s), spacing_m))
    return hops


def needed_speeds_kmh(hops: Sequence[Hop], rounding_s: float) -> list[float]:
    """The most even speeds that differ from the published times only by their rounding.

    One speed is tried for all the hops. If it gains and loses more than `rounding_s` on the way,
    the hops are split at the call that it misses most. The true time there is taken to be half the
    rounding nearer, and each part is tried in turn.
    """
    speeds_kmh: list[float] = []
    parts = [list(hops)]
    while parts:
        part = parts.pop()
        speed_kmh = _one_speed_kmh(part)
        lost_s = [_time_at(hop, speed_kmh) - hop.running_s for hop in part]
        late_s = np.cumsum(lost_s)[:-1]
        if np.ptp([0, *late_s]) <= rounding_s:
            speeds_kmh += [min(speed_kmh, hop.most_kmh) for hop in part]
            continue
        worst = int(abs(late_s).argmax())
        shift_s = float(np.sign(late_s[worst])) * rounding_s / 2
        before, after = part[: worst + 1], part[worst + 1 :]
        before[-1] = before[-1]._replace(running_s=before[-1].running_s + shift_s)
        after[0] = after[0]._replace(running_s=after[0].running_s - shift_s)
        parts += [after, before]
    return speeds_kmh


def _one_speed_kmh(hops: Sequence[Hop]) -> float:
    """The speed at which these hops together take their time, or the nearest that is possible."""

    def lost_s(speed_kmh: float) -> float:
        return sum(_time_at(hop, speed_kmh) - hop.running_s for hop in hops)

    most_kmh = max(hop.most_kmh for hop in hops)
    if lost_s(most_kmh) >= 0:
        return most_kmh
    if lost_s(CRAWL_KMH) <= 0:
        return CRAWL_KMH
    return float(brentq(lost_s, CRAWL_KMH, most_kmh, xtol=_PRECISION_KMH))


def _time_at(hop: Hop, speed_kmh: float) -> float:
    return run_time_s(hop.length_m, min(speed_kmh, hop.most_kmh))


def run_time_s(length_m: float, speed_kmh: float) -> float:
    """How long a run from rest to rest takes, at the rates of the usual level."""
    performance = Performance(speed_kmh * KMH, ACCELERATION, BRAKING, BRAKING)
    limits = [SpeedLimit(0, length_m, performance.speed)]
    return fastest_profile(limits, performance, length_m).duration_s

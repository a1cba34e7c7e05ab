"""Finding the stations that a fast trip passes, from the trips that stop at them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from .notes import Notes
from .patterns import Pattern, Visit
from .stations import Station

# How much longer than the hop a way through other stations may be and still be the same track.
_DETOUR_ON_ITS_LINE, _DETOUR_ON_ANOTHER = 1.5, 1.2

_Way = tuple[list[Visit], list[float]]


def add_passed_stations(patterns: Sequence[Pattern], notes: Notes) -> None:
    finder = _Finder(patterns)
    ways = {pattern: finder.whole_way(pattern) for pattern in patterns}
    for pattern, (visits, hops_m) in ways.items():
        pattern.visits, pattern.hops_m = tuple(visits), hops_m
    passed = [v.station.name for p in patterns for v in p.visits if not v.is_served]
    notes.adjusted("Some trips pass these stations on the stopping trains' track", passed)
    notes.adjusted("Fast trips overtake others, so they get tracks of their own", finder.overtaking)


class _Finder:
    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self.overtaking: list[str] = []
        self._visits: dict[Station, list[tuple[Pattern, int]]] = defaultdict(list)
        for pattern in patterns:
            for number, visit in enumerate(pattern.visits):
                self._visits[visit.station].append((pattern, number))

    def whole_way(self, pattern: Pattern) -> _Way:
        visits, hops_m = list(pattern.visits), list(pattern.hops_m)
        number = 0
        while number < len(hops_m):
            ways = self._ways(pattern, visits[number], visits[number + 1], hops_m[number])
            seen = {visit.station for visit in visits[max(number - 1, 0) : number + 3]}
            ways = (way for way in ways if seen.isdisjoint(visit.station for visit in way[0]))
            if way := max(ways, key=lambda way: len(way[0]), default=None):
                visits[number + 1 : number + 1] = [v._replace(is_served=False) for v in way[0]]
                hops_m[number : number + 1] = way[1]
            else:
                number += 1
        return visits, hops_m

    def _ways(self, own: Pattern, start: Visit, end: Visit, hop_m: float) -> Iterator[_Way]:
        """The stations between two visits in other patterns, and the hops."""
        for other, first in self._visits[start.station]:
            lasts = (n for p, n in self._visits[end.station] if p is other and abs(n - first) > 1)
            for last in lasts if other.mode == own.mode else ():
                low, high, step = min(first, last), max(first, last), 1 if first < last else -1
                between, hops_m = (
                    other.visits[low + 1 : high][::step],
                    other.hops_m[low:high][::step],
                )
                is_own = other.line == own.line
                shares_stops = (other.visits[first].stop, other.visits[last].stop) == (
                    start.stop,
                    end.stop,
                )
                if (
                    (is_own or shares_stops)
                    and sum(hops_m)
                    <= hop_m * (_DETOUR_ON_ITS_LINE if is_own else _DETOUR_ON_ANOTHER)
                    and max(hops_m) < hop_m - 1
                    and not any(visit.reverses for visit in between)
                ):
                    if not self._overtakes(own, start.station, end.station):
                        yield list(between), hops_m
                    else:
                        self.overtaking.append(f"{start.station.name} to {end.station.name}")

    def _overtakes(self, own: Pattern, start: Station, end: Station) -> bool:
        others = dict.fromkeys(pattern for pattern, _ in self._visits[start] if pattern is not own)
        rides = sorted(ride for other in others for ride in _rides(other, start, end))
        last_in_s = list(accumulate((arrival_s for _, arrival_s in rides), max))
        own_rides = list(_rides(own, start, end))
        overtakes = sum(
            bool(ahead := bisect_right(rides, (leaves_s - 1, 0)))
            and last_in_s[ahead - 1] > arrives_s + 60
            for leaves_s, arrives_s in own_rides
        )
        return overtakes > len(own_rides) / 10


def _rides(pattern: Pattern, start: Station, end: Station) -> Iterator[tuple[float, float]]:
    marks = [(number, stop) for number, stop in enumerate(pattern.stops) if stop in (start, end)]
    for (first, one), (last, other) in pairwise(marks):
        for run in pattern.runs if (one, other) == (start, end) else ():
            yield run.departure_s + run.times[first][1], run.departure_s + run.times[last][0]

"""Finding the stations that a fast trip passes, from the trips that stop at them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from metrotakt.importing.notes import Notes

from .patterns import Pattern, Visit
from .stations import Station

# A run through other stations counts as the same track as a direct hop if it is at most this many
# times as long. The limit depends on whether the stopping trips are of the fast trip's line.
_DETOUR_ON_SAME_LINE = 1.5
_DETOUR_ON_OTHER_LINE = 1.2

_OVERTAKING_S = 60
"""A trip overtakes another if it leaves later and arrives more than this much earlier."""


class _StoppingRun(NamedTuple):
    """The part of a slower pattern that lies between two consecutive visits of a fast one."""

    between: list[Visit]
    hops_m: list[float]
    """There is one hop more than there are visits in between."""


def add_passed_stations(patterns: Sequence[Pattern], notes: Notes) -> None:
    """Adds to each pattern, as visits that it does not serve, the stations that it passes."""
    finder = _PassedStationFinder(patterns)
    # The finder reads the patterns, so none is changed until all have been searched.
    completed = {pattern: finder.with_passed_stations(pattern) for pattern in patterns}
    for pattern, (visits, hops_m) in completed.items():
        pattern.visits, pattern.hops_m = tuple(visits), hops_m
    passed = [
        visit.station.name
        for pattern in patterns
        for visit in pattern.visits
        if not visit.is_served
    ]
    notes.adjusted("Some trips pass these stations on the stopping trains' track", passed)
    notes.adjusted("Fast trips overtake others, so they get tracks of their own", finder.overtaking)


class _PassedStationFinder:
    """Looks in all the patterns for stations that lie on the hops of one of them."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self.overtaking: list[str] = []
        """The hops that cannot share the stopping trains' track, as their trips overtake."""
        self._visits_to: dict[Station, list[tuple[Pattern, int]]] = defaultdict(list)
        """For each station, the patterns that visit it, each with the index of the visit."""
        for pattern in patterns:
            for index, visit in enumerate(pattern.visits):
                self._visits_to[visit.station].append((pattern, index))

    def with_passed_stations(self, pattern: Pattern) -> tuple[list[Visit], list[float]]:
        """A pattern's visits and hop lengths, with each hop split until it passes no station."""
        visits, hops_m = list(pattern.visits), list(pattern.hops_m)
        index = 0
        while index < len(hops_m):
            # A hop passes neither its ends nor the stations just before and after them.
            nearby = {visit.station for visit in visits[max(index - 1, 0) : index + 3]}
            start, end = visits[index], visits[index + 1]
            runs = [
                run
                for run in self._stopping_runs(pattern, start, end, hops_m[index])
                if nearby.isdisjoint(visit.station for visit in run.between)
            ]
            if runs:
                run = max(runs, key=lambda run: len(run.between))
                passed = [visit._replace(is_served=False) for visit in run.between]
                visits[index : index + 2] = [start, *passed, end]
                hops_m[index : index + 1] = run.hops_m
            else:
                index += 1
        return visits, hops_m

    def _stopping_runs(
        self, fast: Pattern, start: Visit, end: Visit, hop_m: float
    ) -> Iterator[_StoppingRun]:
        """The runs of other patterns whose track a hop of the fast pattern can share."""
        for slow, first, last in self._indirect_links(start.station, end.station):
            if slow.mode != fast.mode:
                continue
            if slow.line == fast.line:
                longest_m = hop_m * _DETOUR_ON_SAME_LINE
            elif slow.visits[first].stop == start.stop and slow.visits[last].stop == end.stop:
                longest_m = hop_m * _DETOUR_ON_OTHER_LINE
            else:
                continue
            run = _run_between(slow, first, last)
            # Every part must be shorter than the hop, or the splitting would never end.
            if sum(run.hops_m) > longest_m or max(run.hops_m) >= hop_m - 1:
                continue
            if any(visit.reverses for visit in run.between):
                continue
            if self._overtakes(fast, start.station, end.station):
                self.overtaking.append(f"{start.station.name} to {end.station.name}")
            else:
                yield run

    def _indirect_links(self, start: Station, end: Station) -> Iterator[tuple[Pattern, int, int]]:
        """Each pattern that visits both stations with others between, and both visits' indices."""
        for pattern, first in self._visits_to[start]:
            for other_pattern, last in self._visits_to[end]:
                if other_pattern is pattern and abs(last - first) > 1:
                    yield pattern, first, last

    def _overtakes(self, fast: Pattern, start: Station, end: Station) -> bool:
        """Whether over a tenth of a pattern's trips overtake another between two stations."""
        others = {pattern for pattern, _ in self._visits_to[start] if pattern is not fast}
        other_rides = sorted(ride for other in others for ride in _rides(other, start, end))
        latest_arrivals_s = list(accumulate((arrival_s for _, arrival_s in other_rides), max))
        fast_rides = list(_rides(fast, start, end))
        overtakings = 0
        for departure_s, arrival_s in fast_rides:
            left_earlier = bisect_right(other_rides, (departure_s - 1, 0))
            if left_earlier and latest_arrivals_s[left_earlier - 1] > arrival_s + _OVERTAKING_S:
                overtakings += 1
        return overtakings > len(fast_rides) / 10


def _run_between(pattern: Pattern, first: int, last: int) -> _StoppingRun:
    """The part of a pattern from one visit to another, which may be against its direction."""
    low, high = sorted((first, last))
    between, hops_m = list(pattern.visits[low + 1 : high]), pattern.hops_m[low:high]
    if last < first:
        between.reverse()
        hops_m.reverse()
    return _StoppingRun(between, hops_m)


def _rides(pattern: Pattern, start: Station, end: Station) -> Iterator[tuple[float, float]]:
    """When each of a pattern's trips leaves one station, and when it then reaches the other."""
    served = pattern.served
    indices = [index for index, station in enumerate(served) if station in (start, end)]
    for first, last in pairwise(indices):
        if served[first] == start and served[last] == end:
            for trip in pattern.trips:
                departure_s = trip.departure_s + trip.times[first].departure_s
                yield departure_s, trip.departure_s + trip.times[last].arrival_s

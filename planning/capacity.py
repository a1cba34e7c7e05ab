"""How much of a line's capacity a timetable uses, found by compressing its blocking times."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import inf, isfinite
from typing import NamedTuple

from metrotakt.common.units import HOUR_S
from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.timetable.timetable import Stop, Timetable
from metrotakt.railway.track.circuits import Resource

from .blocking_times import RequestedBlockingTime, blocking_times_of


class _TripOnLine(NamedTuple):
    """A trip's run along some of the line. One that comes round to its start makes two."""

    start_s: float
    """When a run over the whole line would have to start, to be where this trip joins it."""
    blocking_times: list[RequestedBlockingTime]


def capacity_use(timetable: Timetable, passing_s: Mapping[Resource, float]) -> tuple[float, float]:
    """Returns the share of its busiest hour for which a line is taken, and when that hour starts.

    `passing_s` says when one run over the line needs each of its resources. The trains of any line
    that use them keep their order, and are pushed together until their blocking times touch.
    """
    # Track past the end of the run is never needed.
    passing_s = {resource: time_s for resource, time_s in passing_s.items() if isfinite(time_s)}
    trips = list(_trips_on_line(timetable, passing_s))
    if not trips:
        return 0.0, 0.0
    trips_by_hour = Counter(trip.start_s // HOUR_S for trip in trips)
    busiest_hour = max(trips_by_hour, key=lambda hour: trips_by_hour[hour])
    blocking_times_by_trip = [
        trip.blocking_times
        for trip in sorted(trips, key=lambda trip: trip.start_s)
        if trip.start_s // HOUR_S == busiest_hour
    ]
    return _compressed_s(blocking_times_by_trip) / HOUR_S, busiest_hour * HOUR_S


def _trips_on_line(
    timetable: Timetable, passing_s: Mapping[Resource, float]
) -> Iterator[_TripOnLine]:
    for working in timetable.workings:
        stops_and_legs = zip(working.stops, working.timed_legs(), strict=True)
        for trip, group in groupby(stops_and_legs, key=_arriving_trip):
            if trip is None:
                continue
            legs = [timed for _, timed in group]
            start_s = _start_on_line_s(legs, passing_s)
            if start_s is None:
                continue
            first, *later = _runs_along(blocking_times_of(legs), passing_s)
            yield _TripOnLine(start_s, first)
            for run in later:
                yield _TripOnLine(run[0].from_s - passing_s[run[0].resource], run)


def _runs_along(
    blocking_times: Iterable[RequestedBlockingTime], passing_s: Mapping[Resource, float]
) -> list[list[RequestedBlockingTime]]:
    """A trip's blocking times on the line, split where it goes from near the end to the start."""
    half_line_s = (max(passing_s.values()) - min(passing_s.values())) / 2
    runs: list[list[RequestedBlockingTime]] = []
    reached_s = inf
    for blocking in sorted(blocking_times, key=lambda blocking: blocking.from_s):
        if blocking.resource in passing_s:
            if passing_s[blocking.resource] < reached_s - half_line_s:
                runs.append([])
            runs[-1].append(blocking)
            reached_s = passing_s[blocking.resource]
    return runs


def _arriving_trip(stop_and_leg: tuple[Stop, TimedLeg]) -> str | None:
    stop, _ = stop_and_leg
    return stop.arriving.trip if stop.arriving else None


def _start_on_line_s(legs: Sequence[TimedLeg], passing_s: Mapping[Resource, float]) -> float | None:
    """Returns the `start_s` of a trip with these legs, or None if it never uses the line."""
    for leg, level, departure_s, _ in legs:
        for section in leg.sections:
            resource = section.resources[-1]
            if resource in passing_s:
                joins_s = departure_s + leg.free_run(level).time_at(section.start_m)
                return joins_s - passing_s[resource]
    return None


def _compressed_s(trips: Sequence[Sequence[RequestedBlockingTime]]) -> float:
    """Returns how often these trips could be repeated, if each followed as closely as it can.

    They are laid three times over, and the time is taken from the second round to the third. By
    then, even trips that share no track with the first one are pushed up against the others.
    """
    free_s: dict[Resource, float] = {}
    first_start_s = trips[0][0].from_s

    def place(trip: Sequence[RequestedBlockingTime]) -> float:
        """Places a trip as early as the track is free, and returns by how much that shifts it."""
        shift_s = max(free_s.get(blocking.resource, -inf) - blocking.from_s for blocking in trip)
        if shift_s == -inf:  # Nothing is in its way, so it starts together with the first trip.
            shift_s = first_start_s - trip[0].from_s
        for blocking in trip:
            free_s[blocking.resource] = blocking.until_s + shift_s
        return shift_s

    for trip in trips:
        place(trip)
    second_shifts_s = [place(trip) for trip in trips]
    third_shifts_s = [place(trip) for trip in trips]
    pairs_s = zip(second_shifts_s, third_shifts_s, strict=True)
    return max(third_s - second_s for second_s, third_s in pairs_s)

"""Finding the stops that lie impossibly far from their neighbours, and giving them a position."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S, KMH
from metrotakt.formats.gtfs.records import Position, Stop, Trip
from metrotakt.importing.notes import Notes
from metrotakt.importing.stock import STOCK

from .distances import straight_line_m

_ROUNDING_S = 60
_USUAL_HOPS = 4
"""A stop is only doubted if it lies this many of its trip's usual hops from the last sound one."""
_LONGEST_HOP_M = 2_000_000
_IMPOSSIBLE_KMH = 1000
_ALWAYS_POSSIBLE_M = 50_000
"""A shorter hop that is too quick is blamed on its times, and not on its stops."""
_UNKNOWN = (0.0, 0.0)
"""What converters write for a stop whose position they do not know."""
_WARNINGS_SHOWN = 10


class _Timed(NamedTuple):
    """A trip's stop, and about how long after the start the trip is there."""

    stop: Stop
    time_s: float


def with_sound_positions(trips: Sequence[Trip], notes: Notes) -> list[Trip]:
    """The trips, with each far-off stop put where its times suggest.

    Raises an error if a hop is impossible, and it cannot be told which of its stops is wrong.
    """
    samples = {tuple(time.stop.id for time in trip.times): trip for trip in trips}
    moved: dict[str, Stop] = {}
    warnings = []
    for trip in sorted(samples.values(), key=lambda trip: len(trip.times), reverse=True):
        calls = _timed_stops(_with_stops(trip, moved))
        for stop, position in _better_positions(calls, STOCK[trip.route.mode].most_kmh):
            if stop.id not in moved:
                moved[stop.id] = stop._replace(position=position)
                off_km = straight_line_m(stop.position, position) / 1000
                warnings.append(
                    f"{stop.source}: {stop.name} lies {off_km:,.0f} km from where its neighbours "
                    "and its times put it, so it is moved there. Check stop_lat and stop_lon"
                )
    notes.warnings += warnings[:_WARNINGS_SHOWN]
    further = [stop.name for stop in list(moved.values())[_WARNINGS_SHOWN:]]
    notes.adjusted("These stops also lie far from their neighbours, and are moved", further)
    for trip in samples.values():
        _refuse_impossible_hops(_timed_stops(_with_stops(trip, moved)), trip)
    return [_with_stops(trip, moved) for trip in trips]


def _with_stops(trip: Trip, moved: Mapping[str, Stop]) -> Trip:
    if not moved:
        return trip
    times = (time._replace(stop=moved.get(time.stop.id, time.stop)) for time in trip.times)
    return trip._replace(times=tuple(times))


def _timed_stops(trip: Trip) -> list[_Timed]:
    """Blank times are spread evenly, and times that go back at midnight are counted on."""
    given = {
        index: time.arrival_s for index, time in enumerate(trip.times) if time.arrival_s is not None
    }
    unwrapped_s = np.unwrap(list(given.values()), period=DAY_S)
    times_s = np.interp(range(len(trip.times)), list(given), unwrapped_s)
    return [_Timed(time.stop, time_s) for time, time_s in zip(trip.times, times_s, strict=True)]


def _distance_m(first: _Timed, second: _Timed) -> float:
    return straight_line_m(first.stop.position, second.stop.position)


def _is_within_reach(first: _Timed, second: _Timed, speed_kmh: float) -> bool:
    time_s = abs(second.time_s - first.time_s) + _ROUNDING_S
    return _distance_m(first, second) <= speed_kmh * KMH * time_s


def _better_positions(calls: Sequence[_Timed], most_kmh: float) -> Iterator[tuple[Stop, Position]]:
    """Each stop that no train could reach in time, with a position that fits the others."""
    sound = _sound_indices(calls, most_kmh)
    if len(sound) < 2:
        return
    usual_m = median(
        _distance_m(calls[before], calls[after]) / (after - before)
        for before, after in pairwise(sound)
    )
    for index in sorted(set(range(len(calls))) - set(sound)):
        earlier = [other for other in sound if other < index]
        later = [other for other in sound if other > index]
        neighbours = [earlier[-1], later[0]] if earlier and later else earlier[-2:] or later[:2]
        before, after = (calls[other] for other in neighbours)
        call = calls[index]
        is_far = min(_distance_m(call, before), _distance_m(call, after)) > _USUAL_HOPS * usual_m
        is_outvoted = 2 * len(sound) > len(calls) or call.stop.position == _UNKNOWN
        if is_far and is_outvoted:
            yield call.stop, _on_the_line(before, after, call.time_s)


def _sound_indices(calls: Sequence[_Timed], most_kmh: float) -> list[int]:
    """The calls that a train can reach one from another, going both ways from the most central."""
    known = [index for index, call in enumerate(calls) if call.stop.position != _UNKNOWN]
    if not known:
        return list(range(len(calls)))
    latitude, longitude = np.median([calls[index].stop.position for index in known], axis=0)
    central = min(
        known, key=lambda index: straight_line_m(calls[index].stop.position, (latitude, longitude))
    )
    sound = [central]
    for onward in (range(central + 1, len(calls)), reversed(range(central))):
        last_sound = central
        for index in onward:
            if _is_within_reach(calls[last_sound], calls[index], most_kmh):
                sound.append(index)
                last_sound = index
    return sorted(sound)


def _on_the_line(first: _Timed, second: _Timed, time_s: float) -> Position:
    """Where a train that ran straight and steadily through two stops would be at a time."""
    takes_s = second.time_s - first.time_s
    share = (time_s - first.time_s) / takes_s if takes_s else 0.5
    start, end = np.array(first.stop.position), np.array(second.stop.position)
    latitude, longitude = start + share * (end - start)
    return float(latitude), float(longitude)


def _refuse_impossible_hops(calls: Sequence[_Timed], trip: Trip) -> None:
    for first, second in pairwise(calls):
        hop_m = _distance_m(first, second)
        is_too_quick = not _is_within_reach(first, second, _IMPOSSIBLE_KMH)
        if hop_m > _LONGEST_HOP_M or (hop_m > _ALWAYS_POSSIBLE_M and is_too_quick):
            doubted, other = (first, second) if first.stop.position == _UNKNOWN else (second, first)
            raise InputError.at(
                doubted.stop.source,
                f"{doubted.stop.name} lies {hop_m / 1000:,.0f} km from {other.stop.name}, which "
                f"trip {trip.id} makes in {abs(second.time_s - first.time_s):.0f} s; check "
                "stop_lat and stop_lon of both",
            )

"""A trip's calls, each with its station, its distance along the trip and both its times."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S, HOUR_S
from metrotakt.formats.gtfs.records import Repairs, Trip
from metrotakt.formats.scenario.schema.values import LATEST_TIME_S

from .stations import Station


class Call(NamedTuple):
    """A row of stop_times.txt, with its station, its distance along the trip and both its times."""

    station: Station
    stop: str
    is_served: bool
    at_m: float
    arrival_s: float
    departure_s: float
    is_doubled: bool = False
    """Whether the feed writes it as two calls in a row."""


def calls_of(
    trip: Trip, stations: Mapping[str, Station], hops_m: Sequence[float], repairs: Repairs
) -> list[Call]:
    marks_m = list(accumulate(hops_m, initial=0.0))
    times_s = _given_times(trip, repairs)
    if len(times_s) < len(trip.times):
        repairs["Blank times are filled in by distance"].append(trip.id)
        _fill_blank_times(times_s, marks_m)
    calls = []
    for index, row in enumerate(trip.times):
        arrival_s, departure_s = times_s[index]
        station = stations[row.stop.id]
        is_served = row.is_served or index in (0, len(trip.times) - 1)
        calls.append(Call(station, row.stop.id, is_served, marks_m[index], arrival_s, departure_s))
    if calls[-1].arrival_s > LATEST_TIME_S:
        cause = (
            f"trip {trip.id} goes back in time so often that it passes {LATEST_TIME_S // HOUR_S}:00"
        )
        raise InputError.at(trip.source, cause)
    return _merge_doubled(calls, repairs)


def _given_times(trip: Trip, repairs: Repairs) -> dict[int, list[float]]:
    """The arrival and departure of each call that has times, by index. They never go back."""
    times_s: dict[int, list[float]] = defaultdict(list)
    latest_s = 0.0
    for index, row in enumerate(trip.times):
        for time_s in (row.arrival_s, row.departure_s):
            if time_s is None:
                continue
            if time_s < latest_s:
                repair = "Times that go back count as after midnight, or as the one before"
                repairs[repair].append(trip.id)
                time_s += DAY_S * round((latest_s - time_s) / DAY_S)
            latest_s = max(time_s, latest_s)
            times_s[index].append(latest_s)
    return times_s


def _fill_blank_times(times_s: dict[int, list[float]], marks_m: Sequence[float]) -> None:
    """Adds the missing calls, as if the train ran at a steady speed between the timed ones."""
    for before, after in pairwise(list(times_s)):
        _, left_s = times_s[before]
        arrives_s, _ = times_s[after]
        for index in range(before + 1, after):
            share = (marks_m[index] - marks_m[before]) / (marks_m[after] - marks_m[before] or 1)
            time_s = round(left_s + share * (arrives_s - left_s))
            times_s[index] = [time_s, time_s]


def _merge_doubled(calls: list[Call], repairs: Repairs) -> list[Call]:
    """Makes one call of consecutive calls at the same station."""
    merged = calls[:1]
    for call in calls[1:]:
        if call.station is merged[-1].station:
            repairs["Two calls in a row at one station count as one"].append(call.station.name)
            merged[-1] = merged[-1]._replace(
                departure_s=call.departure_s, is_served=True, is_doubled=True
            )
        else:
            merged.append(call)
    return merged

"""Passenger demand for a feed, which gives none. It is made to follow the number of trains."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from metrotakt.formats.gtfs.records import Mode
from metrotakt.formats.scenario.schema.values import LATEST_TIME_S
from metrotakt.importing.notes import Notes
from metrotakt.importing.stock import Stock

from .trips import FittedTrip

_PEAK_LOAD = 0.4
"""The share of its capacity that a train carries in the middle of its line."""
_BOARDING_S = 3.0
"""No more passengers come for a call than can get on in this time."""
_PLACES_A_SECOND = 80
"""A train's capacity divided by this is how many passengers can get on in a second."""
_ALIGHTING_FACTOR = 1.25
"""Passengers get off this many times faster than they get on."""
_LATEST_HOUR = LATEST_TIME_S // 3600


def default_demand(
    trips: Sequence[FittedTrip], stock: Mapping[Mode, Stock], notes: Notes
) -> dict[str, Any]:
    """The values for the scenario's `[passengers]` table."""
    boarding_rate = round(max(train.capacity for train in stock.values()) / _PLACES_A_SECOND, 1)
    by_station = _hourly_boardings(trips, stock, boarding_rate)
    by_hour = sum(by_station.values(), Counter[int]())
    peak = max(by_hour.values(), default=0) or 1
    total = by_hour.total() or 1
    first_hour = min(by_hour, default=0)
    # The profile goes on to the first hour with no trains, which gets a share of zero.
    last_hour = min(max(by_hour, default=0) + 1, _LATEST_HOUR)
    notes.assumptions.append(
        f"Demand follows the number of trains, and fills them to about {_PEAK_LOAD:.0%} at most"
    )
    return {
        "boarding_per_s": boarding_rate,
        "alighting_per_s": round(_ALIGHTING_FACTOR * boarding_rate, 1),
        "profile": [
            {"from": f"{hour:02}:00", "share": round(by_hour[hour] / peak, 2)}
            for hour in range(first_hour, last_hour + 1)
        ],
        "stations": {
            code: round(boardings.total() * peak / total) for code, boardings in by_station.items()
        },
    }


def _hourly_boardings(
    trips: Sequence[FittedTrip], stock: Mapping[Mode, Stock], boarding_rate: float
) -> dict[str, Counter[int]]:
    """For each station, how many passengers board in each hour."""
    most_calls: dict[str, int] = defaultdict(int)
    for trip in trips:
        most_calls[trip.pattern.line] = max(most_calls[trip.pattern.line], len(trip.legs) + 1)
    boardings: dict[str, Counter[int]] = defaultdict(Counter)
    for trip in trips:
        # If all pairs of stations are equally popular, the load in the middle of a line is as
        # many passengers as board at half of its calls.
        capacity = stock[trip.pattern.mode].capacity
        to_fill = 2 * _PEAK_LOAD * capacity / most_calls[trip.pattern.line]
        per_call = round(min(to_fill, _BOARDING_S * boarding_rate))
        boarding_times_s = [0.0, *trip.arrivals_s[:-1]]
        for target, after_s in zip(trip.listed.did.targets, boarding_times_s, strict=False):
            hour = int((trip.departure_s + after_s) // 3600)
            boardings[target.place][hour] += per_call
    return boardings

"""The trains that are assumed for each kind of route, since a feed says nothing of them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from metrotakt.formats.gtfs.records import Mode

from .notes import Notes


class Stock(NamedTuple):
    """A type of train, and the range in which the speed limits of its track are fitted."""

    length_m: float
    capacity: int
    least_kmh: int
    kmh_from_m: Mapping[int, int]
    """The highest speed limit for a run between two stops, from each length of run upwards."""

    @property
    def most_kmh(self) -> int:
        return max(self.kmh_from_m.values())

    def most_kmh_on(self, run_m: float) -> int:
        """The highest limit that a railway of this kind has where its stops are this far apart."""
        return max(kmh for from_m, kmh in self.kmh_from_m.items() if from_m <= run_m)


STOCK: dict[Mode, Stock] = {
    "tram": Stock(35, 250, least_kmh=30, kmh_from_m={0: 50, 500: 70, 1000: 90, 2500: 100}),
    "metro": Stock(100, 900, least_kmh=40, kmh_from_m={0: 80, 1500: 100, 2500: 110, 4000: 130}),
    "rail": Stock(
        160,
        1200,
        least_kmh=60,
        kmh_from_m={0: 100, 2500: 120, 5000: 140, 10_000: 160, 25_000: 200, 60_000: 300},
    ),
}

# The rates are in m/s². Level 1 accelerates and brakes harder than this.
ACCELERATION = 1.0
BRAKING = 0.9
PROTECTION_BRAKING = 0.8

DWELL_S = 25
LEAST_DWELL_S = 15
TERMINAL_DWELL_S = 40
LEAST_TERMINAL_DWELL_S = 25
QUICKEST_DEPOT_TURN_S = 120
"""A train with a shorter layover has to stay at its platform."""


def stock_for(
    modes: Iterable[Mode], train_length_m: float | None, notes: Notes
) -> dict[Mode, Stock]:
    """The train for each mode. If its length is given, its capacity is scaled to match."""
    stock = {}
    for mode in dict.fromkeys(modes):
        usual = STOCK[mode]
        length_m = train_length_m or usual.length_m
        capacity = round(usual.capacity * length_m / usual.length_m)
        stock[mode] = usual._replace(length_m=length_m, capacity=capacity)
        notes.assumptions.append(f"A {mode} train is {length_m:g} m long and takes {capacity}")
    return stock

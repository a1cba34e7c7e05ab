"""Service Availability Points, as Moltke, Rasmussen and Justesen (2003) describe them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

PlaceAndTime = tuple[str, float]
Counts = Counter[tuple[str, int]]


@dataclass(frozen=True, slots=True)
class Availability:
    promised: int
    lost: Mapping[tuple[str, int], int]
    """Points lost, by place and number of the interval since midnight."""

    @property
    def sap(self) -> int:
        return -sum(self.lost.values())

    @property
    def share(self) -> float:
        return 1 + self.sap / self.promised if self.promised else 1.0

    def summary(self) -> dict[str, float]:
        return {"promised": self.promised, "sap": self.sap, "availability": self.share}


def service_availability(wanted: Counts, happened: Counts) -> Availability:
    return Availability(wanted.total(), points_lost(wanted, wanted, happened))


def points_lost(
    intervals: Iterable[tuple[str, int]], wanted: Counts, happened: Counts
) -> dict[tuple[str, int], int]:
    """Each arrival missing from an interval costs a point, unless the next interval makes it up."""
    lost = {}
    for key in intervals:
        shortfall = wanted[key] - happened[key]
        if shortfall > 0:
            place, interval = key
            surplus = max(0, happened[place, interval + 1] - wanted[place, interval + 1])
            if shortfall > surplus:
                lost[place, interval] = shortfall - surplus
    return lost


def per_interval(arrivals: Iterable[PlaceAndTime], interval_s: float) -> Counts:
    """Times count to the millisecond, so a written log scores as the run did."""
    interval_ms = round(interval_s * 1000)
    keys = []
    for place, time_s in arrivals:
        time_ms = int(time_s * 1000)
        if not 0 < time_ms % interval_ms < interval_ms - 1:  # Rounding is slow, and seldom matters.
            time_ms = round(round(time_s, 3) * 1000)
        keys.append((place, time_ms // interval_ms))
    return Counter(keys)

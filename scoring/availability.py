"""Service Availability Points, as Moltke, Rasmussen and Justesen (2003) describe them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

PlaceAndTime = tuple[str, float]
Counts = Counter[tuple[str, int]]
"""Numbers of arrivals, by place and by the number of the interval since midnight."""


@dataclass(frozen=True, slots=True)
class Availability:
    """A day's score in Service Availability Points (SAP), as given by `Day.availability`.

    The day is cut into intervals, of 180 s unless the scenario says otherwise. At each station,
    each arrival that the timetable promises in an interval and that is missing from it costs a
    point, unless an extra arrival in the next interval makes it up.

    Example:
        >>> from metrotakt import simulate
        >>> availability = simulate("copenhagen-2003-rush", seed=1).availability
        >>> availability.sap == -sum(availability.lost.values())
        True
        >>> 0.5 < availability.share <= 1
        True
        >>> list(availability.summary())
        ['promised', 'sap', 'availability']
    """

    promised: int
    """How many arrivals the timetable promises in the whole day."""
    lost: Mapping[tuple[str, int], int]
    """The points lost, by place and by the number of the interval since midnight.

    A place is a station's code. If the scenario counts per platform, a space and the platform's
    name follow it. Intervals in which no point was lost are left out.
    """

    def __repr__(self) -> str:
        return f"<Availability: {self.sap} SAP of {self.promised} promised, {self.share:.2%}>"

    @property
    def sap(self) -> int:
        """The score, which is minus the number of points lost. A day that ran to plan has 0."""
        return -sum(self.lost.values())

    @property
    def share(self) -> float:
        """The availability, which is the share of the promised arrivals that cost no point."""
        return 1 + self.sap / self.promised if self.promised else 1.0

    def summary(self) -> dict[str, float]:
        """Returns the figures under the keys `promised`, `sap` and `availability`.

        `availability` is the value of `share`.
        """
        return {"promised": self.promised, "sap": self.sap, "availability": self.share}


def service_availability(wanted: Counts, happened: Counts) -> Availability:
    """Scores the arrivals that happened against those that the timetable wanted."""
    return Availability(wanted.total(), points_lost(wanted, wanted, happened))


def points_lost(
    intervals: Iterable[tuple[str, int]], wanted: Counts, happened: Counts
) -> dict[tuple[str, int], int]:
    """Returns the points lost in these intervals, each given as a place and a number.

    Each arrival missing from an interval costs a point, unless the next interval makes it up.
    """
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
    """Counts arrivals by place and interval.

    Times are rounded to the millisecond, as in a written log, so that it scores as the run did.
    """
    interval_ms = round(interval_s * 1000)
    keys = []
    for place, time_s in arrivals:
        time_ms = int(time_s * 1000)
        # Rounding is slow, and matters only in the first and last millisecond of an interval.
        if not 0 < time_ms % interval_ms < interval_ms - 1:
            time_ms = round(round(time_s, 3) * 1000)
        keys.append((place, time_ms // interval_ms))
    return Counter(keys)


def lost_by_interval(score: Availability) -> Counter[int]:
    """The points lost in each interval, at all places together."""
    lost: Counter[int] = Counter()
    for (_, interval), points in score.lost.items():
        lost[interval] += points
    return lost

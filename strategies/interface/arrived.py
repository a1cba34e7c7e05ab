"""An arrival, as a strategy is told of it."""

from typing import NamedTuple

from metrotakt.railway.log import Arrival


class Arrived(NamedTuple):
    """A train's arrival in service, as `Traffic.arrivals_since` and `Prospect.arrivals` list them.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             (latest,) = traffic.arrivals_since(traffic.arrival_count - 1)
        ...             print(latest.station, round(latest.time_s - latest.planned_s))
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        UNI 0
    """

    train: str
    """The train's name."""
    trip: str
    """The name of the trip that it arrives on."""
    station: str
    """The station's code."""
    time_s: float
    """When it arrives, in seconds from midnight."""
    planned_s: float | None
    """When the timetable promises the arrival, or None if it does not, as on an extra trip."""


def arrived(row: Arrival) -> Arrived:
    call, promise = row.call, row.call.promise
    planned_s = promise.arrival_s if promise else None
    return Arrived(row.train, call.trip, call.station, row.time_s, planned_s)

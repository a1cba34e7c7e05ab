"""The part of a strategy's view that shows the service as the score counts it: by arrivals."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from metrotakt.strategies.interface.arrived import Arrived, arrived
from metrotakt.strategies.interface.courses import Course, Courses
from metrotakt.strategies.interface.records import Records

from .incidents import IncidentView


class DroppedTrip(NamedTuple):
    """A trip that is known not to run, as `Traffic.dropped_since` lists them.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> dropped = []
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         dropped.extend(traffic.dropped_since(len(dropped)))
        >>> cancel = {"at": "06:30", "do": "cancel", "trip": "VEA-KN.024"}
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True, commands=[cancel])
        >>> [(trip.trip, trip.station, trip.is_cancelled) for trip in dropped]
        [('VEA-KN.024', 'VEA', True)]
    """

    trip: str
    """The trip's name."""
    did: str
    """The name of its destination ID (DID)."""
    station: str
    """The code of the station that it would have started at."""
    planned_departure_s: float
    """When it would have left there, in seconds from midnight."""
    planned_arrivals_s: Mapping[str, float]
    """When it would have arrived at each of its other stations, by their codes."""
    is_cancelled: bool
    """Whether an order has cancelled it, as opposed to a shortage of crews or trains."""


class ServiceView(IncidentView):
    """The methods of `Traffic` for the arrivals that are made, still to come, or lost."""

    __slots__ = ("_courses",)

    def __init__(self, records: Records) -> None:
        super().__init__(records)
        self._courses = Courses(records)

    @property
    def interval_s(self) -> float:
        """The length of the intervals in which the score counts arrivals."""
        return self._records.interval_s

    @property
    def stations(self) -> tuple[str, ...]:
        """The codes of all the stations."""
        return tuple(self._courses.station_numbers)

    @property
    def service_s(self) -> tuple[float, float]:
        """When the timetable puts the first train in, and when its last working ends."""
        return self._records.timetable.start_s, self._records.timetable.end_s

    @property
    def arrival_count(self) -> int:
        """How many arrivals there have been today."""
        return len(self._records.arrivals)

    def arrivals_since(self, count: int) -> list[Arrived]:
        """The day's latest arrivals, without those at stations that ATS has lost contact with.

        Args:
            count: An earlier value of `arrival_count`.
        """
        silent = self._records.silent_stations
        rows = self._records.arrivals[count:]
        return [arrived(row) for row in rows if row.call.station not in silent]

    def course(self, train: str, within_s: float) -> Course:
        """The promised arrivals that a train has yet to make.

        Args:
            train: The train's name.
            within_s: How long after the first of them the last may be planned.
        """
        return self._courses.of(self._records.heard(train), within_s)

    def dropped_since(self, count: int) -> list[DroppedTrip]:
        """The trips that are known not to run, in the order in which they became known.

        Args:
            count: How many of the first to leave out, such as those that were read before.
        """
        records = self._records
        if count >= len(records.dropped_trips):
            return []
        return [
            DroppedTrip(
                trip.name,
                trip.did,
                trip.calls[0].station,
                trip.calls[0].departure_s or 0.0,
                {call.station: call.arrival_s or 0.0 for call in trip.calls[1:]},
                trip.name in records.cancelled_trips,
            )
            for trip in islice(records.dropped_trips.values(), count, None)
        ]

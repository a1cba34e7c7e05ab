"""Sending a spare train after a dropped trip, to carry its passengers."""

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import PutIn
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.interface.view_parts.service import DroppedTrip

_SURVEY_EVERY_S = 10.0
_PUT_IN_TAKES_S = 90.0
_BEHIND_S = 60.0
"""The dropped trip's train runs empty in its path, so the spare aims to follow by this much."""


class Cover:
    """Remembers the dropped trips that are still to start, and the spares that run the others."""

    def __init__(self) -> None:
        self._to_come: list[DroppedTrip] = []
        self._drops_read = 0
        self._surveyed_s = 0.0
        self._ordered: list[DroppedTrip] = []
        """Those whose spares have yet to be seen."""
        self._by_extra_trip: dict[str, DroppedTrip] = {}

    def spare(self, traffic: Traffic) -> PutIn | None:
        """The order for an extra trip that is due now, if there is one and a spare for it."""
        now_s = traffic.now_s
        if now_s - self._surveyed_s < _SURVEY_EVERY_S:
            return None
        self._surveyed_s = now_s
        dropped = traffic.dropped_since(self._drops_read)
        self._drops_read += len(dropped)
        self._to_come += [trip for trip in dropped if not trip.is_cancelled]
        leaves_s = now_s + traffic.spare_ready_s + _PUT_IN_TAKES_S
        # An arrival makes up for a missed one only until the end of the next interval.
        oldest_s = leaves_s - _BEHIND_S - traffic.interval_s
        self._to_come = [trip for trip in self._to_come if trip.planned_departure_s > oldest_s]
        for trip in self._to_come:
            if trip.planned_departure_s + _BEHIND_S <= leaves_s and traffic.extra_trains_left > 0:
                for siding in traffic.sidings:
                    is_there = siding.station == trip.station and siding.idle_trains
                    if is_there and traffic.can_run_extra(trip.did, siding.name):
                        self._to_come.remove(trip)
                        self._ordered.append(trip)
                        return PutIn(siding.name, did=trip.did)
        return None

    def next_arrival_s(self, call: Call) -> float | None:
        """When a spare that covers a trip is to reach its next stop. None for any other train."""
        if call.is_terminal and call.is_extra and call.trip not in self._by_extra_trip:
            trip = next((each for each in self._ordered if each.did == call.did), None)
            if trip is not None:
                self._ordered.remove(trip)
                self._by_extra_trip[call.trip] = trip
        trip = self._by_extra_trip.get(call.trip)
        if trip is None or call.next_station not in trip.planned_arrivals_s:
            return None
        return trip.planned_arrivals_s[call.next_station] + _BEHIND_S

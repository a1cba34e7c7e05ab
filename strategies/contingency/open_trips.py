"""Finding the trip that a train out of its place should go on as."""

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.incident_view import OpenTrip
from metrotakt.strategies.interface.traffic import Traffic

from .blockage import Link

_LOOK_AHEAD_S = 1800.0
_STOPS_LOOKED_AT = 30


def trip_back(call: Call, traffic: Traffic, link: Link, late_s: float) -> OpenTrip | None:
    """The next trip in the other direction that a closure has left without a train."""
    cut = {did.name for did in traffic.dids if link <= set(did.stations)}
    period = (traffic.now_s - late_s, traffic.now_s + _LOOK_AHEAD_S)
    for trip in traffic.trips_to_take_over(call, *period, turning_back=True):
        if trip.did in cut and not _is_served(trip, call, traffic, late_s, must_be_on_it=True):
            return trip
    return None


def trip_due(call: Call, traffic: Traffic, late_s: float, early_s: float) -> OpenTrip | None:
    """For a late train, the later trip that is due now and that its own train cannot make.

    In the middle of a trip it has the same destination, so that the passengers can stay on board.
    """
    if traffic.now_s - call.planned_departure_s <= late_s:
        return None
    period = (
        max(call.planned_departure_s + 1, traffic.now_s - _LOOK_AHEAD_S),
        traffic.now_s + early_s,
    )
    trips = [
        trip
        for trip in traffic.trips_to_take_over(call, *period)
        if (call.is_terminal or trip.did == call.did)
        and not _is_served(trip, call, traffic, late_s, must_be_on_it=False)
    ]
    in_time = [trip for trip in trips if trip.planned_departure_s >= traffic.now_s - late_s]
    if in_time:
        return in_time[0]
    return trips[-1] if trips else None


def _is_served(
    trip: OpenTrip, call: Call, traffic: Traffic, late_s: float, *, must_be_on_it: bool
) -> bool:
    """Whether the train that has a trip is expected here about in time, over open track."""
    if trip.train in (None, call.train):
        return False
    train = str(trip.train)
    outlook = traffic.outlook(train, _STOPS_LOOKED_AT)
    for count, expected in enumerate(outlook):
        if (expected.trip, expected.station) == (trip.trip, trip.station):
            if must_be_on_it and any(each.is_terminal for each in outlook[1 : count + 1]):
                return False
            if any(run.is_closed for run in traffic.runs_ahead(train)[:count]):
                return False
            return expected.departure_s <= max(trip.planned_departure_s, traffic.now_s) + late_s
    return not must_be_on_it

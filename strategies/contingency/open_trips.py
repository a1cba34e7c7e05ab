"""Finding the trip that a train out of its place should go on as."""

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.incident_view import OpenTrip
from metrotakt.strategies.interface.traffic import Traffic

from .blockage import Link

_LOOK_AHEAD_S = 3600.0
_EARLY_S = 60.0
"""In the middle of a trip, a train is given no trip that is due later than this from now."""
_CATCHING_UP_TAKES = 4.0
"""A late train is taken to need this many times its lateness to catch up."""


def trip_back(call: Call, traffic: Traffic, link: Link, late_s: float) -> OpenTrip | None:
    """The next trip in the other direction that a closure has left without a train.

    A train that has yet to turn at a terminal does not count, as it has the closure before it.
    """
    cut = {did.name for did in traffic.dids if link <= set(did.stations)}
    period = (traffic.now_s - late_s, traffic.now_s + _LOOK_AHEAD_S / 2)
    for trip in traffic.trips_to_take_over(call, *period, turning_back=True):
        is_cut_off = trip.train == call.train or _is_behind_the_closure(trip, traffic)
        if trip.did in cut and (is_cut_off or _is_vacant(trip, call, traffic, late_s)):
            return trip
    return None


def _is_behind_the_closure(trip: OpenTrip, traffic: Traffic) -> bool:
    if trip.train is None or not trip.turns_before:
        return False
    return any(run.is_closed_back for run in traffic.runs_ahead(trip.train))


def trip_due(call: Call, traffic: Traffic, ready_s: float, late_s: float) -> OpenTrip | None:
    """For a train that is far from its plan, the nearest trip that no other train can make.

    In the middle of a trip it has the same destination, so that the passengers can stay on board.
    At a terminal the train may wait for it, if that is quicker than catching up.
    """
    lateness_s = ready_s - call.planned_departure_s
    if abs(lateness_s) <= late_s:
        return None
    if lateness_s < 0:
        from_s, until_s = ready_s - late_s, call.planned_departure_s - 1
    else:
        from_s = max(call.planned_departure_s + 1, ready_s - _LOOK_AHEAD_S)
        until_s = ready_s + min(_CATCHING_UP_TAKES * (lateness_s - late_s), _LOOK_AHEAD_S)
    if not call.is_terminal:
        until_s = min(until_s, ready_s + _EARLY_S)
    trips = [
        trip
        for trip in traffic.trips_to_take_over(call, from_s, until_s)
        if (call.is_terminal or trip.did == call.did) and _is_vacant(trip, call, traffic, late_s)
    ]
    return min(trips, key=lambda trip: _cost_s(trip, ready_s, late_s), default=None)


def _cost_s(trip: OpenTrip, ready_s: float, late_s: float) -> float:
    """About how long a train would take to be on time as this trip."""
    wait_s = trip.planned_departure_s - ready_s
    return wait_s if wait_s >= -late_s else _CATCHING_UP_TAKES * (-wait_s - late_s)


def _is_vacant(trip: OpenTrip, call: Call, traffic: Traffic, late_s: float) -> bool:
    """Whether no other train is expected to run a trip from here about on time."""
    if trip.expected_departure_s is None or trip.train == call.train:
        return True
    return trip.expected_departure_s > max(trip.planned_departure_s, traffic.now_s) + late_s

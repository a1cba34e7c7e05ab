"""Bringing the plan back, by giving each train that is out of its place a trip that suits it."""

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.incident_view import OpenTrip
from metrotakt.strategies.interface.traffic import Traffic

_LOOK_AHEAD_S = 3600.0
_ON_TIME_S = 30.0
_CATCHING_UP_TAKES = 4.0
"""A late train is taken to need this many times its lateness to catch up."""


class Recovery:
    """A late train takes a trip that has no train. An early one takes the next trip that is due.

    The train behind the early one then gets its working and does the same, so the spare time moves
    back along the line until it meets the gap, and no trip goes without a train meanwhile.
    """

    def __init__(self, late_s: float) -> None:
        self.is_needed = False
        """Whether there has been an incident, and some train is still far from its plan."""
        self._late_s = late_s
        self._early_arrivals_s: dict[str, float] = {}
        """For each train, when it last arrived at a stop so early that it was taken in hand."""

    def review(self, traffic: Traffic) -> None:
        """Ends the recovery once every train is near its plan."""
        if self.is_needed and not traffic.uncovered_trips:
            self.is_needed = any(abs(traffic.lateness_s(t)) > self._late_s for t in traffic.trains)

    def on_arrival(self, call: Call, traffic: Traffic) -> Decision | None:
        """Keeps the strategy from having an early train stand in the way of others."""
        if not self.is_needed or call.lateness_s >= -self._late_s:
            return None
        self._early_arrivals_s[call.train] = call.arrival_s
        return Decision(call.usual_dwell_s)

    def has_in_hand(self, call: Call) -> bool:
        return self._early_arrivals_s.get(call.train) == call.arrival_s

    def let_go(self, call: Call, traffic: Traffic) -> Decision:
        """The orders for a train that nothing keeps. If it is early, it waits where it can."""
        release = [call.train] if call.is_held else Decision().release
        if not self.is_needed:
            return Decision(release=release)
        trip = self.trip_for(call, traffic)
        name = trip.trip if trip else None
        early_s = (trip or call).planned_departure_s - traffic.now_s
        is_in_hand = bool(trip) or call.is_held or self.has_in_hand(call)
        if early_s <= _ON_TIME_S or not is_in_hand:
            return Decision(release=release, take_over=name)
        may_stand = call.is_terminal or traffic.now_s < call.arrival_s + call.limits.max_dwell_s
        if may_stand and not traffic.keeps_waiting(call):
            return Decision(hold=True, take_over=name)
        return Decision(0.0, release=release, take_over=name)

    def trip_for(self, call: Call, traffic: Traffic) -> OpenTrip | None:
        """The trip that a train which is ready to leave should go on as, if not its own.

        In the middle of a trip it has the same destination, so the passengers can stay on board.
        """
        now_s, late_s = traffic.now_s, self._late_s
        lateness_s = now_s - call.planned_departure_s
        if lateness_s < -late_s:
            from_s, until_s = now_s - late_s, call.planned_departure_s - 1
        elif lateness_s > late_s:
            wait_s = _CATCHING_UP_TAKES * (lateness_s - late_s) if call.is_terminal else late_s / 2
            from_s = max(call.planned_departure_s + 1, now_s - _LOOK_AHEAD_S)
            until_s = now_s + wait_s
        else:
            return None
        trips = [
            trip
            for trip in traffic.trips_to_take_over(call, from_s, min(until_s, now_s + _LOOK_AHEAD_S))
            if (call.is_terminal or trip.did == call.did)
            and (lateness_s < 0 or is_vacant(trip, call, traffic, late_s))
        ]
        return min(trips, key=lambda trip: self._to_be_on_time_s(trip, now_s), default=None)

    def _to_be_on_time_s(self, trip: OpenTrip, now_s: float) -> float:
        """About how long a train would take to be on time as this trip."""
        wait_s = trip.planned_departure_s - now_s
        return wait_s if wait_s >= -self._late_s else _CATCHING_UP_TAKES * (-wait_s - self._late_s)


def is_vacant(trip: OpenTrip, call: Call, traffic: Traffic, late_s: float) -> bool:
    """Whether no other train is expected to run a trip from here about on time."""
    if trip.expected_departure_s is None or trip.train == call.train:
        return True
    return trip.expected_departure_s > max(trip.planned_departure_s, traffic.now_s) + late_s

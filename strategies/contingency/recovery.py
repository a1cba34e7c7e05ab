"""Bringing the plan back, by giving each train that is out of its place a trip that suits it."""

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.interface.view_parts.incidents import OpenTrip

_LOOK_AHEAD_S = 3600.0
_ON_TIME_S = 30.0
_WAITED_OUT_ON_THE_WAY_S = 480.0
"""A train that is earlier than this runs on at its usual pace, and waits at its terminal."""
_IN_AND_OUT_S = 300.0
"""The time that is allowed for running into a siding and out of it again."""
_CATCHING_UP_TAKES = 4.0
"""A late train is taken to need this many times its lateness to catch up."""


class Recovery:
    """A train that is far from its plan takes a trip that has no train, if one is near.

    An early train waits. If another comes up behind it, it takes that one's trip and hands on its
    own working. So the spare time moves back along the line until it meets the gap.
    """

    def __init__(self, late_s: float, late_share: float) -> None:
        self.is_needed = False
        """Whether there has been an incident, and some train is still far from its plan."""
        self._late_s = late_s
        self._late_share = late_share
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
        """The orders for a train that no closure keeps.

        It waits for a last train on the other track and, where it can, for its own time.
        """
        release = [call.train] if call.is_held else Decision().release
        if not self.is_needed:
            return Decision(release=release)
        if any(map(traffic.is_on_other_track, traffic.in_the_way(call))):
            return Decision(hold=True)
        trip = self.trip_for(call, traffic)
        name = trip.trip if trip else None
        early_s = (trip or call).planned_departure_s - traffic.now_s
        is_in_hand = bool(trip) or call.is_held or self.has_in_hand(call)
        if early_s <= _ON_TIME_S or not is_in_hand:
            return Decision(release=release, take_over=name)
        is_within_limit = traffic.now_s < call.arrival_s + call.limits.max_dwell_s
        may_stand = call.is_terminal or (is_within_limit and early_s <= _WAITED_OUT_ON_THE_WAY_S)
        if may_stand and not traffic.keeps_waiting(call):
            return Decision(hold=True, take_over=name)
        if call.is_terminal and _can_wait_in_a_siding(call, traffic, early_s):
            return Decision(take_over=name, take_off=call.train)
        return Decision(0.0, release=release, take_over=name)

    def trip_for(self, call: Call, traffic: Traffic) -> OpenTrip | None:
        """The trip that a train which is ready to leave should go on as, if not its own.

        In the middle of a trip it has the same destination, so the passengers can stay on board.
        """
        now_s, late_s = traffic.now_s, self.tolerance_s(call, traffic)
        lateness_s = now_s - call.planned_departure_s
        if lateness_s < -self._late_s:
            from_s, until_s = now_s - late_s, call.planned_departure_s - 1
        elif lateness_s > late_s:
            wait_s = (
                _CATCHING_UP_TAKES * (lateness_s - late_s) if call.is_terminal else self._late_s / 2
            )
            from_s = max(call.planned_departure_s + 1, now_s - _LOOK_AHEAD_S)
            until_s = now_s + wait_s
        else:
            return None
        trips = [
            trip
            for trip in traffic.trips_to_take_over(
                call, from_s, min(until_s, now_s + _LOOK_AHEAD_S)
            )
            if (call.is_terminal or trip.did == call.did)
            and not trip.causes_empty_run
            and (is_vacant(trip, call, traffic, late_s) or self._can_slip_into(trip, call, now_s))
        ]
        return min(trips, key=lambda trip: self._to_be_on_time_s(trip, now_s), default=None)

    def tolerance_s(self, call: Call, traffic: Traffic) -> float:
        """How late a train of this call's DID may be, and still count as running its trip."""
        return max(self._late_s, self._late_share * line_headway_s(call, traffic))

    def _can_slip_into(self, trip: OpenTrip, call: Call, now_s: float) -> bool:
        """Whether an early train can be on time as the trip of the train right behind it."""
        return trip.planned_departure_s < min(call.planned_departure_s, now_s + self._late_s)

    def _to_be_on_time_s(self, trip: OpenTrip, now_s: float) -> float:
        """About how long a train would take to be on time as this trip."""
        wait_s = trip.planned_departure_s - now_s
        return wait_s if wait_s >= -self._late_s else _CATCHING_UP_TAKES * (-wait_s - self._late_s)


def line_headway_s(call: Call, traffic: Traffic) -> float:
    """The planned time from a call to the next trip with its DID, or 0 if there is none."""
    next_trip_s = next(traffic.later_departures_s(call), call.planned_departure_s)
    return next_trip_s - call.planned_departure_s


def is_vacant(trip: OpenTrip, call: Call, traffic: Traffic, late_s: float) -> bool:
    """Whether no other train is expected to run a trip from here about on time."""
    if trip.expected_departure_s is None or trip.train == call.train:
        return True
    return trip.expected_departure_s > max(trip.planned_departure_s, traffic.now_s) + late_s


def _can_wait_in_a_siding(call: Call, traffic: Traffic, early_s: float) -> bool:
    """Whether there is time to take a train off here, and to put one in for its trip again."""
    has_room = any(each.station == call.station and each.has_room for each in traffic.sidings)
    return has_room and early_s > traffic.spare_ready_s + _IN_AND_OUT_S

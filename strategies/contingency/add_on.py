"""The add-on `+contingency`: a control room's standing plan for incidents."""

from dataclasses import dataclass

from metrotakt.strategies.interface.add_ons import AddOn
from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .blockage import Blockage, Link, blockage_of
from .open_trips import trip_back, trip_due
from .single_line import SingleLine
from .spares import Spares

_HOLD = Decision(hold=True)
_WORKS_AHEAD_S = 3600.0
"""Works that begin later than this are not yet thought about."""
_STUCK_S = 30.0
"""A train that is overdue by this much is taken to be standing."""
_ON_TIME_S = 5.0
_TURNING_S = 60.0
"""A train is given its order to turn this long before its trip back is due."""


@dataclass
class Contingency(AddOn):
    """Works round closures and failed trains, and brings the plan back afterwards."""

    add_on_name = "contingency"

    patience_s: float = tunable(120.0, low=0.0, high=900.0)
    """Until a closure is this old trains only wait for it, as it may soon be over."""
    single_line_headways: float = tunable(3.0, low=0.0, high=8.0)
    """Where trains can turn, the open track is used only if a train needs no more than this many
    planned headways to get through."""
    longest_wait_s: float = tunable(90.0, low=0.0, high=600.0)
    """A train that can turn waits no longer than this for a single line."""
    late_s: float = tunable(150.0, low=30.0, high=600.0)
    """A train that is later than this is given a later trip, if one needs a train."""

    def start(self, traffic: Traffic) -> None:
        self._spares = Spares()
        self._single_lines: dict[Link, SingleLine] = {}
        self._kept_by: dict[str, tuple[str, ...]] = {}
        """For each train that is held, the trains that it waits for."""
        self._is_recovering = False
        self._in_charge_since_s: dict[str, float] = {}
        """For each train, when it last arrived at a stop where it got this add-on's first orders."""

    def first_orders(self, call: Call, traffic: Traffic) -> Decision | None:
        """A train that is far ahead of its plan is not left to wait out the time on the line."""
        ready_s = call.arrival_s + call.usual_dwell_s
        if not self._is_recovering or ready_s > call.planned_departure_s - self.late_s:
            return None
        if trip := trip_due(call, traffic, ready_s, self.late_s):
            decision = Decision(take_over=trip.trip)
        elif call.is_terminal and call.lateness_s > -self.late_s:
            return None
        else:
            decision = Decision(call.usual_dwell_s)
        self._in_charge_since_s[call.train] = call.arrival_s
        return decision

    def has_taken_charge(self, call: Call) -> bool:
        return self._in_charge_since_s.get(call.train) == call.arrival_s

    def last_orders(self, call: Call, traffic: Traffic) -> Decision | None:
        if traffic.league != "open":
            return None
        blocked_since_s = _blocked_since_s(traffic)
        decision = None
        self._kept_by.pop(call.train, None)
        if blocked_since_s is None:
            self._single_lines.clear()
        else:
            self._is_recovering = True
            is_lasting = _is_lasting(traffic, self.patience_s)
            decision = self._at_a_closure(call, traffic, is_lasting=is_lasting)
        if decision is None:
            decision = self._go_on(call, traffic)
        if decision.hold:
            self._kept_by.setdefault(call.train, ())
        if blocked_since_s is None and self._is_recovering:
            self._is_recovering = any(
                abs(traffic.lateness_s(train)) > self.late_s for train in traffic.trains
            )
        return self._spares.amend(None if decision == Decision() else decision, traffic)

    def _go_on(self, call: Call, traffic: Traffic) -> Decision:
        """Lets a train go, as another trip if it has lost its own.

        At a terminal it waits until its trip is due, unless its platform is needed.
        """
        decision = Decision(release=[call.train]) if call.is_held else Decision()
        if not self._is_recovering:
            return decision
        departure_s = call.planned_departure_s
        if trip := trip_due(call, traffic, traffic.now_s, self.late_s):
            decision, departure_s = decision._replace(take_over=trip.trip), trip.planned_departure_s
        is_early = call.is_terminal and departure_s > traffic.now_s + _ON_TIME_S
        if is_early and not traffic.keeps_waiting(call):
            return Decision(hold=True, take_over=decision.take_over)
        if is_early:
            return decision._replace(dwell_s=0.0)
        return decision

    def _at_a_closure(self, call: Call, traffic: Traffic, *, is_lasting: bool) -> Decision | None:
        """The orders for a train while track is closed, or None if it is to go on as usual."""
        if traffic.is_on_other_track(call.train):
            return Decision()
        blockage = blockage_of(call.train, traffic)
        decision = None
        if blockage and not is_lasting:
            decision = _HOLD if blockage.is_own_track and blockage.is_decided_here else None
        elif blockage and blockage.is_own_track:
            decision = self._towards_closed_track(call, traffic, blockage)
        elif blockage:
            decision = self._beside_closed_track(call, traffic, blockage)
        if decision is None and blockage and blockage.is_next:
            return _HOLD
        if decision is None and self._would_stand_on_the_line(call, traffic):
            return _HOLD
        return decision

    def _towards_closed_track(
        self, call: Call, traffic: Traffic, blockage: Blockage
    ) -> Decision | None:
        now_s, way = traffic.now_s, blockage.way_round
        line = self._single_line(call, traffic, blockage)
        has_its_turn = line is not None and line.may_go_against(now_s)
        if line and way and blockage.crossing == 0:
            if has_its_turn and not way.in_the_way:
                line.send_against(now_s)
                trip = trip_due(call, traffic, now_s, self.late_s)
                is_due = trip is not None and trip.planned_departure_s <= now_s + _TURNING_S
                return Decision(other_track=True, take_over=trip.trip if trip and is_due else None)
            is_free_soon = has_its_turn and way.free_s <= now_s + self.longest_wait_s
            has_waited = now_s > call.arrival_s + call.planned_dwell_s + 2 * self.longest_wait_s
            can_turn = blockage.turn is not None and not call.is_terminal
            if not can_turn or (is_free_soon and not has_waited):
                line.wanted_against_s = now_s
                self._kept_by[call.train] = way.in_the_way
                return _HOLD
        if blockage.turn != 0:
            return None
        is_next_to_cross = has_its_turn and blockage.crossing and not traffic.in_the_way(call)
        return None if is_next_to_cross else self._turn(call, traffic, blockage)

    def _single_line(self, call: Call, traffic: Traffic, blockage: Blockage) -> SingleLine | None:
        """The single line round a closure, if there is one and it pays to work it."""
        way = blockage.way_round
        if way is None or blockage.crossing is None:
            return None
        if blockage.link not in self._single_lines:
            headway_s = traffic.headways(call).planned_ahead_s
            if way.takes_s > self.single_line_headways * headway_s:
                return None
            start = blockage.runs[blockage.crossing].station
            stations = frozenset((*way.stations[:-1], start))
            self._single_lines[blockage.link] = SingleLine(stations, way.takes_s)
        return self._single_lines[blockage.link]

    def _beside_closed_track(
        self, call: Call, traffic: Traffic, blockage: Blockage
    ) -> Decision | None:
        """A train whose own track is open goes through only if another can come back for it."""
        line, now_s = self._single_lines.get(blockage.link), traffic.now_s
        if line is None:
            return self._turn(call, traffic, blockage) if blockage.turn == 0 else None
        is_at_its_end = call.station not in line.stations and call.next_station in line.stations
        if call.trip in line.admitted or not (is_at_its_end or blockage.turn == 0):
            return None
        is_opposed = any(map(traffic.is_on_other_track, traffic.in_the_way(call)))
        if line.may_go_with(now_s) and not is_opposed:
            line.send_with(call.trip, now_s)
            return None
        if is_opposed and line.opposed_until_s <= now_s + self.longest_wait_s:
            return None
        if traffic.can_turn_at(call.train, 0) and not call.is_terminal:
            return self._turn(call, traffic, blockage) or _HOLD
        return None if blockage.turn is not None else _HOLD

    def _turn(self, call: Call, traffic: Traffic, blockage: Blockage) -> Decision | None:
        """Turns a train when its trip back is due, or sooner if it keeps another waiting."""
        way, trip = traffic.way_back(call), trip_back(call, traffic, blockage.link, self.late_s)
        if way is None or trip is None:
            return None
        if any(self._stands_on_the_line(train, traffic) for train in way.in_the_way):
            return None  # It makes room for the train behind it, if it can.
        is_due = trip.planned_departure_s <= traffic.now_s + way.takes_s + _TURNING_S
        keeps_another = any(call.train in trains for trains in self._kept_by.values())
        if way.in_the_way or not (is_due or keeps_another):
            return _HOLD
        return Decision(turn_back=True, take_over=trip.trip)

    def _stands_on_the_line(self, train: str, traffic: Traffic) -> bool:
        return train not in self._kept_by and traffic.overdue_s(train) > 2 * _STUCK_S

    def _would_stand_on_the_line(self, call: Call, traffic: Traffic) -> bool:
        """Whether a train ahead is likely to keep this one from its next platform."""
        ahead = traffic.in_the_way(call)
        for train in ahead:
            is_standing = train in self._kept_by or traffic.overdue_s(train) > _STUCK_S
            if is_standing or traffic.is_on_other_track(train) or _may_stop(train, traffic):
                self._kept_by[call.train] = ahead
                return True
        return False


def _may_stop(train: str, traffic: Traffic) -> bool:
    blockage = blockage_of(train, traffic)
    return blockage is not None and blockage.is_decided_here


def _blocked_since_s(traffic: Traffic) -> float | None:
    """When the oldest incident began that blocks some track, or None if none does or soon will."""
    soon_s = traffic.now_s + _WORKS_AHEAD_S
    starts_s = [
        each.from_s for each in traffic.incidents if each.circuits and each.from_s <= soon_s
    ]
    return min(starts_s, default=None)


def _is_lasting(traffic: Traffic, patience_s: float) -> bool:
    """Whether some track is expected to stay blocked for long enough to work round it."""
    return any(
        incident.circuits
        and (
            incident.until_s - traffic.now_s > patience_s
            if incident.until_s
            else traffic.now_s - incident.from_s >= patience_s
        )
        for incident in traffic.incidents
    )

"""Keeping trains at platforms short of closed track, turning them, or sending them round it."""

from collections.abc import Set
from typing import NamedTuple

from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.interface.view_parts.incidents import OpenTrip

from .blockage import Blockage, Link, blockage_of, dids_over
from .recovery import Recovery, is_vacant, line_headway_s
from .single_line import SingleLine

_HOLD = Decision(hold=True)
_STANDING_S = 30.0
"""A train that is overdue by this much is taken to be standing."""
_STUCK_S = 60.0
_TURNING_S = 60.0
"""A train is given its order to turn this long before its trip back is due."""
_TRIPS_BACK_WITHIN_S = 1800.0
_LAST_TRIPS_S = 1200.0
_EMPTY_RUN_S = 300.0
"""A train waits this much longer for a trip back, if that spares another train an empty run."""


class Rules(NamedTuple):
    """The parameters of `Contingency` that decide between turning, waiting and the single line."""

    patience_s: float
    patience_share: float
    single_line_headways: float
    shared_headways: float
    longest_wait_s: float


class ClosurePlan:
    """Decides for each train while track is closed.

    Each method returns the train's orders, or None if it is to go on as usual.
    """

    def __init__(self, recovery: Recovery, rules: Rules) -> None:
        self.closed_runs: set[tuple[str, str]] = set()
        """Each station and next station that a train has been found unable to run between."""
        self._recovery = recovery
        self._rules = rules
        self._trips_s: dict[str, float] = {}
        self._single_lines: dict[Link, SingleLine] = {}
        self._kept_by: dict[str, tuple[str, ...]] = {}
        """For each train that is held, the trains that it waits for."""
        self._has_open_way: set[str] = set()
        """The trains that had no closure on their trips when they were last asked about."""

    def orders(self, call: Call, traffic: Traffic, lasts_s: float) -> Decision | None:
        """`lasts_s` is how much longer the track is expected to stay closed.

        If that is short, trains only wait. A long trip has the more time to catch up afterwards, so
        its train waits the longer before it is cut short.
        """
        self._kept_by.pop(call.train, None)
        if traffic.is_on_other_track(call.train):
            return Decision()
        blockage = blockage_of(call.train, traffic)
        is_lasting = lasts_s >= self._rules.patience_s
        may_cut_short = blockage is not None and is_lasting
        if may_cut_short:
            may_cut_short = lasts_s >= self._rules.patience_share * self._trip_s(call, traffic)
        if blockage and is_lasting and not may_cut_short:
            blockage = blockage._replace(turn=None)
        self._has_open_way.discard(call.train)
        if blockage is None:
            self._has_open_way.add(call.train)
        decision = None
        if blockage and blockage.is_own_track:
            self.closed_runs.add(blockage.runs[-1][:2])
            if is_lasting:
                decision = self._towards_closed_track(call, traffic, blockage)
            elif blockage.is_decided_here and not _is_shared({call.station}, blockage, traffic):
                decision = _HOLD
        elif blockage and is_lasting:
            decision = self._beside_closed_track(call, traffic, blockage)
        if decision is None and self._would_stand_on_the_line(call, traffic, blockage):
            decision = (
                self._in_the_queue(call, traffic, blockage) if blockage and may_cut_short else _HOLD
            )
        if decision and decision.hold:
            self._kept_by.setdefault(call.train, ())
        return decision

    def _trip_s(self, call: Call, traffic: Traffic) -> float:
        """About how long a trip of this call's DID takes, going by the stops that it has left."""
        if call.did not in self._trips_s:
            (did,) = (did for did in traffic.dids if did.name == call.did)
            outlook = traffic.outlook(call.train, len(did.stations))
            own = [each for each in outlook if each.trip == call.trip]
            left_s = own[-1].planned_departure_s - call.planned_departure_s
            per_stop_s = (left_s + call.running_time_s(call.planned_level)) / len(own)
            self._trips_s[call.did] = per_stop_s * (len(did.targets) - 1)
        return self._trips_s[call.did]

    def _in_the_queue(self, call: Call, traffic: Traffic, blockage: Blockage) -> Decision:
        """A train that has waited long on its way to the closure gets out of the way, if it can."""
        if traffic.now_s < call.arrival_s + call.usual_dwell_s + self._rules.longest_wait_s:
            return _HOLD
        if traffic.can_turn_at(call.train, 0):
            return self._turn(call, traffic, blockage) or _HOLD
        is_stuck = blockage.turn is None and blockage.link not in self._single_lines
        is_needed = _is_among_the_last(call, traffic)
        if is_stuck and not is_needed and self._holds_up_an_open_line(call, traffic):
            return Decision(take_off=call.train)
        return _HOLD

    def _towards_closed_track(
        self, call: Call, traffic: Traffic, blockage: Blockage
    ) -> Decision | None:
        now_s, way = traffic.now_s, blockage.way_round
        line = self._single_line(call, traffic, blockage)
        has_its_turn = line is not None and line.may_go_against(now_s)
        if line and way and blockage.crossing == 0:
            if has_its_turn and not way.in_the_way:
                line.send_against(now_s)
                trip = self._recovery.trip_for(call, traffic)
                is_due = trip is not None and trip.planned_departure_s <= now_s + _TURNING_S
                return Decision(other_track=True, take_over=trip.trip if trip and is_due else None)
            is_free_soon = has_its_turn and way.free_s <= now_s + self._rules.longest_wait_s
            has_waited = (
                now_s > call.arrival_s + call.planned_dwell_s + 2 * self._rules.longest_wait_s
            )
            if blockage.turn is None or (is_free_soon and not has_waited):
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
            if way.takes_s > self._rules.single_line_headways * headway_s:
                return None
            start = blockage.runs[blockage.crossing].station
            stations = frozenset((*way.stations[:-1], start))
            is_shared = _is_shared(stations, blockage, traffic)
            if is_shared and way.takes_s > self._rules.shared_headways * line_headway_s(
                call, traffic
            ):
                return None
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
        if is_opposed and line.opposed_until_s <= now_s + self._rules.longest_wait_s:
            return None
        if blockage.turn is not None and traffic.can_turn_at(call.train, 0):
            return self._turn(call, traffic, blockage) or _HOLD
        return None if blockage.turn is not None else _HOLD

    def _turn(self, call: Call, traffic: Traffic, blockage: Blockage) -> Decision | None:
        """Turns a train when its trip back is due, or sooner if it keeps another waiting."""
        if _is_among_the_last(call, traffic):
            return None
        way, trip = traffic.way_back(call), self._trip_back(call, traffic, blockage)
        if way is None or trip is None:
            return None
        on_the_line = (train for train in way.in_the_way if train not in self._kept_by)
        if any(traffic.overdue_s(train) > _STUCK_S for train in on_the_line):
            return None  # It makes room for the train behind it, if it can.
        is_due = trip.planned_departure_s <= traffic.now_s + way.takes_s + _TURNING_S
        keeps_another = any(call.train in trains for trains in self._kept_by.values())
        if way.in_the_way or not (is_due or keeps_another):
            return _HOLD
        return Decision(turn_back=True, take_over=trip.trip)

    def _trip_back(self, call: Call, traffic: Traffic, blockage: Blockage) -> OpenTrip | None:
        """The next trip in the other direction that the closure has left without a train."""
        cut = dids_over(blockage.link, traffic)
        late_s = self._recovery.tolerance_s(call, traffic)
        period = (traffic.now_s - late_s, traffic.now_s + _TRIPS_BACK_WITHIN_S)
        trips = [
            trip
            for trip in traffic.trips_to_take_over(call, *period, turning_back=True)
            if trip.did in cut
            if is_vacant(trip, call, traffic, late_s) or self._is_cut_off(trip, blockage, traffic)
        ]
        return min(trips, key=_turning_cost_s, default=None)

    def _is_cut_off(self, trip: OpenTrip, blockage: Blockage, traffic: Traffic) -> bool:
        """Whether a trip's train has yet to pass the closure, and is not to be let through."""
        if trip.train is None or traffic.is_on_other_track(trip.train):
            return False
        line = self._single_lines.get(blockage.link)
        is_let_through = line and (trip.trip in line.admitted or line.may_go_with(traffic.now_s))
        if is_let_through and blockage.is_own_track:
            return False
        return any({*run[:2]} == blockage.link for run in traffic.runs_ahead(trip.train))

    def _would_stand_on_the_line(
        self, call: Call, traffic: Traffic, blockage: Blockage | None
    ) -> bool:
        """Whether a closure or a train ahead is likely to keep this one from its next platform."""
        if blockage and blockage.is_next:
            return True
        ahead = traffic.in_the_way(call)
        for train in ahead:
            is_standing = train in self._kept_by or traffic.overdue_s(train) > _STANDING_S
            if is_standing or traffic.is_on_other_track(train) or _may_stop(train, traffic):
                self._kept_by[call.train] = ahead
                return True
        return False

    def _holds_up_an_open_line(self, call: Call, traffic: Traffic) -> bool:
        """Whether a train keeps an unaffected line's train waiting, at a station that both use.

        A train that only stands in the queue behind another such train is left for later.
        """
        cut = {name for run in self.closed_runs for name in dids_over(frozenset(run), traffic)}
        open_dids = [did for did in traffic.dids if did.name not in cut]
        shared = [did for did in open_dids if call.station in did.stations]
        goes_on_sharing = any(call.next_station in did.stations for did in shared)
        is_queueing = goes_on_sharing and call.train in self._kept_by
        return bool(shared) and not is_queueing and self._keeps_an_open_trip(call.train)

    def _keeps_an_open_trip(self, train: str) -> bool:
        """Whether a train with an open way is in the queue behind this one."""
        queue = [train]
        for ahead in queue:  # The list grows as more of the queue is found.
            queue += [
                t for t, kept_by in self._kept_by.items() if ahead in kept_by and t not in queue
            ]
        return not self._has_open_way.isdisjoint(queue)


def _is_shared(stations: Set[str], blockage: Blockage, traffic: Traffic) -> bool:
    """Whether a line that the closure does not cut calls at any of these stations."""
    cut = dids_over(blockage.link, traffic)
    return any(
        did.name not in cut and not stations.isdisjoint(did.stations) for did in traffic.dids
    )


def _is_among_the_last(call: Call, traffic: Traffic) -> bool:
    """Whether the day's service ends so soon that this train may be somebody's last chance."""
    soon_s = call.planned_departure_s + _LAST_TRIPS_S
    return not any(later_s > soon_s for later_s in traffic.later_departures_s(call))


def _turning_cost_s(trip: OpenTrip) -> float:
    return trip.planned_departure_s + (_EMPTY_RUN_S if trip.causes_empty_run else 0.0)


def _may_stop(train: str, traffic: Traffic) -> bool:
    blockage = blockage_of(train, traffic)
    return blockage is not None and blockage.is_decided_here

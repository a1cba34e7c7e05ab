"""The operator's own practice, as `calibrate` has fitted it to a log."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from metrotakt.railway.log import Departure
from metrotakt.railway.practice import STOPS_LOOKED_BACK
from metrotakt.railway.timetable.timetable import Spacing
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

_WORTH_A_LEVEL_S = 8.0


class _Left(NamedTuple):
    """A train's own departure, with the planned time until the next and the mean headway there."""

    departure: Departure
    planned_behind_s: float
    headway_s: float


@dataclass(slots=True)
class _Trip:
    """What the strategy remembers of the trip that a train is on."""

    shift_s: float
    """How much later than planned it is meant to run."""
    owed_s: float
    """The waits for the gaps that have been saved up for a platform."""
    owed_running_s: float = 0.0
    """Those that are still to be served by running more slowly."""
    side: str = ""
    spacing: Spacing | None = None
    """With `side`, that of its latest call."""
    trail: deque[_Left] = field(default_factory=lambda: deque(maxlen=STOPS_LOOKED_BACK))
    """The stops that it has left, the latest first."""


class AsRun(Strategy):
    """Regulates as the operator does, by the [practice] of a calibrated scenario."""

    def start(self, traffic: Traffic) -> None:
        records = traffic._records
        assert records.practice is not None, "the model has checked that there is a practice"
        self._practice = records.practice
        self._spacings = records.timetable.spacing
        self._last_departures = records.last_departures
        self._trips: dict[str, _Trip] = {}

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        spacing = self._spacings.get(call._departing)
        trip = self._trips.get(call.train)
        if trip is None or call.is_terminal:
            trip = self._trips[call.train] = self._new_trip(call, traffic, spacing)
        self._extend_trail(trip, call, spacing)
        due_s = call.planned_departure_s + trip.shift_s
        dwell_s = due_s - call.arrival_s if call.is_terminal else self._dwell_s(call, trip, due_s)
        return Decision(dwell_s, self._level(call, trip, dwell_s, due_s))

    def before_departure(self, call: Call, traffic: Traffic) -> Decision | None:
        """Holds a trip at its start for a trip that has been dropped since, or has left late."""
        if not call.is_terminal:
            return None
        spacing = self._spacings.get(call._departing)
        trip = self._trips[call.train] = self._new_trip(call, traffic, spacing)
        self._extend_trail(trip, call, spacing)
        due_s = call.planned_departure_s + trip.shift_s
        ahead = self._last_departures.get(call.side)
        if ahead and spacing and spacing.ahead_s:
            due_s = max(due_s, ahead.time_s + self._practice.start_spacing * spacing.ahead_s)
        return Decision(due_s - call.arrival_s)

    def _new_trip(self, call: Call, traffic: Traffic, spacing: Spacing | None) -> _Trip:
        shift_s = self._practice.respacing.shift_s(
            call.planned_departure_s,
            spacing.mean_headway_s if spacing else 0.0,
            traffic.dropped_departures_s(call),
        )
        # With half a hold to begin with, what is served is on average what was owed.
        return _Trip(shift_s, owed_s=self._practice.gap_hold_s / 2)

    def _extend_trail(self, trip: _Trip, call: Call, spacing: Spacing | None) -> None:
        """Notes when the train left its previous stop, unless another has left there since."""
        departure, before = self._last_departures.get(trip.side), trip.spacing
        if departure and departure.train == call.train and before and before.behind_s:
            trip.trail.appendleft(_Left(departure, before.behind_s, before.mean_headway_s))
        else:
            trip.trail.clear()
        trip.side, trip.spacing = call.side, spacing

    def _dwell_s(self, call: Call, trip: _Trip, due_s: float) -> float:
        """The least dwell, unless the train is early at a holding point or out of place."""
        practice = self._practice
        least_s = call.planned_dwell_s if practice.keeps_planned_dwell else call.limits.min_dwell_s
        point = practice.holding_points.get((call.station, call.next_station))
        wait_s = self._hold_for_gaps_s(call, trip)
        if point is None and not wait_s:
            return least_s
        usual_s = max(least_s, call.usual_dwell_s)
        if point is not None:
            wait_s += point.share * max(due_s + point.until_s - (call.arrival_s + usual_s), 0.0)
        return usual_s + wait_s if wait_s else least_s

    def _hold_for_gaps_s(self, call: Call, trip: _Trip) -> float:
        """The hold of a train that is too close to the one ahead, or too far from the next."""
        practice, spacing = self._practice, trip.spacing
        wait_s = 0.0
        ahead = self._last_departures.get(call.side)
        if ahead and spacing and spacing.ahead_s:
            gap_s = call.arrival_s + call.planned_dwell_s - ahead.time_s
            too_close = (spacing.ahead_s - gap_s) / spacing.mean_headway_s
            wait_s += practice.gap_ahead.wait_for(too_close)
        if practice.gap_behind.wait_s:
            wait_s += practice.gap_behind.wait_for(self._too_far(call, trip))
        if not wait_s:
            return 0.0
        wait_s *= practice.gap_factors.get((call.station, call.next_station), 1.0)
        trip.owed_running_s += wait_s * practice.gap_running_share
        trip.owed_s += wait_s * (1 - practice.gap_running_share)
        if not practice.gap_hold_s:
            hold_s = trip.owed_s
        else:
            hold_s = practice.gap_hold_s * (trip.owed_s // practice.gap_hold_s)
        trip.owed_s -= hold_s
        return hold_s

    def _too_far(self, call: Call, trip: _Trip) -> float:
        """By how many headways the gap behind is too long, as far as the stops behind show it."""
        most, now_s = 0.0, call.arrival_s
        for own, planned_s, headway_s in trip.trail:
            latest = self._last_departures[own.side]
            followed_s = now_s if latest is own else latest.time_s
            most = max(most, (followed_s - own.time_s - planned_s) / headway_s)
            if latest is not own:
                break
        return most

    def _level(self, call: Call, trip: _Trip, dwell_s: float, due_s: float) -> int:
        """The level that takes the operator's share of the run's spare time, and what is owed."""
        practice = self._practice
        fastest = call._next_leg.fastest_level(call.limits.levels)
        owed_s = trip.owed_running_s if trip.owed_running_s > _WORTH_A_LEVEL_S else 0.0
        if not practice.running_slack_used and not owed_s:
            return fastest
        leaves_s = call.arrival_s + max(call.limits.clip_dwell(dwell_s), call.usual_dwell_s)
        lateness_s = max(leaves_s - due_s, 0.0) if practice.makes_up_time else 0.0
        if practice.running_slack_used == 1 and lateness_s < 1 and not owed_s:
            return call.planned_level
        least_s = call.running_time_s(fastest)
        spare_s = max(call.running_time_s(call.planned_level) - least_s - lateness_s, 0.0)
        wanted_s = least_s + practice.running_slack_used * spare_s
        level = _level_nearest(call, wanted_s + owed_s)
        if owed_s:
            trip.owed_running_s -= call.running_time_s(level) - wanted_s
        return level


def _level_nearest(call: Call, running_s: float) -> int:
    return min(call.limits.levels, key=lambda level: abs(call.running_time_s(level) - running_s))

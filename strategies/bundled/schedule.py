"""Schedule regulation: the "simple VR" of Moltke, Rasmussen and Justesen (2003).

VR is Vehicle Regulation, their name for the part of the control system that a strategy stands for.
"""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .pace import reach_next_stop_at


@dataclass
class Schedule(Strategy):
    """Picks the level and dwell that reach the next station on time."""

    tolerance_s: float = tunable(1.48, low=0.0, high=60.0, label="Lateness corrected by dwell, s")
    """A train within this much of its time is corrected by its dwell alone, if that is enough."""
    next_trip_share: float = tunable(
        1.03, low=0.5, high=3.0, label="Lateness that takes the next trip"
    )
    """A train that is late by this share of the gap to its line's next trip takes that trip's
    times. At 0.5 it takes whichever are nearer."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        shift_s = self._shift_s(call, traffic)
        dwell_s = call.planned_departure_s + shift_s - call.arrival_s
        is_allowed = call.limits.clip_dwell(dwell_s) == dwell_s
        if is_allowed and (call.is_terminal or abs(call.lateness_s - shift_s) <= self.tolerance_s):
            return Decision(dwell_s)
        return reach_next_stop_at(call, call.planned_next_arrival_s + shift_s)

    def _shift_s(self, call: Call, traffic: Traffic) -> float:
        """The time from the train's planned departure to that of the trip whose times it takes.

        It is 0 unless the train is so late that it takes the times of a later trip.
        """
        planned_s = call.planned_departure_s
        dwell_s = call.limits.min_dwell_s if call.is_terminal else call.planned_dwell_s
        ready_s = call.arrival_s + dwell_s
        target_s = planned_s
        if ready_s > planned_s + self.tolerance_s:
            for later_s in traffic.later_departures_s(call):
                if ready_s - target_s <= self.next_trip_share * (later_s - target_s):
                    break
                target_s = later_s
        return target_s - planned_s

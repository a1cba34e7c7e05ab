"""Headway regulation, after Moltke, Rasmussen and Justesen (2003) and Cats and others."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Headways, Traffic

from .pace import keep_timetable, lose_time


@dataclass
class EvenHeadway(Strategy):
    """Moves each train towards the middle between the trains ahead and behind.

    On a trunk those are of any line. Each headway is measured against the planned one, so a plan
    with uneven headways is kept. Terminals dispatch by the timetable.
    """

    max_hold_s: float = tunable(117.0, low=0.0, high=150.0, label="Longest hold, s")
    """The most time that a train is made to lose at one stop."""
    max_gain_s: float = tunable(43.1, low=0.0, high=120.0, label="Largest gain, s")
    """The most time that a train is made to gain from one stop to the next."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        if call.is_terminal:
            return keep_timetable(call, traffic.now_s)
        change_s = self.change_s(traffic.headways(call))
        if change_s >= 0:
            return Decision(call.planned_dwell_s + change_s)
        return lose_time(call, change_s)

    def change_s(self, headways: Headways) -> float:
        """The time that the train should lose, or gain if it is negative."""
        excess_behind_s = headways.behind_s - headways.planned_behind_s
        excess_ahead_s = headways.ahead_s - headways.planned_ahead_s
        to_middle_s = (excess_behind_s - excess_ahead_s) / 2
        return min(max(to_middle_s, -self.max_gain_s), self.max_hold_s)

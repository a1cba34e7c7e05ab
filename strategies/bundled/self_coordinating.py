"""Holding by the headway behind, after Bartholdi and Eisenstein (2012)."""

from dataclasses import dataclass
from typing import Literal, get_args

from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.traffic import Traffic

from .holding import Holding

ControlPoints = Literal["terminals", "between-terminals", "all"]


@dataclass
class SelfCoordinating(Holding):
    """At control points, holds for a share of the headway behind, and keeps a gap ahead.

    The authors' line has no timetable, and settles at a headway of its own. Here a constant is
    added so that it settles at the planned one; the constant is 0 where the planned slack is
    `alpha` times that headway. On a trunk the trains ahead and behind are of any line.
    """

    alpha: float = tunable(0.672, low=0.01, high=0.9, log=True, label="Hold for the gap behind")
    """The share of the headway behind for which a train is held."""
    gap_share: float = tunable(0.123, low=0.0, high=0.95, label="Least gap, share of headway")
    """The least time between departures, as a share of the planned headway."""
    control_points: ControlPoints = tunable(
        "between-terminals", choices=get_args(ControlPoints), label="Where trains are held"
    )
    """The stops at which trains are held."""

    def is_control_point(self, call: Call) -> bool:
        if call.is_terminal:
            return self.control_points in ("all", "terminals")
        return self.control_points in ("all", "between-terminals")

    def hold_s(self, call: Call, traffic: Traffic) -> float:
        headways = traffic.headways(call)
        ahead = traffic.last_departure(call)
        constant_s = call.planned_slack_s - self.alpha * headways.planned_behind_s
        hold_s = self.alpha * headways.behind_s + constant_s
        if ahead is None:
            return hold_s
        least_gap_s = self.gap_share * headways.planned_ahead_s
        gap_when_ready_s = call.ready_s - ahead.time_s
        return max(hold_s, least_gap_s - gap_when_ready_s)

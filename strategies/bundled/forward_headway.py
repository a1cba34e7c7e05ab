"""Holding by the headway ahead, after Daganzo (2009)."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.traffic import Traffic

from .holding import Holding


@dataclass
class ForwardHeadway(Holding):
    """Holds a train that is close behind the one ahead, and releases one that is far behind.

    On a trunk the train ahead is of any line. Terminals dispatch by the timetable.
    """

    alpha: float = tunable(0.145, low=0.01, high=1.0, log=True, label="Hold for a short gap ahead")
    """The seconds of hold for each second by which the headway ahead is shorter than planned."""

    def hold_s(self, call: Call, traffic: Traffic) -> float:
        headways = traffic.headways(call)
        return call.planned_slack_s + self.alpha * (headways.planned_ahead_s - headways.ahead_s)

"""The "simple control", after Xuan, Argote and Daganzo (2011)."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.traffic import Traffic

from .holding import Holding


@dataclass
class SimpleControl(Holding):
    """Holds so that a set share of a train's lateness is left at the next stop.

    On a trunk the train ahead is of any line. Terminals dispatch by the timetable.
    """

    f: float = tunable(0.221, low=0.0, high=0.99, label="Lateness left at the next stop")
    """The share of a train's lateness that is to be left at the next stop."""
    beta: float = tunable(0.193, low=0.0, high=0.3, label="Boarding demand")
    """The rate at which passengers come to a platform, divided by the rate at which they board."""

    def hold_s(self, call: Call, traffic: Traffic) -> float:
        ahead = traffic.last_departure(call)
        ahead_lateness_s = 0.0 if ahead is None else ahead.lateness_s
        return (
            call.planned_slack_s
            - (1 + self.beta - self.f) * call.lateness_s
            + self.beta * ahead_lateness_s
        )

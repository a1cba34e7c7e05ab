"""A real metro's Vehicle Regulation, as Moltke, Rasmussen and Justesen (2003) describe it."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.junctions import Approach
from metrotakt.strategies.interface.traffic import Traffic

from .precedence import cheapest_order
from .schedule import Schedule


@dataclass
class Planner(Schedule):
    """Schedule regulation that also reserves each junction in the cheapest order.

    It looks two stops ahead for all trains, of any line. A terminal's platforms are part of its
    junction, so trains that want the same platform are ordered too.
    """

    tolerance_s: float = tunable(14.3, low=0.0, high=60.0, label="Lateness corrected by dwell, s")
    """A train within this much of its time is corrected by its dwell alone, if that is enough. One
    that is later also counts as late at a junction."""
    next_trip_share: float = tunable(
        1.06, low=0.5, high=3.0, label="Lateness that takes the next trip"
    )
    """A train that is late by this share of the gap to the next trip takes that trip's times."""
    late_priority: float = tunable(
        128.0, low=0.05, high=200.0, log=True, label="Priority of late trains"
    )
    """The cost of a second's wait for a late train. For a train on time the cost is 1."""
    least_gain_s: float = tunable(
        21.2, low=0.0, high=60.0, label="Saving that changes the order, s"
    )
    """The saving that an order must make on first come, first served for it to be reserved."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        order = cheapest_order(call, traffic, self.cost, self.least_gain_s)
        pace = super().decide(call, traffic)
        if not order:
            return pace
        return Decision(pace.dwell_s, pace.level, junction_order=order)

    def cost(self, approach: Approach, wait_s: float) -> float:
        """The deviation from the plan that a wait adds, times the train's priority."""
        added_s = abs(approach.lateness_s + wait_s) - abs(approach.lateness_s)
        is_late = approach.lateness_s > self.tolerance_s
        return added_s * self.late_priority if is_late else added_s

"""Common practice: keep to the departure times."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic


@dataclass
class KeepTimetable(Strategy):
    """Leaves at the planned time, or after the least dwell if late."""

    tolerance_s: float = tunable(3.01, low=0.0, high=30.0, label="Lateness that is let be, s")
    """A train that is no later than this keeps its planned dwell."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        if 0 < call.lateness_s <= self.tolerance_s:
            return Decision()
        return Decision(dwell_s=call.planned_departure_s - call.arrival_s)

"""The base class of the strategies whose law gives the time to hold a train after boarding."""

from abc import abstractmethod

from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .pace import keep_timetable, make_up_time


class Holding(Strategy):
    """Holds trains at control points, and elsewhere keeps the timetable.

    At a control point the least dwell is ordered on arrival, and `hold_s` is added once boarding
    is over. What the dwell cannot give, such as a negative hold, the performance level does.
    """

    def is_control_point(self, call: Call) -> bool:
        """Whether the train may be held here. By default that is everywhere but at terminals."""
        return not call.is_terminal

    @abstractmethod
    def hold_s(self, call: Call, traffic: Traffic) -> float:
        """How long to hold the train after it is ready to leave. A negative hold is a gain."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        if self.is_control_point(call):
            return Decision(call.limits.min_dwell_s)
        return keep_timetable(call, traffic.now_s)

    def before_departure(self, call: Call, traffic: Traffic) -> Decision | None:
        if not self.is_control_point(call):
            return keep_timetable(call, traffic.now_s)
        if traffic.now_s > call.ready_s:
            return None  # The train has already had its hold.
        return make_up_time(call, call.ready_s + self.hold_s(call, traffic), traffic.now_s)

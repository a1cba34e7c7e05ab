"""State feedback, after Van Breusegem, Campion and Bastin (1991)."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .pace import lose_time


@dataclass
class StateFeedback(Strategy):
    """Weighs lateness, the headway to the train ahead and effort, one stop at a time.

    The train ahead is the one at the next station, so before a fork it is the one on this train's
    own branch. Terminals dispatch by the timetable.
    """

    p: float = tunable(23.7, low=0.05, high=100.0, log=True, label="Weight of lateness")
    """The weight of lateness."""
    q: float = tunable(1.79, low=0.001, high=100.0, log=True, label="Weight of uneven headways")
    """The weight of a headway that differs from the planned one."""
    c: float = tunable(0.106, low=0.0, high=0.3, label="Dwell growth with headway")
    """The seconds of extra dwell that each second of extra headway is assumed to cause."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        if call.is_terminal:
            return self._decide_at_terminal(call, traffic)
        change_s = self.change_s(call.lateness_s, _ahead_lateness_s(call, traffic))
        return lose_time(call, change_s)

    def _decide_at_terminal(self, call: Call, traffic: Traffic) -> Decision:
        """Leaves as near the planned time as it can. If that is late, the law picks the level."""
        on_time = Decision(call.planned_departure_s - call.arrival_s)
        lateness_s = call.arrival_s + call.limits.min_dwell_s - call.planned_departure_s
        if lateness_s <= 0:
            return on_time
        change_s = self.change_s(lateness_s, _ahead_lateness_s(call, traffic))
        return Decision(on_time.dwell_s, lose_time(call, change_s).level)

    def change_s(self, lateness_s: float, ahead_lateness_s: float) -> float:
        """The control law: the time that the train should lose, or gain if it is negative.

        It is the u that minimises p x² + q (x - ahead_lateness_s)² + u², where x is the train's
        lateness at the next stop: x = (lateness_s + u - c ahead_lateness_s) / (1 - c).
        """
        p, q, c = self.p, self.q, self.c
        return (-(p + q) * lateness_s + (q + p * c) * ahead_lateness_s) / ((1 - c) ** 2 + p + q)


def _ahead_lateness_s(call: Call, traffic: Traffic) -> float:
    """How late the train ahead leaves the next stop, or 0 if there is no train ahead."""
    ahead = traffic.ahead_at_next_stop(call)
    return 0.0 if ahead is None else ahead.lateness_s

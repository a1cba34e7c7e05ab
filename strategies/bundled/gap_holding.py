"""Holding the trains ahead of a gap, which is the law that `takt` had in release 0.1."""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .pace import make_up_time
from .relief import Relief


@dataclass
class GapHolding(Relief, Strategy):
    """Holds trains before a gap and hurries late ones. In the open league it has relief built in.

    A late train runs at the slowest level that makes up its delay. On a trunk the trains ahead and
    behind are of any line. No stop is skipped and no trip cut short.
    """

    hold_share: float = tunable(0.487, low=0.0, high=1.0, label="Hold for a late train behind")
    """A train is held by this share of the train behind's lateness beyond `hold_from_s`."""
    hold_from_s: float = tunable(
        191.0, low=0.0, high=600.0, label="Lateness behind that starts a hold, s"
    )
    """How late the train behind must be before a train is held for it."""
    max_hold_s: float = tunable(191.0, low=0.0, high=240.0, label="Longest hold, s")
    """The furthest behind its plan that a train is held for the train behind."""
    gap_share: float = tunable(0.681, low=0.0, high=1.0, label="Least gap, share of headway")
    """The least time behind the train ahead, as a share of the planned headway."""

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        put_in = self._survey(traffic)
        departure_s = call.planned_departure_s
        if self._late_trains:
            departure_s = self._spaced_departure_s(call, traffic)
        pace = make_up_time(call, departure_s, traffic.now_s)
        return pace if put_in is None else pace._replace(put_in=put_in)

    def before_departure(self, call: Call, traffic: Traffic) -> Decision:
        return self.decide(call, traffic)

    def _spaced_departure_s(self, call: Call, traffic: Traffic) -> float:
        """When to leave, holding for a late train behind and keeping clear of the one ahead."""
        headways = traffic.headways(call)
        planned_s = call.planned_departure_s
        after_planned_dwell_s = call.arrival_s + call.planned_dwell_s  # Headways count from here.
        behind_leaves_s = after_planned_dwell_s + headways.behind_s
        behind_late_s = behind_leaves_s - (planned_s + headways.planned_behind_s)
        hold_s = min(max(behind_late_s - self.hold_from_s, 0.0) * self.hold_share, self.max_hold_s)
        ahead = traffic.last_departure(call)
        if ahead is not None and ahead.planned_s >= planned_s:
            # An overtaken train must close up, or it never gets its place back at a terminal.
            return planned_s + hold_s
        ahead_left_s = after_planned_dwell_s - headways.ahead_s
        clear_of_ahead_s = ahead_left_s + self.gap_share * headways.planned_ahead_s
        return max(planned_s + hold_s, clear_of_ahead_s)

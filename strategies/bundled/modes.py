"""The two modes of a real metro's Vehicle Regulation, after Moltke, Rasmussen and Justesen (2003).

There a dispatcher changes the mode when deviations have become too large. Here a threshold does.
"""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Headways, Traffic

from .even_headway import EvenHeadway
from .schedule import Schedule

_SURVEY_EVERY_S = 30.0
"""The mode is reconsidered at most this often."""


@dataclass
class Modes(Schedule):
    """Schedule Regulation, which changes to Headway Regulation while deviations are large.

    It acts as `schedule` in the first mode and as `even-headway` in the second. The whole railway
    is in one mode. Deviations are large while a train is very late and a headway is as far from its
    plan. Lateness alone would not do, as trains at even headways can stay late all day.
    """

    tolerance_s: float = tunable(42.7, low=0.0, high=60.0, label="Lateness corrected by dwell, s")
    """A train within this much of its time is corrected by its dwell alone, if that is enough."""
    next_trip_share: float = tunable(
        2.76, low=0.5, high=3.0, label="Lateness that takes the next trip"
    )
    """A train that is late by this share of the gap to the next trip takes that trip's times."""
    large_s: float = tunable(
        475.0, low=30.0, high=3600.0, log=True, label="Delay that starts headway mode, s"
    )
    """Headway Regulation begins when a train is this late, and a headway this far off."""
    settled_share: float = tunable(0.789, low=0.05, high=1.0, label="Share that ends headway mode")
    """It ends when either has fallen to this share of `large_s`."""
    max_hold_s: float = tunable(94.0, low=0.0, high=150.0, label="Longest hold, s")
    """In Headway Regulation, the most time that a train is made to lose at one stop."""
    max_gain_s: float = tunable(33.5, low=0.0, high=120.0, label="Largest gain, s")
    """In Headway Regulation, the most time that a train is made to gain from stop to stop."""

    def start(self, traffic: Traffic) -> None:
        self._headway_regulation = EvenHeadway(self.max_hold_s, self.max_gain_s)
        self._regulates_headways = False
        self._surveyed_s = traffic.now_s
        self._headway_errors_s: dict[str, float] = {}

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        self._headway_errors_s[call.train] = _headway_error_s(traffic.headways(call))
        if traffic.now_s - self._surveyed_s >= _SURVEY_EVERY_S:
            self._choose_mode(traffic)
        if self._regulates_headways:
            return self._headway_regulation.decide(call, traffic)
        return super().decide(call, traffic)

    def _choose_mode(self, traffic: Traffic) -> None:
        self._surveyed_s = traffic.now_s
        share = self.settled_share if self._regulates_headways else 1.0
        limit_s, trains = share * self.large_s, traffic.trains
        is_uneven = any(self._headway_errors_s.get(train, 0.0) > limit_s for train in trains)
        self._regulates_headways = is_uneven and any(
            traffic.lateness_s(train) > limit_s for train in trains
        )


def _headway_error_s(headways: Headways) -> float:
    """How far the headway ahead or behind is from its plan, whichever is further."""
    ahead_s = abs(headways.ahead_s - headways.planned_ahead_s)
    behind_s = abs(headways.behind_s - headways.planned_behind_s)
    return max(ahead_s, behind_s)

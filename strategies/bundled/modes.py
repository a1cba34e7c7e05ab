"""The two modes of a real metro's Vehicle Regulation, after Moltke, Rasmussen and Justesen (2003).

There a dispatcher changes the mode when deviations have become too large. Here a threshold does.
"""

from dataclasses import dataclass

from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .even_headway import EvenHeadway
from .schedule import Schedule

_SURVEY_EVERY_S = 30.0
"""The mode is reconsidered at most this often."""


@dataclass
class Modes(Schedule):
    """Schedule Regulation, which changes to Headway Regulation while deviations are large.

    It acts as `schedule` in the first mode and as `even-headway` in the second. The whole railway
    is in one mode, which the latest train decides.
    """

    tolerance_s: float = tunable(31.2, low=0.0, high=60.0)
    """As in `Schedule`."""
    next_trip_share: float = tunable(2.31, low=0.5, high=3.0)
    """As in `Schedule`."""
    large_s: float = tunable(568.0, low=30.0, high=3600.0, log=True)
    """Headway Regulation begins when a train is more than this late."""
    settled_share: float = tunable(0.814, low=0.05, high=1.0)
    """It ends when no train is later than this share of `large_s`."""
    max_hold_s: float = tunable(102.0, low=0.0, high=150.0)
    """As in `EvenHeadway`."""
    max_gain_s: float = tunable(45.7, low=0.0, high=120.0)
    """As in `EvenHeadway`."""

    def start(self, traffic: Traffic) -> None:
        self._headway_regulation = EvenHeadway(self.max_hold_s, self.max_gain_s)
        self._regulates_headways = False
        self._surveyed_s = traffic.now_s

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        if traffic.now_s - self._surveyed_s >= _SURVEY_EVERY_S:
            self._choose_mode(traffic)
        if self._regulates_headways:
            return self._headway_regulation.decide(call, traffic)
        return super().decide(call, traffic)

    def _choose_mode(self, traffic: Traffic) -> None:
        self._surveyed_s = traffic.now_s
        share = self.settled_share if self._regulates_headways else 1.0
        self._regulates_headways = any(
            traffic.lateness_s(train) > share * self.large_s for train in traffic.trains
        )

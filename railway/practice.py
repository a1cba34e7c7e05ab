"""An operator's own way of regulating trains, which the strategy `as-run` follows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .everyday import DROP_NOTICE_S, Link

AS_RUN = "as-run"
"""The name of the strategy that follows a scenario's practice."""
STOPS_LOOKED_BACK = 12
"""The gap behind a train is measured at the stops that it has left, up to this many."""
MOST_OUT_OF_PLACE = 2.0
"""A gap that is out by more than this many headways beyond the tolerance gets no longer wait."""


class HoldingPoint(NamedTuple):
    """A platform at which early trains wait."""

    until_s: float
    """How long after its planned departure a train stops being early here."""
    share: float
    """The share of its earliness that a train waits out."""


class Evening(NamedTuple):
    """How a train waits because it is too close to the one ahead, or too far from the next."""

    wait_s: float = 0.0
    """The wait at each stop, for each planned headway by which the gap is out."""
    tolerance: float = 0.0
    """The error that is left alone, in planned headways."""

    def wait_for(self, error: float) -> float:
        """The wait at one stop, for an error in planned headways."""
        if error <= self.tolerance:
            return 0.0
        return self.wait_s * min(error - self.tolerance, MOST_OUT_OF_PLACE)


class Respacing(NamedTuple):
    """How the trips around a dropped one are moved towards it, in halves of a headway."""

    before: float = 0.0
    """How much later the trip before it leaves."""
    after: float = 0.0
    """How much earlier the trip after it leaves."""
    trips: int = 1
    """How many trips on each side are moved, each by less than the one nearer."""

    def shift_s(self, planned_s: float, headway_s: float, dropped_s: Iterable[float]) -> float:
        """How much later than planned a trip leaves, given the departures that were dropped."""
        halves = 0.0
        for other_s in dropped_s:
            if headway_s and abs(other_s - planned_s) <= DROP_NOTICE_S:
                trips_between = max(abs(other_s - planned_s) / headway_s - 1, 0.0)
                nearness = max(1 - trips_between / self.trips, 0.0)
                halves += nearness * (self.before if other_s > planned_s else -self.after)
        return halves * headway_s / 2


@dataclass(frozen=True, slots=True)
class Practice:
    """A scenario's `[practice]` table."""

    keeps_planned_dwell: bool = False
    """Whether even a late train stands for its planned dwell."""
    makes_up_time: bool = False
    """Whether a late train runs faster than one that is on time."""
    running_slack_used: float = 1.0
    """The share of a run's spare time that a train on time takes. With 0 it always hurries."""
    start_spacing: float = 0.0
    """A trip starts no sooner after the one before than this share of their planned headway."""
    respacing: Respacing = field(default_factory=Respacing)
    gap_ahead: Evening = field(default_factory=Evening)
    gap_behind: Evening = field(default_factory=Evening)
    gap_running_share: float = 0.0
    """The share of the waits for the gaps that is served by running more slowly."""
    gap_hold_s: float = 0.0
    """The rest is saved up, and served at platforms in holds of this length."""
    gap_factors: Mapping[Link, float] = field(default_factory=dict)
    """The factor on those waits at each platform that has one."""
    holding_points: Mapping[Link, HoldingPoint] = field(default_factory=dict)

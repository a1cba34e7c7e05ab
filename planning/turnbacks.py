"""The headway of a terminal, whose platforms trains may use in turn."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from math import inf
from typing import NamedTuple

from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.circuits import Resource

from .blocking_times import Clash, RequestedBlockingTime, blocking_times_of, clashes

_EXTRA_TURNS_S = range(0, 121, 2)
"""The times that are tried on top of the plan's terminal dwell."""

_MOST_TRAINS_BEHIND = 3
"""In a stream of trains, each is checked against this many that follow it."""

_MARGIN_S = 1.5
"""A headway only counts if one that is this much longer works too."""


class Turn(NamedTuple):
    """How the leader and the follower turn at a terminal, and the headway that this allows."""

    headway_s: float
    critical: Resource | None
    """The resource that sets the headway, or None if the headway that was asked for works."""
    turn_s: float
    """From arrival to departure, at the platform that takes longest to reach and leave."""
    platforms: tuple[str, str]
    """The leader's platform and the follower's."""


class _Reversal(NamedTuple):
    """The legs into one platform of a terminal, and out of it again in the other direction."""

    leg_in: Leg
    leg_out: Leg


class _Option(NamedTuple):
    """A choice of platforms and turning time, with the headways that it rules out, in order."""

    clashes: list[Clash]
    turn_s: float
    platforms: tuple[str, str]


class Turnback:
    """A terminal where a leader and a follower turn, each at any platform that it can."""

    def __init__(
        self, railway: Railway, leader_in: Leg, follower_in: Leg, *, next_stop: Target
    ) -> None:
        """The legs are those to the terminal, and `next_stop` is the first on the way back."""
        self._railway = railway
        self._level = railway.defaults.level
        self._are_alike = leader_in is follower_in
        self._leader_reversals = list(self._reversals(leader_in, next_stop))
        self._follower_reversals = list(self._reversals(follower_in, next_stop))

    @property
    def is_possible(self) -> bool:
        """Whether both trains can reverse at some platform."""
        return bool(self._leader_reversals and self._follower_reversals)

    def best(self, least_s: float) -> Turn:
        """Returns the turn with the shortest headway of `least_s` or more."""
        turns = []
        for option in self._options:
            headway_s, critical = _shortest_headway(option.clashes, least_s)
            turns.append(Turn(headway_s, critical, option.turn_s, option.platforms))
        return min(turns, key=lambda turn: round(turn.headway_s, 3))

    def round_trip(self, platform: str, turn_s: float) -> list[TimedLeg]:
        """The legs in and out of a train of the leader's type. The first begins at time 0."""
        reversals = self._leader_reversals
        reversal = next(each for each in reversals if each.leg_in.platform == platform)
        return self._round_trip(reversal, reversals, turn_s)

    def _reversals(self, planned: Leg, next_stop: Target) -> Iterator[_Reversal]:
        leg_finder = self._railway.leg_finders[planned.driving.train_type.name]
        for leg_in in leg_finder.legs(planned.origin, planned.target):
            legs_out = leg_finder.legs(leg_in.berth, next_stop)
            if legs_out and legs_out[0].reverses:
                yield _Reversal(leg_in, legs_out[0])

    @cached_property
    def _options(self) -> list[_Option]:
        options = []
        choices = product(_EXTRA_TURNS_S, self._leader_reversals, self._follower_reversals)
        for extra_s, leader, follower in choices:
            turn_s = self._railway.defaults.terminal_dwell_s + extra_s
            found = self._clashes(
                self._blocking_times(leader, self._leader_reversals, turn_s),
                self._blocking_times(follower, self._follower_reversals, turn_s),
            )
            platforms = (leader.leg_in.platform, follower.leg_in.platform)
            options.append(_Option(sorted(found), turn_s, platforms))
        return options

    def _blocking_times(
        self, reversal: _Reversal, alternatives: Sequence[_Reversal], turn_s: float
    ) -> list[RequestedBlockingTime]:
        legs = self._round_trip(reversal, alternatives, turn_s)
        blocking_times = blocking_times_of(legs, throw_s=self._railway.signalling.point_throw_s)
        # Moving block's slices of plain line are left to the study of the open line.
        first_slice = len(self._railway.track.resource_names)
        return [blocking for blocking in blocking_times if blocking.resource < first_slice]

    def _round_trip(
        self, reversal: _Reversal, alternatives: Sequence[_Reversal], turn_s: float
    ) -> list[TimedLeg]:
        """Returns a train's legs from the station before the terminal and back again.

        That round trip takes equally long by each of the `alternatives`, because the train stands
        longer at a platform that is quicker to reach and leave.
        """
        longest_s = max(
            self._running_time_s(leg_in) + self._running_time_s(leg_out)
            for leg_in, leg_out in alternatives
        )
        back_s = turn_s + longest_s
        leaves_s = back_s - self._running_time_s(reversal.leg_out)
        return [
            TimedLeg(reversal.leg_in, self._level, 0.0, leaves_s),
            TimedLeg(reversal.leg_out, self._level, leaves_s, back_s),
        ]

    def _running_time_s(self, leg: Leg) -> float:
        return leg.free_run(self._level).duration_s

    def _clashes(
        self, leader: list[RequestedBlockingTime], follower: list[RequestedBlockingTime]
    ) -> Iterator[Clash]:
        """Yields the headways that are ruled out.

        Trains of different types are studied as just one pair. Trains of one type come in an
        endless stream, in which they use the leader's platform and the follower's in turn.
        """
        if not self._are_alike:
            yield from clashes(leader, follower, may_cross=True)
            return
        for first, second in ((leader, follower), (follower, leader)):
            for headways in range(1, _MOST_TRAINS_BEHIND + 1):
                behind = second if headways % 2 == 1 else first
                for from_s, until_s, resource in clashes(first, behind, may_cross=True):
                    yield Clash(from_s / headways, until_s / headways, resource)


def _shortest_headway(ruled_out: Sequence[Clash], least_s: float) -> tuple[float, Resource | None]:
    """Returns the shortest headway from `least_s` up that no clash rules out, and what sets it."""
    headway_s, critical = least_s, None
    for from_s, until_s, resource in ruled_out:
        if from_s < headway_s + _MARGIN_S and headway_s < until_s < inf:
            headway_s, critical = until_s, resource
    return headway_s, critical

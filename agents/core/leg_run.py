"""One train's run over one leg.

A train's motion is known in closed form, so the wayside needs no event for each circuit that is
entered or left. It asks the run that holds a resource when the train's rear will be clear of it.
"""

from bisect import bisect_left
from collections.abc import Sequence
from math import inf

from metrotakt.common.units import TOUCHING_M
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.network.legs import Leg, RunOptions
from metrotakt.railway.physics.motion import standing_at
from metrotakt.railway.signalling.sections import Route
from metrotakt.railway.track.circuits import CircuitNumber, Resource, circuit_of

from .protocols import TrackUser

_AT_THE_START = standing_at(0.0)


class LegRun:
    """One train on one leg: the sections that it has been given, and how it plans to move."""

    __slots__ = (
        "began_s",
        "choices",
        "hold",
        "is_over",
        "known",
        "leg",
        "level",
        "limit_m",
        "onward",
        "onward_choices",
        "profile",
        "route_asked_s",
        "route_ready_s",
        "run_options",
        "section",
        "sighted",
        "successor",
        "train",
    )

    def __init__(
        self, train: TrackUser, choices: tuple[Leg, ...], level: int, now_s: float
    ) -> None:
        self.train = train
        self.choices = choices
        """The legs by which the train may reach its next stop. The interlocking picks one."""
        self.leg = choices[0]
        self.level = level
        self.section = 0
        """The first section of the leg that the train may not yet enter."""
        self.route_asked_s = inf
        """When the train asked for that section's route, or infinity if it has not."""
        self.route_ready_s = inf
        """When that route's points will have moved, or infinity while the route is not locked."""
        self.profile = _AT_THE_START
        self.began_s = now_s
        """When the train began to follow `profile`."""
        self.limit_m = inf
        """The end of authority that the profile brakes for."""
        self.is_over = False
        """Whether the run has given up everything that it held."""
        self.run_options: RunOptions | None = None
        self.hold: Interruption | None = None
        """An interruption on this leg that is for this train alone, until it has met it."""
        self.onward: tuple[Resource, ...] = ()
        """The rest of a single line, which is locked with the leg's last route."""
        self.onward_choices: Sequence[tuple[Resource, ...]] = ()
        """What `onward` may be: one choice for each platform of a passing loop at its end."""
        self.successor: LegRun | None = None
        """The train's next run, while this one still holds an overlap behind it."""
        self.sighted = 0
        """How many lineside signals the driver has seen."""
        self.known = 0
        """How many sections those signals have shown to be clear."""

    @property
    def route_ahead(self) -> Route | None:
        """The route that the train needs next, if the next section is one."""
        sections = self.leg.sections
        return sections[self.section].route if self.section < len(sections) else None

    @property
    def is_at_its_stop(self) -> bool:
        """Whether the train has not yet begun to move on this leg."""
        return not self.profile.phases and self.profile.end_m == 0

    def state_at(self, time_s: float) -> tuple[float, float]:
        """The position of the train's front, and its speed."""
        return self.profile.state_at(time_s - self.began_s)

    def front_index(self, time_s: float) -> int:
        """The index of the passage of the leg that the train's front is in."""
        position_m, _ = self.state_at(time_s)
        index = bisect_left(self.leg.joints_m, position_m - TOUCHING_M) - 1
        return max(index, len(self.leg.origin) - 1)

    def under(self, time_s: float) -> list[CircuitNumber]:
        """The circuits that the train is on."""
        front_m, _ = self.state_at(time_s)
        rear_m = front_m - self.leg.driving.train_type.length_m
        rear_index = max(bisect_left(self.leg.joints_m, rear_m + TOUCHING_M) - 1, 0)
        passages = self.leg.passages[rear_index : self.front_index(time_s) + 1]
        return [circuit_of(passage) for passage in passages]

    def reaches_s(self, position_m: float) -> float:
        """When the front reaches a position, or infinity if the train plans to stop before it."""
        return self.began_s + self.profile.time_at(position_m)

    def releases_s(self, resource: Resource) -> float:
        """When the train gives up a resource, if it moves as it now plans to."""
        if self.is_over:
            return -inf
        release_m = self.leg.release_m.get(resource, inf)
        if self.successor is None:
            return self.began_s + self.profile.time_at(release_m)
        if release_m == inf:
            return -inf
        return self.successor.reaches_s(release_m - self.leg.length_m)

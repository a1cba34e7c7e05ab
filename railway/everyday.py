"""What an ordinary day is like: the usual dwells and running times, and what disturbs them."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from metrotakt.railway.network.legs import Leg
from metrotakt.railway.timetable.timetable import PlannedCall, Stop, Trip

DROP_NOTICE_S = 1800.0
"""How long before its planned departure a trip is dropped, and strategies can know of that."""
SPELL_S = 7200.0
"""Holds can come in spells, as at a site of work. The day is cut into spells of this length."""
LONGEST_SPELL_HOLD_S = 160.0
"""A longer hold is an incident, and befalls one train alone."""
MOST_CROWDING = 4.0
"""A usual dwell grows with the passengers, up to this many times those that were planned."""

Link = tuple[str, str]
"""The codes of a station and of the one at which a train calls next."""


class DelayCurve(NamedTuple):
    """For each of several rising lengths, the share of all occasions with a delay above it.

    Between two lengths the share falls as a power of the length. No delay is shorter than the
    first length, or longer than the last.
    """

    over_s: tuple[float, ...]
    shares: tuple[float, ...]
    spell_share: float = 0.0
    """How alike two trains fare at one place within a spell, as a correlation from 0 to 1."""


class Period(NamedTuple):
    """The factors by which a part of the day differs from the whole."""

    from_s: float = 0.0
    dwell: float = 1.0
    dwell_spread: float = 1.0
    running: float = 1.0
    running_spread: float = 1.0
    holds: float = 1.0
    late_starts: float = 1.0
    dropped_trips: float = 1.0


class LinkHabits(NamedTuple):
    """What is usual for the trains that leave one station for another."""

    dwell_s: float | None
    """The median dwell after a planned headway, if this platform has its own."""
    dwell_spread: float
    platform_holds: float
    """The factor on the railway's curve of holds at platforms."""
    skip_share: float
    slowness: float
    """The median time of a train in a hurry, over that of the fastest level. It is 0 if unknown."""
    running_spread: float
    link_holds: float
    late_starts: DelayCurve | None
    drop_share: float


class UsualTimes(NamedTuple):
    """How long a train usually stands at a stop, and how soon it can be at the next."""

    dwell_s: float | None = None
    """The median dwell after a planned headway, or None if boarding alone decides it."""
    least_running_s: float = 0.0
    """The median running time below which no level brings a train, or 0 if there is none."""


NO_USUAL_TIMES = UsualTimes()


class Standby(NamedTuple):
    """How many of a depot's idle trains may stand in for late ones at the same time."""

    depot: str
    trains: int


@dataclass(frozen=True, eq=False)
class Everyday:
    """A scenario's `[everyday]` table. A spread is the standard deviation of a logarithm."""

    habits: Mapping[Link, LinkHabits]
    usual_habits: LinkHabits
    """Those of a link that has none of its own."""
    periods: tuple[Period, ...]
    """In order of time. The first begins at midnight."""
    levels: tuple[int, ...]
    dwell_s: float | None
    """The median dwell at a platform that has none of its own, unless less is planned."""
    dwell_trip_share: float
    running_trip_share: float
    """The share of the variance that stays with a trip, as it does with a slow driver."""
    platform_holds: DelayCurve | None
    link_holds: DelayCurve | None
    skips_in_a_row: float
    delay_day_spread: float
    drop_day_spread: float
    standby: tuple[Standby, ...]
    least_headway_s: float
    """No train leaves a platform sooner than this after another, unless that is planned."""
    _cache: dict[tuple[PlannedCall, Leg], UsualTimes] = field(default_factory=dict, repr=False)

    def period_at(self, time_s: float) -> Period:
        index = bisect_right(self.periods, time_s, key=lambda period: period.from_s)
        return self.periods[max(index - 1, 0)]

    def habits_of(self, stop: Stop, next_leg: Leg) -> LinkHabits:
        """A train that skips stops has the habits of one that calls at the first of them."""
        habits = self.habits.get((stop.leg.place, next_leg.place))
        if habits is None and next_leg.target.via:
            habits = self.habits.get((stop.leg.place, next_leg.target.via[0]))
        return habits or self.usual_habits

    def usual_times(self, stop: Stop, next_leg: Leg) -> UsualTimes:
        """The usual times of a train that leaves a stop by a leg. The plan's are cached."""
        call = stop.departing
        if call is None or not call.promised:
            return self._usual_times(stop, next_leg)
        times = self._cache.get((call, next_leg))
        if times is None:
            times = self._cache[call, next_leg] = self._usual_times(stop, next_leg)
        return times

    def _usual_times(self, stop: Stop, next_leg: Leg) -> UsualTimes:
        habits, period = self.habits_of(stop, next_leg), self.period_at(stop.departure_s)
        if stop.departing is None or stop.is_terminal:
            dwell_s = None
        elif habits.dwell_s is not None:
            dwell_s = habits.dwell_s * period.dwell
        elif self.dwell_s is not None:
            dwell_s = min(self.dwell_s * period.dwell, stop.departure_s - stop.arrival_s)
        else:
            dwell_s = None
        running_s = habits.slowness * period.running * next_leg.shortest_run_s(self.levels)
        return UsualTimes(dwell_s, running_s)


@dataclass(slots=True)
class Disturbances:
    """The everyday disturbances of one day, drawn or observed. Each is tied to the plan."""

    dwell_factors: dict[PlannedCall, float] = field(default_factory=dict)
    running_factors: dict[PlannedCall, float] = field(default_factory=dict)
    late_starts_s: dict[PlannedCall, float] = field(default_factory=dict)
    platform_holds_s: dict[PlannedCall, float] = field(default_factory=dict)
    link_holds_s: dict[PlannedCall, float] = field(default_factory=dict)
    """How long the train stands between this call and the next."""
    dropped_trips: list[Trip] = field(default_factory=list)
    skipped_calls: list[PlannedCall] = field(default_factory=list)


def holding_place(leg: Leg) -> tuple[int, float] | None:
    """Where on a leg a held train stands: a passage's index, and the position of its far end.

    It is the joint nearest to the middle. There is none if the leg has no joint between its ends.
    """
    ends_m = enumerate(leg.joints_m[1:-1])
    inner = [(index, end_m) for index, end_m in ends_m if index >= len(leg.origin)]
    return min(inner, key=lambda place: abs(2 * place[1] - leg.length_m), default=None)

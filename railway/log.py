"""The one log of a day. Every score, chart and replay is made from these rows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from metrotakt.common.units import TOUCHING_M
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.passengers.queues import PassengerQueues
from metrotakt.railway.physics.motion import Phase, Profile
from metrotakt.railway.timetable.timetable import PlannedCall, Working
from metrotakt.railway.track.circuits import End, circuit_of

from .commands import Command
from .incidents import Incident
from .interruptions import Interruption
from .scenario import Scenario


class Arrival(NamedTuple):
    """A train in service that has come to rest at a platform."""

    call: PlannedCall
    train: str
    platform: str
    time_s: float


class Departure(NamedTuple):
    """A train in service that has left a platform."""

    call: PlannedCall
    train: str
    platform: str
    time_s: float
    level: int
    side: str
    """Where its passengers waited: one platform, or all of a terminal's."""


class Movement(NamedTuple):
    """A train's plan of motion, which holds from `time_s` until the train's next movement."""

    train: str
    time_s: float
    leg: Leg | None
    """None if the train has left the track."""
    profile: Profile
    level: int
    starts_leg: bool
    """Whether this is the train's first movement on the leg."""


class PointMove(NamedTuple):
    """A set of points that was moved for a train's route."""

    toe: End
    lies_towards: End
    train: str
    time_s: float


class TakenInterruption(NamedTuple):
    """An interruption, with the train that met it."""

    interruption: Interruption
    train: str
    time_s: float


class Order(NamedTuple):
    """An order for working round an incident, at the time when ATS carried it out."""

    time_s: float
    train: str
    order: str
    place: str
    trip: str
    """The trip that the train goes on with or that was cancelled, if there is one."""


class Refusal(NamedTuple):
    """An order from the strategy or the dispatcher that ATS could not carry out."""

    time_s: float
    train: str
    order: str
    reason: str


@dataclass(slots=True)
class Duty:
    """A train's time at work, from when it is put in until it is laid up."""

    train: str
    working: Working | None
    """The planned working that it was put in for, or None if it is a spare."""
    from_s: float
    until_s: float = inf
    is_standby: bool = False
    """Whether it has no planned working because it stands in for a late train, by no order."""


class Alarm(NamedTuple):
    """An alarm that a junction's relay circuit raised."""

    time_s: float
    junction: str
    kind: str
    message: str


class HoldUp(NamedTuple):
    """A train that is held up by another, which has a resource that it needs."""

    train: str
    resource: int
    held_by: str
    time_s: float
    profile: Profile | None
    """The motion by which it plans to stop for the other train. None if it could not leave."""
    left_s: float = 0.0
    """When a train that could not leave did so at last."""


class Occupancy(NamedTuple):
    """A train's time on a circuit, from when its front enters until its rear leaves."""

    circuit: int
    train: str
    enter_s: float
    leave_s: float


@dataclass(slots=True)
class Log:
    """Everything that happened on a day, as lists of rows."""

    passenger_queues: PassengerQueues | None = None
    """The boardings, and the passengers who still wait. None if the scenario has no passengers."""
    arrivals: list[Arrival] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)
    point_moves: list[PointMove] = field(default_factory=list)
    placed: list[Interruption] = field(default_factory=list)
    taken: list[TakenInterruption] = field(default_factory=list)
    hold_ups: list[HoldUp] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    duties: list[Duty] = field(default_factory=list)
    late_workings: list[Working] = field(default_factory=list)
    """The workings that found no train in their siding when they were due."""
    incidents: list[Incident] = field(default_factory=list)
    """Those that have begun."""
    commands: list[Command] = field(default_factory=list)
    """Those that the dispatcher has given."""
    orders: list[Order] = field(default_factory=list)
    """The orders for working round incidents that were carried out."""

    @classmethod
    def for_a_day_of(cls, scenario: Scenario) -> "Log":
        """Returns an empty log."""
        patronage = scenario.patronage
        if patronage is None:
            return cls()
        return cls(PassengerQueues(patronage.demand, patronage.flows))

    @property
    def last_move_s(self) -> float:
        """When the last train came to rest, or will."""
        latest = {movement.train: movement for movement in self.movements}
        ends_s = (movement.time_s + movement.profile.duration_s for movement in latest.values())
        return max(ends_s, default=0.0)

    def spans(self, end_s: float) -> Iterator[tuple[Movement, float]]:
        """Yields each movement with the time until which it held, train by train."""
        by_train = defaultdict(list)
        for movement in self.movements:
            by_train[movement.train].append(movement)
        for movements in by_train.values():
            ends_s = [movement.time_s for movement in movements[1:]] + [end_s]
            yield from zip(movements, ends_s, strict=True)

    def phases(self, end_s: float) -> Iterator[tuple[Movement, Phase]]:
        """Yields the phases that were really driven.

        Their times count from midnight, and their positions from the start of their leg.
        """
        for movement, until_s in self.spans(end_s):
            began_s = movement.time_s
            for phase in movement.profile.until(until_s - began_s):
                from_s, to_s, from_m, to_m, speed, rate = phase
                yield movement, Phase(began_s + from_s, began_s + to_s, from_m, to_m, speed, rate)

    def occupancies(self, end_s: float) -> list[Occupancy]:
        """Returns when each train was on each circuit, in order of entry.

        A train that is still on a circuit at `end_s` leaves it at infinity.
        """
        occupancies: list[Occupancy] = []
        trackers: dict[str, _OccupancyTracker] = {}
        for movement, until_s in self.spans(end_s):
            if movement.train not in trackers:
                trackers[movement.train] = _OccupancyTracker(movement.train)
            occupancies += trackers[movement.train].follow(movement, until_s)
        for tracker in trackers.values():
            occupancies += tracker.leave_all(inf)
        return sorted(occupancies, key=lambda row: (row.enter_s, row.circuit))


class _OccupancyTracker:
    """Follows one train's movements in order, and notes the circuits that it enters and leaves."""

    def __init__(self, train: str) -> None:
        self._train = train
        self._entered_s: dict[int, float] = {}
        """For each circuit under the train, when the train entered it."""
        self._front = 0
        """The index, among the leg's passages, of the next one that the front will enter."""
        self._rear = 0
        """The index of the next passage that the rear will leave."""

    def follow(self, movement: Movement, until_s: float) -> list[Occupancy]:
        """Follows a movement until a time, and returns the occupancies that end during it."""
        leg, profile, began_s = movement.leg, movement.profile, movement.time_s
        if leg is None:
            return self.leave_all(began_s)
        if movement.starts_leg:
            self._front, self._rear = len(leg.origin), 0
            for passage in leg.origin:
                self._entered_s.setdefault(circuit_of(passage), began_s)
        reached_m, _ = profile.state_at(until_s - began_s)

        while self._front < len(leg.passages):
            entry_m = leg.joints_m[self._front]
            if entry_m >= reached_m - TOUCHING_M:
                break
            circuit = circuit_of(leg.passages[self._front])
            self._entered_s[circuit] = began_s + profile.time_at(entry_m)
            self._front += 1

        ended = []
        while self._rear < self._front:
            clear_m = leg.joints_m[self._rear + 1] + leg.driving.train_type.length_m
            if clear_m > reached_m + TOUCHING_M:
                break
            circuit = circuit_of(leg.passages[self._rear])
            leave_s = min(began_s + profile.time_at(clear_m), until_s)
            ended.append(Occupancy(circuit, self._train, self._entered_s.pop(circuit), leave_s))
            self._rear += 1
        return ended

    def leave_all(self, time_s: float) -> list[Occupancy]:
        """Ends the occupancies of all the circuits under the train, and returns them."""
        ended = [
            Occupancy(circuit, self._train, enter_s, time_s)
            for circuit, enter_s in self._entered_s.items()
        ]
        self._entered_s.clear()
        return ended

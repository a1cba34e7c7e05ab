"""The runs of a line in a headway study: both its directions, and the turnbacks between them."""

from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple

from metrotakt.common.errors import InputError, ScenarioError, unknown
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import Resource

from .directions import Direction
from .turnbacks import Turnback


class Question(NamedTuple):
    """What a headway study is about. It stays the same if the signals or circuits change."""

    source: str
    line: str
    leader: str
    follower: str
    turning_places: frozenset[str]
    """The stations at which the timetable turns trains."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        line: str | None = None,
        leader: str | None = None,
        follower: str | None = None,
    ) -> "Question":
        """Checks the names that are given, and chooses those that are not."""
        line = _checked_line(scenario, line)
        turning_places = frozenset(
            stop.place
            for working in scenario.timetable.workings
            for stop in working.stops
            if stop.is_terminal and stop.arriving and stop.departing
        )
        leader, follower = _checked_train_types(scenario, line, leader, follower)
        return cls(scenario.source, line, leader, follower, turning_places)


class LineRuns:
    """A line's directions and turnbacks, and the shortest headway that works in all of them."""

    def __init__(self, railway: Railway, question: Question) -> None:
        source, line, leader, follower, turning_places = question
        if not railway.signalling.system.protects_trains:
            raise InputError.at(source, "with no signalling, nothing keeps trains apart")
        self.railway = railway
        self.question = question
        try:
            dids = _there_and_back(railway, line)
            self.directions = [Direction(railway, did, leader, follower) for did in dids]
        except ScenarioError as error:
            raise InputError.at(source, f"for these trains, {error}") from None
        self.turnbacks = _turnbacks(railway, self.directions, turning_places)
        self.worst = max(self.directions, key=lambda each: each.critical_clash().until_s)
        """The direction whose open line needs the longest headway."""
        blocks_s, self.critical = _whole_line_headway(self.worst, self.turnbacks.values())
        ring_s = max(_ring_headway_s(railway, direction) for direction in self.directions)
        self.headway_s = max(blocks_s, ring_s)
        self.is_set_by_ring = ring_s > blocks_s
        """Whether the line is a ring that could not take enough trains for a shorter headway."""


def _checked_line(scenario: Scenario, line: str | None) -> str:
    lines = lines_of(scenario.railway)
    if not line:
        return lines[0]
    if line not in lines:
        raise InputError.at(scenario.source, unknown("line", line, lines))
    return line


def _checked_train_types(
    scenario: Scenario, line: str, leader: str | None, follower: str | None
) -> tuple[str, str]:
    """Returns the types of the leader and the follower. If only one is given, both are of it."""
    if not leader:
        leader = follower if follower else _usual_train_type(scenario, line)
    if not follower:
        follower = leader
    known = scenario.railway.train_types
    for name in (leader, follower):
        if name not in known:
            raise InputError.at(scenario.source, unknown("train type", name, known))
    return leader, follower


def _usual_train_type(scenario: Scenario, line: str) -> str:
    """The type of the first working that serves the line, or else the scenario's first type."""
    for working in scenario.timetable.workings:
        if any(stop.arriving and stop.arriving.line == line for stop in working.stops):
            return working.train_type
    return next(iter(scenario.railway.train_types))


def _there_and_back(railway: Railway, line: str) -> list[Did]:
    """Returns the line's DID with the most stations and, if there is one, the longest one back."""
    dids = [did for did in railway.dids.values() if did.line == line]
    longest, *others = sorted(dids, key=lambda did: len(did.stations), reverse=True)
    last_two_reversed = (longest.stations[-1], longest.stations[-2])
    for did in others:
        if did.stations[:2] == last_two_reversed:
            return [longest, did]
    return [longest]


def _turnbacks(
    railway: Railway, directions: Sequence[Direction], turning_places: Collection[str]
) -> dict[str, Turnback]:
    """Returns the turnback at each end of the line where the timetable turns trains, by station.

    The track of each is left out of the directions' own study.
    """
    turnbacks = {}
    for arriving, leaving in zip(directions, reversed(directions), strict=True):
        station = arriving.did.stations[-1]
        if station not in turning_places or station != leaving.did.stations[0]:
            continue
        turnback = Turnback(railway, *arriving.last_legs, next_stop=leaving.did.targets[1])
        if turnback.is_possible:
            turnbacks[station] = turnback
            arriving.leave_out_last_terminal()
            leaving.leave_out_first_terminal()
    return turnbacks


def _whole_line_headway(
    worst: Direction, turnbacks: Collection[Turnback]
) -> tuple[float, Resource]:
    """Returns the shortest headway that works everywhere, and the resource that sets it.

    A turnback that works at one headway may not work at a longer one. So each time that one of
    them lengthens the headway, all are tried again.
    """
    _, headway_s, critical = worst.critical_clash()
    while True:
        for turnback in turnbacks:
            turn = turnback.best(headway_s)
            if turn.critical is not None:
                headway_s, critical = turn.headway_s, turn.critical
                break
        else:
            return headway_s, critical


def _ring_headway_s(railway: Railway, direction: Direction) -> float:
    """On a ring, the lap time over the most trains that the interlocking lets on. Otherwise 0."""
    if direction.did.stations[0] != direction.did.stations[-1]:
        return 0.0
    circuits = {circuit for timed in direction.leader for circuit in timed.leg.circuits}
    rooms = (ring.most_trains for ring in railway.rings if circuits <= ring.circuits)
    return direction.leader[-1].berthed_until_s / min(rooms, default=inf)

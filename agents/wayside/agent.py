"""The wayside, which gives movement authorities and keeps the interruptions on the circuits."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import inf
from operator import itemgetter
from typing import Protocol

from mesa import Agent, Model

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.core.leg_run import LegRun
from metrotakt.agents.core.protocols import TrackUser
from metrotakt.common.units import KMH, TOUCHING_M
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import Log, TakenInterruption
from metrotakt.railway.physics.motion import braking_distance
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.signalling.sections import Route
from metrotakt.railway.signalling.systems import CLEAR_M, ControlLine
from metrotakt.railway.track.circuits import Passage, Resource, circuit_of

from . import closures
from .holders import Holders
from .interlocking import Interlocking
from .relay_interlocking import RelayInterlocking

Obstacle = tuple[Resource, str]
"""A resource that a train waits for, and the name of the train that it waits on."""

_NO_INTERRUPTION = (inf, -1)


class DetectedTrain(TrackUser, Protocol):
    """A train whose position the wayside can look up."""

    leg_run: LegRun | None
    is_on_track: bool


class Wayside(Agent):  # type: ignore[misc]
    """The Mesa agent for all the equipment beside the track. It keeps trains apart."""

    def __init__(
        self, model: Model, metro: Scenario, interlocking: str, *, clock: Clock, log: Log
    ) -> None:
        super().__init__(model)
        self.track = metro.railway.track
        self.resource_names = metro.railway.blocks.resource_names
        self.holders = Holders(len(self.resource_names))
        self.interlocking = (
            RelayInterlocking(metro, self.holders, log, clock)
            if interlocking == "relay"
            else Interlocking(metro, self.holders, log)
        )
        self.trains: list[DetectedTrain] = []
        """Every train of the fleet. Each adds itself."""
        self.platform_delays: dict[int, list[Interruption]] = {}
        """By circuit, the interruptions at platforms that no train has met yet."""
        self.line_delays: dict[int, list[Interruption]] = {}
        """By circuit, the interruptions between platforms that no train has met yet."""
        self.on_failure: Callable[[str, float], None] | None = None
        """It is told the name of each train that fails, and how long that will stand."""
        self._clock = clock
        self._log = log

    def extend_authority(self, leg_run: LegRun) -> float:
        """Gives a train every section that it can have, and returns where it must be able to stop.

        A control line always covers a braking distance, so an obstacle beyond it cannot slow the
        train down. The first obstacle on the leg therefore gives the same motion as the control
        line does.
        """
        now_s = self._clock.now_s
        holders = self.holders
        while section := holders.take_plain_line(leg_run, now_s):
            if section.route is None or not self._route_is_set(leg_run, section.route, now_s):
                return section.start_m
            leg_run.section += 1
        # The count of sections goes on past the stop, over track that is only looked at, not held.
        past_the_stop = leg_run.section - len(leg_run.leg.sections)
        for resource, start_m in leg_run.leg.beyond[past_the_stop:]:
            if holders.free_s((resource,), leg_run) > now_s:
                return start_m
            leg_run.section += 1
        return inf

    def _route_is_set(self, leg_run: LegRun, route: Route, now_s: float) -> bool:
        """Asks for a route once the train is near enough, and tells whether it may enter it."""
        if leg_run.route_ready_s == inf and leg_run.reaches_s(route.request_m) <= now_s:
            self.interlocking.request(leg_run, route, now_s)
        if leg_run.route_ready_s > now_s or not self.interlocking.shows_proceed(leg_run, now_s):
            return False
        leg_run.route_asked_s = leg_run.route_ready_s = inf
        return True

    def next_change_s(self, leg_run: LegRun) -> float:
        """Returns when a train's authority can next grow.

        The train is also set to be alerted if any train in its way changes its plan before then.
        """
        wanted = self._wanted(leg_run)
        if wanted:
            for _, holder in self.holders.obstacles(wanted, leg_run, self._clock.now_s):
                holder.train.watchers[leg_run.train] = None
        route = leg_run.route_ahead
        if route is None:
            is_closed = self.holders.closed and self.holders.is_any_closed(wanted)
            if not wanted or (is_closed and leg_run.section < len(leg_run.leg.sections)):
                return inf
            return self.holders.free_s(wanted, leg_run)
        if leg_run.route_ready_s < inf:
            return leg_run.route_ready_s
        if leg_run.route_asked_s < inf:
            return self.interlocking.next_chance_s(leg_run, route)
        return leg_run.reaches_s(route.request_m)

    def obstacles(self, leg_run: LegRun) -> list[tuple[Resource, LegRun]]:
        """Each resource that a train waits for, with the run that holds it."""
        return self.holders.obstacles(self._wanted(leg_run), leg_run, self._clock.now_s)

    def first_obstacle(self, leg_run: LegRun) -> Obstacle | None:
        """The train that holds this one up, by being in its way or by having the first turn."""
        if obstacles := self.obstacles(leg_run):
            resource, holder = min(obstacles, key=itemgetter(0))
            return resource, holder.train.name
        route = leg_run.route_ahead
        if route and (first := self.interlocking.yields_to(leg_run, route, self._clock.now_s)):
            return min(leg_run.leg.sections[leg_run.section].resources), first
        return None

    def _wanted(self, leg_run: LegRun) -> Sequence[Resource]:
        """The resources that must be free before a train's authority can grow."""
        leg = leg_run.leg
        past_the_stop = leg_run.section - len(leg.sections)
        if past_the_stop >= len(leg.beyond):
            return ()
        if past_the_stop >= 0:
            resource, _ = leg.beyond[past_the_stop]
            return (resource,)
        section = leg.sections[leg_run.section]
        if section.route is None:
            return section.resources
        is_queueing = leg_run.route_asked_s < inf and leg_run.route_ready_s == inf
        return self.interlocking.wanted(leg_run) if is_queueing else ()

    def place(self, interruption: Interruption) -> None:
        """Puts an interruption on its circuit, where it waits for the next train."""
        circuit = self.track.numbers[interruption.circuit]
        is_at_platform = self.track.circuits[circuit].station is not None
        delays = self.platform_delays if is_at_platform else self.line_delays
        delays.setdefault(circuit, []).append(interruption)
        self._log.placed.append(interruption)
        if not is_at_platform:
            for train in self.trains:
                if train.leg_run and circuit in train.leg_run.leg.circuits:
                    train.alert()

    def close(self, circuits: Sequence[int]) -> None:
        """Closes circuits. Each train that can still stop short of them does."""
        self.holders.closed.update(circuits)
        for train in self.trains:
            if train.leg_run and not train.progress.is_standing and train.progress.stops:
                closures.take_back_beyond_closure(self.holders, train.leg_run, self._clock.now_s)
        self._alert_all()

    def reopen(self, circuits: Sequence[int]) -> None:
        """Ends one closure of each circuit. It stays closed if it has another."""
        self.holders.closed -= Counter(circuits)
        self._alert_all()

    def _alert_all(self) -> None:
        for train in self.trains:
            train.alert()

    def closed_ahead_m(self, leg_run: LegRun) -> float:
        """Where a train must stop for closed track, or infinity if it need not."""
        return closures.closed_ahead_m(self.holders, leg_run, self._clock.now_s)

    def other_trains_on(self, resources: Iterable[Resource], train: str) -> list[str]:
        """The names of the trains, other than this one, that hold any of these resources now."""
        now_s = self._clock.now_s
        runs = (self.holders.holder(resource, now_s) for resource in resources)
        return list(dict.fromkeys(r.train.name for r in runs if r and r.train.name != train))

    def interruption_ahead(self, leg_run: LegRun) -> tuple[float, int]:
        """The far end and the number of the first interrupted circuit that a train can stop in.

        If there is no such circuit, the far end is infinity.
        """
        leg = leg_run.leg
        hold = leg_run.hold
        if hold or (self.line_delays and not self.line_delays.keys().isdisjoint(leg.circuits)):
            held_in = self.track.numbers[hold.circuit] if hold else None
            position_m, speed = leg_run.state_at(self._clock.now_s)
            rate = leg.driving.performances[leg_run.level].protection_braking
            nearest_m = position_m + braking_distance(speed, rate) - TOUCHING_M
            for passage, end_m in zip(leg.passages, leg.joints_m[1:-1], strict=False):
                circuit = circuit_of(passage)
                if end_m >= nearest_m and (circuit == held_in or circuit in self.line_delays):
                    return end_m, circuit
        return _NO_INTERRUPTION

    def take_line_interruptions(self, leg_run: LegRun, circuit: int) -> float:
        """Gives a train what it has halted for between stops, and returns how long it stands."""
        hold, train = leg_run.hold, leg_run.train.name
        if hold is None or self.track.numbers[hold.circuit] != circuit:
            return self.take_interruptions(circuit, train)
        leg_run.hold = None
        self._log.taken.append(TakenInterruption(hold, train, self._clock.now_s))
        return hold.duration_s

    def take_interruptions(self, circuit: int, train: str) -> float:
        """Gives a train all the interruptions on a circuit, and returns how long it must stand."""
        taken = self.platform_delays.pop(circuit, None) or self.line_delays.pop(circuit, [])
        for interruption in taken:
            self._log.taken.append(TakenInterruption(interruption, train, self._clock.now_s))
        stands_s = sum(interruption.duration_s for interruption in taken)
        if self.on_failure and any(each.source == "failed_train" for each in taken):
            self.on_failure(train, stands_s)
        return stands_s

    def occupant(self, circuit: int) -> TrackUser | None:
        """The train that is on a circuit now, if there is one."""
        now_s = self._clock.now_s
        for train in self.trains:
            if train.is_on_track and train.leg_run and circuit in train.leg_run.under(now_s):
                return train
        return None

    def control_line(self, leg_run: LegRun) -> ControlLine:
        """What the wayside is telling a train now."""
        track = self.track
        driving = leg_run.leg.driving
        passages = list(leg_run.leg.passages[leg_run.front_index(self._clock.now_s) :])
        lengths_m = [track.circuit(passage).length_m for passage in passages]
        while sum(lengths_m) < CLEAR_M and track.successors[passages[-1]]:
            following = track.successors[passages[-1]][0]
            passages.append(following)
            lengths_m.append(track.circuit(following).length_m)
        line_speed_kmh = track.circuit(passages[0]).speed_limit / KMH
        rate = driving.performances[leg_run.level].protection_braking
        # The end of the track counts as one more circuit, which is always occupied.
        reach = driving.signalling.control_line_reach(
            [*lengths_m, inf], braking_distance(driving.train_type.top_speed, rate)
        )
        for index in range(1, reach):
            is_end_of_track = index == len(passages)
            if is_end_of_track or self._looks_occupied(
                leg_run, passages[index - 1], passages[index]
            ):
                return ControlLine(line_speed_kmh, 0.0, sum(lengths_m[:index]))
        return ControlLine(line_speed_kmh, line_speed_kmh, CLEAR_M)

    def _looks_occupied(self, leg_run: LegRun, leaving: Passage, entering: Passage) -> bool:
        """A route that is not set for this train also looks occupied ("pseudo occupancy")."""
        circuit = circuit_of(entering)
        if self.track.needs_route(leaving, entering):
            given = leg_run.leg.sections[: leg_run.section]
            return not any(circuit in section.resources for section in given)
        return self.occupant(circuit) not in (None, leg_run.train)

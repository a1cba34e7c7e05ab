"""A leg: one train type's way from one stop to the next, cut into the sections that it must hold.

Positions count from where the front stands at the start, so the circuits under the train have
negative ones. Legs are built once and shared by every train that runs them.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import accumulate, pairwise
from math import ceil, inf
from typing import NamedTuple

from metrotakt.common.units import KMH, TOUCHING_M
from metrotakt.railway.physics.motion import Profile, SpeedLimit, braking_distance, speed_limits
from metrotakt.railway.physics.speed_profile import SpeedProfiler
from metrotakt.railway.physics.terrain import Terrain
from metrotakt.railway.signalling.sections import Driving, SectionBuilder
from metrotakt.railway.track.circuits import Berth, Passage, Resource, Track, circuit_of
from metrotakt.railway.track.restrictions import Restriction

_SLOWEST_PACE_KMH = 5


class Target(NamedTuple):
    """The station or siding that a leg ends at, and the stations that it passes without a stop."""

    place: str
    via: tuple[str, ...] = ()
    way: tuple[Passage, ...] = ()
    """On a scheduled path, the passages that the train must run, from platform to platform."""


class RunOptions(NamedTuple):
    """What makes a run differ from its level's usual one."""

    coast_from: float | None
    restrictions: tuple[Restriction, ...]
    top_speed: float = inf
    """The speed that a slow driver keeps to, whatever the level allows."""


class Leg:
    """The track from one stop to the next, with all that a type of train needs to run it."""

    locked_ahead: tuple[Resource, ...] = ()
    """For a `SpecialLeg`, the track that must be locked before the train starts its move."""
    is_special = False

    def __init__(
        self,
        track: Track,
        driving: Driving,
        origin: Berth,
        target: Target,
        passages: tuple[Passage, ...],
        *,
        reverses: bool = False,
        enters_service: bool = False,
    ) -> None:
        """`passages` begins with those under the train, in the direction of the run."""
        self.driving = driving
        self.origin = origin
        """The berth that the train stands in at the start."""
        self.target = target
        self.place = target.place
        self.passages = passages
        self.reverses = reverses
        """Whether the train sets off in the opposite direction to the one that it came in."""
        self.enters_service = enters_service
        """Whether the train is off the track until it holds the first section, berth included."""

        self.joints_m = self._joint_positions_m(track)
        """Where each passage starts, and last where the final one ends."""
        self.length_m = self.joints_m[-1]
        self.circuits = frozenset(circuit_of(passage) for passage in passages)
        self.end_circuit = circuit_of(passages[-1])
        self.from_station = track.circuit(origin[-1]).station
        self.from_platform = track.circuit(origin[-1]).name
        self.platform = track.circuit(passages[-1]).name
        self.side = track.platform_side(self.end_circuit)
        """Where passengers wait: one platform, or all of a terminal's."""
        self.ends_on_single_line = self.end_circuit in track.lone_platforms
        self.berth: Berth = tuple(
            passage
            for passage, end_m in zip(passages, self.joints_m[1:], strict=True)
            if end_m + driving.train_type.length_m > self.length_m + TOUCHING_M
        )
        """The berth that the train stands in at the end."""

        self._line_speeds = [self._driven(track.circuit(p).speed_limit) for p in passages]
        self._stretches = [
            stretch._replace(speed_limit=self._driven(stretch.speed_limit))
            for passage, start_m in zip(passages, self.joints_m, strict=False)
            for stretch in track.stretches(passage, start_m)
        ]
        self.speed_limits = self._speed_limits(self._line_speeds)
        self.terrain = self._terrain(track)

        builder = SectionBuilder(
            track,
            driving,
            passages,
            self.joints_m,
            self.speed_limits,
            origin_count=len(origin),
            is_scheduled=bool(target.way),
        )
        self.release_m = builder.release_m()
        """For each resource, where the front is when the train lets go of it."""
        self.held_at_start = builder.held_at_start()
        self.sections, self.sightings = builder.sections(enters_service=enters_service)
        self.route_lead_s = self._route_lead_s()
        """How long before leaving the first route is asked for, so that its points can move."""
        self.beyond: tuple[tuple[Resource, float], ...] = ()
        """The plain line past the stop that can slow the train, with where each part starts."""
        system = driving.signalling.system
        if not system.protects_trains:
            self.sections = ()
        elif not system.has_lineside_signals and not target.way:
            self.beyond = tuple(builder.beyond())
        self.junctions = tuple(section.route.junction for section in self.sections if section.route)

        self._profilers: dict[tuple[tuple[Restriction, ...], float], SpeedProfiler] = {}
        self._top_speeds: dict[tuple[int, int], float | None] = {}
        self._free_runs: dict[int | tuple[int, RunOptions], Profile] = {}
        self._fastest_levels: dict[tuple[int, ...], int] = {}
        self._by_side: dict[str, Leg] = {}

    def serving(self, side: str) -> "Leg":
        """The same leg, for a stop at which the passengers of another side are sent to board."""
        if side == self.side:
            return self
        if side not in self._by_side:
            twin = self._by_side[side] = copy(self)
            twin.side = side
        return self._by_side[side]

    def profiler(self, run_options: RunOptions | None = None) -> SpeedProfiler:
        """Returns what works out the runs over this leg, under any restrictions in the options."""
        restrictions = run_options.restrictions if run_options else ()
        top_speed = run_options.top_speed if run_options else inf
        if (restrictions, top_speed) not in self._profilers:
            speeds = [
                min(speed, top_speed, self._driven(_restriction(passage, restrictions)))
                for passage, speed in zip(self.passages, self._line_speeds, strict=True)
            ]
            self._profilers[restrictions, top_speed] = SpeedProfiler(
                self.driving.train_type, self._speed_limits(speeds), self.terrain, self.length_m
            )
        return self._profilers[restrictions, top_speed]

    def free_run(self, level: int, run_options: RunOptions | None = None) -> Profile:
        """Returns the run from start to stop when nothing hinders the train."""
        key = level if run_options is None else (level, run_options)
        run = self._free_runs.get(key)
        if run is None:
            performance = self.driving.performances[level]
            if run_options and run_options.coast_from is not None:
                performance = performance._replace(coast_from=run_options.coast_from)
            run = self._free_runs[key] = self.profiler(run_options).free_run(performance)
        return run

    def top_speed_for(self, level: int, running_s: float) -> float | None:
        """Returns the top speed that makes a run at a level take about this long.

        It is a whole number of km/h, so that a leg has few runs to cache. It is None if the run
        takes that long anyway.
        """
        if running_s <= self.free_run(level).duration_s:
            return None
        key = (level, round(4 * running_s))
        if key not in self._top_speeds:
            self._top_speeds[key] = self._find_top_speed(level, key[1] / 4)
        return self._top_speeds[key]

    def _find_top_speed(self, level: int, running_s: float) -> float | None:
        def error_s(speed: float | None) -> float:
            run_options = None if speed is None else RunOptions(None, (), speed)
            return self.free_run(level, run_options).duration_s - running_s

        peak = max((phase.speed for phase in self.free_run(level).phases), default=0.0)
        slower = [kmh * KMH for kmh in range(ceil(peak / KMH) - 1, _SLOWEST_PACE_KMH - 1, -1)]
        speeds = [None, *slower]
        if error_s(None) >= 0:
            return None
        first_too_slow = bisect_left(speeds, 0.0, key=error_s)
        nearest = speeds[first_too_slow - 1 : first_too_slow + 1]
        return min(nearest, key=lambda speed: abs(error_s(speed)))

    def shortest_run_s(self, levels: tuple[int, ...]) -> float:
        """Returns the running time at the fastest of these levels."""
        return self.free_run(self.fastest_level(levels)).duration_s

    def fastest_level(self, levels: tuple[int, ...]) -> int:
        """Returns the level with the shortest running time, or the first of several."""
        level = self._fastest_levels.get(levels)
        if level is None:
            level = min(levels, key=lambda level: self.free_run(level).duration_s)
            self._fastest_levels[levels] = level
        return level

    def _driven(self, speed_limit: float) -> float:
        """The speed that ATO keeps to under a limit. Its margin takes half the limit at most."""
        margin = self.driving.signalling.ato_margin
        return max(speed_limit - margin, speed_limit / 2) if margin else speed_limit

    def _joint_positions_m(self, track: Track) -> tuple[float, ...]:
        lengths_m = [track.circuit(passage).length_m for passage in self.passages]
        behind_front_m = sum(lengths_m[: len(self.origin)])
        if self.reverses:
            # The end that stopped at a joint is the rear, so the front is a train's length on.
            behind_front_m = min(self.driving.train_type.length_m, behind_front_m)
        return tuple(accumulate(lengths_m, initial=-behind_front_m))

    def _speed_limits(self, speeds: Iterable[float]) -> tuple[SpeedLimit, ...]:
        """Returns the limits for the front of the train, given the speed of each passage.

        A circuit's limit holds from when the front enters it until the rear has left it.
        """
        train = self.driving.train_type
        spans = [
            SpeedLimit(start_m, end_m + train.length_m, min(speed, train.top_speed))
            for speed, (start_m, end_m) in zip(speeds, pairwise(self.joints_m), strict=True)
        ]
        spans += [
            SpeedLimit(stretch.from_m, stretch.to_m + train.length_m, stretch.speed_limit)
            for stretch in self._stretches
        ]
        return speed_limits(spans, self.length_m)

    def _terrain(self, track: Track) -> Terrain:
        train = self.driving.train_type
        is_point_mass = train.dynamics is not None and train.dynamics.is_point_mass
        edges_m, slopes = self._slopes(track)
        return Terrain(edges_m, slopes, 0.0 if is_point_mass else train.length_m)

    def _slopes(self, track: Track) -> tuple[Sequence[float], list[float]]:
        """Returns the places where the slope may change, and what it is between them."""
        passage_slopes = [track.slope(passage) for passage in self.passages]
        graded = [stretch for stretch in self._stretches if stretch.gradient]
        if not graded:
            return self.joints_m, passage_slopes
        edges = set(self.joints_m)
        for stretch in graded:
            edges.update((stretch.from_m, stretch.to_m))
        edges_m = sorted(edges)
        slopes = []
        for edge_m in edges_m[:-1]:
            index = min(bisect_right(self.joints_m, edge_m), len(self.passages)) - 1
            extra = sum(
                stretch.gradient for stretch in graded if stretch.from_m <= edge_m < stretch.to_m
            )
            slopes.append(passage_slopes[index] + extra)
        return edges_m, slopes

    def _route_lead_s(self) -> float:
        """Returns the time that points take to move, if the leg's first points are close ahead.

        They are close if a train that left at once would have to brake for them before they had
        moved, or if their route is asked for from the start and the driver reads signals.
        """
        throw_s = self.driving.signalling.point_throw_s
        for section in self.sections:
            route = section.route
            if route is None or not route.points:
                continue
            close_m = max(
                performance.acceleration * throw_s**2 / 2
                + braking_distance(
                    performance.acceleration * throw_s, performance.protection_braking
                )
                for performance in self.driving.performances.values()
            )
            is_read_at_once = bool(self.sightings) and route.request_m == 0
            return throw_s if section.start_m <= close_m or is_read_at_once else 0.0
        return 0.0


def legs_locked_onward(onward: Iterable[Leg], *, is_put_in: bool) -> list[Leg]:
    """Of the legs after a stop on a single line, those whose first sections are locked with it.

    They go on until the train reverses, or another can pass it.
    """
    legs: list[Leg] = []
    for leg in onward:
        # A train that is put in may reverse at its first platform, and still needs the line beyond.
        is_first_leg_after_put_in = is_put_in and not legs
        if not leg.sections or (leg.reverses and not is_first_leg_after_put_in):
            break
        legs.append(leg)
        if len(leg.sections) > 1 or not leg.ends_on_single_line:
            break
    return legs


def _restriction(passage: Passage, restrictions: Iterable[Restriction]) -> float:
    """The lowest speed of the restrictions on a passage, or infinity if there is none."""
    circuit = circuit_of(passage)
    return min((each.speed for each in restrictions if circuit in each.circuits), default=inf)

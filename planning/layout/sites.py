"""The sites on one leg at which a block must begin or may begin, and the times that go with them.

A block begins at a signal or, with no lineside signals, at every joint between circuits. A train's
unhindered run is the same wherever the blocks are, so all times come from that one run.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from math import ceil, floor, inf

from metrotakt.planning.blocking_times import beyond_needed_s, reaches_s
from metrotakt.planning.directions import Direction
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.signalling.sections import earliest_braking_m
from metrotakt.railway.track.circuits import Passage, circuit_of


class Sites:
    """One leg of a direction. Positions are in metres from where the front stands at its start."""

    def __init__(
        self, railway: Railway, direction: Direction, number: int, shortest_m: float
    ) -> None:
        """`number` counts the direction's legs from 1, and no circuit is cut under `shortest_m`."""
        legs = direction.leader
        self._before, self._timed = legs[number - 1], legs[number]
        self._following = legs[number + 1] if number + 1 < len(legs) else None
        self._railway, self._at_turnbacks = railway, direction.at_turnbacks
        self.leg = leg = self._timed.leg
        self._run = leg.free_run(self._timed.level)
        self._braking = leg.driving.performances[self._timed.level].protection_braking
        self._ahead = range(len(leg.origin), len(leg.passages))
        """The indices of the passages that lie ahead of the train at the start."""

        signalling = railway.signalling
        self.shortest_m = shortest_m
        self.has_signals = signalling.system.has_lineside_signals
        self.warning_blocks = max(signalling.aspects - 2, 1) if self.has_signals else 0
        """The most blocks that may lie between a signal and the first warning of it."""
        self.is_by_turnback = not self._at_turnbacks.isdisjoint(leg.circuits)

        self._routes_m = list(self._routes())
        self.fixed_m = [0.0, *self._fixed_between_stops(), leg.length_m]
        """Where a block begins in any layout, and last the stop."""
        self.joints_m = [
            leg.joints_m[index]
            for index in self._ahead[1:]
            if self._is_outside_routes(leg.joints_m[index])
            and leg.joints_m[index] not in self.fixed_m
        ]
        """The joints at which a signal may stand."""
        self.free_m = sorted([*self.joints_m, *self._cutting_places()])
        """Those, and every whole metre of a circuit at which it may be cut."""

        self.clear_s = cache(self._clear_s)
        self.warned_by_m = cache(self._warned_by_m)
        self.braking_s = cache(self._braking_s)

    def passage_at(self, position_m: float) -> tuple[Passage, float]:
        """The passage that a block which begins here begins in, and how far into it that is."""
        index = bisect_right(self.leg.joints_m, position_m) - 1
        return self.leg.passages[index], position_m - self.leg.joints_m[index]

    def needed_s(self, starts_m: Sequence[float], block: int) -> float:
        """When a block must be clear if the train is not to be slowed, given where all begin.

        Under signals, that is when the driver last hears of it before the braking point.
        """
        start_m, braking_s = starts_m[block], self.braking_s(starts_m[block])
        if not self.has_signals or self.sighted_s(start_m) <= braking_s:
            return braking_s
        for earlier in reversed(range(max(block - self._railway.signalling.aspects + 2, 0), block)):
            if self.sighted_s(starts_m[earlier]) <= braking_s:
                return self.sighted_s(starts_m[earlier])
        return self.sighted_s(self.warned_by_m(start_m))  # At a distant signal.

    def _warned_by_m(self, position_m: float) -> float:
        """The last place for the warning of a signal, which is a braking distance before it."""
        return max(earliest_braking_m(self.leg.driving, self.leg.speed_limits, position_m), 0.0)

    def sighted_s(self, position_m: float) -> float:
        """When a signal at a place comes into view."""
        seen_at_m = max(position_m - self._railway.signalling.sighting_m, 0.0)
        return self._timed.departure_s + self._run.time_at(seen_at_m)

    def _braking_s(self, position_m: float) -> float:
        """When the train must brake to stop at a place. That may be before the previous stop."""
        before = self._before
        route_ahead_m = self._routes_m[0][0] if self._routes_m else inf
        if before.leg.beyond and not self.leg.reverses and position_m < route_ahead_m:
            braking_s = beyond_needed_s(before, before.leg.length_m + position_m)
            if braking_s < inf:
                return before.departure_s + braking_s
        return self._timed.departure_s + self._run.braking_time(position_m, self._braking)

    def _clear_s(self, end_m: float) -> float:
        """When the train has released all the track up to here, leaving out a turnback's."""
        leg, release_m = self.leg, -inf
        for index in range(self._ahead.start, bisect_left(leg.joints_m, end_m)):
            circuit = circuit_of(leg.passages[index])
            if circuit not in self._at_turnbacks:
                cut_off_m = max(leg.joints_m[index + 1] - end_m, 0.0)
                release_m = max(release_m, leg.release_m[circuit] - cut_off_m)
        return -inf if release_m == -inf else reaches_s(release_m, self._timed, self._following)

    def _routes(self) -> Iterator[tuple[float, float]]:
        """Yields where each route begins, and the first place at which a train is clear of it."""
        leg, track = self.leg, self._railway.track
        start_m, clear_m = None, -inf
        for index in self._ahead:
            entry_m, exit_m = leg.joints_m[index : index + 2]
            if not track.needs_route(*leg.passages[index - 1 : index + 1]):
                continue
            if entry_m >= clear_m:
                if start_m is not None:
                    yield start_m, clear_m
                start_m = entry_m if index > self._ahead.start else 0.0
            is_interlocked = track.is_interlocked(circuit_of(leg.passages[index]))
            clear_m = (exit_m if is_interlocked else entry_m) + leg.driving.train_type.length_m
        if start_m is not None:
            yield start_m, clear_m

    def _is_outside_routes(self, position_m: float) -> bool:
        return not any(start_m < position_m < clear_m for start_m, clear_m in self._routes_m)

    def _fixed_between_stops(self) -> Iterator[float]:
        route_starts_m = {start_m for start_m, _ in self._routes_m}
        for index in self._ahead[1:]:
            joint_m = self.leg.joints_m[index]
            is_required = self.leg.passages[index] in self._railway.blocks.required_signals
            begins_block = is_required or joint_m in route_starts_m or not self.has_signals
            if begins_block and self._is_outside_routes(joint_m):
                yield joint_m

    def _cutting_places(self) -> Iterator[float]:
        """Only one-way plain line is cut, and not where an emergency crossover lies beside it."""
        leg, track = self.leg, self._railway.track
        beside = {circuit for each in track.emergency_crossovers for circuit in each.beside}
        for index in self._ahead:
            circuit = circuit_of(leg.passages[index])
            if (
                track.circuits[circuit].station
                or track.is_interlocked(circuit)
                or circuit in beside
            ):
                continue
            longest_m = floor(track.circuits[circuit].length_m - self.shortest_m)
            for offset_m in range(ceil(self.shortest_m), longest_m + 1):
                if self._is_outside_routes(leg.joints_m[index] + offset_m):
                    yield leg.joints_m[index] + offset_m

"""Cutting a way into the sections that a train must hold, under any signalling system."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from metrotakt.common.units import TOUCHING_M
from metrotakt.railway.physics.motion import Performance, SpeedLimit, braking_distance
from metrotakt.railway.physics.rolling_stock import TrainType
from metrotakt.railway.track.circuits import (
    End,
    Passage,
    Resource,
    Track,
    circuit_of,
    is_backwards,
)

from .blocks import Blocks
from .systems import Signalling


@dataclass(frozen=True, slots=True)
class Route:
    """A way through a junction, locked whole, up to where a train can wait clear of it."""

    junction: str
    points: tuple[tuple[End, End], ...]
    """Each set of points, as its toe and the end that it must lie towards."""
    request_m: float
    """Where the approaching train's front is when ATS asks for the route."""


@dataclass(frozen=True, slots=True)
class Section:
    """What a train must hold to pass `start_m`: some plain line, or all of a route."""

    start_m: float
    resources: tuple[Resource, ...]
    route: Route | None


class Sighting(NamedTuple):
    """The place where a signal comes into view, and what the driver learns from it."""

    at_m: float
    section: int
    """The index of the section that the signal guards or, if it is a distant signal, announces."""
    reach: int
    """The signal shows whether the sections are clear up to this index, but not including it."""
    is_distant: bool


@dataclass(frozen=True, slots=True)
class Driving:
    """A type of train under a signalling system, with how it drives at each level."""

    train_type: TrainType
    signalling: Signalling
    blocks: Blocks
    performances: Mapping[int, Performance]


class _Piece(NamedTuple):
    """The smallest part of a way that a train can hold: a circuit, or a slice of one."""

    start_m: float
    end_m: float
    passage_index: int
    resources: tuple[Resource, ...]
    """The points at its entry, then the piece itself, then its circuit's fouling places."""
    points: tuple[tuple[End, End], ...]
    needs_route: bool
    is_plain: bool
    starts_block: bool
    """Whether an authority can end at its entry. Under lineside signals, that takes a signal."""


class SectionBuilder:
    """Works out the sections of a leg, where its signals are seen, and where track is released.

    The first `origin_count` of the `passages` are those that the train stands on. `joints_m` says
    where each passage starts, and where the last one ends. If the leg `is_scheduled`, it is part
    of a path. Then every block is a route, because blocks are given out in the planned order.
    """

    def __init__(
        self,
        track: Track,
        driving: Driving,
        passages: Sequence[Passage],
        joints_m: Sequence[float],
        limits: Sequence[SpeedLimit],
        *,
        origin_count: int,
        is_scheduled: bool,
    ) -> None:
        self._track = track
        self._driving = driving
        self._signalling = driving.signalling
        self._train_m = driving.train_type.length_m
        self._passages = passages
        self._joints_m = joints_m
        self._limits = limits
        self._origin_count = origin_count
        self._is_scheduled = is_scheduled
        self._pieces = [piece for index in range(len(passages)) for piece in self._cut(index)]
        self._origin_pieces = [
            piece for piece in self._pieces if piece.passage_index < origin_count
        ]
        self._first_ahead = len(self._origin_pieces)
        """The index of the first piece that lies ahead of the train at the start."""

    def _cut(self, index: int) -> Iterator[_Piece]:
        """Yields the pieces of the passage with this index."""
        track, blocks = self._track, self._driving.blocks
        passage = self._passages[index]
        circuit = circuit_of(passage)
        _, *fouling_places = track.resources[circuit]
        is_plain = not track.is_interlocked(circuit)
        starts_block = not self._signalling.system.has_lineside_signals or passage in blocks.signals
        points: tuple[tuple[End, End], ...] = ()
        needs_route = True
        if index > 0:
            before = self._passages[index - 1]
            points = tuple(track.points_between(before, passage))
            needs_route = track.needs_route(before, passage)
        if self._is_scheduled and (starts_block or index == self._origin_count):
            needs_route = True

        for resource, start_m, end_m in self._slices(index):
            point_resources = [track.points[toe] for toe, _ in points]
            resources = (*point_resources, resource, *fouling_places)
            yield _Piece(
                start_m, end_m, index, resources, points, needs_route, is_plain, starts_block
            )
            # Points and routes lie only at the entry of a circuit, and so do the blocks of a path.
            points = ()
            needs_route = False
            if self._is_scheduled:
                starts_block = False

    def _slices(self, index: int) -> Iterator[tuple[Resource, float, float]]:
        """Yields each slice of the passage with this index, and where it starts and ends."""
        passage = self._passages[index]
        slices = self._driving.blocks.slices[circuit_of(passage)]
        if is_backwards(passage):
            slices = slices[::-1]
        start_m, end_m = self._joints_m[index], self._joints_m[index + 1]
        starts_m = _slice_starts_m(start_m, end_m - start_m, len(slices))
        return zip(slices, starts_m, [*starts_m[1:], end_m], strict=True)

    def release_m(self) -> dict[Resource, float]:
        """Returns where the front is when the rear lets go of each resource.

        Plain line is kept until the rear is an overlap beyond it. At a two-way platform or siding
        the train may reverse or stand for good, so it keeps no overlap that it would not clear
        before it stops there.
        """
        overlap_m = self._signalling.overlap_m
        length_m = self._joints_m[-1]
        may_stay = self._track.circuit(self._passages[-1]).two_way
        release_m: dict[Resource, float] = {}
        for piece in self._pieces:
            clear_m = piece.end_m + self._train_m
            if piece.is_plain and (not may_stay or clear_m + overlap_m <= length_m):
                clear_m += overlap_m
            for resource in piece.resources:
                release_m[resource] = clear_m
            for toe, _ in piece.points:
                release_m[self._track.points[toe]] = piece.start_m + self._train_m
        return release_m

    def held_at_start(self) -> tuple[Resource, ...]:
        """Returns the resources under the train before it moves."""
        held: list[Resource] = []
        for piece in self._origin_pieces:
            if piece.end_m + self._train_m > TOUCHING_M:
                held += piece.resources
        return tuple(held)

    def sections(self, *, enters_service: bool) -> tuple[tuple[Section, ...], tuple[Sighting, ...]]:
        """Returns the sections in running order, and the sightings of their signals.

        A train that `enters_service` is not on the track yet, so its sections include its berth.
        """
        bounds = list(self._section_bounds(0 if enters_service else self._first_ahead))
        # A train waits in its berth rather than creeping up to the end of its circuit.
        starts_m = [
            self._pieces[first].start_m if first > self._first_ahead else 0.0 for first, _ in bounds
        ]
        sightings = []
        if self._signalling.system.has_lineside_signals:
            sightings = self._sightings(starts_m)
        sections = [
            self._section(number, starts_m[number], self._pieces[first:after], sightings)
            for number, (first, after) in enumerate(bounds)
        ]
        return tuple(sections), tuple(sightings)

    def _section(
        self, number: int, start_m: float, pieces: Sequence[_Piece], sightings: Sequence[Sighting]
    ) -> Section:
        resources = tuple(resource for piece in pieces for resource in piece.resources)
        entrance = pieces[0]
        if not entrance.needs_route:
            return Section(start_m, resources, route=None)
        junctions = self._track.junctions
        names = (junctions[resource] for resource in resources if resource in junctions)
        route = Route(
            junction=next(names, ""),
            points=tuple(points for piece in pieces for points in piece.points),
            request_m=self._request_m(entrance, number, sightings) if start_m else 0.0,
        )
        return Section(start_m, resources, route)

    def _section_bounds(self, first: int) -> Iterator[tuple[int, int]]:
        """Yields, for each section, the index of its first piece and of the piece after it."""
        pieces = self._pieces
        while first < len(pieces):
            if not pieces[first].needs_route:
                after = first + 1
            elif self._is_scheduled:
                after = self._scheduled_route_end(first)
            else:
                after = self._route_end(first)
            while after < len(pieces):
                if pieces[after].starts_block or pieces[after].needs_route:
                    break
                after += 1
            yield first, after
            first = after

    def _route_end(self, first: int) -> int:
        """Returns the index after the first piece at which the whole train is on plain line."""
        plain_m = 0.0
        for index in range(first, len(self._pieces)):
            piece = self._pieces[index]
            if piece.points or not piece.is_plain:
                plain_m = 0.0
            if piece.is_plain:
                plain_m += piece.end_m - piece.start_m
            if plain_m >= self._train_m and index + 1 >= self._first_ahead:
                return index + 1
        return len(self._pieces)

    def _scheduled_route_end(self, first: int) -> int:
        """Returns the index after the first piece whose circuit fouls no other."""
        for index in range(first, len(self._pieces)):
            passage = self._passages[self._pieces[index].passage_index]
            if not self._track.fouled[circuit_of(passage)]:
                return index + 1
        return len(self._pieces)

    def _sightings(self, starts_m: Sequence[float]) -> list[Sighting]:
        """Returns the sightings of the signals of sections that start at these places.

        A section gets a distant signal too, unless a main signal tells of it in time to brake.
        """
        sighting_m = self._signalling.sighting_m
        blocks_shown = self._signalling.aspects - 1
        sightings: list[Sighting] = []
        for section, start_m in enumerate(starts_m):
            at_m = max(start_m - sighting_m, 0.0)
            sightings.append(Sighting(at_m, section, section + blocks_shown, is_distant=False))
            braking_point_m = max(earliest_braking_m(self._driving, self._limits, start_m), 0.0)
            if not _told_in_time_m(sightings, section, braking_point_m):
                at_m = max(braking_point_m - sighting_m, 0.0)
                sightings.append(Sighting(at_m, section, section + 1, is_distant=True))
        return sorted(sightings)

    def _request_m(self, entrance: _Piece, section: int, sightings: Sequence[Sighting]) -> float:
        """Returns where a route is asked for, so that it is set when the train has to know.

        The train has to know at its braking point or, under signals, at the last sighting before
        that. A control line asks no later than when it reaches the route.
        """
        signalling = self._signalling
        braking_point_m = earliest_braking_m(self._driving, self._limits, entrance.start_m)
        told_m = _told_in_time_m(sightings, section, max(braking_point_m, 0))
        top_speed = _top_speed_before(self._limits, entrance.start_m)
        while_points_move_m = top_speed * signalling.point_throw_s
        request_m = max(told_m, default=braking_point_m) - while_points_move_m
        if signalling.system.has_control_lines:
            reached_from = max(entrance.passage_index - signalling.control_line_circuits + 1, 0)
            request_m = min(request_m, self._joints_m[reached_from])
        return max(request_m, 0.0)

    def beyond(self) -> Iterator[tuple[Resource, float]]:
        """Yields the plain line past the stop where an obstacle would slow the train down.

        Each resource comes with the position where it starts.
        """
        track = self._track
        passage, start_m = self._passages[-1], self._joints_m[-1]
        # For an obstacle further off, the protection curve lies wholly above station braking.
        furthest_m = start_m + max(
            braking_distance(performance.speed, performance.protection_braking)
            - braking_distance(performance.speed, performance.station_braking)
            for performance in self._driving.performances.values()
        )
        while start_m < furthest_m and len(track.successors[passage]) == 1:
            (following,) = track.successors[passage]
            if track.needs_route(passage, following):
                return
            slices = self._driving.blocks.slices[circuit_of(following)]
            length_m = track.circuit(following).length_m
            starts_m = _slice_starts_m(start_m, length_m, len(slices))
            for resource, slice_start_m in zip(slices, starts_m, strict=True):
                if slice_start_m < furthest_m:
                    yield resource, slice_start_m
            passage = following
            start_m += length_m


def earliest_braking_m(driving: Driving, limits: Sequence[SpeedLimit], position_m: float) -> float:
    """Returns the earliest place where a train at any level has to brake for a position."""
    top_speed = _top_speed_before(limits, position_m)
    braking_m = max(
        braking_distance(min(top_speed, performance.speed), performance.protection_braking)
        for performance in driving.performances.values()
    )
    return position_m - braking_m


def _top_speed_before(limits: Sequence[SpeedLimit], position_m: float) -> float:
    return max((limit.speed for limit in limits if limit.start_m < position_m), default=0)


def _slice_starts_m(start_m: float, length_m: float, count: int) -> list[float]:
    """Where each of a circuit's equal slices starts."""
    return [start_m + length_m * number / count for number in range(count)]


def _told_in_time_m(sightings: Sequence[Sighting], section: int, by_m: float) -> list[float]:
    """The places, no further on than `by_m`, where the driver sees whether a section is clear."""
    return [
        sighting.at_m
        for sighting in sightings
        if sighting.reach > section and sighting.at_m <= by_m
    ]

"""Working out a line for each circuit, once the places have their spots.

The platforms are drawn first, then the links between them, the straightest first, and last the
sidings and whatever else is left. The y axis points down.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from math import dist, sqrt
from statistics import fmean
from typing import Any, NamedTuple

from networkx.utils import UnionFind

from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.circuits import (
    CircuitNumber,
    End,
    Passage,
    circuit_of,
    end_of,
    entry_of,
    exit_of,
    forwards,
    is_backwards,
    leaving_by,
)
from metrotakt.railway.track.drawing import Point

from .station_rows import LEFT, RIGHT, Spot
from .stations import Link, Places

# All sizes are in the units of the drawing, which the browser scales.
COLUMN_WIDTH = 100.0
ROW_HEIGHT = 132.0
_LANE_HEIGHT = 26.0
"""The distance between two platforms of a place. Other track may lie at half of it."""
_PLATFORM_LENGTH = 22.0
_SIDING_CIRCUIT_LENGTH = 15.0
_TURNOUT_LENGTH = 8.0

_SLANT_WIDTH_PER_HEIGHT = 0.35
_LARGEST_SLANT_SHARE = 0.75
"""The most that a change of lane beside a platform may take of the width between two tips."""
_JUNCTION_SHARE = 0.2
"""The least weight of a circuit that fouls several others, as a share of its gap's total."""

_DOWN, _UP = 1, -1


class _Tip(NamedTuple):
    """Where a circuit's end is drawn, and whether it faces `RIGHT` or `LEFT`."""

    x: float
    y: float
    heading: int

    @property
    def point(self) -> Point:
        return self.x, self.y


class _Gap(NamedTuple):
    """A way that is not yet drawn, between the ends of two circuits that are."""

    before: End
    way: list[Passage]
    after: End


class _Offshoot(NamedTuple):
    """A passage that is not yet drawn, and the drawn end that it starts from."""

    root: End
    passage: Passage


class TrackLayout:
    """The boxes of all places, and the lines of all circuits but those of emergency crossovers."""

    def __init__(self, railway: Railway, places: Places, spots: dict[int, Spot]) -> None:
        self.lines: dict[CircuitNumber, list[Point]] = {}
        """For each circuit, the points of its line from its start to its end."""
        self.stations: list[dict[str, Any]] = []
        self._track = railway.track
        self._joints = UnionFind()
        """Gives all the ends that meet at one joint the same key."""
        for end, others in self._track.joined.items():
            self._joints.union(end, *others)
        self._joint_points: dict[End, Point] = {}
        self._headings: dict[End, int] = {}
        """Which way each drawn end faces."""
        self._used_spans: dict[float, list[tuple[float, float]]] = defaultdict(list)
        """For each y, the left and right x of the level lines that are drawn there."""

        for place, spot in spots.items():
            self._draw_place(railway, places, place, spot)
        for link in sorted(places.links, key=self._crookedness):
            for gap in self._gaps(link.passages):
                self._draw_gap(gap)
        while len(self.lines) < len(self._track.circuits) - len(self._track.diagonals):
            self._draw_offshoots()

    def _draw_place(self, railway: Railway, places: Places, place: int, spot: Spot) -> None:
        """Draws a place's platforms one above the other, so that trains keep to the right."""
        x, y = spot.column * COLUMN_WIDTH, spot.row * ROW_HEIGHT
        platforms = places.platforms[place]
        headings = {
            platform: spot.heading_of(places.ports[end_of(platform)]) for platform in platforms
        }
        leftward = [platform for platform in platforms if headings[platform] == LEFT]
        rightward = [platform for platform in platforms if headings[platform] == RIGHT]
        top = y - _LANE_HEIGHT * (len(platforms) - 1) / 2
        for lane, platform in enumerate([*reversed(leftward), *rightward]):
            half_length = headings[platform] * _PLATFORM_LENGTH / 2
            lane_y = top + lane * _LANE_HEIGHT
            self._draw(forwards(platform), [(x - half_length, lane_y), (x + half_length, lane_y)])
        station = railway.stations[str(self._track.circuits[platforms[0]].station)]
        box = {"x": x, "top": top, "bottom": 2 * y - top, "width": _PLATFORM_LENGTH}
        self.stations.append({"code": station.code, "name": station.name, **box})

    def _draw(self, passage: Passage, points: list[Point], heading: int | None = None) -> None:
        """Records a circuit's line, given in the direction of the passage.

        The passage's heading is taken from its first and last points, unless it is given.
        """
        self.lines[circuit_of(passage)] = points[::-1] if is_backwards(passage) else points
        if heading is None:
            (first_x, _), (last_x, _) = points[0], points[-1]
            heading = RIGHT if last_x > first_x else LEFT
        self._place_end(entry_of(passage), points[0], -heading)
        self._place_end(exit_of(passage), points[-1], heading)
        for (x, y), (next_x, next_y) in pairwise(points):
            if y == next_y:
                self._used_spans[y].append((min(x, next_x), max(x, next_x)))

    def _place_end(self, end: End, point: Point, heading: int) -> None:
        self._joint_points.setdefault(self._joints[end], point)
        self._headings[end] = heading

    def _tip(self, end: End) -> _Tip:
        x, y = self._joint_points[self._joints[end]]
        return _Tip(x, y, self._headings[end])

    def _crookedness(self, link: Link) -> tuple[float, ...]:
        """A sort key that puts first the links that keep to one row and to one named track."""
        start, finish = self._tip(link.from_end), self._tip(link.to_end)
        tracks = {self._track.circuit(passage).track for passage in link.passages}
        rows = abs(start.y - finish.y) / ROW_HEIGHT
        columns = abs(start.x - finish.x) / COLUMN_WIDTH
        return (round(rows), round(columns), len(tracks), rows, link.length_m)

    def _gaps(self, way: Sequence[Passage]) -> list[_Gap]:
        """The parts of a way that are not yet drawn. The way begins and ends on drawn circuits."""
        grouped = groupby(way, key=lambda passage: circuit_of(passage) in self.lines)
        parts = [list(part) for _, part in grouped]
        drawn, undrawn = parts[::2], parts[1::2]
        return [
            _Gap(exit_of(before[-1]), part, entry_of(after[0]))
            for (before, after), part in zip(pairwise(drawn), undrawn, strict=True)
        ]

    def _draw_gap(self, gap: _Gap) -> None:
        start, finish = self._tip(gap.before), self._tip(gap.after)
        line = self._line_between(
            start,
            finish,
            from_platform=self._track.circuit(gap.before).station is not None,
            to_platform=self._track.circuit(gap.after).station is not None,
        )
        for passage, points in zip(gap.way, _cut(line, self._weights(gap.way)), strict=True):
            self._draw(passage, points)
        self._headings[entry_of(gap.way[0])] = -start.heading
        self._headings[exit_of(gap.way[-1])] = -finish.heading

    def _weights(self, way: Sequence[Passage]) -> list[float]:
        """How long each circuit of a way is drawn, relative to the others.

        A weight is the square root of the length, so that no circuit is tiny. A circuit that fouls
        several others gets more room.
        """
        weights = [sqrt(self._track.circuit(passage).length_m) for passage in way]
        least_in_junction = _JUNCTION_SHARE * sum(weights)
        for index, passage in enumerate(way):
            if len(self._track.fouled[circuit_of(passage)]) > 1:
                weights[index] = max(weights[index], least_in_junction)
        return weights

    def _line_between(
        self, start: _Tip, finish: _Tip, *, from_platform: bool, to_platform: bool
    ) -> list[Point]:
        """A line that joins two tips, and meets each from the side that it faces."""
        ahead = (finish.x - start.x) * start.heading
        if start.heading == finish.heading:
            corners = _u_turn(start, finish)
        elif ahead < -_PLATFORM_LENGTH:
            corners = self._loop_back(start, finish)
        elif start.y == finish.y:
            corners = self._bypass(start, finish, ahead)
        else:
            corners = _change_of_lane(start, finish, ahead, from_platform, to_platform)
        # `groupby` drops each point that repeats the one before it.
        return [point for point, _ in groupby([start.point, *corners, finish.point])]

    def _loop_back(self, start: _Tip, finish: _Tip) -> list[Point]:
        """The corners of a line to a tip that lies behind the start. It runs back below both."""
        below_y = max(start.y, finish.y) + 1.5 * _LANE_HEIGHT
        lane_y = self._free_lane(below_y, start.x, finish.x, _DOWN)
        out_x = start.x + start.heading * _TURNOUT_LENGTH
        back_x = finish.x - start.heading * _TURNOUT_LENGTH
        return [(out_x, start.y), (out_x, lane_y), (back_x, lane_y), (back_x, finish.y)]

    def _bypass(self, start: _Tip, finish: _Tip, ahead: float) -> list[Point]:
        """The corners of a line between two level tips. It has none unless track is in its way."""
        lane_y = self._free_lane(start.y, start.x, finish.x, _outward(start.y))
        if lane_y == start.y:
            return []
        step = start.heading * min(_TURNOUT_LENGTH, ahead / 3)
        return [(start.x + step, lane_y), (finish.x - step, lane_y)]

    def _free_lane(self, y: float, x: float, other_x: float, direction: int) -> float:
        """The nearest y, from `y` on in `direction`, with no level line between the two x."""
        # Lines that only touch at their ends are not in each other's way.
        left, right = min(x, other_x) + 0.1, max(x, other_x) - 0.1
        half_lanes = 0
        while True:
            lane_y = y + direction * half_lanes * _LANE_HEIGHT / 2
            spans = self._used_spans[lane_y]
            if all(used_left >= right or used_right <= left for used_left, used_right in spans):
                return lane_y
            half_lanes += 1

    def _draw_offshoots(self) -> None:
        """Draws each circuit that is joined to a drawn one, such as the next of a siding."""
        by_far_joint: dict[End, list[_Offshoot]] = defaultdict(list)
        for passage in map(leaving_by, self._track.ends):
            roots = [end for end in self._track.joined[entry_of(passage)] if end in self._headings]
            if roots and circuit_of(passage) not in self.lines:
                by_far_joint[self._joints[exit_of(passage)]].append(_Offshoot(roots[0], passage))
        for joint, offshoots in by_far_joint.items():
            # A circuit that is joined at both ends may just have been drawn from its other end.
            undrawn = [
                offshoot for offshoot in offshoots if circuit_of(offshoot.passage) not in self.lines
            ]
            if undrawn:
                self._draw_towards(joint, undrawn)

    def _draw_towards(self, joint: End, offshoots: list[_Offshoot]) -> None:
        """Draws offshoots that end at one joint. A new joint is put midway between their lanes."""
        tips = [self._tip(offshoot.root) for offshoot in offshoots]
        heading = tips[0].heading
        x = heading * (max(heading * tip.x for tip in tips) + _SIDING_CIRCUIT_LENGTH)
        middle_y = fmean(tip.y for tip in tips)
        y = self._free_lane(middle_y, x - heading * _SIDING_CIRCUIT_LENGTH, x, _outward(middle_y))
        far_x, far_y = self._joint_points.get(joint, (x, y))
        far = _Tip(far_x, far_y, -heading)
        for tip, offshoot in zip(tips, offshoots, strict=True):
            if abs(far.x - tip.x) <= _SIDING_CIRCUIT_LENGTH and tip.y != far.y:
                line = [tip.point, far.point]
            else:
                line = self._line_between(tip, far, from_platform=False, to_platform=True)
            if len(line) == 1:  # The tips coincide, and a line needs two points.
                line = [line[0], line[0]]
            self._draw(offshoot.passage, line, tip.heading)


def _outward(y: float) -> int:
    """The direction, down or up, that leads away from the middle of the nearest row."""
    return _DOWN if y >= round(y / ROW_HEIGHT) * ROW_HEIGHT else _UP


def _change_of_lane(
    start: _Tip, finish: _Tip, ahead: float, from_platform: bool, to_platform: bool
) -> list[Point]:
    """The corners of a line that slants to another lane, as far from platforms as it can."""
    slant = ahead
    if from_platform or to_platform:
        slant = min(abs(finish.y - start.y) * _SLANT_WIDTH_PER_HEIGHT, ahead * _LARGEST_SLANT_SHARE)
    if from_platform == to_platform:
        share_before_slant = 0.5
    elif from_platform:
        share_before_slant = 1.0
    else:
        share_before_slant = 0.0
    bend_x = start.x + start.heading * (ahead - slant) * share_before_slant
    return [(bend_x, start.y), (bend_x + start.heading * slant, finish.y)]


def _u_turn(start: _Tip, finish: _Tip) -> list[Point]:
    """The corners of a line between two tips that face the same way.

    The further apart the tips are, the further out it swings, so that the two tracks of a line do
    not cross.
    """
    x, y, heading = start
    drop = finish.y - y
    far_x = heading * (max(heading * x, heading * finish.x) + 4 + 0.25 * abs(drop))
    near_x = far_x - heading * 0.1 * abs(drop)
    return [(near_x, y), (far_x, y + drop / 4), (far_x, y + 3 * drop / 4), (near_x, finish.y)]


def _cut(line: Sequence[Point], weights: Sequence[float]) -> Iterator[list[Point]]:
    """Cuts a line into pieces whose lengths are in proportion to the weights."""
    segment_lengths = (dist(point, next_point) for point, next_point in pairwise(line))
    distances = list(accumulate(segment_lengths, initial=0.0))

    def point_at(distance: float) -> Point:
        for (near, far), segment in zip(pairwise(distances), pairwise(line), strict=True):
            if distance < far:
                (x, y), (next_x, next_y) = segment
                share = (distance - near) / (far - near)
                return x + (next_x - x) * share, y + (next_y - y) * share
        return line[-1]

    scale = distances[-1] / sum(weights)
    cuts = [scale * weight_so_far for weight_so_far in accumulate(weights, initial=0.0)]
    for near, far in pairwise(cuts):
        corners = [
            point
            for point, distance in zip(line, distances, strict=True)
            if near < distance < far - 1e-6
        ]
        yield [point_at(near), *corners, point_at(far)]

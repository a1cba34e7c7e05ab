"""The distances between stops: as the feed states them, along its shapes, or in a straight line."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import cos, hypot, log, radians, sin
from typing import NamedTuple

import numpy as np

from metrotakt.formats.gtfs.records import Position, Trip
from metrotakt.importing.notes import Notes

_METRES_A_DEGREE = 111_195.0
_CURVES = 1.08
"""Track is assumed to be this many times as long as the straight line."""
_STRAIGHT_SOURCE = f"the straight line plus {_CURVES - 1:.0%}"
_UNITS_M = {"metres": 1.0, "kilometres": 1000.0, "feet": 0.3048, "miles": 1609.344}
_UNIT_RATIOS = (0.85, 1.5)
"""A known unit is accepted if its ratio to the one that the coordinates suggest is in between."""


class _Measurement(NamedTuple):
    """The distance from each stop of a trip to the next, and how it was found."""

    source: str
    hops_m: list[float]


def offset_m(origin: Position, point: Position) -> tuple[float, float]:
    """How far a point lies to the east of the origin, and how far to the north."""
    origin_latitude, origin_longitude = origin
    latitude, longitude = point
    east_degrees = (longitude - origin_longitude + 180) % 360 - 180
    scale = cos(radians((origin_latitude + latitude) / 2))
    return east_degrees * scale * _METRES_A_DEGREE, (latitude - origin_latitude) * _METRES_A_DEGREE


def straight_line_m(start: Position, end: Position) -> float:
    return hypot(*offset_m(start, end))


def point_in_space_m(position: Position) -> tuple[float, float, float]:
    """A position as x, y and z from the centre of the earth."""
    latitude, longitude = map(radians, position)
    radius_m = _METRES_A_DEGREE / radians(1)
    from_axis_m = radius_m * cos(latitude)
    return from_axis_m * cos(longitude), from_axis_m * sin(longitude), radius_m * sin(latitude)


class Distances:
    """Measures the trips of a feed, and counts how many distances come from each source."""

    def __init__(self, shapes: Mapping[str, Sequence[Position]]) -> None:
        self._shapes = shapes
        self._known: dict[object, list[float]] = {}
        self._sources: Counter[str] = Counter()

    def hops_m(self, trip: Trip) -> list[float]:
        """The distance from each stop of a trip to the next."""
        key = (trip.shape, *((time.stop.id, time.distance) for time in trip.times))
        if key not in self._known:
            self._known[key] = self._measure(trip)
        return self._known[key]

    def report(self, notes: Notes) -> None:
        total = self._sources.total()
        shares = (
            f"{count / total:.0%} from {source}" for source, count in self._sources.most_common()
        )
        notes.assumptions.append(f"Distances between stops come {', '.join(shares)}")

    def _measure(self, trip: Trip) -> list[float]:
        """Takes each distance from the best source, unless it is implausible."""
        positions = [time.stop.position for time in trip.times]
        straight_hops_m = [straight_line_m(start, end) for start, end in pairwise(positions)]
        measured = _stated(trip, sum(straight_hops_m))
        if measured is None:
            measured = _along_shape(self._shapes.get(trip.shape, ()), positions)
        hops_m = []
        for index, straight_m in enumerate(straight_hops_m):
            if measured and _is_plausible(measured.hops_m[index], straight_m):
                hops_m.append(measured.hops_m[index])
                self._sources[measured.source] += 1
            else:
                hops_m.append(straight_m * _CURVES)
                self._sources[_STRAIGHT_SOURCE] += 1
        return hops_m


def _is_plausible(hop_m: float, straight_m: float) -> bool:
    """Whether a distance is hardly shorter than the straight line, and not many times longer."""
    return 0.9 * straight_m - 50 <= hop_m <= 4 * straight_m + 500


def _stated(trip: Trip, straight_m: float) -> _Measurement | None:
    """The distances in `shape_dist_traveled`, if every stop has one.

    GTFS does not fix their unit, so it is inferred from the trip's length in straight lines.
    """
    marks = [time.distance for time in trip.times if time.distance is not None]
    if len(marks) < len(trip.times) or marks[-1] <= marks[0] or not straight_m:
        return None
    likely_unit_m = straight_m * _CURVES / (marks[-1] - marks[0])
    unit = min(_UNITS_M, key=lambda name: abs(log(_UNITS_M[name] / likely_unit_m)))
    unit_m = _UNITS_M[unit]
    least_ratio, most_ratio = _UNIT_RATIOS
    if not least_ratio < unit_m / likely_unit_m < most_ratio:
        unit, unit_m = "an unknown unit", likely_unit_m
    hops_m = [(end - start) * unit_m for start, end in pairwise(marks)]
    return _Measurement(f"shape_dist_traveled in {unit}", hops_m)


def _along_shape(shape: Sequence[Position], stops: Sequence[Position]) -> _Measurement | None:
    """The distances between the points of a shape that lie nearest to the stops.

    A ring passes some stops twice, so the nearest point alone will not do. Dynamic programming
    gives each stop a segment of the shape, in order, with the least total distance from the stops.
    """
    if len(shape) < 2:
        return None
    points = np.array([offset_m(stops[0], point) for point in shape])
    segments = np.diff(points, axis=0)
    lengths_m = np.hypot(*segments.T)
    starts_m = np.cumsum(lengths_m) - lengths_m

    # For each stop and each segment: the least total if the stop is put there, and where exactly.
    totals_m, marks_m = [], []
    total_m = np.zeros(len(segments))
    for stop in stops:
        to_stop = np.array(offset_m(stops[0], stop)) - points[:-1]
        share = np.clip((to_stop * segments).sum(axis=1) / np.maximum(lengths_m**2, 1e-9), 0, 1)
        aside_m = np.hypot(*(to_stop - share[:, None] * segments).T)
        total_m = np.minimum.accumulate(total_m) + aside_m
        totals_m.append(total_m)
        marks_m.append(starts_m + share * lengths_m)

    chosen_m = []
    segment = len(segments) - 1
    for index in reversed(range(len(stops))):
        segment = int(totals_m[index][: segment + 1].argmin())
        chosen_m.append(float(marks_m[index][segment]))
    chosen_m.reverse()
    return _Measurement("shapes.txt", [end_m - start_m for start_m, end_m in pairwise(chosen_m)])

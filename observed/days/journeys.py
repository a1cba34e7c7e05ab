"""Cutting a log's rows into journeys, each of which runs along one of the timetable's patterns.

A log's trip ids cannot be taken at their word. One id may cover a train's whole day, and a train
may change its id on the way.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .plan import Pattern, Plan

Rows = NDArray[np.intp]
Fits = Mapping[Pattern, tuple[int, ...]]
"""The patterns that have a journey's stations in its order, each with their positions in it."""

_LONGEST_PAUSE_S = 7200.0
_SAME_CALL_S = 20.0
"""Two ids that leave a station within this time of each other are one train."""
_QUICKEST_JOIN = 0.5
_LONGEST_JOIN_DELAY_S = 600.0
"""The second piece of a journey may begin from half the planned time to this much later."""
_MOST_CALLS_BETWEEN_PIECES = 6


@dataclass(slots=True)
class Journey:
    """One train's run in one direction."""

    rows: Rows
    """Its rows of the log, in order of time."""
    fits: Fits


class JourneyFinder:
    """Finds the journeys in a log whose rows each have a `day`, `trip`, `station` and `time_s`."""

    def __init__(self, plan: Plan, log: pd.DataFrame) -> None:
        self._plan = plan
        self._log = log
        self._stations = log.station.to_numpy()
        self._times_s = log.time_s.to_numpy()
        self._planned_s = plan.table.planned_departure_s.fillna(
            plan.table.planned_arrival_s
        ).to_numpy()
        self._pieces_of = cache(self._cut)
        self.joined = 0
        """How many times a train went on under another id."""

    def journeys_by_day(self) -> Iterator[tuple[int, list[Journey]]]:
        in_order = self._log.sort_values(["day", "trip", "time_s"], kind="stable")
        for day, calls in in_order.groupby("day"):
            is_new = (calls.trip.diff() != 0) | (calls.time_s.diff() > _LONGEST_PAUSE_S)
            pieces = []
            for rows in np.split(calls.index.to_numpy(), np.flatnonzero(is_new)[1:]):
                for start, end, fits in self._pieces_of(tuple(self._stations[rows].tolist())):
                    pieces.append(Journey(rows[start:end], fits))
            yield day, [journey for journey in self._rejoined(pieces) if len(journey.rows) > 1]

    def _cut(self, stations: tuple[int, ...]) -> list[tuple[int, int, Fits]]:
        """Cuts a series of stations into the longest pieces that some pattern has."""
        pieces: list[tuple[int, int, Fits]] = []
        start = 0
        while start < len(stations):
            patterns = self._plan.trips_by_pattern
            found = {pattern: _positions(stations[start:], pattern) for pattern in patterns}
            length = max(map(len, found.values()))
            if length:
                fits = {pattern: at for pattern, at in found.items() if len(at) == length}
                pieces.append((start, start + length, fits))
            start += max(length, 1)
        return pieces

    def _rejoined(self, pieces: list[Journey]) -> list[Journey]:
        """Joins each piece that begins in mid-line to an earlier one that it continues."""
        whole: list[Journey] = []
        unfinished: list[Journey] = []
        for piece in sorted(pieces, key=lambda piece: self._times_s[piece.rows[0]]):
            if earlier := self._extend_one_of(unfinished, piece):
                self.joined += 1
                if _reaches_an_end(earlier):
                    unfinished = [other for other in unfinished if other is not earlier]
                continue
            whole.append(piece)
            if not _reaches_an_end(piece):
                unfinished.append(piece)
        return whole

    def _extend_one_of(self, unfinished: list[Journey], piece: Journey) -> Journey | None:
        """Adds a piece to the journey that it follows most closely, if it follows any."""
        options = []
        for earlier in unfinished:
            if (option := self._continued(earlier, piece)) is not None:
                options.append((*option, earlier))
        if not options:
            return None
        _error_s, joined, earlier = min(options, key=lambda option: option[0])
        earlier.rows, earlier.fits = joined.rows, joined.fits
        return earlier

    def _continued(self, earlier: Journey, piece: Journey) -> tuple[float, Journey] | None:
        """How far a piece is from where a journey would be next, and the two as one journey."""
        pattern = next((pattern for pattern in piece.fits if pattern in earlier.fits), None)
        if pattern is None:
            return None
        last = earlier.fits[pattern][-1]
        positions = np.array(piece.fits[pattern])
        is_onward = positions > last
        if positions[0] == 0 or not is_onward.any() or not self._agree(earlier, piece, pattern):
            return None
        onward, position = piece.rows[is_onward], positions[is_onward][0]
        first_call = self._plan.first_calls[self._plan.trips_by_pattern[pattern][0]]
        planned_s = self._planned_s[first_call + position] - self._planned_s[first_call + last]
        taken_s = self._times_s[onward[0]] - self._times_s[earlier.rows[-1]]
        is_in_time = _QUICKEST_JOIN * planned_s <= taken_s <= planned_s + _LONGEST_JOIN_DELAY_S
        if not is_in_time or position - last > _MOST_CALLS_BETWEEN_PIECES:
            return None
        rows = np.concatenate([earlier.rows, onward])
        (_, end, fits), *_ = self._pieces_of(tuple(self._stations[rows].tolist()))
        return abs(taken_s - planned_s), Journey(rows[:end], fits)

    def _agree(self, earlier: Journey, piece: Journey, pattern: Pattern) -> bool:
        """Whether two pieces have the same times at the stations that both have."""
        times_s = dict(zip(earlier.fits[pattern], self._times_s[earlier.rows], strict=True))
        return all(
            abs(times_s.get(position, time_s) - time_s) <= _SAME_CALL_S
            for position, time_s in zip(piece.fits[pattern], self._times_s[piece.rows], strict=True)
        )


def _positions(stations: tuple[int, ...], pattern: Pattern) -> tuple[int, ...]:
    """Where the first of these stations lie in a pattern, for as long as they follow its order."""
    positions = []
    position = 0
    for station in stations:
        if station not in pattern[position:]:
            break
        position = pattern.index(station, position) + 1
        positions.append(position - 1)
    return tuple(positions)


def _reaches_an_end(journey: Journey) -> bool:
    """Whether a journey has come to the last station of every pattern that it fits."""
    return all(positions[-1] == len(pattern) - 1 for pattern, positions in journey.fits.items())

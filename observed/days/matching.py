"""Matching a day's journeys to the trips of the timetable."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from metrotakt.common.units import DAY_S

from .journeys import Journey, Rows
from .plan import Plan

_FIRST_CALLS = 3
"""A journey is matched by its first calls, before it has had time to drift."""
_EARLY_WEIGHT = 1.5
"""A train is less often early than late."""
_UNSEEN_CALL_S = 20.0
"""Each call of a trip that a journey lacks counts as this much lateness."""
_FURTHEST_S = 900.0
"""A journey that is further than this from every free trip is an extra one."""
_POWER = 1.2
"""Costs grow a little faster than lateness, so that trains keep their planned order."""


class Match(NamedTuple):
    """A journey, with the number of the planned call that each of its rows stands for."""

    journey: Journey
    calls: Rows
    is_planned: bool
    """False for an extra journey. Its calls are then only those of a trip with its pattern."""
    shift_s: float
    """What to add to its times. On a railway that runs all night, that can be a whole day."""


class _Option(NamedTuple):
    cost: float
    trip: int
    positions: tuple[int, ...]
    shift_s: float = 0.0


class TripMatcher:
    """Gives each trip at most one journey, so that the day's lateness is as small as can be.

    A trip id that is the name of a planned trip settles the matter. Otherwise the log's planned
    times are compared with the timetable's or, if it has none, its actual ones.
    """

    def __init__(self, plan: Plan, log: pd.DataFrame, trip_ids: Sequence[str]) -> None:
        self._plan = plan
        self._arrivals_s = plan.table.planned_arrival_s.to_numpy()
        self._departures_s = plan.table.planned_departure_s.to_numpy()
        has_plan = log.planned_departure_s.notna() | log.planned_arrival_s.notna()
        self._log_departures_s = log.planned_departure_s.where(has_plan, log.departure_s).to_numpy()
        self._log_arrivals_s = log.planned_arrival_s.where(has_plan, log.arrival_s).to_numpy()
        numbers = {trip.name: number for number, trip in enumerate(plan.trips)}
        self._named = np.array([numbers.get(name, -1) for name in trip_ids])[log.trip]

    def matches(self, journeys: Sequence[Journey]) -> list[Match]:
        options = [list(self._options(journey)) for journey in journeys]
        trips = self._chosen_trips(options)
        matches = []
        for journey, its_options, trip in zip(journeys, options, trips, strict=True):
            chosen = next((option for option in its_options if option.trip == trip), None)
            is_planned = chosen is not None
            if chosen is None:
                pattern = min(journey.fits, key=len)
                chosen = _Option(0, self._plan.trips_by_pattern[pattern][0], journey.fits[pattern])
            calls = self._plan.first_calls[chosen.trip] + np.array(chosen.positions)
            matches.append(Match(journey, calls, is_planned, chosen.shift_s))
        return matches

    def _options(self, journey: Journey) -> Iterator[_Option]:
        """The trips that a journey could be. It has to run over at least half of one."""
        rows = journey.rows[:_FIRST_CALLS]
        named = self._named[rows[0]]
        for pattern, positions in journey.fits.items():
            trips = np.array(self._plan.trips_by_pattern[pattern])
            if named in trips:
                yield _Option(0.0, named, positions)
                continue
            if 2 * (positions[-1] - positions[0] + 1) < len(pattern):
                continue
            calls = self._plan.first_calls[trips, None] + np.array(positions[:_FIRST_CALLS])
            late_s = self._log_departures_s[rows] - self._departures_s[calls]
            late_on_arrival_s = self._log_arrivals_s[rows] - self._arrivals_s[calls]
            late_s = np.where(np.isnan(late_s), late_on_arrival_s, late_s)
            late_s = late_s[:, ~np.isnan(late_s[0])]
            if not late_s.size:
                continue
            median_s = np.median(late_s, axis=1)
            shifts_s = -DAY_S * np.round(median_s / DAY_S)
            median_s += shifts_s
            off_s = np.maximum(median_s, -_EARLY_WEIGHT * median_s)
            off_s += _UNSEEN_CALL_S * (len(pattern) - len(positions))
            for index in np.flatnonzero(off_s < _FURTHEST_S):
                yield _Option(1 + off_s[index] ** _POWER, trips[index], positions, shifts_s[index])

    def _chosen_trips(self, options: Sequence[Sequence[_Option]]) -> list[int]:
        """The trip of each journey. An extra journey gets a number beyond the last trip's."""
        count = len(self._plan.trips)
        journeys, trips, costs = [], [], []
        for journey, its_options in enumerate(options):
            as_extra = _Option(1 + _FURTHEST_S**_POWER, count + journey, ())
            for option in (*its_options, as_extra):
                journeys.append(journey)
                trips.append(option.trip)
                # A cost of 0 would count as no option, and fractions can make the search endless.
                costs.append(1 + round(option.cost))
        if not options:
            return []
        indexes = (np.array(journeys, np.int32), np.array(trips, np.int32))
        graph = csr_array((costs, indexes), shape=(len(options), count + len(options)))
        _, chosen = min_weight_full_bipartite_matching(graph)
        return list(chosen.tolist())

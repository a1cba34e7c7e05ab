"""A scenario's timetable as a table, for setting many observed calls beside it at once."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from metrotakt.railway.everyday import Link
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall, Stop

Pattern = tuple[int, ...]
"""The numbers of the stations at which a trip calls, in order."""


class Plan:
    """The planned calls, numbered trip by trip, so that a call's successor has the next number.

    `table` has a row for each call. `trip`, `station`, `side` and `link` are numbers, and a
    trip's last call has the link -1. The columns that end in `_s` are NaN where they do not apply.
    """

    def __init__(self, scenario: Scenario) -> None:
        timetable = scenario.timetable
        self.scenario = scenario
        self.trips = list(timetable.trips.values())
        self.calls = list(timetable.calls())
        self.stations = list(scenario.railway.stations)
        self.fastest_s = timetable.fastest_runs_s(tuple(scenario.railway.levels))
        self.links: list[Link] = list(
            dict.fromkeys(
                (call.station, onward.station)
                for trip in self.trips
                for call, onward in pairwise(trip.calls)
            )
        )
        self.stops: dict[PlannedCall, Stop] = {
            call: stop for call, stop, _ in timetable.departures()
        }
        """For each call with a departure, the stop that the train leaves."""
        self.table = pd.DataFrame(self._rows())
        self.first_calls = np.flatnonzero(self.table.is_first)
        """For each trip, the number of its first call."""
        self.trips_by_pattern: dict[Pattern, list[int]] = defaultdict(list)
        stations = np.split(self.table.station.to_numpy(), self.first_calls[1:])
        for trip, its_stations in enumerate(stations):
            self.trips_by_pattern[tuple(its_stations.tolist())].append(trip)

    def link_name(self, link: int) -> str:
        """A platform in words, by its station and the next."""
        here, onward = (self.scenario.railway.stations[code].name for code in self.links[link])
        return f"{here} towards {onward}"

    def _rows(self) -> Iterator[dict[str, Any]]:
        timetable = self.scenario.timetable
        stations = {code: number for number, code in enumerate(self.stations)}
        links = {link: number for number, link in enumerate(self.links)}
        numbers = {call: number for number, call in enumerate(self.calls)}
        sides: dict[str, int] = {}
        for trip_number, trip in enumerate(self.trips):
            last_side = f"the end at {timetable.legs_after[trip.calls[-2]].side}"
            for call, onward in zip_longest(trip.calls, trip.calls[1:]):
                stop = self.stops.get(call)
                is_first = call is trip.calls[0]
                side = stop.leg.side if stop else last_side
                inbound = stop.arriving if stop and is_first else None
                yield {
                    "trip": trip_number,
                    "station": stations[call.station],
                    "side": sides.setdefault(side, len(sides)),
                    "link": links[call.station, onward.station] if onward else -1,
                    "is_first": is_first,
                    "inbound_call": numbers[inbound] if inbound else -1,
                    "planned_arrival_s": nan if is_first else call.arrival_s,
                    "planned_departure_s": call.departure_s if stop else nan,
                    **(self._departure_columns(call, stop) if stop else {}),
                }

    def _departure_columns(self, call: PlannedCall, stop: Stop) -> dict[str, float]:
        scenario = self.scenario
        leg = scenario.timetable.legs_after[call]
        limits = scenario.dispatcher.limits_at(stop)
        spacing = scenario.timetable.spacing[call]
        return {
            "planned_dwell_s": stop.departure_s - stop.arrival_s,
            "least_dwell_s": limits.min_dwell_s,
            "planned_run_s": leg.free_run(stop.level).duration_s,
            "fastest_run_s": leg.shortest_run_s(tuple(scenario.railway.levels)),
            "planned_headway_s": spacing.ahead_s or nan,
            "planned_behind_s": spacing.behind_s or nan,
            "mean_headway_s": spacing.mean_headway_s,
        }

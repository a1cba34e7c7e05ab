"""The trips of a listed timetable, with the legs and times that the scenario gave them."""

from dataclasses import dataclass, field
from itertools import pairwise

from metrotakt.common.errors import InputError
from metrotakt.formats.text.csv_editing import Line, Sheet
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall


@dataclass(eq=False)
class TripRow:
    """A row of trips.csv. Its times are the plan's `calls`, moved by the changes so far."""

    row: Line
    train_type: str
    calls: tuple[PlannedCall, ...]
    first_leg: Leg
    last_leg: Leg
    departure_s: float
    added_dwell_s: float = 0.0
    previous: "TripRow | None" = field(default=None, repr=False)
    following: "TripRow | None" = field(default=None, repr=False)

    @property
    def line(self) -> str:
        return self.calls[0].line

    @property
    def did(self) -> str:
        return self.calls[0].did

    @property
    def origin(self) -> str:
        return self.calls[0].station

    @property
    def destination(self) -> str:
        return self.calls[-1].station

    @property
    def links(self) -> list[tuple[str, str]]:
        """Each station that it leaves, with the next at which it stops."""
        return [(call.station, onward.station) for call, onward in pairwise(self.calls)]

    def leaves_s(self, index: int) -> float:
        """When it leaves one of its calls."""
        return self._moved(self.calls[index].departure_s) + index * self.added_dwell_s

    @property
    def arrival_s(self) -> float:
        """When it reaches its last station."""
        return self._moved(self.calls[-1].arrival_s) + (len(self.calls) - 2) * self.added_dwell_s

    def _moved(self, planned_s: float | None) -> float:
        return self.departure_s + (planned_s or 0.0) - (self.calls[0].departure_s or 0.0)

    def pass_train_to(self, leaving: "TripRow") -> None:
        self.following, leaving.previous = leaving, self

    def let_train_go(self) -> None:
        """Ends its working, so that the trip which followed it needs another train."""
        if self.following:
            self.following.row["off_track_s"] = None
            self.following.previous = None
            self.following = None


def trip_rows(scenario: Scenario, sheet: Sheet) -> list[TripRow]:
    """The sheet's trips in order of departure, each linked to the next of its working."""
    timetable = scenario.timetable
    trips = []
    for row in sheet.lines:
        if not row["did"]:  # Such as a blank row.
            continue
        if row["trip"] not in timetable.trips:
            cause = f"the name {row['trip']!r} is not written as it is read; type it again"
            raise InputError.at("trips.csv", cause, f"line {row.number_in_file}, trip")
        calls = timetable.trips[row["trip"]].calls
        first_leg, last_leg = timetable.legs_after[calls[0]], timetable.legs_after[calls[-2]]
        if first_leg.target.way:
            cause = "its trips are scheduled paths, so change its [traffic] and schedule it again"
            raise InputError.at(scenario.source, cause)
        train_type = first_leg.driving.train_type.name
        departure_s = calls[0].departure_s or 0.0
        trips.append(TripRow(row, train_type, calls, first_leg, last_leg, departure_s))
    trips.sort(key=lambda trip: trip.departure_s)
    by_name = {trip.calls[0].trip: trip for trip in trips}
    for working in timetable.workings:
        names = dict.fromkeys(stop.departing.trip for stop in working.stops if stop.departing)
        for earlier, later in pairwise([working.follows, *names]):
            if earlier in by_name and later in by_name:
                by_name[earlier].pass_train_to(by_name[later])
    return trips

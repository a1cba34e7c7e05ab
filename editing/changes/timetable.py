"""Planning a listed timetable again, after its dwells or its frequencies have changed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from math import inf

from metrotakt.common.errors import InputError
from metrotakt.editing.checking import check
from metrotakt.formats.scenario.editable import Draft
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.scenario import Scenario

from .frequencies import Frequency
from .listed_trips import TripRow, trip_rows
from .respacing import Departures, Link, Respacing, directions_of
from .turning import LONGEST_TURN_S, Turning

_SHORTEST_DWELL_S = 5.0
_TURN_MARGIN_S = 1.0
"""Times are rounded to the second, and the other platform may take a moment longer."""


class ListedTimetable:
    """The listed trips of a draft. Call `finish` after the last change."""

    def __init__(self, scenario: Scenario, draft: Draft) -> None:
        self._scenario = scenario
        self._draft = draft
        self._sheet = draft.sheet("trips")
        self._trips = trip_rows(scenario, self._sheet)
        self._least_turns_s: dict[str, float] = {}
        """For each station, the shortest turn that the plan had there."""
        for trip in self._trips:
            if trip.following:
                turn_s = trip.following.departure_s - trip.arrival_s
                least_s = self._least_turns_s.get(trip.destination, inf)
                self._least_turns_s[trip.destination] = min(least_s, turn_s)
        self._changed_s: dict[str, list[float]] = {}
        """For each station, the times at which a trip that has changed starts or ends there."""

    def add_dwell(self, added_s: float) -> None:
        """Lengthens each dwell on the way. The trips still start when they did."""
        calls = (call for trip in self._trips for call in trip.calls[1:-1])
        dwells_s = ((call.departure_s or 0.0) - (call.arrival_s or 0.0) for call in calls)
        shortest_s = min(dwells_s, default=inf)
        if added_s < 0 and shortest_s + added_s < _SHORTEST_DWELL_S:
            most_s = max(shortest_s - _SHORTEST_DWELL_S, 0)
            cause = f"the shortest planned dwell is {shortest_s:.0f} s"
            raise InputError.at("", f"{cause}, so no more than {most_s:.0f} s can be taken off")
        if "timings" in self._draft.before.tables:
            self._add_to_timings(added_s)
        for trip in self._trips:
            trip.added_dwell_s = added_s
            self._note_change(trip)

    def _add_to_timings(self, added_s: float) -> None:
        rows = sorted(self._draft.sheet("timings").lines, key=lambda row: row["timing"])
        for _, of_timing in groupby(rows, key=lambda row: row["timing"]):
            for dwells, row in enumerate(of_timing):
                if (departs_s := row.number("departs_after_s")) is not None:
                    row["departs_after_s"] = departs_s + dwells * added_s
                if arrives_s := row.number("arrives_after_s"):
                    row["arrives_after_s"] = arrives_s + (dwells - 1) * added_s

    def has_line(self, line: str) -> bool:
        return any(trip.line == line for trip in self._trips)

    def change_frequency(self, wanted: Frequency) -> Iterator[str]:
        """Replaces the line's trips in those hours, and yields a note on each direction."""
        for direction in directions_of(self._trips, wanted.line):
            respacing = Respacing(direction, wanted)
            old = respacing.replaced
            new = respacing.new_trips(self._trips, self._sheet, self._unlisted_departures)
            for trip in old:
                trip.let_train_go()
                if trip.previous:
                    trip.previous.let_train_go()
                self._sheet.lines.remove(trip.row)
            gone = set(old)
            self._trips = [trip for trip in (*self._trips, *new) if trip not in gone]
            for trip in (*old, *new):
                self._note_change(trip)
            towards = self._towards(new or old or direction)
            yield f"Towards {towards}, {len(new)} trips take the place of {len(old)}"

    @cached_property
    def _unlisted_departures(self) -> Departures:
        """Those of the draft's `[[services]]`, as they are after the changes so far."""
        departures: dict[Link, list[float]] = defaultdict(list)
        if "services" not in self._draft.before.content:
            return departures
        services_alone = Draft(self._draft.texts())
        del services_alone.document["timetable"]
        scenario = check(services_alone.texts()).scenario or self._scenario
        listed = {trip.row["trip"] for trip in self._trips}
        for call, _, leg in scenario.timetable.departures():
            if call.trip not in listed:
                departures[call.station, leg.place].append(call.departure_s or 0.0)
        return departures

    def _towards(self, trips: Sequence[TripRow]) -> str:
        """Where some trips end or, on a ring, where they stop first."""
        ends = (
            trip.calls[1].station if trip.origin == trip.destination else trip.destination
            for trip in trips
        )
        return " and ".join(place_name(self._scenario.railway, end) for end in dict.fromkeys(ends))

    def _note_change(self, trip: TripRow) -> None:
        self._changed_s.setdefault(trip.origin, []).append(trip.departure_s)
        self._changed_s.setdefault(trip.destination, []).append(trip.arrival_s)

    def finish(self) -> None:
        """Gives trains and platforms to the trips near a change, and names the workings."""
        railway = self._scenario.railway
        for station, times_s in self._changed_s.items():
            usual_s = railway.defaults.terminal_dwell_s
            least_s = max(min(self._least_turns_s.get(station, usual_s), usual_s), _TURN_MARGIN_S)
            period = min(times_s) - LONGEST_TURN_S, max(times_s) + LONGEST_TURN_S
            Turning(railway, station, self._trips).plan(*period, least_s)
        self._trips.sort(key=lambda trip: trip.departure_s)
        _name_workings(self._trips)


def _name_workings(trips: Sequence[TripRow]) -> None:
    """Numbers the workings anew, as a feed's blocks no longer hold."""
    firsts = (trip for trip in trips if trip.previous is None)
    for number, first in enumerate(firsts, start=1):
        trip: TripRow | None = first
        while trip:
            trip.row["working"] = str(number)
            trip = trip.following

"""The incidents that are going on, and what the control room knows of them."""

from collections import Counter
from contextlib import suppress
from copy import copy

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.railway.timetable.replanning import Refused
from metrotakt.strategies.interface.records import KnownIncident, Records

from .next_leg import choose_legs


class Reports:
    """The part of ATS that learns of incidents, or loses contact with stations because of one."""

    def __init__(self, records: Records, clock: Clock) -> None:
        self.silent: Counter[str] = Counter()
        """The stations that ATS has lost contact with, each with the number of causes."""
        self.skipped: Counter[str] = Counter()
        """The stations at which no train may call, likewise."""
        records.silent_stations = self.silent
        self._records = records
        self._clock = clock
        self._unreported: list[KnownIncident] = []

    def report(self, incident: KnownIncident, after_s: float) -> None:
        """Lets the strategy know of an incident after a delay, unless it is over by then."""
        if after_s:
            self._unreported.append(incident)
            self._clock.schedule(self._clock.now_s + after_s, self._make_known, incident)
        else:
            self._records.incidents.append(incident)

    def _make_known(self, reported: KnownIncident) -> None:
        for incident in self._unreported:
            if incident is reported or (incident.train and incident.train == reported.train):
                self._unreported.remove(incident)
                self._records.incidents.append(incident)
                return

    def withdraw(self, incident: KnownIncident) -> None:
        """Notes that an incident is over."""
        for incidents in (self._records.incidents, self._unreported):
            if incident in incidents:
                incidents.remove(incident)
                return

    def amend(self, incident: KnownIncident, amended: KnownIncident) -> None:
        for incidents in (self._records.incidents, self._unreported):
            if incident in incidents:
                incidents[incidents.index(incident)] = amended

    def lose_contact(self, stations: tuple[str, ...]) -> None:
        """From now on the strategy sees these stations, and trains at them, as they were last."""
        records = self._records
        self.silent.update(stations)
        for side in self._sides_of(stations):
            records.last_heard_departures.setdefault(side, records.last_departures.get(side))
        for progress in records.trains.values():
            if progress.stops and progress.stops[progress.index].place in stations:
                records.last_heard.setdefault(progress, copy(progress))

    def regain_contact(self, stations: tuple[str, ...]) -> None:
        records = self._records
        self.silent -= Counter(stations)
        for side in self._sides_of(tuple(code for code in stations if code not in self.silent)):
            records.last_heard_departures.pop(side, None)
        for progress in list(records.last_heard):
            if not progress.stops or progress.stops[progress.index].place not in self.silent:
                del records.last_heard[progress]

    def _sides_of(self, stations: tuple[str, ...]) -> set[str]:
        track = self._records.railway.track
        return {
            track.platform_side(number)
            for number, circuit in zip(track.circuit_numbers, track.circuits, strict=True)
            if circuit.station in stations
        }

    def note_arrival(self, train: Train) -> None:
        """Loses or regains sight of a train that is about to be recorded at its stop."""
        progress, last_heard = train.progress, self._records.last_heard
        if progress.stops[progress.index].place not in self.silent:
            last_heard.pop(progress, None)
        elif progress not in last_heard:
            last_heard[progress] = copy(progress)

    def skip_closed_stations(self, train: Train) -> None:
        """Takes the next calls out of a train's stops, for as long as no train may make them.

        A train still stops where it has to reverse or end its trip.
        """
        progress, records = train.progress, self._records
        with suppress(Refused):
            while progress.stops[progress.index].departing:
                station = progress.stops[progress.index + 1].place
                if station not in self.skipped:
                    return
                replanner = records.replanner(progress)
                progress.stops = replanner.skip(
                    progress.stops, progress.index, train.berth, station
                )
                records.replanned[progress] = None
                choose_legs(records, train)

"""The incidents and long holds of a day, which a reader wants to find in it."""

from collections.abc import Iterator
from typing import NamedTuple

from metrotakt.common.errors import some_of
from metrotakt.railway.incidents import STATION_KINDS, WAITING_KINDS, Incident
from metrotakt.railway.log import Log
from metrotakt.railway.network.place_names import place_name, whereabouts
from metrotakt.railway.network.railway import Railway

LEAST_NOTABLE_S = 60.0

_KINDS = {
    "closure": "Track closed",
    "works": "Works",
    "failed_train": "Failed train",
    "door_obstruction": "Door obstruction",
    "skipped_station": "Platform doors out of service",
    "lost_communication": "No contact with ATS",
    "crowd": "Crowd",
    "scripted": "Delay",
    "door_holds": "Doors held",
    "train_faults": "Train fault",
    "circuit_faults": "Circuit fault",
    "relay_faults": "Relay fault",
    "late_starts": "Late start",
    "platform_holds": "Train held",
    "link_holds": "Train held",
}
"""The words for each kind of incident, and for each source of interruptions."""


class Notable(NamedTuple):
    """An incident, or an interruption that held a train for long."""

    from_s: float
    until_s: float
    words: str
    """What happened and where, such as "Train fault at Forum"."""
    circuit: str | None
    train: str | None

    @property
    def duration_s(self) -> float:
        return self.until_s - self.from_s


def notable_in(railway: Railway, log: Log, end_s: float) -> list[Notable]:
    """A day's incidents and its holds of a minute or more, in order of time."""
    found = [*_lasting(railway, log, end_s), *_long_holds(railway, log)]
    return sorted(found, key=lambda each: each.from_s)


def incident_in_words(railway: Railway, incident: Incident) -> str:
    """An incident as a phrase, such as "Track closed between Bella Center and Ørestad"."""
    if incident.kind in STATION_KINDS:
        where = f"at {some_of(place_name(railway, place) for place in incident.places)}"
    else:
        where = whereabouts(railway, railway.track.numbers[incident.places[0]])
    return f"{_KINDS[incident.kind]} {where}"


def _lasting(railway: Railway, log: Log, end_s: float) -> Iterator[Notable]:
    """The kinds that wait for a train are left out, as they are among the holds."""
    for incident in log.incidents:
        if incident.kind not in WAITING_KINDS:
            circuit = None if incident.kind in STATION_KINDS else incident.places[0]
            words = incident_in_words(railway, incident)
            yield Notable(incident.from_s, min(incident.until_s, end_s), words, circuit, None)


def _long_holds(railway: Railway, log: Log) -> Iterator[Notable]:
    for (circuit, _, duration_s, source), train, time_s in log.taken:
        if duration_s >= LEAST_NOTABLE_S:
            where = whereabouts(railway, railway.track.numbers[circuit])
            words = f"{_KINDS.get(source, 'Delay')} {where}"
            yield Notable(time_s, time_s + duration_s, words, circuit, train)

"""The calls of a day: what was planned beside what happened."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

from metrotakt.railway.log import Arrival, Departure, Log
from metrotakt.railway.scenario import ScoreSettings
from metrotakt.railway.timetable.timetable import PlannedCall, Timetable

from .any_phase import sap_any_phase
from .availability import Availability, Counts, PlaceAndTime, per_interval, service_availability


class CallRow(NamedTuple):
    """One trip's stop at one platform, with the planned times beside the real ones.

    It is an item of `Day.call_rows`, and a row of `Day.calls` and of `calls.csv`. Times are in
    seconds from the service day's midnight. A trip's first call has no arrival and its last no
    departure. A call that regulation added has no planned times, and one that was not made has no
    real ones.

    Example:
        >>> from metrotakt import simulate
        >>> first, second, *_ = simulate("copenhagen-2003-rush", calm=True).call_rows
        >>> first.arrival_s is None
        True
        >>> abs(second.arrival_s - second.planned_arrival_s) < 1
        True
    """

    train: str
    """The train that made the call or, if none did, the one that was planned to."""
    trip: str
    """The name of the trip."""
    line: str
    """The name of the trip's line."""
    station: str
    """The code of the station."""
    platform: str
    """The platform circuit that the train used or, if none called, the planned one."""
    planned_arrival_s: float | None
    """The arrival that the timetable promises, or None."""
    arrival_s: float | None
    """When the train came to rest at the platform, or None."""
    planned_departure_s: float | None
    """The departure that the timetable promises, or None."""
    departure_s: float | None
    """When the train left the platform, or None."""
    level: int | None
    """The performance level at which the train left, or None if there was no departure."""


def call_rows(timetable: Timetable, log: Log) -> list[CallRow]:
    """Returns the day's calls, trip by trip. Added calls follow their trip's promised ones."""
    arrivals = {row.call.stands_for or row.call: row for row in log.arrivals}
    departures = {row.call.stands_for or row.call: row for row in log.departures}
    added = _added_calls(arrivals, departures)

    def row_of(call: PlannedCall, planned_train: str) -> CallRow:
        arrival, departure = arrivals.get(call), departures.get(call)
        made = arrival if arrival else departure
        return CallRow(
            made.train if made else planned_train,
            call.trip,
            call.line,
            call.station,
            made.platform if made else call.platform,
            call.arrival_s if call.promised else None,
            arrival.time_s if arrival else None,
            call.departure_s if call.promised else None,
            departure.time_s if departure else None,
            departure.level if departure else None,
        )

    rows = []
    for trip in timetable.trips.values():
        calls = [*trip.calls, *added.pop(trip.name, ())]
        rows += [row_of(call, trip.train) for call in calls]
    for extra_trip_calls in added.values():
        rows += [row_of(call, planned_train="") for call in extra_trip_calls]
    return rows


def _added_calls(
    arrivals: Mapping[PlannedCall, Arrival], departures: Mapping[PlannedCall, Departure]
) -> dict[str, list[PlannedCall]]:
    """Returns the calls that regulation added, by trip and in the order that they were made."""
    made_s = {call: row.time_s for call, row in departures.items() if not call.promised}
    made_s |= {call: row.time_s for call, row in arrivals.items() if not call.promised}
    by_trip = defaultdict(list)
    for call in sorted(made_s, key=lambda call: made_s[call]):
        by_trip[call.trip].append(call)
    return by_trip


def trips_completed(timetable: Timetable, log: Log) -> int:
    """Counts the promised trips that reached their last stop."""
    reached = {arrival.call.stands_for or arrival.call for arrival in log.arrivals}
    return sum(1 for trip in timetable.trips.values() if trip.calls[-1] in reached)


class Arrivals(Protocol):
    """The columns of a call that the score needs."""

    @property
    def station(self) -> str: ...
    @property
    def platform(self) -> str: ...
    @property
    def planned_arrival_s(self) -> float | None: ...
    @property
    def arrival_s(self) -> float | None: ...


def scored_place(station: str, platform: str, settings: ScoreSettings) -> str:
    """Returns the name under which an arrival is counted: its station's or its platform's."""
    return f"{station} {platform}" if settings.per == "platform" else station


def availability_of(rows: Sequence[Arrivals], settings: ScoreSettings) -> Availability:
    """Scores a table of calls, whether simulated or read from a log of a real day."""
    wanted, happened = _wanted_and_happened(rows, settings)
    return service_availability(
        per_interval(wanted, settings.interval_s), per_interval(happened, settings.interval_s)
    )


def sap_any_phase_of(rows: Sequence[Arrivals], settings: ScoreSettings) -> float:
    """The score of a table of calls, averaged over every position of the intervals."""
    return sap_any_phase(*_wanted_and_happened(rows, settings), settings.interval_s)


def _wanted_and_happened(
    rows: Sequence[Arrivals], settings: ScoreSettings
) -> tuple[list[PlaceAndTime], list[PlaceAndTime]]:
    wanted, happened = [], []
    for row in rows:
        place = scored_place(row.station, row.platform, settings)
        if row.planned_arrival_s is not None:
            wanted.append((place, row.planned_arrival_s))
        if row.arrival_s is not None:
            happened.append((place, row.arrival_s))
    return wanted, happened


def availability_of_day(timetable: Timetable, log: Log, settings: ScoreSettings) -> Availability:
    """Scores a simulated day. It gives what `availability_of` gives for the day's rows.

    If arrivals are counted per station, it is quicker: it makes no rows, and counts the promised
    arrivals only once for all the days of a timetable.
    """
    if settings.per == "platform":
        return availability_of(call_rows(timetable, log), settings)
    interval_s = settings.interval_s
    return service_availability(
        _promised_counts(timetable, interval_s), per_interval(_made(log), interval_s)
    )


def sap_any_phase_of_day(timetable: Timetable, log: Log, settings: ScoreSettings) -> float:
    """What `sap_any_phase_of` gives for a simulated day's rows."""
    if settings.per == "platform":
        return sap_any_phase_of(call_rows(timetable, log), settings)
    return sap_any_phase(_promised(timetable), _made(log), settings.interval_s)


def _made(log: Log) -> list[PlaceAndTime]:
    made_s = {row.call.stands_for or row.call: row.time_s for row in log.arrivals}
    return [(call.station, time_s) for call, time_s in made_s.items()]


def _promised(timetable: Timetable) -> list[PlaceAndTime]:
    return [
        (call.station, call.arrival_s)
        for call in timetable.calls()
        if call.promised and call.arrival_s is not None
    ]


_PROMISED_COUNTS: WeakKeyDictionary[Timetable, dict[float, Counts]] = WeakKeyDictionary()


def _promised_counts(timetable: Timetable, interval_s: float) -> Counts:
    """Counts a timetable's promised arrivals by station and interval, and caches the counts."""
    by_interval_s = _PROMISED_COUNTS.setdefault(timetable, {})
    if interval_s not in by_interval_s:
        by_interval_s[interval_s] = per_interval(_promised(timetable), interval_s)
    return by_interval_s[interval_s]

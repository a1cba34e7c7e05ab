"""Drawing a day's random incidents from the plan, before the day is played."""

from collections.abc import Callable, Sequence

import numpy as np

from metrotakt.common.units import HOUR_S
from metrotakt.railway.incidents import Incident, IncidentKind, IncidentSource
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import circuit_of

from .interruptions import DoorHolds, draw_durations_s, random_stream, train_seconds

_Drawn = list[tuple[tuple[str, ...], float]]
"""For each incident, its places and the time at which it begins."""


def draw_incidents(metro: Scenario, source: IncidentSource, seed: int) -> list[Incident]:
    """Draws the incidents of one source on one day. It needs no model."""
    rng = random_stream(f"incidents {source.kind}", seed)
    drawn = _DRAWS[source.kind](metro, source, rng)
    durations_s = draw_durations_s(source, rng, len(drawn))
    return [
        Incident(source.kind, places, round(time_s, 3), duration_s, "random", source.factor)
        for (places, time_s), duration_s in zip(drawn, durations_s, strict=True)
    ]


def _times_s(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> list[float]:
    """Times at a steady rate for as long as both the service and the source last."""
    from_s = max(metro.timetable.start_s, source.from_s)
    until_s = max(min(metro.timetable.end_s, source.until_s), from_s)
    count = rng.poisson(source.rate * (until_s - from_s) / HOUR_S)
    return list(rng.uniform(from_s, until_s, size=count).tolist())


def _anywhere(
    places: Sequence[tuple[str, ...]], times_s: list[float], rng: np.random.Generator
) -> _Drawn:
    return [(places[int(rng.integers(len(places)))], time_s) for time_s in times_s]


def _closures(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> _Drawn:
    """An intrusion or a failed circuit closes one circuit that trips run over."""
    circuits = metro.railway.track.circuits
    places = [(circuits[number].name,) for number in metro.timetable.circuits_in_service]
    return _anywhere(places, _times_s(metro, source, rng), rng)


def _works(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> _Drawn:
    """Works close the middle third of one track between two stations."""
    circuits = metro.railway.track.circuits
    places = []
    for leg, *_ in metro.timetable.legs_by_link.values():
        between = leg.passages[len(leg.origin) : -1] or leg.passages[-1:]
        third = len(between) // 3
        middle = between[third : len(between) - third]
        places.append(tuple(circuits[circuit_of(passage)].name for passage in middle))
    return _anywhere(places, _times_s(metro, source, rng), rng)


def _at_a_station(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> _Drawn:
    places = [(code,) for code in metro.timetable.stops_by_station]
    return _anywhere(places, _times_s(metro, source, rng), rng)


def _skipped_stations(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> _Drawn:
    """Only a station that some trips run through can be skipped."""
    through = (stop.place for stop in metro.timetable.departing_stops if not stop.is_terminal)
    places = [(code,) for code in dict.fromkeys(through)]
    return _anywhere(places, _times_s(metro, source, rng), rng) if places else []


def _lost_communication(
    metro: Scenario, source: IncidentSource, rng: np.random.Generator
) -> _Drawn:
    """An area is a station and its neighbours."""
    areas = {code: {code: None} for code in metro.timetable.stops_by_station}
    for station, following in metro.timetable.legs_by_link:
        areas[station][following] = None
    return _anywhere([tuple(area) for area in areas.values()], _times_s(metro, source, rng), rng)


def _failed_trains(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> _Drawn:
    """A train fails at the platform of a planned departure, or anywhere on the run from there."""
    timetable, circuits = metro.timetable, metro.railway.track.circuits
    stops = timetable.departing_stops
    drawn: _Drawn = []
    for _ in range(rng.poisson(source.rate * train_seconds(timetable) / HOUR_S)):
        stop = stops[rng.integers(len(stops))]
        assert stop.departing is not None
        leg = timetable.legs_after[stop.departing]
        passages = leg.passages[len(leg.origin) - 1 : -1]
        circuit = circuits[circuit_of(passages[rng.integers(len(passages))])]
        if _is_within(stop.arrival_s, source):
            drawn.append(((circuit.name,), stop.arrival_s))
    return drawn


def _door_obstructions(metro: Scenario, source: IncidentSource, rng: np.random.Generator) -> _Drawn:
    places = DoorHolds.draw_places(metro, source.rate, rng)
    return [((platform,), time_s) for platform, time_s in places if _is_within(time_s, source)]


def _is_within(time_s: float, source: IncidentSource) -> bool:
    return source.from_s <= time_s < source.until_s


_DRAWS: dict[IncidentKind, Callable[[Scenario, IncidentSource, np.random.Generator], _Drawn]] = {
    "closure": _closures,
    "works": _works,
    "failed_train": _failed_trains,
    "door_obstruction": _door_obstructions,
    "skipped_station": _skipped_stations,
    "lost_communication": _lost_communication,
    "crowd": _at_a_station,
}

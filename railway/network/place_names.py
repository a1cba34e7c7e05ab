"""Where something on the track is, by the names of stations."""

from collections import deque

from metrotakt.railway.track.circuits import (
    CircuitNumber,
    End,
    Resource,
    circuit_of,
    end_of,
    other_end,
    start_of,
)

from .railway import Railway


def place_name(railway: Railway, place: str) -> str:
    """A station's name by its code. Any other place, such as a siding, is named as it is."""
    station = railway.stations.get(place)
    return station.name if station else place


def whereabouts(railway: Railway, circuit: CircuitNumber) -> str:
    """Where a circuit lies, such as "at Forum" or "between Forum and Nørreport"."""
    track = railway.track
    if station := track.circuits[circuit].station:
        return f"at {place_name(railway, station)}"
    found = (_next_station(railway, end) for end in (start_of(circuit), end_of(circuit)))
    names = list(dict.fromkeys(name for name in found if name))
    if len(names) == 2:
        return f"between {names[0]} and {names[1]}"
    return f"near {names[0]}" if names else f"on {track.circuits[circuit].name}"


def circuit_of_resource(railway: Railway, resource: Resource) -> CircuitNumber:
    """The circuit that a resource lies on. For a fouling place it is the first of the two."""
    track = railway.track
    for toe, points in track.points.items():
        if points == resource:
            return circuit_of(toe)
    return next(
        circuit
        for circuit in track.circuit_numbers
        if resource in track.resources[circuit] or resource in railway.blocks.slices[circuit]
    )


def _next_station(railway: Railway, first_end: End) -> str | None:
    """The name of the first station that a train which leaves by this end can come to."""
    track = railway.track
    seen, waiting = {first_end}, deque([first_end])
    while waiting:
        for entry in track.all_joined(waiting.popleft()):
            if station := track.circuit(entry).station:
                return place_name(railway, station)
            if other_end(entry) not in seen:
                seen.add(other_end(entry))
                waiting.append(other_end(entry))
    return None

"""Checking that each emergency crossover lies where one can."""

from metrotakt.common.errors import ScenarioError
from metrotakt.railway.track.circuits import (
    CircuitNumber,
    EmergencyCrossover,
    Track,
    end_of,
    forwards,
    start_of,
)


def check_emergency_crossovers(track: Track) -> None:
    """Checks that each lies beside two circuits of plain line that have no other."""
    taken: set[CircuitNumber] = set()
    for crossover in track.emergency_crossovers:
        for number in crossover.beside:
            circuit = track.circuits[number]
            cause = _why_not_plain_line(track, number)
            if number in taken:
                cause = "is named twice among the emergency crossovers"
            if cause:
                at = ("emergency_crossovers", crossover.name, "beside")
                raise ScenarioError(at, f"{circuit.name} {cause}; choose a circuit of plain line")
            taken.add(number)
        if not _lie_side_by_side(track, crossover):
            first, second = (track.circuits[number].name for number in crossover.beside)
            cause = (
                f"{first} and {second} must lie between the same two stations, and be run in "
                "opposite directions"
            )
            raise ScenarioError(("emergency_crossovers", crossover.name, "beside"), cause)


def _why_not_plain_line(track: Track, number: CircuitNumber) -> str | None:
    if track.circuits[number].station:
        return "is a platform"
    if track.is_interlocked(number):
        return "is two-way, or fouls another circuit"
    for end in (start_of(number), end_of(number)):
        if not track.joined[end]:
            return "leads nowhere at one end"
        if end in track.points or track.joined[end][0] in track.points:
            return "has points at one end"
    return None


def _lie_side_by_side(track: Track, crossover: EmergencyCrossover) -> bool:
    """Whether a train on either circuit is heading for a station that one on the other has left."""
    first, second = map(forwards, crossover.beside)
    return all(
        track.nearest_stations(one, track.successors.__getitem__)
        & track.nearest_stations(other, track.predecessors)
        for one, other in ((first, second), (second, first))
    )

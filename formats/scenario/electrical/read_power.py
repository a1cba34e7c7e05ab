"""Dividing a scenario's track into the feeding sections of its power supply."""

from collections import deque

from metrotakt.formats.scenario.read_railway import require
from metrotakt.formats.scenario.schema.tables import ScenarioFile
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.scenario import PowerSupply
from metrotakt.railway.track.circuits import Track, circuit_of, end_of, start_of


def power_supply(settings: ScenarioFile, railway: Railway) -> PowerSupply:
    """The feeding section of every circuit.

    A circuit that is in no section joins that of the nearest circuit that is in one.
    """
    track = railway.track
    by_name = _sections_by_name(settings, track)
    by_number = {}
    for number, circuit in enumerate(track.circuits):
        if section := by_name.get(circuit.name, by_name.get(circuit.track)):
            by_number[number] = section
    _spread_to_neighbours(by_number, track)
    sections = (
        by_number.get(number, circuit.track) for number, circuit in enumerate(track.circuits)
    )
    return PowerSupply(settings.power.window_s, tuple(sections))


def _sections_by_name(settings: ScenarioFile, track: Track) -> dict[str, str]:
    """The feeding section of each track or circuit that the scenario lists.

    If it lists none, each track other than a crossover is a feeding section.
    """
    known = {name for circuit in track.circuits for name in (circuit.name, circuit.track)}
    sections = {}
    for section, names in settings.power.sections.items():
        for name in names:
            require("track or circuit", name, known, ("power", "sections", section))
            sections[name] = section
    if sections:
        return sections
    return {
        circuit.track: circuit.track
        for number, circuit in enumerate(track.circuits)
        if circuit.name not in settings.crossovers and number not in track.diagonals
    }


def _spread_to_neighbours(sections: dict[int, str], track: Track) -> None:
    """Extends the feeding sections, breadth first, over the circuits that have none."""
    waiting = deque(sections)
    while waiting:
        number = waiting.popleft()
        for end in (*track.all_joined(start_of(number)), *track.all_joined(end_of(number))):
            neighbour = circuit_of(end)
            if neighbour not in sections:
                sections[neighbour] = sections[number]
                waiting.append(neighbour)

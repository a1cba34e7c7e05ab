"""What a layout has on its own line, and what it does to the other lines."""

from collections.abc import Iterator

from metrotakt.planning.line_runs import LineRuns, Question
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.network.dids import any_legs_of
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.scenario import Scenario


def blocks_of(runs: LineRuns) -> dict[str, int]:
    """How many circuits, main signals and distant signals the line's two runs pass."""
    legs = _legs(runs)
    passages = {passage for leg in legs for passage in leg.passages[len(leg.origin) :]}
    return {
        "circuits": len({circuit for leg in legs for circuit in leg.circuits}),
        "signals": len(passages & runs.railway.blocks.signals),
        "distant_signals": sum(each.is_distant for leg in legs for each in leg.sightings),
    }


def other_lines(
    scenario: Scenario, before: LineRuns, after: LineRuns
) -> Iterator[tuple[str, float, float]]:
    """Each other line that may have lost a signal, with its headway before and after."""
    railway = before.railway
    if not railway.signalling.system.has_lineside_signals:
        return
    circuits = {circuit for leg in _legs(before) for circuit in leg.circuits}
    for line in lines_of(railway):
        dids = [did for did in railway.dids.values() if did.line == line]
        legs = (leg for did in dids for leg in any_legs_of(railway, did))
        if line != before.question.line and any(leg.circuits & circuits for leg in legs):
            question = Question.of(scenario, line)
            old, new = (LineRuns(each.railway, question) for each in (before, after))
            yield line, old.headway_s, new.headway_s


def _legs(runs: LineRuns) -> list[Leg]:
    return [timed.leg for direction in runs.directions for timed in direction.leader[1:]]

"""The minimum headway of a scenario's line, from the blocking times of its planned runs."""

from itertools import accumulate, pairwise
from typing import Any

from metrotakt.railway.network.place_names import circuit_of_resource, place_name, whereabouts
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import Resource, circuit_of

from .capacity import capacity_use
from .directions import NO_CLASH, Direction
from .headway_result import Headway, common_summary
from .headway_traces import signals_of, trace_of
from .line_runs import LineRuns, Question
from .turnbacks import Turnback

_RING_WARNING = (
    "the headway is set by how many trains the ring can take without the risk of a deadlock, and "
    "not by its critical circuit"
)


def line_headway(
    scenario: Scenario,
    line: str | None = None,
    leader: str | None = None,
    follower: str | None = None,
) -> Headway:
    """Studies both directions of a line and its turnbacks. `minimum_headway` has the details."""
    railway = scenario.railway
    runs = LineRuns(railway, Question.of(scenario, line, leader, follower))
    _, line, leader, follower, _ = runs.question
    directions, turnbacks, worst = runs.directions, runs.turnbacks, runs.worst
    headway_s, critical = runs.headway_s, runs.critical
    open_line_parts = [_open_line_part(scenario, direction) for direction in directions]
    turnback_parts = [
        _turnback_part(railway, station, turnback, headway_s)
        for station, turnback in turnbacks.items()
    ]
    summary = common_summary(headway_s, railway.blocks.resource_names[critical]) | {
        "critical_place": _place_of(railway, critical),
        "scenario": scenario.name,
        "line": line,
        "signalling": railway.signalling.name,
        "leader": leader,
        "follower": follower,
        "capacity_use": max(part["capacity_use"] for part in open_line_parts),
        "parts": open_line_parts + turnback_parts,
        "warnings": [*scenario.warnings, *([_RING_WARNING] if runs.is_set_by_ring else [])],
    }
    signals = []
    if railway.signalling.system.has_lineside_signals:
        green_s = max(direction.critical_clash(sees_green=True).until_s for direction in directions)
        summary["green_headway_s"] = round(max(green_s, headway_s), 2)
        signals = signals_of(worst.leader, railway.signalling.aspects)
    return Headway(
        summary,
        title=f"{scenario.name}, line {line}, under {railway.signalling.name}",
        trains=(
            trace_of(worst.leader, 0.0, worst.at_turnbacks),
            trace_of(worst.follower, headway_s, worst.at_turnbacks),
        ),
        signals=signals,
        places=_stops(railway, worst),
        critical_m=_distance_to(railway, worst, critical),
    )


def _place_of(railway: Railway, resource: Resource) -> str:
    return whereabouts(railway, circuit_of_resource(railway, resource))


def _distance_to(railway: Railway, direction: Direction, critical: Resource) -> float:
    """How far along the leader's run the critical resource lies.

    If the leader does not run over it, it belongs to the turnback at one of the two ends.
    """
    circuit = circuit_of_resource(railway, critical)
    start_m = 0.0
    for timed in direction.leader:
        for passage, ends_m in zip(timed.leg.passages, pairwise(timed.leg.joints_m), strict=True):
            if circuit_of(passage) == circuit:
                return max(start_m + sum(ends_m) / 2, 0.0)
        start_m += timed.leg.length_m
    junctions = railway.track.junctions
    first_terminal = junctions.get(direction.leader[0].leg.end_circuit)
    return 0.0 if junctions.get(critical) == first_terminal else start_m


def _open_line_part(scenario: Scenario, direction: Direction) -> dict[str, Any]:
    """Returns a direction's entry in the summary's `parts`."""
    clash = direction.critical_clash()
    first_needed_s: dict[Resource, float] = {}
    for blocking in direction.open_line_blocking_times(direction.leader):
        first_needed_s.setdefault(blocking.resource, blocking.from_s)
    share, hour_s = capacity_use(scenario.timetable, first_needed_s)
    railway, stations = scenario.railway, direction.did.stations
    names = railway.blocks.resource_names
    title = f"{place_name(railway, stations[0])} to {place_name(railway, stations[-1])}"
    if stations[0] == stations[-1]:
        title += f" by {place_name(railway, stations[1])}"
    return {
        "part": direction.did.name,
        "title": title,
        "headway_s": round(clash.until_s, 2),
        "critical": None if clash is NO_CLASH else names[clash.resource],
        "critical_place": None if clash is NO_CLASH else _place_of(railway, clash.resource),
        "capacity_use": round(share, 4),
        "busiest_hour_s": hour_s,
    }


def _turnback_part(
    railway: Railway, station: str, turnback: Turnback, line_headway_s: float
) -> dict[str, Any]:
    """Returns a turnback's entry in the summary's `parts`.

    It has the headway of the turnback alone, and how trains turn there at the whole line's.
    """
    alone = turnback.best(0.0)
    in_line = turnback.best(line_headway_s)
    critical = Resource(0) if alone.critical is None else alone.critical
    return {
        "part": f"turnback at {station}",
        "title": f"Turnback at {place_name(railway, station)}",
        "headway_s": round(alone.headway_s, 2),
        "critical": railway.blocks.resource_names[critical],
        "critical_place": _place_of(railway, critical),
        "turn_s": in_line.turn_s,
        "platforms": list(in_line.platforms),
    }


def _stops(railway: Railway, direction: Direction) -> list[tuple[str, float]]:
    """Returns the name of each station where the leader stops, and its distance from the first."""
    names = [railway.stations[target.place].name for target in direction.did.targets]
    distances_m = accumulate(timed.leg.length_m for timed in direction.leader)
    return list(zip(names, distances_m, strict=True))

"""The minimum headway of a scenario's line, from the blocking times of its planned runs."""

from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from typing import Any

from metrotakt.common.errors import InputError, ScenarioError, unknown
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.network.place_names import circuit_of_resource, place_name, whereabouts
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import Resource, circuit_of

from .capacity import capacity_use
from .directions import NO_CLASH, Direction
from .headway_result import Headway, common_summary
from .headway_traces import signals_of, trace_of
from .turnbacks import Turnback


def line_headway(
    scenario: Scenario,
    line: str | None = None,
    leader: str | None = None,
    follower: str | None = None,
) -> Headway:
    """Studies both directions of a line and its turnbacks. `minimum_headway` has the details."""
    railway = scenario.railway
    line = _checked_line(scenario, line)
    if not railway.signalling.system.protects_trains:
        raise InputError.at(scenario.source, "with no signalling, nothing keeps trains apart")
    leader, follower = _checked_train_types(scenario, line, leader, follower)
    try:
        dids = _there_and_back(railway, line)
        directions = [Direction(railway, did, leader, follower) for did in dids]
    except ScenarioError as error:
        raise InputError.at(scenario.source, f"for these trains, {error}") from None

    turnbacks = _turnbacks(scenario, directions)
    worst = max(directions, key=lambda direction: direction.critical_clash().until_s)
    headway_s, critical = _whole_line_headway(worst, turnbacks.values())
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
        "warnings": list(scenario.warnings),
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


def _checked_line(scenario: Scenario, line: str | None) -> str:
    lines = lines_of(scenario.railway)
    if not line:
        return lines[0]
    if line not in lines:
        raise InputError.at(scenario.source, unknown("line", line, lines))
    return line


def _checked_train_types(
    scenario: Scenario, line: str, leader: str | None, follower: str | None
) -> tuple[str, str]:
    """Returns the types of the leader and the follower. If only one is given, both are of it."""
    if not leader:
        leader = follower if follower else _usual_train_type(scenario, line)
    if not follower:
        follower = leader
    known = scenario.railway.train_types
    for name in (leader, follower):
        if name not in known:
            raise InputError.at(scenario.source, unknown("train type", name, known))
    return leader, follower


def _usual_train_type(scenario: Scenario, line: str) -> str:
    """The type of the first working that serves the line, or else the scenario's first type."""
    for working in scenario.timetable.workings:
        if any(stop.arriving and stop.arriving.line == line for stop in working.stops):
            return working.train_type
    return next(iter(scenario.railway.train_types))


def _there_and_back(railway: Railway, line: str) -> list[Did]:
    """Returns the line's DID with the most stations and, if there is one, the longest one back."""
    dids = [did for did in railway.dids.values() if did.line == line]
    longest, *others = sorted(dids, key=lambda did: len(did.stations), reverse=True)
    last_two_reversed = (longest.stations[-1], longest.stations[-2])
    for did in others:
        if did.stations[:2] == last_two_reversed:
            return [longest, did]
    return [longest]


def _turnbacks(scenario: Scenario, directions: Sequence[Direction]) -> dict[str, Turnback]:
    """Returns the turnback at each end of the line where the timetable turns trains, by station.

    The track of each is left out of the directions' own study.
    """
    turning_places = {
        stop.place
        for working in scenario.timetable.workings
        for stop in working.stops
        if stop.is_terminal and stop.arriving and stop.departing
    }
    turnbacks = {}
    for arriving, leaving in zip(directions, reversed(directions), strict=True):
        station = arriving.did.stations[-1]
        if station not in turning_places or station != leaving.did.stations[0]:
            continue
        turnback = Turnback(scenario.railway, *arriving.last_legs, next_stop=leaving.did.targets[1])
        if turnback.is_possible:
            turnbacks[station] = turnback
            arriving.leave_out_last_terminal()
            leaving.leave_out_first_terminal()
    return turnbacks


def _whole_line_headway(
    worst: Direction, turnbacks: Collection[Turnback]
) -> tuple[float, Resource]:
    """Returns the shortest headway that works everywhere, and the resource that sets it.

    A turnback that works at one headway may not work at a longer one. So each time that one of
    them lengthens the headway, all are tried again.
    """
    _, headway_s, critical = worst.critical_clash()
    while True:
        for turnback in turnbacks:
            turn = turnback.best(headway_s)
            if turn.critical is not None:
                headway_s, critical = turn.headway_s, turn.critical
                break
        else:
            return headway_s, critical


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

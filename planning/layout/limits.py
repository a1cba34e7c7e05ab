"""What sets a line's headway, in a planner's words."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from metrotakt.common.units import KMH
from metrotakt.planning.blocking_times import RequestedBlockingTime
from metrotakt.planning.line_runs import LineRuns
from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.network.place_names import circuit_of_resource, place_name, whereabouts
from metrotakt.railway.network.railway import Railway

_LEAST_SHARE = 0.1
"""A dwell or a speed limit is named only if it costs this share of the headway."""
_ROUNDING_S = 1e-6


class Limit(NamedTuple):
    """What keeps a headway from being shorter."""

    kind: str
    """`turnback`, `dwell`, `speed limit`, `single track`, `junction`, `braking distance` or
    `ring`."""
    text: str
    cost_s: float = 0.0


def limit_of(runs: LineRuns) -> Limit:
    """What sets the headway: a turnback, or whatever takes most of the longest blocking time."""
    railway, headway_s = runs.railway, runs.headway_s
    circuit = circuit_of_resource(railway, runs.critical)
    where = whereabouts(railway, circuit)
    if runs.is_set_by_ring:
        return Limit("ring", "how many trains the ring can take without the risk of a deadlock")
    if headway_s > runs.worst.critical_clash().until_s + _ROUNDING_S:
        return _turnback(runs)

    legs = runs.worst.leader
    critical = [
        each for each in runs.worst.open_line_blocking_times(legs) if each.resource == runs.critical
    ]
    periods = (
        first._replace(until_s=last.until_s)
        for first, last in product(critical, repeat=2)
        if abs(first.leg - last.leg) <= 1  # A ring has its first platform at both ends.
    )
    period = max(periods, key=lambda each: each.until_s - each.from_s)
    costs = [*_dwells(railway, legs, period), *_speed_limits(legs, period, where)]
    costs = [each for each in costs if each.cost_s >= _LEAST_SHARE * headway_s]
    track = railway.track
    is_mostly_running = sum(each.cost_s for each in costs) < headway_s / 2
    if track.circuits[circuit].two_way and is_mostly_running:
        return Limit("single track", f"the two-way track {where}, which is locked whole")
    if costs:
        first, *others = sorted(costs, key=lambda each: -each.cost_s)
        return first._replace(text=", with ".join(each.text for each in (first, *others[:1])))
    sections = legs[period.leg].leg.sections
    if any(section.route and runs.critical in section.resources for section in sections):
        return Limit("junction", f"the junction {where}, which is locked whole")
    return Limit("braking distance", f"the braking distance at the line's speed {where}")


def _turnback(runs: LineRuns) -> Limit:
    """The turnback that does not allow a headway just under the line's."""
    open_line_s = runs.worst.critical_clash().until_s
    station = max(runs.turnbacks, key=lambda each: runs.turnbacks[each].best(open_line_s).headway_s)
    resource = runs.railway.blocks.resource_names[runs.critical]
    return Limit("turnback", f"the turnback at {place_name(runs.railway, station)} ({resource})")


def _dwells(
    railway: Railway, legs: list[TimedLeg], period: RequestedBlockingTime
) -> Iterator[Limit]:
    for leg, level, departure_s, moves_on_s in legs:
        arrival_s = departure_s + leg.free_run(level).duration_s
        within_s = min(moves_on_s, period.until_s) - max(arrival_s, period.from_s)
        if within_s > 0:
            name = place_name(railway, leg.place)
            text = f"the dwell of {moves_on_s - arrival_s:.0f} s at the platform of {name}"
            yield Limit("dwell", text, within_s)


def _speed_limits(
    legs: list[TimedLeg], period: RequestedBlockingTime, where: str
) -> Iterator[Limit]:
    """Each limit that the train keeps to in the period, with the time that it loses there."""
    top_speed = max(
        phase.speed for timed in legs for phase in timed.leg.free_run(timed.level).phases
    )
    for leg, level, departure_s, _ in legs:
        for phase in leg.free_run(level).phases:
            from_s = max(departure_s + phase.start_s, period.from_s)
            held_s = min(departure_s + phase.end_s, period.until_s) - from_s
            if phase.acceleration == 0 and held_s > 0 and phase.speed < top_speed - _ROUNDING_S:
                text = f"the speed limit of {phase.speed / KMH:.0f} km/h {where}"
                yield Limit("speed limit", text, held_s * (1 - phase.speed / top_speed))

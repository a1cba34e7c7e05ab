"""What sets a line's headway, in a planner's words."""

from collections.abc import Iterator
from typing import NamedTuple

from metrotakt.common.units import KMH
from metrotakt.planning.blocking_times import RequestedBlockingTime
from metrotakt.planning.directions import Direction
from metrotakt.planning.line_runs import LineRuns
from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.network.place_names import circuit_of_resource, place_name, whereabouts
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.circuits import Resource

from .line import LegOfLine

_LEAST_SHARE = 0.1
"""A dwell or a speed limit is named only if it costs this share of the headway."""
_AS_LONG_S = 1.0
_ROUNDING_S = 1e-6


class Limit(NamedTuple):
    """What keeps a headway from being shorter."""

    kind: str
    """`turnback`, `dwell`, `speed limit`, `single track`, `junction`, `braking distance` or
    `ring`."""
    text: str
    cost_s: float = 0.0
    """How much of the blocking time it takes. Of several limits, the costliest is named."""


def limit_of(runs: LineRuns, hardest: LegOfLine | None) -> Limit:
    """What sets the headway: a turnback, or whatever takes most of the longest blocking time.

    A layout with few blocks has many that use up the headway though they need not. So only the
    `hardest` leg is looked at, if that is known.
    """
    if runs.is_set_by_ring:
        return Limit("ring", "how many trains the ring can take without the risk of a deadlock")
    if runs.headway_s > runs.worst.critical_clash().until_s + _ROUNDING_S:
        return _turnback(runs)
    direction = runs.directions[hardest.direction] if hardest else runs.worst
    periods = list(_whole_periods(direction))
    if hardest:
        on_leg = direction.leader[hardest.leg].leg.release_m
        periods = [each for each in periods if each.resource in on_leg]
    longest_s = max(each.until_s - each.from_s for each in periods)
    limits = (
        _cause(runs.railway, direction.leader, each)
        for each in periods
        if each.until_s - each.from_s > longest_s - _AS_LONG_S
    )
    return max(limits, key=lambda limit: limit.cost_s)


def _whole_periods(direction: Direction) -> Iterator[RequestedBlockingTime]:
    """Each resource's blocking times, with those of two legs in a row made one."""
    latest: dict[Resource, RequestedBlockingTime] = {}
    for blocking in direction.open_line_blocking_times(direction.leader):
        before = latest.get(blocking.resource)
        if before and blocking.leg - before.leg <= 1:
            blocking = before._replace(until_s=blocking.until_s)
        latest[blocking.resource] = blocking
        yield blocking


def _cause(railway: Railway, legs: list[TimedLeg], period: RequestedBlockingTime) -> Limit:
    length_s = period.until_s - period.from_s
    circuit = circuit_of_resource(railway, period.resource)
    where = whereabouts(railway, circuit)
    costs = [*_dwells(railway, legs, period), *_speed_limits(legs, period, where)]
    costs = [each for each in costs if each.cost_s >= _LEAST_SHARE * length_s]
    is_mostly_running = sum(each.cost_s for each in costs) < length_s / 2
    if railway.track.circuits[circuit].two_way and is_mostly_running:
        return Limit("single track", f"the two-way track {where}, which is locked whole", length_s)
    if costs:
        first, *others = sorted(costs, key=lambda each: -each.cost_s)
        return first._replace(text=", with ".join(each.text for each in (first, *others[:1])))
    sections = legs[period.leg].leg.sections
    if any(section.route and period.resource in section.resources for section in sections):
        return Limit("junction", f"the junction {where}, which is locked whole", _ROUNDING_S)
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

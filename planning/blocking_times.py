"""The blocking times of an unhindered train along some legs, and the clashes between two trains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from metrotakt.railway.network.blocking_times import TimedLeg, needed_by_s, route_asked_s
from metrotakt.railway.network.legs import legs_locked_onward
from metrotakt.railway.track.circuits import Resource


class RequestedBlockingTime(NamedTuple):
    """A blocking time, with the leg and the time at which the train asks for its resource."""

    resource: Resource
    leg: int
    """The index of the leg on which the period begins."""
    asks_s: float
    """When the train asks for the resource. For a route, that may be before it needs it."""
    from_s: float
    until_s: float


class Clash(NamedTuple):
    """The range of headways at which two trains would want one resource at the same time."""

    from_s: float
    until_s: float
    resource: Resource


def blocking_times_of(
    legs: Sequence[TimedLeg], *, throw_s: float = 0.0, sees_green: bool = False
) -> list[RequestedBlockingTime]:
    """Returns the blocking times of a train's consecutive legs.

    Where the train keeps a resource from one leg into the next, that is one blocking time. The
    rest of a single line is blocked together with the last route before a halt on it.
    `throw_s` is allowed before each route with points, in case the train before left them lying
    wrong. With `sees_green`, a section is blocked from the first signal that tells of it.
    """
    blocking_times: list[RequestedBlockingTime] = []
    latest_index: dict[Resource, int] = {}
    locked_s: dict[tuple[int, Resource], tuple[float, float]] = {}
    for number, timed in enumerate(legs):
        following = legs[number + 1] if number + 1 < len(legs) else None
        asks_s = from_s = timed.departure_s
        for resource, asks_after_s, from_after_s in _blocking_starts(timed, throw_s, sees_green):
            own_s = (timed.departure_s + asks_after_s, timed.departure_s + from_after_s)
            asks_s, from_s = locked_s.get((number, resource), own_s)
            until_s = reaches_s(timed.leg.release_m.get(resource, inf), timed, following)
            index = latest_index.get(resource)
            if index is not None and blocking_times[index].until_s >= from_s:
                earlier = blocking_times[index]
                blocking_times[index] = earlier._replace(until_s=max(until_s, earlier.until_s))
            else:
                latest_index[resource] = len(blocking_times)
                blocking_times.append(
                    RequestedBlockingTime(resource, number, asks_s, from_s, until_s)
                )
        if timed.leg.ends_on_single_line and not timed.leg.target.way:
            if timed.leg.enters_service:  # It needs the track as soon as it is put in.
                asks_s = from_s = timed.departure_s
            later = (each.leg for each in legs[number + 1 :])
            is_put_in = timed.leg.enters_service
            for index, leg in enumerate(legs_locked_onward(later, is_put_in=is_put_in), number + 1):
                for resource in leg.sections[0].resources:
                    locked_s.setdefault((index, resource), (asks_s, from_s))
    return blocking_times


def _blocking_starts(
    timed: TimedLeg, throw_s: float, sees_green: bool
) -> Iterator[tuple[Resource, float, float]]:
    """Yields each resource of a leg, with how long after leaving it is asked for and is needed."""
    leg, level = timed.leg, timed.level
    for resource in leg.held_at_start:
        yield resource, 0.0, 0.0
    for number, section in enumerate(leg.sections):
        asks_s = from_s = needed_by_s(leg, level, number, sees_green=sees_green)
        if section.route is not None:
            if section.route.points:
                from_s -= throw_s
            asks_s = min(route_asked_s(leg, level, section.route), from_s)
        for resource in section.resources:
            yield resource, asks_s, from_s
    for resource, start_m in leg.beyond:
        from_s = beyond_needed_s(timed, start_m)
        if from_s < inf:
            yield resource, from_s, from_s


def beyond_needed_s(timed: TimedLeg, start_m: float) -> float:
    """Returns how long after leaving a train needs the track that begins here, past its stop.

    That is infinity if the track cannot slow it. A train is put down at a platform only once the
    track just ahead of it is clear.
    """
    if start_m == 0:
        return 0.0
    rate = timed.leg.driving.performances[timed.level].protection_braking
    return timed.leg.free_run(timed.level).braking_time(start_m, rate)


def reaches_s(position_m: float, timed: TimedLeg, following: TimedLeg | None) -> float:
    """Returns when the front reaches a position on a leg, or beyond it on the following leg."""
    length_m = timed.leg.length_m
    if following is not None and not following.leg.reverses and length_m < position_m < inf:
        return _passes_s(following, position_m - length_m)
    return _passes_s(timed, position_m)


def _passes_s(timed: TimedLeg, position_m: float) -> float:
    """When the front reaches a position or, if that is past the stop, when the train moves on."""
    run = timed.leg.free_run(timed.level)
    return min(timed.departure_s + run.time_at(position_m), timed.berthed_until_s)


def clashes(
    leader: Sequence[RequestedBlockingTime],
    follower: Sequence[RequestedBlockingTime],
    *,
    may_cross: bool,
) -> Iterator[Clash]:
    """Yields the headways that each shared resource rules out.

    Usually the follower must wait until the leader has released the resource. If the trains
    `may_cross`, as at a terminal, the follower may instead use it on its way in before the leader
    does on its way out, provided that the follower also asks for it first.
    """
    leader_by_resource = defaultdict(list)
    for ahead in leader:
        leader_by_resource[ahead.resource].append(ahead)
    for behind in follower:
        for ahead in leader_by_resource[behind.resource]:
            goes_after_s = ahead.until_s - behind.from_s
            if may_cross and behind.leg < ahead.leg:
                goes_before_s = ahead.from_s - behind.until_s
                asks_together_s = ahead.asks_s - behind.asks_s
                yield Clash(
                    min(goes_before_s, asks_together_s),
                    max(goes_after_s, asks_together_s),
                    behind.resource,
                )
            elif abs(behind.leg - ahead.leg) <= 1:
                # Legs further apart share a resource only as the start and end of a lap of a ring.
                yield Clash(-inf, goes_after_s, behind.resource)

"""Closed track, which no train enters that can still stop short of it."""

from math import inf

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.common.units import TOUCHING_M
from metrotakt.railway.physics.motion import braking_distance
from metrotakt.railway.track.circuits import circuit_of

from .holders import Holders


def closed_ahead_m(holders: Holders, leg_run: LegRun, now_s: float) -> float:
    """Where the first closed circuit begins that a train can stop short of, or else infinity."""
    leg = leg_run.leg
    if not holders.is_any_closed(leg.circuits):
        return inf
    if leg_run.is_at_its_stop and leg.enters_service:
        return 0.0
    nearest_m = _nearest_stop_m(leg_run, now_s)
    for index in range(len(leg.origin), len(leg.passages)):
        start_m = leg.joints_m[index]
        if circuit_of(leg.passages[index]) in holders.closed and start_m >= nearest_m:
            # A train waits in its berth rather than creeping up to the end of its circuit.
            return 0.0 if index == len(leg.origin) and leg_run.is_at_its_stop else start_m
    return inf


def take_back_beyond_closure(holders: Holders, leg_run: LegRun, now_s: float) -> None:
    """Frees the plain line that a train was given and now cannot reach, for others to use.

    Track that is locked in a route or for a whole move stays locked.
    """
    leg = leg_run.leg
    closed_m = closed_ahead_m(holders, leg_run, now_s)
    if closed_m == inf or leg.is_special or leg_run.onward or leg_run.route_asked_s < inf:
        return
    given = leg.sections[: leg_run.section]
    kept = len(given)
    while kept and given[kept - 1].start_m >= closed_m and given[kept - 1].route is None:
        kept -= 1
        holders.give_back(given[kept].resources, leg_run)
    leg_run.section = kept
    leg_run.known = min(leg_run.known, kept)


def _nearest_stop_m(leg_run: LegRun, now_s: float) -> float:
    position_m, speed = leg_run.state_at(now_s)
    rate = leg_run.leg.driving.performances[leg_run.level].protection_braking
    return min(position_m + braking_distance(speed, rate), leg_run.limit_m) - TOUCHING_M

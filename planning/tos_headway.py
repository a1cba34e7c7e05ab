"""The headway of a TOS route: how soon a second train can follow and see nothing but green.

TOS is de Graaff's headway calculator, whose signals have three aspects. Its trains brake for a
lower limit only on passing the joint where it begins, and so do these. The phases here are exact,
where TOS steps through time.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from math import floor, inf, sqrt

from metrotakt.common.units import KMH
from metrotakt.formats.tos import MAIN_SIGNAL, TosStudy, TosTrain
from metrotakt.railway.physics.motion import Phase, Profile, braking_distance

from .headway_result import Headway, Signal, Trace, common_summary

_TOLERANCE = 1e-7
"""Distances or speeds that differ by less than this are the same."""


def tos_run(study: TosStudy, train: TosTrain) -> Profile:
    """Returns a train's run over the whole route, with its halts."""
    halts = [
        halt for halt in study.halts if halt.train is None or study.trains[halt.train] is train
    ]
    if halts and braking_distance(train.entry_speed, train.braking) > halts[0].at_m + _TOLERANCE:
        raise halts[0].element.error(f"{train.name} enters too fast to stop here")
    top_speed = (len(train.accelerations) - 1) * KMH
    phases: list[Phase] = []
    time_s = position_m = 0.0
    speed = train.entry_speed
    for block, end_m in zip(study.blocks, _joints_m(study)[1:], strict=True):
        while position_m < end_m - _TOLERANCE:
            to_halt_m = halts[0].at_m - position_m if halts else inf
            if to_halt_m < _TOLERANCE:
                duration_s = halts.pop(0).dwell_s
                speed = next_speed = rate = run_m = 0.0
            else:
                rate, run_m = _next_phase(train, speed, min(block.speed, top_speed), to_halt_m)
                run_m = min(run_m, end_m - position_m)
                next_speed = sqrt(max(speed * speed + 2 * rate * run_m, 0.0))
                duration_s = 2 * run_m / (speed + next_speed)
            end_s = time_s + duration_s
            phases.append(Phase(time_s, end_s, position_m, position_m + run_m, speed, rate))
            time_s = end_s
            position_m += run_m
            speed = next_speed
    return Profile(tuple(phases), time_s, position_m)


def _next_phase(
    train: TosTrain, speed: float, limit: float, to_halt_m: float
) -> tuple[float, float]:
    """Returns the train's acceleration, and for how many metres it holds."""
    spare_m = to_halt_m - braking_distance(speed, train.braking)
    if spare_m < _TOLERANCE:
        return -train.braking, to_halt_m
    if speed > limit + _TOLERANCE:
        return -train.braking, (speed**2 - limit**2) / (2 * train.braking)
    # The train's table has an acceleration for each whole km/h, which holds until the next.
    whole_kmh = floor(speed / KMH + _TOLERANCE)
    rate = train.accelerations[whole_kmh] if speed < limit - _TOLERANCE else 0.0
    next_speed = min((whole_kmh + 1) * KMH, limit)
    to_next_speed_m = (next_speed**2 - speed**2) / (2 * rate) if rate else inf
    to_braking_m = spare_m * train.braking / (train.braking + rate)
    return rate, min(to_next_speed_m, to_braking_m)


def tos_headway(study: TosStudy) -> Headway:
    """Finds the safe headway over all signals, and the one at the signal that TOS would pick."""
    leader, follower = study.trains
    leader_run, follower_run = tos_run(study, leader), tos_run(study, follower)
    signals = _signals(study, leader, leader_run)
    if not signals:
        raise study.element.error("no signal turns green: the route ends too soon after the last")
    headways_s, red_to_green_s = {}, {}
    for number, signal in signals.items():
        red_s, _, green_s = signal.changes_s
        seen_s = _time_at(follower_run, signal.at_m) - _sighting_time_s(study, number)
        headways_s[number] = green_s - seen_s
        red_to_green_s[number] = green_s - red_s
    # Rounding makes the first of equal signals win. TOS looks at the leader alone.
    critical = max(signals, key=lambda number: round(headways_s[number], 6))
    tos_critical = max(signals, key=lambda number: round(red_to_green_s[number], 6))
    summary = common_summary(headways_s[critical], critical) | {
        "critical_title": study.blocks[critical].title,
        "tos_headway_s": round(headways_s[tos_critical], 2),
        "tos_critical": tos_critical,
        "red_to_green_s": round(red_to_green_s[tos_critical], 2),
        "title": study.title,
        "leader": leader.name,
        "follower": follower.name,
    }
    return Headway(
        summary,
        title=study.title,
        trains=(
            _trace(leader, leader_run.phases, 0.0),
            _trace(follower, follower_run.phases, headways_s[critical]),
        ),
        signals=list(signals.values()),
        places=_places(study),
    )


def _time_at(run: Profile, position_m: float) -> float:
    """As `run.time_at`, which would go through all the phases of a long route for each signal."""
    index = bisect_right(run.phases, position_m, key=lambda phase: phase.end_m)
    return Profile(run.phases[index : index + 1], run.duration_s, run.end_m).time_at(position_m)


def _joints_m(study: TosStudy) -> list[float]:
    """Where each block starts, and last where the route ends."""
    return list(accumulate((block.length_m for block in study.blocks), initial=0.0))


def _signals(study: TosStudy, leader: TosTrain, run: Profile) -> dict[int, Signal]:
    """Returns the main signals that turn green again behind the leader, by their block's number.

    A signal turns yellow when the rear passes the next main signal, and green at the one after.
    """
    joints_m = _joints_m(study)
    mains = [number for number, block in enumerate(study.blocks) if block.kind == MAIN_SIGNAL]
    signals = {}
    for number, second, third in zip(mains, mains[1:], mains[2:], strict=False):
        red_s = _time_at(run, joints_m[number])
        yellow_s = _time_at(run, joints_m[second] + leader.length_m)
        green_s = _time_at(run, joints_m[third] + leader.length_m)
        if green_s < inf:
            signals[number] = Signal(joints_m[number], [red_s, yellow_s, green_s])
    return signals


def _sighting_time_s(study: TosStudy, block: int) -> float:
    """Returns how long a block's signal is in view, at the speed limit of the block before it."""
    speed = study.blocks[max(block - 1, 0)].speed
    _, sighting_m = study.sight[0]
    for from_speed, distance_m in study.sight:
        if from_speed <= speed + _TOLERANCE:
            sighting_m = distance_m
    return sighting_m / speed


def _places(study: TosStudy) -> list[tuple[str, float]]:
    """Returns the name and position of each block and halt, in running order."""
    joints_m = _joints_m(study)
    places = [
        (f"{number} {block.title}", joints_m[number]) for number, block in enumerate(study.blocks)
    ]
    only = {None: "", 0: " (leader)", 1: " (follower)"}
    places += [(halt.title + only[halt.train], halt.at_m) for halt in study.halts]
    return sorted(places, key=lambda name_and_position: name_and_position[1])


def _trace(train: TosTrain, phases: Sequence[Phase], start_s: float) -> Trace:
    front = [(start_s, 0.0), *((start_s + phase.end_s, phase.end_m) for phase in phases)]
    return Trace(train.name, train.length_m, front, blocks=[])

"""The legs by which a standing train may go on, and the track that it must lock with them."""

from collections.abc import Sequence

from metrotakt.agents.train.agent import Train
from metrotakt.railway.network.legs import Leg, legs_locked_onward
from metrotakt.railway.track.circuits import Resource
from metrotakt.strategies.interface.records import Progress, Records


def choose_legs(records: Records, train: Train) -> None:
    """Notes the legs to a standing train's next stop, planned one first, and its usual times."""
    progress = train.progress
    stops, next_index = progress.stops, progress.index + 1
    if next_index == len(stops):
        progress.choices = ()
        return
    leg_after = stops[next_index + 1].leg if next_index + 1 < len(stops) else None
    leg_finder = records.railway.leg_finders[progress.train_type]
    progress.choices = leg_finder.choices(train.berth, stops[next_index].leg, leg_after)
    loops = records.railway.passing_loops
    if loops and stops[next_index].leg.end_circuit in loops:
        progress.choices = to_locked_platform(train, progress.choices)
    if records.everyday and progress.choices:
        progress.usual = records.everyday.usual_times(stops[progress.index], progress.choices[0])


def route_lead_s(progress: Progress) -> float:
    """How long before it leaves a train asks for its route."""
    return progress.choices[0].route_lead_s if progress.choices else 0.0


def rests_of_single_line(records: Records, train: Train) -> list[tuple[Resource, ...]]:
    """What a train must hold after its next stop, until it reverses or another can pass it.

    If that is at a passing loop there is a choice for each platform, until one has been locked.
    """
    progress = train.progress
    onward = (stop.leg for stop in progress.stops[progress.bound_for + 1 :])
    legs = legs_locked_onward(onward, is_put_in=not progress.is_standing)
    if not legs:
        return [()]
    *on_the_way, last = legs
    last_legs: Sequence[Leg] = [last]
    if last.end_circuit in records.railway.passing_loops:
        after = progress.stops[progress.bound_for + len(legs) + 1 :][:1]
        leg_finder = records.railway.leg_finders[progress.train_type]
        choices = leg_finder.choices(last.origin, last, after[0].leg if after else None)
        last_legs = to_locked_platform(train, choices)
    shared = [resource for leg in on_the_way for resource in leg.sections[0].resources]
    return [(*shared, *leg.sections[0].resources) for leg in last_legs]


def to_locked_platform(train: Train, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """Those legs whose platform a train has locked with a single line, or else all of them."""
    locked = train.leg_run.onward if train.leg_run else ()
    return tuple(leg for leg in legs if leg.end_circuit in locked) or legs


def rest_of_special_move(progress: Progress) -> tuple[Resource, ...]:
    """What a train must hold after its next stop, until it is clear on its own track again."""
    resources: list[Resource] = []
    for stop in progress.stops[progress.bound_for + 1 :]:
        if not stop.leg.is_special:
            break
        resources += stop.leg.locked_ahead
    return tuple(resources)

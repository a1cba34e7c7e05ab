"""The energy that a train takes and returns in a movement, if the supply is not solved."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.physics.motion import Phase, Profile
from metrotakt.railway.physics.wheel_energy import drawn_j, work_done
from metrotakt.railway.track.circuits import circuit_of

from .log import Log, Movement

_SAME_TIME_S = 1e-9


class Draw(NamedTuple):
    """The energy that a train takes from the supply and returns to it in one step of a movement.

    Times count from the start of the movement.
    """

    start_s: float
    end_s: float
    circuit: int
    traction_j: float
    regenerated_j: float


class MovementEnergy(NamedTuple):
    """The draws of one movement, their totals, and the train's steady auxiliary power."""

    draws: tuple[Draw, ...]
    traction_j: float
    regenerated_j: float
    auxiliary_w: float


def has_energy(railway: Railway) -> bool:
    """Whether enough is known about every type of train to count its energy."""
    return all(
        train_type.dynamics is not None and train_type.dynamics.counts_energy
        for train_type in railway.train_types.values()
    )


def spread(
    by_window: defaultdict[int, float], window_s: float, start_s: float, end_s: float, joules: float
) -> None:
    """Shares energy that is drawn evenly over a period among the windows of that period."""
    first, last = int(start_s // window_s), int(end_s // window_s)
    if first == last:
        by_window[first] += joules
        return
    for window in range(first, last + 1):
        within_s = min(end_s, (window + 1) * window_s) - max(start_s, window * window_s)
        by_window[window] += joules * within_s / (end_s - start_s)


def spread_draws(
    by_window: defaultdict[int, float], window_s: float, began_s: float, draws: Iterable[Draw]
) -> None:
    """Shares the net energy of a movement's draws among windows, from when the movement began."""
    for draw in draws:
        net_j = draw.traction_j - draw.regenerated_j
        spread(by_window, window_s, began_s + draw.start_s, began_s + draw.end_s, net_j)


def powered_until_s(railway: Railway, movement: Movement, until_s: float) -> float:
    """Until when a train draws power, in a movement that holds until `until_s`.

    A train that has come to rest in a siding draws no more.
    """
    leg, profile = movement.leg, movement.profile
    if leg is None:
        return movement.time_s
    if leg.place in railway.sidings and profile.end_m >= leg.length_m:
        return min(until_s, movement.time_s + profile.duration_s)
    return until_s


def powered_movements(
    railway: Railway, log: Log, end_s: float
) -> Iterator[tuple[Movement, float, MovementEnergy]]:
    """Yields each movement on the track, the time until which it draws power, and its energy."""
    for movement, until_s in log.spans(end_s):
        if movement.leg is not None:
            energy = movement_energy(movement, until_s)
            yield movement, powered_until_s(railway, movement, until_s), energy


def movement_energy(movement: Movement, until_s: float) -> MovementEnergy:
    """The energy of a movement on the track, as far as it was driven by a time."""
    _, began_s, leg, profile, _, starts_leg = movement
    assert leg is not None
    if until_s < began_s + profile.duration_s - _SAME_TIME_S:
        return _energy_of(leg, profile.until(until_s - began_s))
    return run_energy(leg, profile) if starts_leg else _energy_of(leg, profile.phases)


@lru_cache(maxsize=8192)
def run_energy(leg: Leg, profile: Profile) -> MovementEnergy:
    """The energy of a whole run from the start of a leg. Trains share most of these runs."""
    return _energy_of(leg, profile.phases)


def _energy_of(leg: Leg, phases: Iterable[Phase]) -> MovementEnergy:
    dynamics = leg.driving.train_type.dynamics
    assert dynamics is not None
    draws = []
    for work in work_done(phases, dynamics, leg.terrain):
        circuit = circuit_at(leg, work.middle_m)
        regenerated_j = max(-work.joules, 0.0) * dynamics.regeneration
        draws.append(
            Draw(work.start_s, work.end_s, circuit, drawn_j(work, dynamics), regenerated_j)
        )
    return MovementEnergy(
        tuple(draws),
        sum(draw.traction_j for draw in draws),
        sum(draw.regenerated_j for draw in draws),
        dynamics.auxiliary_w,
    )


def passage_index_at(leg: Leg, position_m: float) -> int:
    """Which of a leg's passages has a position. A joint counts as part of the one before it."""
    index = bisect_left(leg.joints_m, position_m) - 1
    return min(max(index, 0), len(leg.passages) - 1)


def circuit_at(leg: Leg, position_m: float) -> int:
    """The circuit at a position on a leg."""
    return circuit_of(leg.passages[passage_index_at(leg, position_m)])

"""Where each train is and what power it needs, at the middle of every second of a day."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from metrotakt.railway.log import Log
from metrotakt.railway.metering import passage_index_at, powered_until_s
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.physics.motion import Profile
from metrotakt.railway.physics.traction import GRAVITY, Dynamics
from metrotakt.railway.supply.arrays import Floats, Ints, rows_of
from metrotakt.railway.track.circuits import circuit_of, is_backwards

MINUTE_S = 60


class Samples(NamedTuple):
    """A row for each train in each second in which it draws power, as columns.

    Each train's rows stand together, in the order of time.
    """

    second: Ints
    train: Ints
    """Its index in `Motion.trains`."""
    train_type: Ints
    """Its index in `Railway.train_types`."""
    circuit: Ints
    offset_m: Floats
    """How far its front is from the start of that circuit."""
    speed: Floats
    auxiliary_w: Floats
    traction_w: Floats
    """The electrical power that its motion needs."""
    braking_w: Floats
    """The electrical power that its braking offers."""


class _Steps(NamedTuple):
    """Periods in which a train is in one circuit, and its acceleration is constant, as columns."""

    start_s: Floats
    end_s: Floats
    speed: Floats
    acceleration: Floats
    circuit: Floats
    offset_m: Floats
    direction: Floats
    slope: Floats
    slope_per_m: Floats
    train: Floats
    train_type: Floats


class Motion:
    """A day's logged motion, in a form that is quick to sample."""

    def __init__(self, railway: Railway, log: Log, end_s: float) -> None:
        self._dynamics = [train_type.dynamics for train_type in railway.train_types.values()]
        self._circuit_lengths_m = np.array([each.length_m for each in railway.track.circuits])
        self.trains = sorted({movement.train for movement in log.movements})
        train_numbers = {name: number for number, name in enumerate(self.trains)}
        type_numbers = {name: number for number, name in enumerate(railway.train_types)}

        steps_of_runs: dict[tuple[Leg, Profile], Floats] = {}
        # Both lists begin with a movement of no steps, so that an empty log needs no other care.
        blocks: list[Floats] = [np.empty((0, len(_Steps._fields) - 2))]
        owners = [(0.0, 0.0, 0, 0)]
        for movement, until_s in log.spans(end_s):
            leg, profile = movement.leg, movement.profile
            if leg is None:
                continue
            if (leg, profile) not in steps_of_runs:
                steps_of_runs[leg, profile] = np.array(list(_steps_of(leg, profile)))
            blocks.append(steps_of_runs[leg, profile])
            until_s = powered_until_s(railway, movement, until_s)
            train_type = type_numbers[leg.driving.train_type.name]
            owners.append((movement.time_s, until_s, train_numbers[movement.train], train_type))

        counts = [len(block) for block in blocks]
        began_s, untils_s, trains, train_types = np.repeat(owners, counts, axis=0).T
        start_s, ends_s, *motion = np.concatenate(blocks).T
        steps = _Steps._make(
            [
                began_s + start_s,
                np.minimum(began_s + ends_s, untils_s),
                *motion,
                trains,
                train_types,
            ]
        )
        self._steps = rows_of(steps, steps.start_s < steps.end_s)
        is_empty = not len(self._steps.start_s)
        self.from_s = 0 if is_empty else MINUTE_S * floor(self._steps.start_s.min() / MINUTE_S)
        self.until_s = 0 if is_empty else MINUTE_S * ceil(self._steps.end_s.max() / MINUTE_S)
        """These two are the whole minutes between which trains draw power."""

    def batches(self, minutes: int) -> Iterator[tuple[range, Samples]]:
        """Yields the whole day, so many minutes at a time: their seconds, and their samples."""
        for from_s in range(self.from_s, self.until_s, MINUTE_S * minutes):
            seconds = range(from_s, min(from_s + MINUTE_S * minutes, self.until_s))
            yield seconds, self._sample(seconds)

    def _sample(self, seconds: range) -> Samples:
        steps = self._steps
        steps = rows_of(steps, (steps.end_s > seconds.start) & (steps.start_s < seconds.stop))
        firsts = np.maximum(np.ceil(steps.start_s - 0.5), seconds.start).astype(int)
        counts = np.minimum(np.ceil(steps.end_s - 0.5), seconds.stop).astype(int) - firsts
        rows_before = np.cumsum(counts) - counts
        second = np.arange(counts.sum()) + np.repeat(firsts - rows_before, counts)
        steps = rows_of(steps, np.repeat(np.arange(len(counts)), counts))

        elapsed_s = second + 0.5 - steps.start_s
        speed = np.maximum(steps.speed + steps.acceleration * elapsed_s, 0.0)
        run_m = (steps.speed + speed) / 2 * elapsed_s
        circuit, train_type = steps.circuit.astype(int), steps.train_type.astype(int)
        offset_m = steps.offset_m + steps.direction * run_m
        offset_m = np.clip(offset_m, 0.0, self._circuit_lengths_m[circuit])
        slope = steps.slope + steps.slope_per_m * run_m

        powers_w = np.zeros((3, len(second)))
        for number, dynamics in enumerate(self._dynamics):
            assert dynamics is not None
            rows = train_type == number
            powers_w[:, rows] = _powers_w(
                dynamics, speed[rows], steps.acceleration[rows], slope[rows]
            )
        train = steps.train.astype(int)
        return Samples(second, train, train_type, circuit, offset_m, speed, *powers_w)


def _powers_w(
    dynamics: Dynamics, speed: Floats, acceleration: Floats, slope: Floats
) -> tuple[Floats, Floats, Floats]:
    """The power for auxiliaries and for traction, and the power that braking offers."""
    drag_n = np.polyval(dynamics.resistance[::-1], speed) + dynamics.mass_kg * GRAVITY * slope
    wheel_w = (dynamics.inertia_kg * acceleration + drag_n) * speed
    curve = dynamics.efficiency_by_speed
    efficiency = np.interp(speed, *curve) if curve else dynamics.efficiency
    return (
        np.full(len(speed), dynamics.auxiliary_w),
        np.maximum(wheel_w, 0.0) / efficiency,
        np.maximum(-wheel_w, 0.0) * dynamics.efficiency,
    )


def _steps_of(leg: Leg, profile: Profile) -> Iterator[tuple[float, ...]]:
    """The rows of `_Steps` for one profile, without their train. The last is the stand after it."""
    for phase in profile.phases:
        edges_m = {phase.start_m, phase.end_m}
        edges_m.update(joint for joint in leg.joints_m if phase.start_m < joint < phase.end_m)
        change_m = phase.start_m
        while (change_m := leg.terrain.next_change_m(change_m)) < phase.end_m:
            edges_m.add(change_m)
        for from_m, to_m in pairwise(sorted(edges_m)):
            start_s = phase.start_s if from_m == phase.start_m else profile.time_at(from_m)
            end_s = phase.end_s if to_m == phase.end_m else profile.time_at(to_m)
            speed = phase.speed + phase.acceleration * (start_s - phase.start_s)
            place = _place(leg, passage_index_at(leg, (from_m + to_m) / 2), from_m)
            yield start_s, end_s, speed, phase.acceleration, *place, *_slope(leg, from_m, to_m)
    place = _place(leg, passage_index_at(leg, profile.end_m), profile.end_m)
    yield profile.duration_s, inf, 0.0, 0.0, *place, 0.0, 0.0


def _place(leg: Leg, index: int, position_m: float) -> tuple[int, float, float]:
    """A position in one of a leg's passages, as a circuit, an offset and a direction."""
    passage = leg.passages[index]
    if is_backwards(passage):
        return circuit_of(passage), leg.joints_m[index + 1] - position_m, -1.0
    return circuit_of(passage), position_m - leg.joints_m[index], 1.0


def _slope(leg: Leg, from_m: float, to_m: float) -> tuple[float, float]:
    """The slope at the start of a step, and its change per metre. At the ends it may jump."""
    third_m = (to_m - from_m) / 3
    first, second = leg.terrain.slope(from_m + third_m), leg.terrain.slope(to_m - third_m)
    return 2 * first - second, (second - first) / third_m

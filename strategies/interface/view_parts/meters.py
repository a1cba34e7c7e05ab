"""The meters behind a strategy's view of the demand for power: the day's, and the plan's."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from metrotakt.railway.log import Movement
from metrotakt.railway.metering import (
    movement_energy,
    powered_until_s,
    run_energy,
    spread,
    spread_draws,
)
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.physics.traction import Curve
from metrotakt.railway.timetable.timetable import Timetable

_PLAN_STEP_S = 10.0


class Meter:
    """Counts the net energy of all trains by window of time, as the day's `peak_kw` does.

    It works only when it is read, and then takes up the movements that are new in the log.
    """

    def __init__(self, railway: Railway, movements: Sequence[Movement], window_s: float) -> None:
        self._railway = railway
        self._movements = movements
        self._window_s = window_s
        self._seen = 0
        self._latest: dict[str, Movement] = {}
        self._ended_j: defaultdict[int, float] = defaultdict(float)
        """The energy of the movements that a later one has replaced."""

    def read(self, now_s: float) -> defaultdict[int, float]:
        """The joules so far in each window, by its number from midnight."""
        for movement in self._movements[self._seen :]:
            if before := self._latest.get(movement.train):
                self._add(self._ended_j, before, movement.time_s)
            self._latest[movement.train] = movement
        self._seen = len(self._movements)
        by_window = self._ended_j.copy()
        for movement in self._latest.values():
            self._add(by_window, movement, now_s)
        return by_window

    def _add(self, by_window: defaultdict[int, float], movement: Movement, until_s: float) -> None:
        if movement.leg is None:
            return
        began_s, window_s = movement.time_s, self._window_s
        energy = movement_energy(movement, until_s)
        until_s = powered_until_s(self._railway, movement, until_s)
        spread(by_window, window_s, began_s, until_s, energy.auxiliary_w * (until_s - began_s))
        spread_draws(by_window, window_s, began_s, energy.draws)


@lru_cache(maxsize=8)
def _planned_totals_j(timetable: Timetable) -> tuple[Curve, Curve]:
    """The plan's energy for running and for auxiliaries, up to each time of day."""
    running_j: defaultdict[int, float] = defaultdict(float)
    auxiliary_j: defaultdict[int, float] = defaultdict(float)
    for working in timetable.workings:
        for leg, level, start_s, _ in working.timed_legs():
            energy = run_energy(leg, leg.free_run(level))
            spread_draws(running_j, _PLAN_STEP_S, start_s, energy.draws)
        from_s, until_s = working.put_in_s, working.stops[-1].arrival_s
        spread(auxiliary_j, _PLAN_STEP_S, from_s, until_s, energy.auxiliary_w * (until_s - from_s))
    steps = range(min(auxiliary_j), max(auxiliary_j) + 1)
    times_s = [_PLAN_STEP_S * step for step in range(steps.start, steps.stop + 1)]
    running, auxiliary = (
        Curve(times_s, list(accumulate((joules[step] for step in steps), initial=0.0)))
        for joules in (running_j, auxiliary_j)
    )
    return running, auxiliary


def planned_j(timetable: Timetable, from_s: float, until_s: float) -> tuple[float, float]:
    """The energy for running and for auxiliaries in a period, if all trains keep to the plan."""
    running, auxiliary = _planned_totals_j(timetable)
    return running.at(until_s) - running.at(from_s), auxiliary.at(until_s) - auxiliary.at(from_s)

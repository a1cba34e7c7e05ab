"""The add-on `+peak`, which keeps the demand for power under a maximum. After Taskin (1990)."""

from dataclasses import dataclass
from numbers import Real
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from metrotakt.common.units import HOUR_S
from metrotakt.strategies.interface.add_ons import AddOn
from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

_READ_EVERY_S = 10.0
_COASTING_POINTS = (1.0, 0.7, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1)
_LEAST_KWH = 1e-6


class _Run(NamedTuple):
    """A way of running to the next stop."""

    time_s: float
    energy_kwh: float
    level: int
    coast_from: float | None


@dataclass
class Peak(AddOn):
    """Coasts and holds trains, so that the mean power in no window passes a maximum.

    What is left of a window's energy is shared among the runs that the timetable has in the rest
    of it. A run that would take more than its share is replaced by the quickest that does not. If
    there is none, the train also waits at its platform.
    """

    add_on_name = "peak"
    needs_open_league = False

    max_kw: float = 0.0
    """The maximum demand. With 0, `max_share` sets it."""
    max_share: float = 0.9
    """The maximum demand, as a share of the timetable's own peak."""
    margin: float = 0.01
    """It aims this share under the maximum, as a run that has begun cannot be called back."""
    coasting_s: float = tunable(20.0, low=0.0, high=60.0, label="Longest loss by coasting, s")
    """A run is made at most this much longer than planned. A greater saving is made by holding."""

    def __post_init__(self) -> None:
        if self.max_kw < 0 or self.max_share <= 0 or not 0 <= self.margin < 1:
            raise ValueError("max_kw is at least 0, max_share above 0, and margin from 0 to 1")

    def start(self, traffic: Traffic) -> None:
        max_kw = self.max_kw or self.max_share * traffic.planned_peak_kw
        self._aim_kw = (1 - self.margin) * max_kw
        self._read(traffic)

    def restrain(self, call: Call, decision: Decision | None, traffic: Traffic) -> Decision | None:
        pace = _pace_after(decision, call, traffic)
        if pace is None:
            return decision
        dwell_s, level, coast_from = pace
        if traffic.now_s >= min(self._read_s + _READ_EVERY_S, self._demand.until_s):
            self._read(traffic)
        leaves_s = max(call.arrival_s + dwell_s, traffic.now_s)
        share, until_s = self._allowance(leaves_s, traffic)
        planned_kwh = traffic.running_energy_kwh(call, call.planned_level)
        allowed_kwh = share * planned_kwh
        ordered = _run(call, traffic, level, coast_from)
        if planned_kwh <= 0 or ordered.energy_kwh <= allowed_kwh:
            return decision

        runs = self._slower_runs(call, traffic, ordered.time_s)
        runs.append(ordered)
        thrifty = [run for run in runs if run.energy_kwh <= allowed_kwh]
        if thrifty:
            run = min(thrifty, key=attrgetter("time_s", "energy_kwh"))
        else:
            run = min(runs, key=attrgetter("energy_kwh"))
        decision = (decision or Decision())._replace(level=run.level, coast_from=run.coast_from)
        if thrifty:
            return decision

        # The train waits until its energy, over the time from stop to stop, is within its share.
        planned_s = call.planned_dwell_s + call.running_time_s(call.planned_level)
        needed_s = planned_s * run.energy_kwh / max(allowed_kwh, _LEAST_KWH) - run.time_s
        return decision._replace(dwell_s=max(dwell_s, min(needed_s, until_s - call.arrival_s)))

    def _read(self, traffic: Traffic) -> None:
        self._demand, self._read_s = traffic.demand, traffic.now_s
        self._late_s = fmean([traffic.lateness_s(train) for train in traffic.trains] or [0.0])

    def _allowance(self, leaves_s: float, traffic: Traffic) -> tuple[float, float]:
        """The share of its planned energy that a run may take, and when its window ends."""
        from_s, until_s, used_kwh = self._read_s, self._demand.until_s, self._demand.used_kwh
        window_s = until_s - self._demand.from_s
        if leaves_s >= until_s:
            from_s = leaves_s // window_s * window_s
            until_s, used_kwh = from_s + window_s, 0.0
        # Late trains are still running an earlier part of the plan, which may be a busier one.
        planned = max(
            traffic.planned_energy(from_s, until_s),
            traffic.planned_energy(from_s - self._late_s, until_s - self._late_s),
        )
        left_kwh = self._aim_kw * window_s / HOUR_S - used_kwh - planned.auxiliary_kwh
        return max(left_kwh, 0.0) / max(planned.running_kwh, _LEAST_KWH), until_s

    def _slower_runs(self, call: Call, traffic: Traffic, ordered_s: float) -> list[_Run]:
        """The ways of running that are no quicker than the one ordered, and not too slow."""
        longest_s = max(call.running_time_s(call.planned_level) + self.coasting_s, ordered_s)
        runs = []
        for level in call.limits.levels:
            for coast_from in _COASTING_POINTS:
                run = _run(call, traffic, level, coast_from)
                if run.time_s > longest_s:
                    break
                if run.time_s >= ordered_s:
                    runs.append(run)
        return runs


def _run(call: Call, traffic: Traffic, level: int, coast_from: float | None) -> _Run:
    energy_kwh = traffic.running_energy_kwh(call, level, coast_from)
    return _Run(call.running_time_s(level, coast_from), energy_kwh, level, coast_from)


def _pace_after(
    decision: Decision | None, call: Call, traffic: Traffic
) -> tuple[float, int, float | None] | None:
    """The dwell, level and coasting that a decision leaves a train with.

    It is None if one of them is not a number, which ATS is left to report.
    """
    pace = traffic.orders_so_far(call)._asdict()
    for key in ("dwell_s", "level", "coast_from") if decision else ():
        value = getattr(decision, key)
        if value is not None and not isinstance(value, Real):
            return None
        if value is not None and value == value:  # NaN counts as left out.
            pace[key] = value
    limits = call.limits
    return (
        limits.clip_dwell(pace["dwell_s"]),
        limits.nearest_level(pace["level"]),
        pace["coast_from"],
    )

"""The law of `takt`: each train takes the arrival times that are cheapest for the whole service."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from metrotakt.strategies.bundled.pace import arrive_at
from metrotakt.strategies.bundled.precedence import cheapest_order
from metrotakt.strategies.bundled.relief import Relief
from metrotakt.strategies.contingency.add_on import Contingency
from metrotakt.strategies.interface.base import Strategy, tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.courses import Course
from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.interface.traffic import Traffic

from . import costs
from .cheapest_path import first_choice
from .cover import Cover
from .picture import FORECAST_S, Picture

_ARRIVALS_AHEAD = 12
_CHOICES = 24
"""How many times are tried for each arrival. They are about ten seconds apart."""
_ROUNDING_S = 0.01
_THINK_AGAIN_S = 8.0
"""A train that is ready this much later than it was ordered to leave has its aim chosen again."""
_SLOW_RUNNING_S = 60.0
"""Up to this much of a hold is spent on the run, which frees the platform and saves energy."""
_WORTH_A_JUNCTION_ORDER_S = 5.0


@dataclass
class Takt(Contingency, Relief, Strategy):
    """Gives each train the arrival times that lose the fewest points and keep trains evenly spaced.

    It forecasts every station's backlog, and prices each time at which this train could reach each
    of its next stations. Costs are in points, and times in scoring intervals. In the open league it
    has relief and contingency built in, and covers dropped trips with spare trains.
    """

    lateness_cost: float = tunable(0.02, low=0.002, high=0.2, log=True, label="Cost of lateness")
    """The cost of each interval by which an arrival is late."""
    gap_cost: float = tunable(0.3, low=0.03, high=3.0, log=True, label="Cost of an uneven gap")
    """The cost of the square of a train's lead on its even place, measured in headways."""
    gap_allowance: float = tunable(0.17, low=0.0, high=0.6, label="Unevenness that is free")
    """The lead on its even place that costs nothing."""
    hold_cost: float = tunable(0.18, low=0.01, high=1.0, log=True, label="Cost of holding")
    """The cost of the square of the time that a train gives up, for each of its next arrivals."""
    blocking_cost: float = tunable(
        0.4, low=0.05, high=5.0, log=True, label="Cost of blocking the train behind"
    )
    """The cost of each interval for which a held train is in the way of the one behind."""
    covers_dropped_trips: bool = True
    """Whether a spare train runs an extra trip behind a dropped one, in the open league."""
    # With a value for any of these four, `gap-holding` is played in its place.
    hold_share: float | None = None
    hold_from_s: float | None = None
    max_hold_s: float | None = None
    gap_share: float | None = None

    def start(self, traffic: Traffic) -> None:
        Relief.start(self, traffic)
        Contingency.start(self, traffic)
        self._cover = Cover()
        self._picture = Picture(traffic, _CHOICES)
        self._holds = np.arange(_CHOICES) * self._picture.backlog.step_s / traffic.interval_s
        self._wait_cost = partial(costs.of_waiting, interval_s=traffic.interval_s)
        self._orders: dict[str, tuple[float, float]] = {}
        """For each train, when it is to leave its stop and to reach the next."""

    def decide(self, call: Call, traffic: Traffic) -> Decision | None:
        decision = self.first_orders(call, traffic)
        if decision is None:
            soonest_s = call.ready_s if call.is_terminal else call.arrival_s + call.usual_dwell_s
            decision = self._pace(call, traffic, self._aim_s(call, traffic, soonest_s))
            order = cheapest_order(call, traffic, self._wait_cost, _WORTH_A_JUNCTION_ORDER_S)
            if order:
                decision = decision._replace(junction_order=order)
        return self._with_spare(decision, traffic)

    def before_departure(self, call: Call, traffic: Traffic) -> Decision | None:
        if self.has_taken_charge(call):
            return None
        leaves_s, aim_s = self._orders.get(call.train, (0.0, 0.0))
        if max(traffic.now_s, call.ready_s) <= leaves_s + _ROUNDING_S:
            return self._with_spare(None, traffic)
        if traffic.now_s > leaves_s + _THINK_AGAIN_S:
            aim_s = self._aim_s(call, traffic, max(traffic.now_s, call.ready_s))
        return self._with_spare(self._pace(call, traffic, aim_s), traffic)

    def dispatch(self, call: Call, traffic: Traffic) -> Decision | None:
        return self.last_orders(call, traffic)

    def _with_spare(self, decision: Decision | None, traffic: Traffic) -> Decision | None:
        return Relief.amend(self, decision, traffic) if traffic.league == "open" else decision

    def _survey(self, traffic: Traffic) -> PutIn | None:
        """A spare relieves a late train if one needs it, and else covers a dropped trip."""
        put_in = super()._survey(traffic)
        if put_in is None and self.covers_dropped_trips:
            return self._cover.spare(traffic)
        return put_in

    def _pace(self, call: Call, traffic: Traffic, aim_s: float) -> Decision:
        late_s = aim_s - call.planned_next_arrival_s
        leave_s = call.planned_departure_s + max(late_s - _SLOW_RUNNING_S, 0.0)
        leaves_s, level = arrive_at(call, aim_s, leave_s, traffic.now_s)
        self._orders[call.train] = leaves_s, aim_s
        return Decision(leaves_s - call.arrival_s, level)

    def _aim_s(self, call: Call, traffic: Traffic, soonest_s: float) -> float:
        """When a train that can leave at `soonest_s` is to reach its next stop."""
        picture, planned_s = self._picture, call.planned_next_arrival_s
        picture.update(traffic)
        picture.backlog.withdraw(call.train)
        if call.is_extra:
            return self._cover.next_arrival_s(call) or planned_s
        is_quiet = picture.is_quiet_at(call.next_station, traffic)
        if is_quiet and soonest_s <= call.planned_departure_s:
            return planned_s
        least_late_s = soonest_s + min(map(call.running_time_s, call.limits.levels)) - planned_s
        course = traffic.course(call.train, FORECAST_S)
        if (is_quiet and least_late_s < picture.felt_s / 2) or not len(course.stations):
            return planned_s
        late_s = self._cheapest_lateness_s(call, traffic, course, least_late_s)
        picture.forecast(call.train, course, late_s)
        # A train that cannot be on time is not held back by a guess at how late it must be.
        return planned_s + late_s if late_s > least_late_s else planned_s

    def _cheapest_lateness_s(
        self, call: Call, traffic: Traffic, course: Course, least_late_s: float
    ) -> float:
        """How late to be at the next stop, with the best that can follow from there."""
        backlog, interval_s, holds = self._picture.backlog, traffic.interval_s, self._holds
        stations, planned_s = course.stations[:_ARRIVALS_AHEAD], course.planned_s[:_ARRIVALS_AHEAD]
        gain_s = course.gain_s[:_ARRIVALS_AHEAD]
        possible_s = least_late_s - gain_s
        earliest_s = np.maximum(possible_s, 0.0)
        lateness = earliest_s[:, None] / interval_s + holds
        table = self.lateness_cost * lateness
        table -= backlog.worth(stations, planned_s, earliest_s)
        table += self.hold_cost * costs.of_holding(holds, least_late_s / interval_s)
        headways = traffic.headways(call)
        has_neighbours = headways.planned_ahead_s and headways.planned_behind_s
        if has_neighbours and not self._has_to_close_up(call, traffic):
            even_s = costs.even_lateness_s(call, traffic, headways) - gain_s
            even = even_s / interval_s - self.gap_allowance
            table += self.gap_cost * costs.of_gaps(lateness, even, headways, interval_s)
            if not call.is_terminal:
                table[0] += self.blocking_cost * costs.of_blocking(holds, headways, interval_s)
        spare_steps = (np.diff(earliest_s - possible_s) / backlog.step_s).round().astype(int)
        return float(earliest_s[0]) + first_choice(table, spare_steps.tolist()) * backlog.step_s

    def _has_to_close_up(self, call: Call, traffic: Traffic) -> bool:
        """Whether a punctual train has overtaken this one, which would else stay late all day."""
        ahead = traffic.last_departure(call)
        if ahead is None or ahead.planned_s <= call.planned_departure_s:
            return False
        return ahead.lateness_s < self._picture.felt_s

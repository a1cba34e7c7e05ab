"""The sources of everyday disturbances.

An interruption is placed on a circuit, but each of these belongs to one trip at one stop. So every
strategy meets it at the same place in the plan, however late the train is by then.
"""

from collections.abc import Iterable, Mapping

from mesa import Agent, Model

from metrotakt.agents.ats.agent import ATS
from metrotakt.agents.ats.conditions import Conditions
from metrotakt.agents.core.clock import Clock
from metrotakt.railway.everyday import DROP_NOTICE_S, Disturbances, holding_place
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall, Trip

from .interruptions import InterruptionSource


class Spreads(Agent):  # type: ignore[misc]
    """Passengers and drivers, who make each dwell and each run a little longer or shorter."""

    def __init__(self, model: Model, day: Disturbances, conditions: Conditions) -> None:
        super().__init__(model)
        conditions.dwell_factors = day.dwell_factors
        conditions.running_factors = day.running_factors


class Holds(InterruptionSource):
    """Late starts, or holds of one kind. Each is logged when its call is due."""

    def __init__(
        self, model: Model, holds: Iterable[Interruption], *, clock: Clock, log: Log
    ) -> None:
        self._log = log
        super().__init__(model, holds, clock=clock, place=self._write_down)

    def _write_down(self, hold: Interruption) -> None:
        self._log.placed.append(hold)


class SkippedStops(Agent):  # type: ignore[misc]
    """Closed platforms and trains sent through, whose calls are not made."""

    def __init__(self, model: Model, calls: Iterable[PlannedCall], conditions: Conditions) -> None:
        super().__init__(model)
        conditions.skipped_calls.update(calls)


class DroppedTrips(Agent):  # type: ignore[misc]
    """A shortage of crews or trains. It tells ATS of each dropped trip some time ahead."""

    def __init__(self, model: Model, trips: Iterable[Trip], *, clock: Clock, ats: ATS) -> None:
        super().__init__(model)
        for trip in trips:
            departure_s = trip.calls[0].departure_s or 0.0
            clock.schedule(departure_s - DROP_NOTICE_S, ats.incident_orders.drop_trip, trip)


def add_everyday_sources(
    model: Model, metro: Scenario, day: Disturbances, *, clock: Clock, log: Log, ats: ATS
) -> None:
    """Creates an agent for each kind of disturbance, which sets the conditions that ATS meets."""
    conditions = ats.conditions = ats.conditions or Conditions(metro, ats.records, log)
    late_starts = _at_platforms(day.late_starts_s, "late_starts")
    platform_holds = _at_platforms(day.platform_holds_s, "platform_holds")
    conditions.platform_holds = late_starts | platform_holds
    conditions.link_holds = _on_links(day.link_holds_s, metro)
    for holds in (late_starts, platform_holds, conditions.link_holds):
        Holds(model, holds.values(), clock=clock, log=log)
    Spreads(model, day, conditions)
    SkippedStops(model, day.skipped_calls, conditions)
    DroppedTrips(model, day.dropped_trips, clock=clock, ats=ats)


def _at_platforms(
    holds_s: Mapping[PlannedCall, float], source: str
) -> dict[PlannedCall, Interruption]:
    return {
        call: Interruption(call.platform, call.departure_s or 0.0, duration_s, source)
        for call, duration_s in holds_s.items()
    }


def _on_links(
    holds_s: Mapping[PlannedCall, float], metro: Scenario
) -> dict[PlannedCall, Interruption]:
    """A leg with no joint between its platforms has nowhere to hold a train, and gets no hold."""
    holds = {}
    for call, duration_s in holds_s.items():
        leg = metro.timetable.legs_after[call]
        if place := holding_place(leg):
            index, _end_m = place
            circuit = metro.railway.track.circuit(leg.passages[index]).name
            holds[call] = Interruption(circuit, call.departure_s or 0.0, duration_s, "link_holds")
    return holds

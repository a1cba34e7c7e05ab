"""The sources of everyday disturbances.

An interruption is placed on a circuit, but each of these belongs to one trip at one stop. So every
strategy meets it at the same place in the plan, however late the train is by then.
"""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from math import inf

from mesa import Agent, Model

from metrotakt.agents.ats.agent import ATS
from metrotakt.agents.ats.conditions import Conditions
from metrotakt.agents.core.clock import Clock
from metrotakt.railway.everyday import DROP_NOTICE_S, Disturbances, holding_place
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall, Trip

from .incidents import Scene
from .interruptions import InterruptionSource

_ByCall = dict[PlannedCall, Interruption]


@dataclass(frozen=True, slots=True)
class _Settled:
    """The calls whose holds stay as they are: those that were due by a time, or are reached."""

    since_s: float
    reached: Set[PlannedCall | None]

    def __contains__(self, call: PlannedCall) -> bool:
        return (call.departure_s or 0.0) <= self.since_s or call in self.reached

    def part_of(self, holds: _ByCall) -> _ByCall:
        return {call: hold for call, hold in holds.items() if call in self}


class Spreads(Agent):  # type: ignore[misc]
    """Passengers and drivers, who make each dwell and each run a little longer or shorter."""

    def set(self, day: Disturbances, conditions: Conditions) -> None:
        conditions.dwell_factors = day.dwell_factors
        conditions.running_factors = day.running_factors


class Holds(InterruptionSource):
    """Late starts, or holds of one kind. Each is logged when its call is due."""

    def __init__(self, model: Model, *, clock: Clock, log: Log) -> None:
        self._log = log
        self._by_call: _ByCall = {}
        super().__init__(model, (), clock=clock, place=self._write_down)

    def replace(self, holds: _ByCall, settled: _Settled) -> _ByCall:
        """Takes these holds for the calls that are not settled, and returns those that it took."""
        taken = {call: hold for call, hold in holds.items() if call not in settled}
        self._by_call = settled.part_of(self._by_call) | taken
        self.replace_future(
            hold for hold in self._by_call.values() if hold.placed_s > settled.since_s
        )
        return taken

    def _write_down(self, hold: Interruption) -> None:
        self._log.placed.append(hold)


class SkippedStops(Agent):  # type: ignore[misc]
    """Closed platforms and trains sent through, whose calls are not made."""

    def set(self, day: Disturbances, conditions: Conditions) -> None:
        conditions.skipped_calls = set(day.skipped_calls)


class DroppedTrips(Agent):  # type: ignore[misc]
    """A shortage of crews or trains. It tells ATS of each dropped trip some time ahead."""

    def __init__(self, model: Model, *, clock: Clock, ats: ATS) -> None:
        super().__init__(model)
        self._clock = clock
        self._drop = ats.incident_orders.drop_trip

    def replace(self, trips: Iterable[Trip], since_s: float) -> None:
        """Drops those of these trips that ATS is told of after a time, and no others from now."""
        self._clock.withdraw(self._drop)
        for trip in trips:
            told_s = (trip.calls[0].departure_s or 0.0) - DROP_NOTICE_S
            if told_s > since_s:
                self._clock.schedule(told_s, self._drop, trip)


class EverydaySources:
    """An agent for each kind of disturbance. Together they set the conditions that ATS meets."""

    def __init__(self, model: Model, scene: Scene, day: Disturbances) -> None:
        self._scene = scene
        metro, clock, log, ats = scene.metro, scene.clock, scene.log, scene.ats
        self._conditions = ats.conditions = ats.conditions or Conditions(metro, ats.records, log)
        self._late_starts = Holds(model, clock=clock, log=log)
        self._platform_holds = Holds(model, clock=clock, log=log)
        self._link_holds = Holds(model, clock=clock, log=log)
        self._spreads = Spreads(model)
        self._skipped_stops = SkippedStops(model)
        self._dropped_trips = DroppedTrips(model, clock=clock, ats=ats)
        self.replace(day, -inf)

    def replace(self, day: Disturbances, since_s: float) -> None:
        """Has the trains meet another day's disturbances from now on.

        A call keeps its holds if it was due by `since_s`, or if its train has reached it.
        """
        conditions = self._conditions
        settled = _Settled(since_s, self._calls_reached())
        starts = self._late_starts.replace(_at_platforms(day.late_starts_s, "late_starts"), settled)
        at_platforms = _at_platforms(day.platform_holds_s, "platform_holds")
        at_platforms = starts | self._platform_holds.replace(at_platforms, settled)
        on_links = self._link_holds.replace(_on_links(day.link_holds_s, self._scene.metro), settled)
        conditions.platform_holds = settled.part_of(conditions.platform_holds) | at_platforms
        conditions.link_holds = settled.part_of(conditions.link_holds) | on_links
        self._spreads.set(day, conditions)
        self._skipped_stops.set(day, conditions)
        self._dropped_trips.replace(day.dropped_trips, since_s)

    def forget(self) -> None:
        """Has the trains meet no more disturbances at all."""
        self.replace(Disturbances(), inf)
        self._conditions.platform_holds = {}
        self._conditions.link_holds = {}

    def _calls_reached(self) -> set[PlannedCall | None]:
        reached = {row.call.promise for row in self._scene.log.departures}
        for progress in self._scene.ats.records.trains.values():
            if progress.stops and progress.is_standing:
                departing = progress.stops[progress.index].departing
                reached.add(departing.promise if departing else None)
        return reached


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

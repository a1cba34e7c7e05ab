"""The sources of incidents that last, one Mesa agent for each kind."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from mesa import Agent, Model

from metrotakt.agents.ats.agent import ATS
from metrotakt.agents.core.clock import Clock
from metrotakt.agents.wayside.agent import Wayside
from metrotakt.railway.incidents import Incident
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.interface.records import KnownIncident


@dataclass(frozen=True, slots=True)
class Scene:
    """What an incident acts on."""

    metro: Scenario
    clock: Clock
    log: Log
    wayside: Wayside
    ats: ATS


class LastingIncidents(Agent):  # type: ignore[misc]
    """Begins and ends each incident of one kind when its time comes."""

    def __init__(self, model: Model, scene: Scene) -> None:
        super().__init__(model)
        self._scene = scene

    def add(self, incident: Incident) -> None:
        """Has an incident happen, now or later in the day."""
        self._scene.clock.schedule(incident.from_s, self._happen, incident)

    def replace_drawn(self, incidents: Iterable[Incident]) -> None:
        """Has these happen in place of the random ones that are still to come."""
        to_come = self._scene.clock.withdraw(self._happen)
        for incident in (*(each for each in to_come if each.source != "random"), *incidents):
            self.add(incident)

    def forget(self) -> None:
        """Takes away what ATS does not know: the incidents to come, and when the others end."""
        self._scene.clock.withdraw(self._happen)

    def _happen(self, incident: Incident) -> None:
        self._scene.ats.is_on_alert = True
        self._scene.log.incidents.append(incident)
        self._begin(incident)

    def _begin(self, incident: Incident) -> None:
        raise NotImplementedError

    def _numbers(self, incident: Incident) -> list[int]:
        """The numbers of the circuits that an incident closes."""
        return [self._scene.wayside.track.numbers[name] for name in incident.places]


class Closures(LastingIncidents):
    """Intrusions, failed circuits, and track that the dispatcher closes."""

    def __init__(self, model: Model, scene: Scene) -> None:
        super().__init__(model, scene)
        self._in_force: list[Incident] = []

    def close_now(self, circuit: str, duration_s: float | None) -> None:
        """Closes a circuit for the dispatcher, for a time or else until it is opened.

        A closure that is never opened ends with the day's service, so that the day can end.
        """
        lasts_s = inf if duration_s is None else duration_s
        self._happen(
            Incident("closure", (circuit,), self._scene.clock.now_s, lasts_s, "dispatcher")
        )

    def open_now(self, circuit: str) -> bool:
        """Ends the dispatcher's closures of a circuit, and returns whether there were any."""
        closures = [
            incident
            for incident in self._in_force
            if incident.source == "dispatcher" and circuit in incident.places
        ]
        for incident in closures:
            self._end(incident)
        return bool(closures)

    def forget(self) -> None:
        """A closure that ATS knows of lasts as long again as it has, and any other ends now."""
        super().forget()
        clock = self._scene.clock
        clock.withdraw(self._end)
        for incident in self._in_force:
            if _as_known(incident) in self._scene.ats.records.incidents:
                clock.schedule(clock.now_s + (clock.now_s - incident.from_s), self._end, incident)
            else:
                self._end(incident)

    def _begin(self, incident: Incident) -> None:
        scene = self._scene
        self._in_force.append(incident)
        for circuit in incident.places:
            scene.log.placed.append(_as_interruption(incident, circuit))
        scene.wayside.close(self._numbers(incident))
        report_s = 0.0 if incident.source == "dispatcher" else scene.metro.incidents.report_s
        scene.ats.reports.report(_as_known(incident), report_s)
        until_s = scene.metro.timetable.end_s if incident.until_s == inf else incident.until_s
        scene.clock.schedule(until_s, self._end, incident)

    def _end(self, incident: Incident) -> None:
        if not any(incident is each for each in self._in_force):
            return
        scene = self._scene
        self._in_force = [each for each in self._in_force if each is not incident]
        scene.ats.reports.withdraw(_as_known(incident))
        scene.wayside.reopen(self._numbers(incident))
        if incident.source == "dispatcher":
            self._log_real_length(incident)

    def _log_real_length(self, incident: Incident) -> None:
        log, (circuit,) = self._scene.log, incident.places
        ended = incident._replace(duration_s=self._scene.clock.now_s - incident.from_s)
        log.incidents[log.incidents.index(incident)] = ended
        row = log.placed.index(_as_interruption(incident, circuit))
        log.placed[row] = _as_interruption(ended, circuit)


class Works(LastingIncidents):
    """Planned closures, which are known all day.

    The track is barred a braking time ahead, so that not even a train at full speed enters it
    once the works have begun.
    """

    def add(self, incident: Incident) -> None:
        scene = self._scene
        scene.ats.reports.report(_as_known(incident), 0.0)
        braking_s = max(
            performance.speed / performance.protection_braking
            for leg_finder in scene.metro.railway.leg_finders.values()
            for performance in leg_finder.driving.performances.values()
        )
        scene.clock.schedule(incident.from_s - braking_s, self._bar, incident)
        super().add(incident)

    def replace_drawn(self, incidents: Iterable[Incident]) -> None:
        """The works stay as they were announced."""

    def forget(self) -> None:
        """ATS knows all about works."""

    def _bar(self, incident: Incident) -> None:
        self._scene.wayside.close(self._numbers(incident))

    def _begin(self, incident: Incident) -> None:
        for circuit in incident.places:
            self._scene.log.placed.append(_as_interruption(incident, circuit))
        self._scene.clock.schedule(incident.until_s, self._end, incident)

    def _end(self, incident: Incident) -> None:
        self._scene.ats.reports.withdraw(_as_known(incident))
        self._scene.wayside.reopen(self._numbers(incident))


class FailedTrains(LastingIncidents):
    """Failures that a train does not get over. Each befalls the next train on its circuit."""

    def _begin(self, incident: Incident) -> None:
        (circuit,) = incident.places
        self._scene.wayside.place(_as_interruption(incident, circuit))


class DoorObstructions(LastingIncidents):
    """Something in the doors of the next train at a platform."""

    def _begin(self, incident: Incident) -> None:
        (platform,) = incident.places
        delay_s = self._scene.metro.incidents.door_delay_s(incident.duration_s)
        self._scene.wayside.place(Interruption(platform, incident.from_s, delay_s, incident.kind))


class SkippedStations(LastingIncidents):
    """Platform doors that are out of service, so that trains run through the station."""

    def _begin(self, incident: Incident) -> None:
        self._scene.ats.reports.skipped.update(incident.places)
        self._scene.clock.schedule(incident.until_s, self._end, incident.places)

    def forget(self) -> None:
        super().forget()
        for stations in self._scene.clock.withdraw(self._end):
            self._end(stations)

    def _end(self, stations: tuple[str, ...]) -> None:
        self._scene.ats.reports.skipped -= Counter(stations)


class LostCommunication(LastingIncidents):
    """Stations that ATS cannot reach, where trains keep the default dwell and level."""

    def _begin(self, incident: Incident) -> None:
        reports = self._scene.ats.reports
        reports.lose_contact(incident.places)
        self._scene.clock.schedule(incident.until_s, reports.regain_contact, incident.places)


class Crowds(LastingIncidents):
    """Passengers who come to a station on top of the usual ones, bound for the same places."""

    def forget(self) -> None:
        super().forget()
        if queues := self._scene.log.passenger_queues:
            queues.forget_crowds()

    def _begin(self, incident: Incident) -> None:
        patronage, queues = self._scene.metro.patronage, self._scene.log.passenger_queues
        if patronage is None or queues is None:
            return
        crowd = (
            flow._replace(
                rate=flow.rate * (incident.factor - 1),
                from_s=max(flow.from_s, incident.from_s),
                until_s=min(flow.until_s, incident.until_s),
            )
            for flow in patronage.flows
            if flow.origin in incident.places
        )
        queues.add_crowd(flow for flow in crowd if flow.from_s < flow.until_s)


INCIDENT_SOURCES: dict[str, type[LastingIncidents]] = {
    "closure": Closures,
    "works": Works,
    "failed_train": FailedTrains,
    "door_obstruction": DoorObstructions,
    "skipped_station": SkippedStations,
    "lost_communication": LostCommunication,
    "crowd": Crowds,
}


def _as_interruption(incident: Incident, circuit: str) -> Interruption:
    return Interruption(circuit, incident.from_s, incident.duration_s, incident.kind)


def _as_known(incident: Incident) -> KnownIncident:
    until_s = incident.until_s if incident.kind == "works" else None
    return KnownIncident(incident.kind, incident.places, incident.from_s, until_s)

"""All the sources of one day, and the drawing of what they have still to bring."""

from collections.abc import Iterable
from math import inf

from mesa import Model

from metrotakt.agents.wayside.relay_interlocking import RelayInterlocking
from metrotakt.common.errors import InputError
from metrotakt.railway.everyday import Disturbances
from metrotakt.railway.incidents import Incident
from metrotakt.railway.interruptions import Interruption

from .everyday import EverydaySources
from .everyday_draws import DayDraw
from .incident_draws import draw_incidents
from .incidents import INCIDENT_SOURCES, LastingIncidents, Scene
from .interruptions import RANDOM_SOURCES, RandomInterruptions, ScriptedDelays
from .relay_faults import RelayFault, RelayFaults, draw_relay_faults


class DaySources:
    """Creates a Mesa agent for each source. On a calm day none draws anything."""

    def __init__(
        self,
        model: Model,
        scene: Scene,
        seed: int,
        *,
        calm: bool,
        delays: Iterable[Interruption],
        closures: Iterable[Incident],
        relay_faults: list[RelayFault],
        disturbances: Disturbances | None,
    ) -> None:
        self._scene = scene
        self._calm = calm
        metro, clock, wayside = scene.metro, scene.clock, scene.wayside
        scripted = [*metro.scripted, *delays]
        self._scripted = ScriptedDelays(model, scripted, clock=clock, place=wayside.place)
        self._random_sources = {} if calm else {each.kind: each for each in metro.random_sources}
        self._random: list[RandomInterruptions] = [
            RANDOM_SOURCES[kind](model, metro, source, seed, clock=clock, wayside=wayside)
            for kind, source in self._random_sources.items()
            if kind != "relay_faults"
        ]
        self._relay_faults = self._add_relay_faults(model, relay_faults, seed)
        day = disturbances or self._drawn_day(seed)
        self._everyday = None if day is None else EverydaySources(model, scene, day)
        incidents = [*metro.incidents.scripted, *closures, *self._drawn_incidents(seed)]
        kinds = [each.kind for each in incidents]
        kinds += [] if calm else [source.kind for source in metro.incidents.sources]
        self.incidents: dict[str, LastingIncidents] = {
            kind: INCIDENT_SOURCES[kind](model, scene) for kind in dict.fromkeys(kinds)
        }
        for incident in incidents:
            self.incidents[incident.kind].add(incident)

    def _add_relay_faults(
        self, model: Model, given: list[RelayFault], seed: int
    ) -> RelayFaults | None:
        scene = self._scene
        interlocking = scene.wayside.interlocking
        if not isinstance(interlocking, RelayInterlocking):
            if given:
                cause = "there are relays only under the relay interlocking"
                raise InputError.at("relay fault", cause)
            return None
        source = RelayFaults(
            model,
            given,
            clock=scene.clock,
            log=scene.log,
            track=scene.wayside.track,
            interlocking=interlocking,
        )
        source.replace_drawn(self._drawn_relay_faults(seed))
        return source

    def _drawn_relay_faults(self, seed: int) -> list[RelayFault]:
        interlocking = self._scene.wayside.interlocking
        source = self._random_sources.get("relay_faults")
        if source is None or not isinstance(interlocking, RelayInterlocking):
            return []
        return list(draw_relay_faults(self._scene.metro, interlocking, source, seed))

    def _drawn_day(self, seed: int) -> Disturbances | None:
        metro = self._scene.metro
        if self._calm or not metro.everyday:
            return None
        return DayDraw(metro.everyday, metro.timetable, seed).disturbances()

    def _drawn_incidents(self, seed: int) -> list[Incident]:
        metro = self._scene.metro
        sources = () if self._calm else metro.incidents.sources
        return [each for source in sources for each in draw_incidents(metro, source, seed)]

    def redraw(self, seed: int) -> None:
        """Replaces whatever is random and has yet to happen with the rest of another seed's day."""
        clock = self._scene.clock
        since_s = clock.now_s if clock.events_run else -inf
        for source in self._random:
            source.redraw(self._scene.metro, seed, since_s)
        if self._relay_faults:
            faults = self._drawn_relay_faults(seed)
            self._relay_faults.replace_drawn(each for each in faults if each.placed_s > since_s)
        if self._everyday and (day := self._drawn_day(seed)):
            self._everyday.replace(day, since_s)
        to_come = [each for each in self._drawn_incidents(seed) if each.from_s > since_s]
        for kind, incident_source in self.incidents.items():
            incident_source.replace_drawn(each for each in to_come if each.kind == kind)

    def forget(self) -> None:
        """Takes away all that is to come, scripted or random, unless ATS has been told of it."""
        for source in (self._scripted, *self._random):
            source.replace_future([])
        if self._relay_faults:
            self._relay_faults.forget()
        if self._everyday:
            self._everyday.forget()
        for incident_source in self.incidents.values():
            incident_source.forget()

"""The interlocking with relay circuits in charge of its routes, points and signals.

The queue and the order at a junction are kept as under the table, and a route is asked for only
while the plain line beyond it is clear. The relay circuit decides the rest. The table only checks
that the circuit never locks a route whose track is taken.
"""

from math import inf
from typing import NamedTuple
from weakref import WeakKeyDictionary

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.core.leg_run import LegRun
from metrotakt.common.errors import InputError
from metrotakt.railway.log import Alarm, Log
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.signalling.sections import Route
from metrotakt.railway.track.circuits import Resource
from metrotakt.relays.circuit.parts import Fault
from metrotakt.relays.generator.design import Design, designs_of
from metrotakt.relays.generator.route_table import TableRow, row_of

from .holders import Holders
from .interlocking import Interlocking, needed_by
from .relay_room import RelayRoom
from .track_relays import Change, TrackRelays

_DESIGNS: WeakKeyDictionary[Scenario, list[Design]] = WeakKeyDictionary()
"""A scenario's circuits are kept from day to day, with what their engines have worked out."""


class _RelayRoute(NamedTuple):
    """A route as one row of a relay room's table."""

    room: RelayRoom
    row: TableRow
    guarded: frozenset[Resource]
    """The resources that the relay circuit alone must keep free."""


class RelayInterlocking(Interlocking):
    """An interlocking that asks a relay room for each route."""

    def __init__(self, metro: Scenario, holders: Holders, log: Log, clock: Clock) -> None:
        super().__init__(metro, holders, log)
        if metro not in _DESIGNS:
            _DESIGNS[metro] = designs_of(metro)
        self._clock = clock
        self._track = metro.railway.track
        self._throw_s = metro.railway.signalling.point_throw_s
        self.rooms = {
            design.table.name: RelayRoom(design, self._sound_alarm) for design in _DESIGNS[metro]
        }
        self._rooms_by_row = {
            row: room for room in self.rooms.values() for row in room.design.routes
        }
        self._track_relays = TrackRelays(self.rooms.values(), log)
        self._relay_routes: dict[tuple[Leg, int], _RelayRoute | None] = {}

    def _sound_alarm(self, junction: str, kind: str, message: str) -> None:
        self._log.alarms.append(Alarm(self._clock.now_s, junction, kind, message))

    def _relay_route(self, leg: Leg, section: int) -> _RelayRoute | None:
        """The relay route of a leg's section, or None if the section passes no junction."""
        if (leg, section) not in self._relay_routes:
            self._relay_routes[leg, section] = self._find_relay_route(leg, section)
        return self._relay_routes[leg, section]

    def _find_relay_route(self, leg: Leg, section: int) -> _RelayRoute | None:
        track = self._track
        row = row_of(track, leg, section)
        if row is None:
            return None
        if row not in self._rooms_by_row:
            way = ", ".join(track.circuit(passage).name for passage in row.passages)
            raise InputError.at("", f"no relay circuit has the route over {way}; use the table")
        guarded = frozenset(row.resources(track) & track.junctions.keys())
        return _RelayRoute(self._rooms_by_row[row], row, guarded)

    def can_set(self, leg: Leg) -> bool:
        rows = (row_of(self._track, leg, section) for section in range(len(leg.sections)))
        return all(row is None or row in self._rooms_by_row for row in rows)

    def _grants(self, leg: Leg, leg_run: LegRun, now_s: float) -> bool:
        relay_route = self._relay_route(leg, leg_run.section)
        table_allows = super()._grants(leg, leg_run, now_s)
        if relay_route is None:
            return table_allows
        if not table_allows:
            needed = needed_by(leg, leg_run)
            # The relays know nothing of a special move until its train asks for this route.
            obstacles = self._holders.obstacles(needed, leg_run, now_s)
            if any(holder.leg.is_special for _, holder in obstacles):
                return False
            beyond = (resource for resource in needed if resource not in relay_route.guarded)
            if max(self._holders.free_s(beyond, leg_run), self._admitted_s(leg, leg_run)) > now_s:
                return False
        self._track_relays.catch_up(now_s)
        return relay_route.room.ask_for(relay_route.row, table_allows=table_allows)

    def _throw_points(self, leg_run: LegRun, route: Route, now_s: float) -> bool:
        relay_route = self._relay_route(leg_run.leg, leg_run.section)
        if relay_route is None:
            return False
        return self._drive_points(relay_route.room, leg_run.train.name)

    def _drive_points(self, room: RelayRoom, train: str) -> bool:
        """Moves the points that the room's circuit drives, and returns whether there were any."""
        now_s = self._clock.now_s
        moves = room.start_points()
        for toe, towards in moves:
            self._move(toe, towards, train, now_s)
            detector = room.detectors(toe, towards)
            self._track_relays.expected.append(
                Change(now_s + self._throw_s, room, relays=detector, drawn=detector)
            )
        return bool(moves)

    def shows_proceed(self, leg_run: LegRun, now_s: float) -> bool:
        relay_route = self._relay_route(leg_run.leg, leg_run.section)
        if relay_route is None:
            return True
        room = relay_route.room
        self._track_relays.catch_up(now_s)
        if room.shows_proceed(relay_route.row):
            return True
        self._drive_points(room, leg_run.train.name)  # A fault may have kept them from moving.
        detected_s = [
            change.time_s for change in self._track_relays.expected if change.room is room
        ]
        leg_run.route_ready_s = min(detected_s, default=room.repaired_s)
        assert leg_run.route_ready_s < inf, "a sound circuit clears its signal"
        return False

    def next_chance_s(self, leg_run: LegRun, route: Route) -> float:
        chance_s = super().next_chance_s(leg_run, route)
        if chance_s > self._clock.now_s:
            return chance_s
        # The track is free, so only a fault can be holding the train.
        routes = [self._relay_route(leg, leg_run.section) for leg in self._alternatives(leg_run)]
        return min((found.room.repaired_s for found in routes if found), default=inf)

    def inject(self, junction: str, fault: Fault, duration_s: float) -> None:
        """Breaks a part of a junction's circuit now, and has it repaired after `duration_s`."""
        room = self.rooms[junction]
        until_s = self._clock.now_s + duration_s
        self._track_relays.catch_up(self._clock.now_s)
        room.inject(fault, until_s)
        self._clock.schedule(until_s, self._repair, (room, fault, until_s))

    def repair_all(self) -> None:
        """Repairs every fault now."""
        for repair in self._clock.withdraw(self._repair):
            self._repair(repair)

    def _repair(self, repair: tuple[RelayRoom, Fault, float]) -> None:
        room, fault, until_s = repair
        self._track_relays.catch_up(self._clock.now_s)
        room.repair(fault, until_s)
        for queue in self._queues.values():
            for waiting in queue:
                waiting.train.alert()

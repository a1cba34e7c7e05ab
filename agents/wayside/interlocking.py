"""The interlocking, which locks whole routes for one train at a time, first come first served."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from math import inf

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.railway.log import Log, PointMove
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.signalling.sections import Route
from metrotakt.railway.track.circuits import End, Resource, circuit_of
from metrotakt.railway.track.rings import Ring

from .holders import Holders
from .junction_orders import JunctionOrders
from .passing_loops import PassingLoops
from .path_order import PathOrder


class Interlocking:
    """The route-table interlocking of every junction. `RelayInterlocking` builds on it."""

    def __init__(self, metro: Scenario, holders: Holders, log: Log) -> None:
        track = metro.railway.track
        fleet_size = len(metro.timetable.fleet)
        self._rings = [ring for ring in metro.railway.rings if ring.most_trains < fleet_size]
        """The rings that the fleet could fill."""
        self.positions: dict[End, End] = {toe: track.joined[toe][0] for toe in track.points}
        """For the toe of each set of points, the end that it lies towards."""
        self._passing_loops = PassingLoops(metro, holders) if metro.railway.passing_loops else None
        self._holders = holders
        self._log = log
        self._max_wait_s = metro.dispatcher.max_junction_wait_s
        self._queues: dict[str, list[LegRun]] = defaultdict(list)
        self._orders = JunctionOrders(metro)
        path_order = PathOrder(metro.timetable)
        self._path_order = path_order if path_order.has_paths else None

    def reserve(self, junction: str, trains: Sequence[str]) -> None:
        """Makes each of these trains wait at a junction for those that are listed before it.

        No train waits for longer than the dispatcher allows. That limit keeps a foolish order,
        such as yielding to a train behind, from locking the railway up.
        """
        self._orders.reserve(junction, trains)
        for waiting in self._queues[junction]:
            waiting.train.alert()

    def request(self, leg_run: LegRun, route: Route, now_s: float) -> None:
        """Joins the junction's queue, and locks whatever in the queue can now be locked."""
        queue = self._queues[route.junction]
        if leg_run.route_asked_s == inf:
            leg_run.route_asked_s = now_s
            queue.append(leg_run)
        if len(queue) == 1:
            if self._lock(leg_run, route.junction, now_s):
                queue.clear()
            return
        asked = self._orders.in_order(route.junction, queue)
        queue.clear()
        for waiting in asked:
            if not self._lock(waiting, route.junction, now_s):
                queue.append(waiting)
        if len(queue) < len(asked):
            for other in asked:
                if other is not leg_run:
                    other.train.alert()

    def next_chance_s(self, leg_run: LegRun, route: Route) -> float:
        """The earliest that a waiting request can be met, unless another train changes its plan."""
        if self._passing_loops:
            self._passing_loops.choose_platform(leg_run)
        free_s = min(self._free_s(leg, leg_run) for leg in self._alternatives(leg_run))
        return max(free_s, self._yields_until_s(leg_run, route.junction))

    def yields_to(self, leg_run: LegRun, route: Route, now_s: float) -> str | None:
        """The train that this one must now let go first, by the planned paths or by an order."""
        if self._path_order and (first := self._path_order.first(leg_run)):
            return first
        is_yielding = now_s < self._yields_until_s(leg_run, route.junction) < inf
        return self._orders.first(leg_run, route.junction) if is_yielding else None

    def wanted(self, leg_run: LegRun) -> list[Resource]:
        """Every resource whose release could let a waiting train have one of its routes."""
        legs = self._alternatives(leg_run)
        wanted: list[Resource] = []
        for leg in legs:
            wanted += needed_by(leg, leg_run)
        if self._rings:
            for leg in legs:
                for ring in self._rings_entered(leg, leg_run):
                    wanted += ring.circuits
        if self._passing_loops:
            for leg in legs:
                wanted += self._passing_loops.other_platforms(leg, leg_run)
        return wanted

    def shows_proceed(self, leg_run: LegRun, now_s: float) -> bool:
        """Whether a train may enter its locked route, once the points have had time to move."""
        return True

    def _free_s(self, leg: Leg, leg_run: LegRun) -> float:
        """When the next route of `leg` could be locked for this train."""
        free_s = self._holders.free_s(needed_by(leg, leg_run), leg_run)
        if self._rings or self._passing_loops or self._holders.closed:
            return max(free_s, self._admitted_s(leg, leg_run))
        return free_s

    def _admitted_s(self, leg: Leg, leg_run: LegRun) -> float:
        """When the next route is open, and any ring or passing loop that it enters has room."""
        if self._holders.closed and self._holders.is_any_closed(needed_by(leg, leg_run)):
            return inf
        admitted_s = -inf
        if leg.is_special:  # The train was admitted when its whole move was locked.
            return admitted_s
        if self._passing_loops:
            admitted_s = self._passing_loops.room_s(leg, leg_run)
        if self._rings:
            for ring in self._rings_entered(leg, leg_run):
                admitted_s = max(admitted_s, self._room_s(ring))
        return admitted_s

    def _room_s(self, ring: Ring) -> float:
        """When a ring will have room for one more train. A full ring could never move again."""
        latest_first_s = sorted(self._holders.clear_by_train_s(ring.circuits), reverse=True)
        if len(latest_first_s) < ring.most_trains:
            return -inf
        return latest_first_s[ring.most_trains - 1]

    def has_room_after(self, move: Sequence[Leg], now_s: float) -> bool:
        """Whether each ring that a special move brings a train into has room for it."""
        start, end = circuit_of(move[0].origin[-1]), move[-1].end_circuit
        entered = (r for r in self._rings if end in r.circuits and start not in r.circuits)
        return all(self._room_s(ring) <= now_s for ring in entered)

    def can_set(self, leg: Leg) -> bool:
        """Whether the interlocking has every route that a leg needs."""
        return True

    def _rings_entered(self, leg: Leg, leg_run: LegRun) -> list[Ring]:
        """The rings that the next route leads into from outside."""
        held = [] if leg.enters_service else list(leg.held_at_start)
        for section in leg.sections[: leg_run.section]:
            held += section.resources
        last_circuit = next((r for r in reversed(held) if r in leg.circuits), None)
        route = leg.sections[leg_run.section].resources
        return [
            ring
            for ring in self._rings
            if last_circuit not in ring.circuits and not ring.circuits.isdisjoint(route)
        ]

    def _alternatives(self, leg_run: LegRun) -> Sequence[Leg]:
        """The legs that the train could still take from the entrance of its next route."""
        if len(leg_run.choices) == 1:
            return leg_run.choices
        return _same_so_far(leg_run.choices, leg_run.leg, leg_run.section)

    def _yields_until_s(self, leg_run: LegRun, junction: str) -> float:
        if self._path_order and self._path_order.first(leg_run):
            return inf
        if self._orders.first(leg_run, junction):
            return leg_run.route_asked_s + self._max_wait_s
        return -inf

    def _lock(self, leg_run: LegRun, junction: str, now_s: float) -> bool:
        """Locks the first of the train's routes that is free, and returns whether one was."""
        if self._yields_until_s(leg_run, junction) > now_s:
            return False
        if self._passing_loops:
            self._passing_loops.choose_platform(leg_run)
        for leg in self._alternatives(leg_run):
            route = leg.sections[leg_run.section].route
            if route is None or not self._grants(leg, leg_run, now_s):
                continue
            self._holders.take(needed_by(leg, leg_run), leg_run)
            leg_run.leg = leg
            leg_run.route_ready_s = now_s
            if self._throw_points(leg_run, route, now_s):
                leg_run.route_ready_s += leg.driving.signalling.point_throw_s
            self._orders.passes(leg_run, junction)
            if self._path_order:
                self._path_order.passes(leg_run)
            return True
        return False

    def _grants(self, leg: Leg, leg_run: LegRun, now_s: float) -> bool:
        return self._free_s(leg, leg_run) <= now_s

    def _throw_points(self, leg_run: LegRun, route: Route, now_s: float) -> bool:
        """Sets a route's points, and returns whether any had to move."""
        has_moved = False
        for toe, towards in route.points:
            if self.positions[toe] != towards:
                self._move(toe, towards, leg_run.train.name, now_s)
                has_moved = True
        return has_moved

    def _move(self, toe: End, lies_towards: End, train: str, now_s: float) -> None:
        self.positions[toe] = lies_towards
        self._log.point_moves.append(PointMove(toe, lies_towards, train, now_s))


def needed_by(leg: Leg, leg_run: LegRun) -> tuple[Resource, ...]:
    """The resources of the next route. A leg's last route also takes the single line beyond."""
    resources = leg.sections[leg_run.section].resources
    return resources + leg_run.onward if leg_run.section == len(leg.sections) - 1 else resources


@lru_cache(maxsize=8192)
def _same_so_far(choices: tuple[Leg, ...], taken: Leg, section: int) -> tuple[Leg, ...]:
    """The legs that share the way up to a section, and go on by a route from the same place."""
    so_far = taken.sections[:section]
    entrance_m = taken.sections[section].start_m
    return tuple(
        leg
        for leg in choices
        if leg is taken
        or (
            len(leg.sections) > section
            and leg.sections[section].route
            and leg.sections[section].start_m == entrance_m
            and leg.sections[:section] == so_far
        )
    )

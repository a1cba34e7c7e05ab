"""Trains with scheduled paths take each piece of track in the order that was planned.

The planned order is free of conflicts, so however late the trains run, they cannot lock each other
in. That lets them follow each other, block by block, over track that is used in both directions.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from math import inf

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.railway.network.blocking_times import path_blocking_times
from metrotakt.railway.timetable.timetable import Timetable, Working
from metrotakt.railway.track.circuits import Resource


class PathOrder:
    """For each resource, the queue of scheduled trips that have yet to take it."""

    def __init__(self, timetable: Timetable) -> None:
        turns: dict[Resource, list[tuple[float, str]]] = defaultdict(list)
        self._trains: dict[str, str] = {}
        """The train of each trip that has a scheduled path."""
        for working in timetable.workings:
            first_call = working.stops[0].departing
            has_path = bool(working.stops[1].leg.target.way)
            if first_call and has_path:
                self._trains[first_call.trip] = working.train
                for resource, from_s in _planned_locks(working):
                    turns[resource].append((from_s, first_call.trip))
        self._turns = {
            resource: deque(trip for _, trip in sorted(timed_trips))
            for resource, timed_trips in turns.items()
        }
        self._waiting: dict[str, dict[LegRun, None]] = defaultdict(dict)

    @property
    def has_paths(self) -> bool:
        return bool(self._trains)

    def first(self, leg_run: LegRun) -> str | None:
        """The train that must take part of this one's next section first, if there is one.

        This train is then alerted when that train has taken it.
        """
        trip = self._trip(leg_run)
        if trip is None or leg_run.route_ready_s < inf:
            return None
        for resource in leg_run.leg.sections[leg_run.section].resources:
            next_trip = self._turns[resource][0]
            if next_trip != trip:
                self._waiting[next_trip][leg_run] = None
                return self._trains[next_trip]
        return None

    def passes(self, leg_run: LegRun) -> None:
        """Notes that a train has locked its next section, and alerts those that waited for that."""
        trip = self._trip(leg_run)
        if trip is None:
            return
        for resource in set(leg_run.leg.sections[leg_run.section].resources):
            self._turns[resource].popleft()
        for waiting in self._waiting.pop(trip, ()):
            waiting.train.alert()

    def _trip(self, leg_run: LegRun) -> str | None:
        """The trip whose path a train has. A dropped trip runs empty, and keeps its turns."""
        first_stop = leg_run.train.progress.stops[0]
        call = first_stop.departing or first_stop.dropped
        return call.trip if call and call.trip in self._trains else None


def _planned_locks(working: Working) -> Iterator[tuple[Resource, float]]:
    """Each resource that a working locks in a route, with the planned time."""
    for leg, level, departure_s, _ in working.timed_legs():
        in_routes = {r for section in leg.sections if section.route for r in section.resources}
        for blocking in path_blocking_times(leg, level):
            if blocking.resource in in_routes:
                yield blocking.resource, departure_s + blocking.from_s

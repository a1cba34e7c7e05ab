"""Keeping a platform free at each passing loop for the trains in the other direction.

If trains for one direction could take all of a loop's two-way platforms, two neighbouring loops
could fill with trains that face each other, and none would ever move again.
"""

from math import inf

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import CircuitNumber, Resource, circuit_of, opposite

from .holders import Holders


class PassingLoops:
    """Says when a train may be let onto the single line that leads to a passing loop."""

    def __init__(self, metro: Scenario, holders: Holders) -> None:
        self._track = metro.railway.track
        legs = (leg for of_link in metro.timetable.legs_by_link.values() for leg in of_link)
        passages = {passage for leg in legs for passage in leg.passages}
        self._run_both_ways = {circuit_of(each) for each in passages if opposite(each) in passages}
        self._loops = metro.railway.passing_loops
        self._holders = holders

    def choose_platform(self, leg_run: LegRun) -> None:
        """Aims a train that has halts before a loop at the platform that will be free first."""
        holders = self._holders

        def free_s(resources: tuple[Resource, ...]) -> float:
            return inf if holders.is_any_closed(resources) else holders.free_s(resources, leg_run)

        if len(leg_run.onward_choices) > 1:
            leg_run.onward = min(leg_run.onward_choices, key=free_s)

    def other_platforms(self, leg: Leg, leg_run: LegRun) -> tuple[CircuitNumber, ...]:
        """The other platforms of the loop at which the train's next route ends, if it does."""
        if leg_run.section + 1 < len(leg.sections) or leg_run.train.progress.has_scheduled_path:
            return ()
        locked_beyond = (resource for resource in leg_run.onward if resource in self._loops)
        platform = next(locked_beyond, leg.end_circuit)
        return self._loops.get(CircuitNumber(platform), ())

    def room_s(self, leg: Leg, leg_run: LegRun) -> float:
        """When one of those platforms will have no train that leaves the same way as this one."""
        others = self.other_platforms(leg, leg_run)
        if not others:
            return -inf
        station = self._track.circuits[others[0]].station
        own_way = self._single_line_from(station, leg_run)
        room_s = inf
        for platform in others:
            holder = self._holders.last_holder(platform)
            if holder is None or holder.train is leg_run.train:
                return -inf
            if own_way.isdisjoint(self._single_line_from(station, holder)):
                return -inf
            room_s = min(room_s, holder.releases_s(platform))
        return room_s

    def _single_line_from(self, station: str | None, leg_run: LegRun) -> frozenset[int]:
        """The single line by which a train that is at or near a station will leave it.

        It is empty if the train ends its work there, or goes on by track on which no trip comes
        the other way.
        """
        progress = leg_run.train.progress
        stops = progress.stops
        for index in range(progress.index, len(stops) - 1):
            stop, onward = stops[index], stops[index + 1].leg
            if stop.place == station:
                circuits = self._track.circuits
                is_single = all(circuits[number].two_way for number in onward.circuits)
                ahead = onward.circuits - {onward.end_circuit, circuit_of(onward.origin[-1])}
                return ahead & self._run_both_ways if is_single else frozenset()
            if index > progress.index and not stop.leg.ends_on_single_line:
                break
        return frozenset()

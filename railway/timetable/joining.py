"""How a train comes to run the rest of another working, or gets to a siding without one."""

from collections.abc import Collection, Iterable, Sequence, Set
from dataclasses import dataclass, replace

from metrotakt.railway.network.empty_runs import EmptyRun, empty_runs, legs_onward
from metrotakt.railway.network.leg_finder import LegFinder
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.circuits import Berth, Passage

from .replanning import Refused, Stops
from .timetable import Stop


def joint(own: Stop, other: Stop) -> Stop:
    """The stop at which a train arrives as `own` has it, and leaves as `other` has it.

    If both are in the middle of a trip so is the result, and the passengers stay on board.
    """
    runs_through = own.arriving and other.departing and not (own.is_terminal or other.is_terminal)
    arriving = other.arriving if runs_through else own.arriving
    shift_s = other.arrival_s - (own.arrival_s - own.shift_s)
    return replace(other, leg=own.leg, arriving=arriving, shift_s=shift_s)


def emptied(stop: Stop) -> Stop:
    """The same stop, for a train that leaves it without passengers."""
    return replace(stop, departing=None, dropped=None, is_passing=False)


@dataclass(frozen=True, slots=True)
class Joining:
    """Works out empty runs for one type of train. Each method raises `Refused` if there is none."""

    railway: Railway
    leg_finder: LegFinder
    closed: Set[int]

    def to_siding(self, berth: Berth, sidings: Collection[str], leaves_s: float) -> Stops:
        """The stops of a run from a platform to the nearest of these sidings."""
        for run in self._runs(legs_onward(self.railway, self.leg_finder, berth)):
            if run.legs[-1].place in sidings:
                return self._empty_stops(run.legs, leaves_s)
        raise Refused("no siding with room can be reached from here")

    def at_common_stop(self, own: Stop, berths: Sequence[Berth], rest: Stops) -> Stops:
        """The stops of a train that comes to `own`, and goes on with `rest` when that calls there.

        The train may come to stand in any of `berths`. If `rest` never calls there, the train runs
        empty to join it.
        """
        for index, stop in enumerate(rest):
            then = rest[index + 1].leg if index + 1 < len(rest) else None
            is_here = stop.leg.side == own.leg.side
            if is_here and all(self.leg_finder.leads_on(berth, then) for berth in berths):
                return (joint(own, stop), *rest[index + 1 :])
        first_legs = [
            leg
            for leg in legs_onward(self.railway, self.leg_finder, berths[0])
            if all(self.leg_finder.leads_on(berth, leg) for berth in berths)
        ]
        leaves_s = own.arrival_s + self.railway.defaults.terminal_dwell_s
        return (emptied(own), *self.in_time(first_legs, leaves_s, rest))

    def in_time(self, first_legs: Iterable[Leg], earliest_s: float, rest: Stops) -> Stops:
        """The stops of a train that runs empty to join `rest`, as soon as it can be in time.

        If it can be in time for no departure, it runs to where `rest` ends.
        """
        run_to: dict[Passage, EmptyRun] = {}
        for found in self._runs(first_legs):
            run_to.setdefault(found.legs[-1].berth[-1], found)
        boarding_s = self.railway.defaults.terminal_dwell_s
        for index, stop in enumerate(rest):
            run = run_to.get(stop.leg.berth[-1])
            if run is None:
                continue
            leaves_s = stop.departure_s - boarding_s - run.running_s
            is_in_time = leaves_s >= earliest_s and self.closed.isdisjoint(_circuits_of(run))
            if (stop.departing and is_in_time) or index + 1 == len(rest):
                start_s = leaves_s if stop.departing else earliest_s
                *passing, last = self._empty_stops(run.legs, start_s)
                joined = replace(
                    stop, leg=last.leg, arrival_s=last.arrival_s, arriving=None, shift_s=0.0
                )
                return (*passing, joined, *rest[index + 1 :])
        raise Refused("there is no way from there to that working")

    def _runs(self, first_legs: Iterable[Leg]) -> Iterable[EmptyRun]:
        return empty_runs(self.railway, self.leg_finder, first_legs, self.closed)

    def _empty_stops(self, legs: Sequence[Leg], leaves_s: float) -> Stops:
        """A stop at the end of each leg. The train only stands where it has to change ends."""
        level, turn_s = self.railway.defaults.level, self.railway.defaults.terminal_dwell_s
        stops = []
        for leg, following in zip(legs, [*legs[1:], None], strict=True):
            arrival_s = leaves_s + leg.free_run(level).duration_s
            is_passing = following is not None and not following.reverses
            leaves_s = arrival_s + (turn_s if following and not is_passing else 0.0)
            stops.append(Stop(leg, arrival_s, leaves_s, level, is_passing=is_passing))
        return tuple(stops)


def _circuits_of(run: EmptyRun) -> frozenset[int]:
    return frozenset().union(*(leg.circuits for leg in run.legs))

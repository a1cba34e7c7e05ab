"""Trying a line's headway in the simulator, with a stream of trains in each direction."""

from copy import copy
from dataclasses import replace

from metrotakt.agents.model import MetroModel
from metrotakt.planning.directions import Direction
from metrotakt.planning.line_runs import LineRuns
from metrotakt.railway.incidents import Incidents
from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.network.leg_finder import LegFinder
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.builder import DraftTrip, DraftWorking, Hop, build_timetable
from metrotakt.railway.track.circuits import Berth
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.traffic import Traffic

TRAINS = 6
_FIRST_DEPARTURE_S = 6 * 3600.0


class _AsPlanned(Strategy):
    """Keeps the planned dwells and levels, so that no lost time is made up."""

    def decide(self, call: Call, traffic: Traffic) -> None:
        return None


class _PlannedLegOnly(LegFinder):
    """Gives the interlocking no choice of platform."""

    def choices(self, berth: Berth, planned: Leg, then: Leg | None) -> tuple[Leg, ...]:
        return (planned,)


def greatest_delay_s(
    scenario: Scenario, runs: LineRuns, headway_s: float, *, keeps_platforms: bool = False
) -> float | None:
    """The lateness of the latest arrival, or None if the trains lock each other in.

    Trains run the whole of each direction. At a turnback they turn as the study found best, and
    run back to the first stop. Nothing else is on the railway. Unless `keeps_platforms`, a train
    whose platform is taken when it asks for its route is sent to a free one, as on any day.
    """
    railway = _for_a_trial(runs)
    if keeps_platforms:
        railway.leg_finders = {
            name: _PlannedLegOnly(railway.track, finder.driving, {})
            for name, finder in railway.leg_finders.items()
        }
    dispatcher = replace(
        scenario.dispatcher, manual_modes=(), usual_junction_rule="first-come", junction_rules={}
    )
    delays_s = []
    for direction in runs.directions:
        drafts = [
            _working(runs, direction, number, _FIRST_DEPARTURE_S + number * headway_s)
            for number in range(_train_count(direction, headway_s))
        ]
        trial = replace(
            scenario,
            railway=railway,
            timetable=build_timetable(railway, drafts),
            dispatcher=dispatcher,
            schedule=None,
            patronage=None,
            scripted=(),
            restrictions=(),
            everyday=None,
            incidents=Incidents(),
            commands=(),
        )
        model = MetroModel(trial, _AsPlanned(), calm=True)
        model.advance_to()
        if model.standstill is not None:
            return None
        delays_s += [row.time_s - (row.call.arrival_s or 0.0) for row in model.log.arrivals]
    return max(delays_s)


def _for_a_trial(runs: LineRuns) -> Railway:
    """The same track and legs, with trains to spare and none in sidings."""
    railway = copy(runs.railway)
    railway.sidings = {}
    railway.train_types = {
        name: replace(train_type, fleet=None) for name, train_type in railway.train_types.items()
    }
    if runs.turnbacks:
        # Trains then appear and vanish at places where they would not stand as at a terminal.
        defaults = railway.defaults
        stand_s = min(defaults.terminal_dwell_s, defaults.dwell_s)
        railway.defaults = replace(defaults, terminal_dwell_s=stand_s)
    return railway


def _train_count(direction: Direction, headway_s: float) -> int:
    """On a ring, no train is put in once the first may have come round."""
    if direction.did.stations[0] != direction.did.stations[-1]:
        return TRAINS
    return min(TRAINS, max(int(direction.leader[-1].departure_s / headway_s), 1))


def _working(runs: LineRuns, direction: Direction, number: int, start_s: float) -> DraftWorking:
    placing, *legs = direction.leader
    hops = [_hop(timed, start_s) for timed in legs]
    trips = [DraftTrip(f"out {number}", direction.did, hops)]
    if turnback := runs.turnbacks.get(direction.did.stations[-1]):
        turn = turnback.best(runs.headway_s)
        leg_in, leg_out = turnback.round_trip(turn.platforms[number % 2], turn.turn_s)
        last_leaves_s = hops.pop().departure_s
        hops.append(_hop(leg_in, last_leaves_s))
        back = next(each for each in runs.directions if each is not direction)
        trips.append(DraftTrip(f"back {number}", back.did, [_hop(leg_out, last_leaves_s)]))
    return DraftWorking(placing.leg, None, trips, None)


def _hop(timed: TimedLeg, start_s: float) -> Hop:
    departure_s = start_s + timed.departure_s
    running_s = timed.leg.free_run(timed.level).duration_s
    return Hop(timed.leg, timed.level, departure_s, departure_s + running_s)

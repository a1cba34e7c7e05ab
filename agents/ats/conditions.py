"""What a train meets on an ordinary day, whatever it is ordered to do."""

from math import inf

from metrotakt.agents.train.agent import Train
from metrotakt.railway.everyday import MOST_CROWDING
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import Log, TakenInterruption
from metrotakt.railway.network.legs import RunOptions
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.replanning import Refused
from metrotakt.railway.timetable.timetable import PlannedCall
from metrotakt.strategies.interface.records import Progress, Records

_SHORTEST_WAIT_S = 0.01
"""What is left of a wait may be a rounding error, which would never run out."""


class Conditions:
    """The usual times of a railway and the disturbances of one day, as they apply at each stop.

    The sources fill in the disturbances, and no strategy can see them. Each method is about the
    stop at which the train stands.
    """

    def __init__(self, metro: Scenario, records: Records, log: Log) -> None:
        self.dwell_factors: dict[PlannedCall, float] = {}
        self.running_factors: dict[PlannedCall, float] = {}
        self.platform_holds: dict[PlannedCall, Interruption] = {}
        self.link_holds: dict[PlannedCall, Interruption] = {}
        self.skipped_calls: set[PlannedCall] = set()
        self._records = records
        self._least_headway_s = records.everyday.least_headway_s if records.everyday else 0.0
        self._doors_s = metro.patronage.demand.doors_s if metro.patronage else 0.0
        self._log = log

    def skip_stops(self, train: Train) -> None:
        """Takes the skipped calls that come next out of a train's stops, where it can pass them."""
        progress = train.progress
        while (call := _next_promised_call(progress)) and call in self.skipped_calls:
            if call.station in self._records.dispatcher.no_skip:
                return
            try:
                progress.stops = self._records.replanner(progress).skip(
                    progress.stops, progress.index, train.berth, call.station
                )
            except Refused:
                return
            self._records.replanned[progress] = None

    def needed_dwell_s(self, progress: Progress, boarding_s: float) -> float:
        """The least that a train stands, if its passengers need `boarding_s` to get off and on.

        Where the usual dwell is known, the passengers only say by how much this one differs.
        """
        stop = progress.stops[progress.index]
        if stop.departing is None or stop.is_terminal:
            return boarding_s
        call, usual_s = stop.departing.stands_for or stop.departing, progress.usual.dwell_s
        needed_s = boarding_s
        if usual_s is not None:
            needed_s = self._crowded_dwell_s(call, usual_s, boarding_s)
        return needed_s * self.dwell_factors.get(call, 1.0)

    def _crowded_dwell_s(self, call: PlannedCall, usual_s: float, boarding_s: float) -> float:
        """The usual dwell, in the proportion of the boarding to the planned one.

        A train that is planned close behind another has hardly any planned passengers. Without a
        bound it would stand for many usual dwells whenever it came first.
        """
        planned_s = self._records.planned_boarding_s.get(call)
        if not planned_s:
            return usual_s
        most_s = self._doors_s + MOST_CROWDING * (planned_s - self._doors_s)
        return usual_s * min(boarding_s, most_s) / planned_s

    def further_stand_s(self, train: Train, now_s: float) -> float:
        """How much longer a ready train must stand, for a hold or for the train ahead."""
        return self._take_hold_s(train, now_s) or self._headway_wait_s(train.progress, now_s)

    def _headway_wait_s(self, progress: Progress, now_s: float) -> float:
        stop = progress.stops[progress.index]
        ahead = self._records.last_departures.get(stop.leg.side)
        if ahead is None or ahead.time_s + self._least_headway_s <= now_s or not stop.departing:
            return 0.0
        spacing = self._records.timetable.spacing.get(stop.departing.stands_for or stop.departing)
        planned_s = spacing.ahead_s if spacing and spacing.ahead_s is not None else inf
        # A train is let go before it leaves, by the time that its points take to move.
        leaves_s = now_s + progress.choices[0].route_lead_s
        wait_s = ahead.time_s + min(self._least_headway_s, planned_s) - leaves_s
        return wait_s if wait_s > _SHORTEST_WAIT_S else 0.0

    def _take_hold_s(self, train: Train, now_s: float) -> float:
        call = _promised_departure(train.progress)
        hold = self.platform_holds.pop(call, None) if call else None
        if hold is None:
            return 0.0
        self._log.taken.append(TakenInterruption(hold, train.name, now_s))
        return hold.duration_s

    def link_hold(self, progress: Progress) -> Interruption | None:
        """The hold that a train will meet before its next stop."""
        call = _promised_departure(progress)
        return self.link_holds.get(call) if call else None

    def paced(self, progress: Progress, run_options: RunOptions | None) -> RunOptions | None:
        """The options of a train's next run, with the top speed at which it is driven."""
        leg = progress.choices[0]
        call = _promised_departure(progress)
        factor = self.running_factors.get(call, 1.0) if call else 1.0
        running_s = progress.running_time_s(leg, progress.level) * factor
        top_speed = leg.top_speed_for(progress.level, running_s)
        if top_speed is None:
            return run_options
        if run_options is None:
            return RunOptions(None, (), top_speed)
        return run_options._replace(top_speed=top_speed)


def _next_promised_call(progress: Progress) -> PlannedCall | None:
    """The promised call at the next stop, if the train leaves this one in service."""
    if progress.stops[progress.index].departing is None:
        return None
    arriving = progress.stops[progress.index + 1].arriving
    return arriving.promise if arriving else None


def _promised_departure(progress: Progress) -> PlannedCall | None:
    """The promised call with which a train leaves. One that leaves a siding has none."""
    departing = progress.stops[progress.index].departing
    return departing.promise if departing and progress.is_standing else None

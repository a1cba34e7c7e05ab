"""The trains in the sidings: which are idle, and how they are put in and laid up."""

from collections import defaultdict, deque

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.railway.log import Duty, Log
from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.timetable.replanning import Stops
from metrotakt.railway.timetable.timetable import Working
from metrotakt.strategies.interface.records import Records


class Sidings:
    """The part of ATS that keeps the fleet, and gives each working a train."""

    def __init__(self, records: Records, clock: Clock, log: Log) -> None:
        self.trains: dict[str, Train] = {}
        self._records = records
        self._railway = records.railway
        self._clock = clock
        self._log = log
        self._duties: dict[str, Duty] = {}
        """The log's row for each train that is at work."""
        self._without_train: dict[tuple[str | None, str], deque[Working]] = defaultdict(deque)
        """By siding and train type, the workings that are due and wait for a train to come in."""

    def add(self, train: Train) -> None:
        """Takes a train into the fleet. If it starts in a pocket siding, it stands on the track."""
        self.trains[train.name] = train
        siding = train.progress.siding
        if siding and not self._railway.sidings[siding].is_depot:
            leg_finder = self._railway.leg_finders[train.progress.train_type]
            placing = leg_finder.placing(siding, leg_finder.siding_berth(siding))
            train.stand_in_pocket(placing, self._railway.defaults.level)

    def schedule_workings(self) -> None:
        """Has each working of the timetable begin at its time."""
        for working in self._records.timetable.workings:
            self._records.workings_to_come[working] = None
            self._clock.schedule(working.put_in_s, self._begin, working)

    def idle_train(self, siding: str | None, train_type: str | None = None) -> Train | None:
        """The first train in a siding that has no work, of any type if none is given."""
        idle = self._records.idle_train(siding, train_type)
        return None if idle is None else self.trains[idle.train]

    def legs_out(self, train: Train) -> tuple[Leg, ...]:
        """The legs from a stabled train's siding to the platforms of its station."""
        siding = self._railway.sidings[str(train.progress.siding)]
        leg_finder = self._railway.leg_finders[train.progress.train_type]
        berth = leg_finder.siding_berth(siding.name) if siding.is_depot else train.berth
        return leg_finder.legs(berth, Target(siding.station), siding.is_depot)

    def put_in(
        self, train: Train, stops: Stops, time_s: float, working: Working | None = None
    ) -> None:
        """Gives an idle train its stops. It asks for its route out of the siding at `time_s`.

        `working` is the planned working that the stops are from, unless the strategy ordered them.
        """
        if working is not None:
            del self._records.workings_to_come[working]
        self._duties[train.name] = Duty(train.name, working, time_s)
        self._log.duties.append(self._duties[train.name])
        progress = train.progress
        first_leg = stops[0].leg
        leg_finder = self._railway.leg_finders[progress.train_type]
        progress.stops = stops
        progress.index = 0
        progress.is_standing = False
        self._records.replanned[progress] = None
        progress.choices = leg_finder.choices(first_leg.origin, first_leg, stops[1].leg)
        progress.level = self._railway.defaults.level
        progress.departure_s = time_s + first_leg.route_lead_s
        train.put_in(time_s)

    def lay_up(self, train: Train) -> None:
        """Ends a train's work. If a working waits for a train here, it takes that up at once."""
        progress = train.progress
        siding = self._railway.sidings[progress.siding] if progress.siding else None
        is_in_pocket = siding is not None and not siding.is_depot
        train.lay_up(leaves_track=not is_in_pocket)
        progress.stops = ()
        progress.index = 0
        progress.choices = ()
        self._records.surplus.discard(train.name)
        self._duties.pop(train.name).until_s = self._clock.now_s
        if waiting := self._without_train.get((progress.siding, progress.train_type)):
            working = waiting.popleft()
            self.put_in(train, working.stops, self._clock.now_s, working)

    def _begin(self, working: Working) -> None:
        """Gives a working its planned train, or else any idle one, or else the next to come in."""
        planned = self.trains[working.train]
        train: Train | None = planned
        if not planned.progress.is_idle(working.from_siding, working.train_type):
            train = self.idle_train(working.from_siding, working.train_type)
        if train is None:
            self._without_train[working.from_siding, working.train_type].append(working)
            self._log.late_workings.append(working)
        else:
            self.put_in(train, working.stops, self._clock.now_s, working)

"""The trains in the sidings: which are idle, and how they are put in and laid up."""

from collections import defaultdict, deque
from collections.abc import Callable

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.railway.everyday import NO_USUAL_TIMES
from metrotakt.railway.log import Duty, Log
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.timetable.replanning import Stops, without_trips
from metrotakt.railway.timetable.timetable import Working, last_trip_of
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
        self._following: dict[str, Working] = {}
        """The workings that are due and wait for the train of one trip, by that trip."""
        self._ended: dict[str, Train] = {}
        """For the last trip of each working that has ended, the train that ran it."""
        self.on_lay_up: Callable[[Train], None] | None = None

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
            self._clock.schedule(working.due_s, self._begin, working)

    def idle_train(self, siding: str | None, train_type: str | None = None) -> Train | None:
        """The first train in a siding that has no work, of any type if none is given."""
        idle = self._records.idle_train(siding, train_type)
        return None if idle is None else self.trains[idle.train]

    def legs_out(self, train: Train) -> tuple[Leg, ...]:
        """The legs from a stabled train's siding to the platforms of its station."""
        return self._records.legs_out(train.progress, train.berth)

    def put_in(
        self,
        train: Train,
        stops: Stops,
        time_s: float,
        working: Working | None = None,
        *,
        is_standby: bool = False,
    ) -> None:
        """Gives an idle train its stops. It asks for its route out of the siding at `time_s`.

        `working` is the planned working that the stops are from, unless they are a spare's.
        """
        if working is not None:
            del self._records.workings_to_come[working]
        self._duties[train.name] = Duty(train.name, working, time_s, is_standby=is_standby)
        self._log.duties.append(self._duties[train.name])
        if self._records.dropped_trips:
            stops = without_trips(stops, self._records.dropped_trips)
        progress = train.progress
        first_leg = stops[0].leg
        leg_finder = self._railway.leg_finders[progress.train_type]
        progress.stops = stops
        progress.index = 0
        progress.is_standing = False
        self._records.replanned[progress] = None
        progress.choices = leg_finder.choices(first_leg.origin, first_leg, stops[1].leg)
        progress.level = self._railway.defaults.level
        progress.usual = NO_USUAL_TIMES
        progress.departure_s = time_s + first_leg.route_lead_s
        train.put_in(time_s)

    def lay_up(self, train: Train) -> None:
        """Ends a train's work. If a working waits for a train here, it takes that up at once."""
        progress = train.progress
        siding = self._railway.sidings[progress.siding] if progress.siding else None
        is_in_pocket = siding is not None and not siding.is_depot
        train.lay_up(leaves_track=not is_in_pocket)
        if last_trip := last_trip_of(progress.stops):
            self._ended[last_trip] = train
        progress.stops = ()
        progress.index = 0
        progress.choices = ()
        progress.is_held = False
        self._records.surplus.discard(train.name)
        self._records.replaced_by_standby.pop(train.name, None)
        self._records.last_heard.pop(progress, None)
        self._duties.pop(train.name).until_s = self._clock.now_s
        if self.on_lay_up:
            self.on_lay_up(train)
        for trip in list(self._following):
            if not self._is_awaited(trip):
                self._find_train(self._following.pop(trip))
        self.offer(train)

    def offer(self, train: Train) -> None:
        """Gives an idle train to the first working that waits for one in its siding."""
        progress = train.progress
        waiting = self._without_train.get((progress.siding, progress.train_type))
        if waiting and progress.is_idle(progress.siding):
            self._give(train, waiting.popleft())

    def strike_out(self, working: Working) -> None:
        """Forgets a working that has not been put in, because a train on the line has taken it."""
        del self._records.workings_to_come[working]
        waiting = self._without_train[working.from_siding, working.train_type]
        if working in waiting:
            waiting.remove(working)
            self._log.late_workings.remove(working)
        if working.follows and self._following.get(working.follows) is working:
            del self._following[working.follows]

    def _begin(self, working: Working) -> None:
        """Finds a working its train, unless it has to wait for that of the trip that it follows."""
        if working not in self._records.workings_to_come:
            return
        if working.follows and self._is_awaited(working.follows):
            self._following[working.follows] = working
        else:
            self._find_train(working)

    def _is_awaited(self, trip: str) -> bool:
        """Whether a train has yet to end its work with this trip. Orders can leave it with none."""
        if trip in self._ended:
            return False
        if any(last_trip_of(progress.stops) == trip for progress in self._records.trains.values()):
            return True
        return any(working.last_trip == trip for working in self._records.workings_to_come)

    def _find_train(self, working: Working) -> None:
        """Gives a working its planned train, or else any idle one, or else the next to come in."""
        planned = self.trains[working.train]
        if working.follows:
            planned = self._ended.get(working.follows, planned)
        train: Train | None = planned
        if not planned.progress.is_idle(working.from_siding, working.train_type):
            train = self.idle_train(working.from_siding, working.train_type)
        if train is None:
            self._without_train[working.from_siding, working.train_type].append(working)
            self._log.late_workings.append(working)
        else:
            self._give(train, working)

    def _give(self, train: Train, working: Working) -> None:
        self.put_in(train, working.stops, self._clock.now_s + working.off_track_s, working)

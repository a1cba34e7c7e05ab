"""Automatic train supervision (ATS), which records calls, asks the strategy and lets trains go."""

from collections.abc import Callable
from itertools import pairwise
from numbers import Real

from mesa import Agent, Model

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.agents.wayside.agent import Wayside
from metrotakt.railway.log import Arrival, Departure, Log
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.dispatcher import Limits
from metrotakt.railway.timetable.replanning import without_trips
from metrotakt.railway.timetable.timetable import Stop, Trip
from metrotakt.railway.track.circuits import Resource
from metrotakt.strategies.interface.add_ons import without_add_ons
from metrotakt.strategies.interface.base import Strategy, StrategyError
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.records import Progress, Records
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.loading.failures import describe_failure

from .conditions import Conditions
from .orders import Orders
from .sidings import Sidings
from .standby import StandbyTrains

Question = Callable[[Call, Traffic], Decision | None]
"""A strategy's `decide` or `before_departure`."""

# A strategy is not asked again after a shorter hold, or it could hold a train in endless steps.
_SHORTEST_HOLD_S = 1.0
# `Real` alone would do, but testing for the other two first is much quicker.
_NUMBER_TYPES = (float, int, Real)


class ATS(Agent):  # type: ignore[misc]
    """The Mesa agent that supervises all trains, and the only one that talks to the strategy."""

    def __init__(
        self,
        model: Model,
        metro: Scenario,
        strategy: Strategy,
        league: League,
        *,
        clock: Clock,
        log: Log,
        wayside: Wayside,
    ) -> None:
        super().__init__(model)
        self.strategy = strategy
        self.records = Records(
            metro.railway,
            metro.timetable,
            metro.dispatcher,
            metro.patronage.boarding_s if metro.patronage else {},
            _overrides_before_departure(strategy),
            metro.restrictions,
            league,
            clock.now_s,
            metro.everyday,
            metro.practice,
        )
        self.conditions = Conditions(metro, self.records, log) if metro.everyday else None
        """None on a day with no usual times and no everyday disturbances."""
        self.traffic = Traffic(self.records)
        self.sidings = Sidings(self.records, clock, log)
        self._orders = Orders(self.records, self.sidings, clock, log, wayside.interlocking)
        self._railway = metro.railway
        self._dispatcher = metro.dispatcher
        self._clock = clock
        self._log = log
        self._wayside = wayside
        self._passenger_queues = log.passenger_queues
        self._on_last_hold: set[str] = set()
        """Trains that leave after their present hold without the strategy being asked again."""

    def start_day(self) -> None:
        """Creates the fleet, schedules its workings, and tells the strategy that the day begins."""
        for name, (train_type, siding) in self.records.timetable.fleet.items():
            progress = Progress(name, train_type, siding)
            self.records.trains[name] = progress
            train = Train(
                self.model,
                progress,
                clock=self._clock,
                log=self._log,
                wayside=self._wayside,
                ats=self,
            )
            self.sidings.add(train)
        self.sidings.schedule_workings()
        if everyday := self.records.everyday:
            StandbyTrains(everyday.standby, self.records, self._orders, self._clock)
        try:
            self.strategy.start(self.traffic)
        except Exception as error:
            raise StrategyError(describe_failure(self.strategy, error)) from error

    def record_arrival(self, train: Train) -> None:
        """Logs a train's arrival, settles its dwell, and tells it how long to stand."""
        now_s = self._clock.now_s
        progress = train.progress
        stop = progress.stops[progress.index]
        progress.is_standing = True
        progress.arrival_s = now_s
        progress.level = stop.level
        progress.ready_s = progress.coast_from = None
        if stop.arriving is not None and train.leg_run is not None:
            platform = train.leg_run.leg.platform
            self._log.arrivals.append(Arrival(stop.arriving, train.name, platform, now_s))
        if stop.leg.place in self._railway.sidings:
            progress.siding = stop.place
            is_last_stop = progress.index + 1 == len(progress.stops)
            if is_last_stop:
                self.sidings.lay_up(train)
                return
        if self.conditions:
            self.conditions.skip_stops(train)
        self._choose_legs(train)
        self._order_departure(train, stop)
        # The records keep the ordered time, as a strategy cannot know how long boarding takes.
        needed_s = 0.0
        if self._passenger_queues is not None and (stop.arriving or stop.departing):
            needed_s = self._passenger_queues.arrive(
                train.name, progress.stops, progress.index, now_s
            )
        if self.conditions:
            needed_s = self.conditions.needed_dwell_s(progress, needed_s)
        leaves_s = max(progress.departure_s, now_s + needed_s)
        train.dwell_until(leaves_s - _route_lead_s(progress))

    def _order_departure(self, train: Train, stop: Stop) -> None:
        """Sets when a train that has just arrived is to leave. In service, the strategy decides."""
        progress = train.progress
        defaults = self._railway.defaults
        if stop.is_dropped:
            least_s = defaults.terminal_dwell_s if stop.is_terminal else 0.0
            progress.departure_s = max(progress.arrival_s + least_s, stop.departure_s)
        elif stop.departing is None:
            progress.departure_s = progress.arrival_s + defaults.terminal_dwell_s
            if progress.siding:
                progress.departure_s = max(progress.departure_s, stop.departure_s)
        elif self._is_in_manual_mode(train, stop):
            dwell_s = defaults.terminal_dwell_s if stop.is_terminal else defaults.dwell_s
            progress.departure_s = progress.arrival_s + dwell_s
            progress.level = defaults.level
        else:
            progress.departure_s = progress.arrival_s + (stop.departure_s - stop.arrival_s)
            self._consult(self.strategy.decide, train, stop)

    def dwell_is_over(self, train: Train) -> None:
        """Lets a train go, unless the strategy or an interruption holds it or its work is done."""
        progress = train.progress
        if not progress.is_standing:  # It is being put in from a siding.
            self._send_off(train)
            return
        now_s = self._clock.now_s
        if train.name in self._on_last_hold:
            self._on_last_hold.remove(train.name)
        elif self.records.asks_before_departure:
            hold_s = self._further_hold_s(train)
            if hold_s > 0:
                if hold_s < _SHORTEST_HOLD_S:
                    self._on_last_hold.add(train.name)
                train.dwell_until(now_s + hold_s)
                return
        if train.leg_run and train.leg_run.leg.end_circuit in self._wayside.platform_delays:
            circuit = train.leg_run.leg.end_circuit
            train.dwell_until(now_s + self._wayside.take_interruptions(circuit, train.name))
        elif self.conditions and (hold_s := self.conditions.further_stand_s(train, now_s)):
            train.dwell_until(now_s + hold_s)
        elif progress.choices:
            self._send_off(train)
        else:
            self.sidings.lay_up(train)

    def _further_hold_s(self, train: Train) -> float:
        """Asks the strategy about a train that is ready, and returns how much longer it stands."""
        progress = train.progress
        stop = progress.stops[progress.index]
        if not stop.departing or self._is_in_manual_mode(train, stop):
            return 0.0
        now_s = self._clock.now_s
        if progress.ready_s is None:
            progress.ready_s = now_s + _route_lead_s(progress)
        self._consult(self.strategy.before_departure, train, stop)
        return progress.departure_s - _route_lead_s(progress) - now_s

    def _send_off(self, train: Train) -> None:
        progress = train.progress
        run_options = None
        if progress.coast_from is not None or self.records.restrictions:
            run_options = self.records.run_options(
                progress.choices, progress.level, progress.coast_from, self._clock.now_s
            )
        onward = _rest_of_single_line(progress) if progress.choices[0].ends_on_single_line else ()
        hold = None
        if self.conditions:
            run_options = self.conditions.paced(progress, run_options)
            hold = self.conditions.link_hold(progress)
        train.set_off(progress.choices, progress.level, run_options, onward, hold)

    def drop_trip(self, trip: Trip) -> None:
        """Has a trip run empty, whichever train gets it, and lets the strategy know."""
        records = self.records
        records.dropped_trips.add(trip.name)
        for call, onward in pairwise(trip.calls):
            times_s = records.dropped_departures_s.setdefault((call.station, onward.station), [])
            times_s.append(call.departure_s or 0.0)
        for progress in records.trains.values():
            stops = without_trips(progress.stops, {trip.name}, progress.index)
            if stops is not progress.stops:
                progress.stops = stops
                records.replanned[progress] = None

    def record_departure(self, train: Train) -> None:
        """Logs a train's departure, and moves its record on to its next stop."""
        now_s = self._clock.now_s
        progress = train.progress
        progress.siding = None
        progress.departure_s = now_s
        if not progress.is_standing:  # It is leaving the siding that it was put in from.
            return
        stop = progress.stops[progress.index]
        if stop.departing is not None and train.leg_run is not None:
            platform = train.leg_run.leg.from_platform
            side = stop.leg.side
            departure = Departure(stop.departing, train.name, platform, now_s, progress.level, side)
            self._log.departures.append(departure)
            self.records.last_departures[side] = departure
            if self._passenger_queues is not None:
                self._passenger_queues.depart(train.name, progress.stops, progress.index, now_s)
        progress.is_standing = False
        progress.index += 1

    def _is_in_manual_mode(self, train: Train, stop: Stop) -> bool:
        if not self._dispatcher.manual_modes:
            return False
        return self._dispatcher.is_manual(stop.place, train.name, self._clock.now_s)

    def _choose_legs(self, train: Train) -> None:
        """Notes the legs by which a standing train may go on, and how quick it can be."""
        progress = train.progress
        progress.choices = self._legs_to_next_stop(train)
        everyday = self.records.everyday
        if everyday and progress.choices:
            stop = progress.stops[progress.index]
            progress.usual = everyday.usual_times(stop, progress.choices[0])

    def _legs_to_next_stop(self, train: Train) -> tuple[Leg, ...]:
        """The legs by which a standing train may go on, the planned one first."""
        progress = train.progress
        stops = progress.stops
        next_index = progress.index + 1
        if next_index == len(stops):
            return ()
        leg_after = stops[next_index + 1].leg if next_index + 1 < len(stops) else None
        leg_finder = self._railway.leg_finders[progress.train_type]
        return leg_finder.choices(train.berth, stops[next_index].leg, leg_after)

    def _consult(self, question: Question, train: Train, stop: Stop) -> None:
        """Asks the strategy about a standing train, and carries out its decision."""
        progress = train.progress
        limits = self._dispatcher.limits_at(stop)
        call = Call(progress, limits, self.records)
        self.records.now_s = self._clock.now_s
        try:
            decision = question(call, self.traffic)
        except Exception as error:
            raise StrategyError(describe_failure(self.strategy, error, call)) from error
        is_first_question = progress.ready_s is None
        if decision is not None or is_first_question:
            train.last_decision = (call, decision)
        if decision is None:
            return
        if not isinstance(decision, Decision):
            raise self._misuse(call, f"it returned {decision!r:.60}, which is not a Decision")
        self._set_dwell_and_level(progress, decision, limits, call)
        if decision.has_dispatch_orders:
            self._dispatch(train, call, decision)

    def _dispatch(self, train: Train, call: Call, decision: Decision) -> None:
        """Carries out the orders that change a train's work, and plans its departure again."""
        progress = train.progress
        self._orders.carry_out(train, call, decision)
        self._choose_legs(train)
        leaves_empty = progress.stops[progress.index].departing is None
        if leaves_empty:
            defaults = self._railway.defaults
            progress.departure_s = progress.arrival_s + defaults.terminal_dwell_s
            progress.level = defaults.level

    def _set_dwell_and_level(
        self, progress: Progress, decision: Decision, limits: Limits, call: Call
    ) -> None:
        """Takes the decision's dwell, level and coasting, within the dispatcher's limits."""
        dwell_s = decision.dwell_s
        if dwell_s is not None and self._is_number(dwell_s, "dwell_s", call):
            progress.departure_s = progress.arrival_s + float(limits.clip_dwell(dwell_s))
        coast_from = decision.coast_from
        if coast_from is not None and self._is_number(coast_from, "coast_from", call):
            progress.coast_from = coast_from
        level = decision.level
        if level is not None and self._is_number(level, "level", call):
            progress.level = int(level) if level in limits.levels else limits.nearest_level(level)

    def _is_number(self, value: object, name: str, call: Call) -> bool:
        """False for NaN, which counts as left out. A value of another type is an error."""
        if not isinstance(value, _NUMBER_TYPES):
            raise self._misuse(call, f"{name} is {value!r:.60}, which is not a number")
        # Only NaN differs from itself. `math.isnan` would overflow on a very large integer.
        return value == value

    def _misuse(self, call: Call, cause: str) -> StrategyError:
        return StrategyError(describe_failure(self.strategy, TypeError(cause), call))


def _overrides_before_departure(strategy: Strategy) -> bool:
    return type(without_add_ons(strategy)).before_departure is not Strategy.before_departure


def _route_lead_s(progress: Progress) -> float:
    """How long before it leaves a train asks for its route."""
    return progress.choices[0].route_lead_s if progress.choices else 0.0


def _rest_of_single_line(progress: Progress) -> tuple[Resource, ...]:
    """What a train must hold after its next stop, until it reverses or another can pass it."""
    resources: list[Resource] = []
    for stop in progress.stops[progress.bound_for + 1 :]:
        leg = stop.leg
        # A train that is put in may reverse at its first platform, and still needs the line beyond.
        is_first_leg_after_put_in = not progress.is_standing and not resources
        if not leg.sections or (leg.reverses and not is_first_leg_after_put_in):
            break
        resources += leg.sections[0].resources
        if len(leg.sections) > 1 or not leg.ends_on_single_line:
            break
    return tuple(resources)

"""Automatic train supervision (ATS), which records calls, asks the strategy and lets trains go."""

from collections.abc import Callable, Sequence

from mesa import Agent, Model

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.agents.wayside.agent import Wayside
from metrotakt.railway.log import Arrival, Departure, Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.dispatcher import Dispatcher
from metrotakt.railway.timetable.timetable import Stop
from metrotakt.railway.track.circuits import Resource
from metrotakt.strategies.interface.add_ons import dispatches, without_add_ons
from metrotakt.strategies.interface.base import Strategy, StrategyError
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.records import Progress, Records
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.loading.failures import describe_failure

from .conditions import Conditions
from .incident_orders import IncidentOrders
from .moves import Moves
from .next_leg import choose_legs, rest_of_special_move, rests_of_single_line, route_lead_s
from .orders import Orders
from .pace import NotANumber, keep_to_new_trip, set_dwell_and_level
from .questions import Questions, misuse
from .reports import Reports
from .sidings import Sidings
from .standby import StandbyTrains
from .withdrawals import Withdrawals

# A strategy is not asked again after a shorter hold, or it could hold a train in endless steps.
_SHORTEST_HOLD_S = 1.0
_ASK_ABOUT_HELD_TRAINS_S = 10.0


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
            interval_s=metro.score.interval_s,
            window_s=metro.power.window_s,
            arrivals=log.arrivals,
            departures=log.departures,
            movements=log.movements,
            other_trains_on=wayside.other_trains_on,
        )
        self.conditions = Conditions(metro, self.records, log) if metro.everyday else None
        """None on a day with no usual times and no everyday disturbances."""
        self.traffic = Traffic(self.records)
        self.questions = Questions(self.traffic)
        self.sidings = Sidings(self.records, clock, log)
        records, sidings, interlocking = self.records, self.sidings, wayside.interlocking
        self.reports = Reports(records, clock)
        self.withdrawals = Withdrawals(records, metro.incidents, sidings, self.reports, clock, log)
        self.moves = Moves(records, sidings, interlocking, clock, log)
        self.orders = Orders(records, sidings, self.withdrawals, clock, log, interlocking)
        self.incident_orders = IncidentOrders(
            records, sidings, self.withdrawals, self.moves, clock, log, self.wake
        )
        sidings.on_lay_up = self.withdrawals.laid_up
        wayside.on_failure = self._train_fails
        self._asks_at_last_moment = dispatches(strategy)
        self.is_on_alert = self._asks_at_last_moment
        """Whether anything has happened that makes ATS look closely at each stop of each train."""
        self.on_arrival: Callable[[Train], None] | None = None
        """It is told of each train that has arrived and has the strategy's orders."""
        self._by_hand: set[str] = set()
        """Trains that have the dispatcher's orders for this stop, so the strategy is not asked."""
        self.dispatcher = metro.dispatcher
        """The rules in force. The records have them too, but a strategy can reach those."""
        self._league = league
        self._railway = metro.railway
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
            StandbyTrains(everyday.standby, self.records, self.orders, self._clock)
        self._start_strategy()

    def _start_strategy(self) -> None:
        try:
            self.strategy.start(self.traffic)
        except Exception as error:
            raise StrategyError(describe_failure(self.strategy, error)) from error

    def change_rules(self, dispatcher: Dispatcher) -> None:
        """Replaces the limits and the manual modes for the rest of the day."""
        self.dispatcher = self.records.dispatcher = dispatcher

    def change_strategy(self, strategy: Strategy) -> None:
        """Hands the rest of the day to another strategy. The holds of the old one end."""
        self.strategy = strategy
        self.records.now_s = self._clock.now_s
        self.records.asks_before_departure = _overrides_before_departure(strategy)
        self._asks_at_last_moment = dispatches(strategy)
        if not self._asks_at_last_moment:
            for name in self.records.trains:
                if name not in self.incident_orders.held_by_hand:
                    self.incident_orders.release(name)
        self._start_strategy()

    def record_arrival(self, train: Train) -> None:
        """Logs a train's arrival, settles its dwell, and tells it how long to stand."""
        now_s = self._clock.now_s
        progress = train.progress
        stop = progress.stops[progress.index]
        if self.is_on_alert:
            self.reports.note_arrival(train)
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
        if self.is_on_alert:
            self.withdrawals.at_platform(train)
        if self.conditions:
            self.conditions.skip_stops(train)
        choose_legs(self.records, train)
        self._begin_dwell(train)

    def _begin_dwell(self, train: Train) -> None:
        now_s, progress = self._clock.now_s, train.progress
        stop = progress.stops[progress.index]
        self._order_departure(train, stop)
        # The records keep the ordered time, as a strategy cannot know how long boarding takes.
        needed_s = 0.0
        if self._passenger_queues is not None and (stop.arriving or stop.departing):
            needed_s = self._passenger_queues.arrive(
                train.name, progress.stops, progress.index, now_s
            )
        if self.conditions:
            needed_s = self.conditions.needed_dwell_s(progress, needed_s)
        train.kept_until_s = now_s + needed_s
        train.dwell_until(max(progress.departure_s, train.kept_until_s) - route_lead_s(progress))
        if self.is_on_alert:
            self._put_off_at_end_of_trip(train)
            if self.on_arrival:
                self.on_arrival(train)

    def _put_off_at_end_of_trip(self, train: Train) -> None:
        """Empties a train whose trip has been cut short at the stop where it stands."""
        stop = train.progress.stops[train.progress.index]
        if self._passenger_queues is not None and (stop.is_terminal or not stop.departing):
            self._passenger_queues.empty_train(train.name, stop, self._clock.now_s)

    def _train_fails(self, name: str, stands_s: float) -> None:
        train = self.sidings.trains[name]
        self.withdrawals.fail(train, stands_s)
        if train.progress.is_standing:
            self._put_off_at_end_of_trip(train)

    def wake(self, train: Train) -> None:
        """Has a standing train report again as soon as its present orders allow."""
        if train.is_waiting_at_a_stop:
            progress = train.progress
            train.dwell_until(
                max(progress.departure_s - route_lead_s(progress), train.kept_until_s)
            )

    def _order_departure(self, train: Train, stop: Stop) -> None:
        """Sets when a train that has just arrived is to leave. In service, the strategy decides."""
        progress = train.progress
        defaults = self._railway.defaults
        if stop.is_dropped:
            least_s = defaults.terminal_dwell_s if stop.is_terminal else 0.0
            progress.departure_s = max(progress.arrival_s + least_s, stop.departure_s)
        elif stop.is_passing:
            progress.departure_s = progress.arrival_s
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
            self._consult("decide", train, stop)

    def dwell_is_over(self, train: Train) -> None:
        """Lets a train go, unless the strategy or an interruption holds it or its work is done."""
        progress = train.progress
        if not progress.is_standing:  # It is being put in from a siding.
            self._send_off(train)
            return
        now_s = self._clock.now_s
        if train.name in self._on_last_hold:
            self._on_last_hold.remove(train.name)
        elif self.records.asks_before_departure and not self._is_kept_by_an_order(train):
            hold_s = self._further_hold_s(train)
            if hold_s > 0:
                if hold_s < _SHORTEST_HOLD_S:
                    self._on_last_hold.add(train.name)
                train.dwell_until(now_s + hold_s)
                return
        self._let_go_if_free(train)

    def _let_go_if_free(self, train: Train) -> None:
        now_s, progress = self._clock.now_s, train.progress
        if train.leg_run and train.leg_run.leg.end_circuit in self._wayside.platform_delays:
            circuit = train.leg_run.leg.end_circuit
            self._keep(train, self._wayside.take_interruptions(circuit, train.name))
        elif self.conditions and (hold_s := self.conditions.further_stand_s(train, now_s)):
            self._keep(train, hold_s)
        elif self.is_on_alert and (until_s := self._waits_until_s(train)) is not None:
            train.dwell_until(until_s)
        elif progress.choices:
            self._send_off(train)
        else:
            self.sidings.lay_up(train)

    def _keep(self, train: Train, stands_s: float) -> None:
        train.kept_until_s = self._clock.now_s + stands_s
        train.dwell_until(train.kept_until_s)

    def _is_kept_by_an_order(self, train: Train) -> bool:
        return self.is_on_alert and (train.progress.is_held or train.name in self.moves.waiting)

    def _waits_until_s(self, train: Train) -> float | None:
        """Sees to the last orders of a train that is ready. If it stays, returns until when."""
        progress, now_s = train.progress, self._clock.now_s
        stop = progress.stops[progress.index]
        is_to_move = train.name in self.moves.waiting
        if stop.departing and self._asks_at_last_moment and not is_to_move:
            ordered_s = progress.departure_s
            if self._is_in_manual_mode(train, stop):
                if train.name not in self.incident_orders.held_by_hand:
                    self.incident_orders.release(train.name, asked_about=train)
            else:
                self._consult("dispatch", train, stop)
            lets_go_s = progress.departure_s - route_lead_s(progress)
            if progress.departure_s != ordered_s and lets_go_s >= now_s + _SHORTEST_HOLD_S:
                return lets_go_s
        if train.name in self.moves.waiting:
            until_s = self.moves.try_to_begin(train)
            if until_s is not None:
                return until_s
        if progress.is_held:
            if not self.incident_orders.holds_have_lapsed:
                return now_s + _ASK_ABOUT_HELD_TRAINS_S
            self.incident_orders.release(train.name, asked_about=train)
        self._put_off_at_end_of_trip(train)
        if self.reports.skipped:
            self.reports.skip_closed_stations(train)
        self._by_hand.discard(train.name)
        self.incident_orders.held_by_hand.discard(train.name)
        return None

    def _further_hold_s(self, train: Train) -> float:
        """Asks the strategy about a train that is ready, and returns how much longer it stands."""
        progress = train.progress
        stop = progress.stops[progress.index]
        if not stop.departing or self._is_in_manual_mode(train, stop):
            return 0.0
        now_s = self._clock.now_s
        if progress.ready_s is None:
            progress.ready_s = now_s + route_lead_s(progress)
        self._consult("before_departure", train, stop)
        return progress.departure_s - route_lead_s(progress) - now_s

    def _send_off(self, train: Train) -> None:
        progress = train.progress
        run_options = None
        if progress.coast_from is not None or self.records.restrictions:
            run_options = self.records.run_options(
                progress.choices, progress.level, progress.coast_from, self._clock.now_s
            )
        onward: Sequence[tuple[Resource, ...]] = ()
        if progress.choices[0].is_special:
            onward = [rest_of_special_move(progress)]
        elif progress.choices[0].ends_on_single_line:
            onward = rests_of_single_line(self.records, train)
        hold = None
        if self.conditions:
            run_options = self.conditions.paced(progress, run_options)
            hold = self.conditions.link_hold(progress)
        if progress.has_failed:
            run_options = self.withdrawals.limping(run_options)
        train.set_off(progress.choices, progress.level, run_options, onward, hold)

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
        """Whether the strategy has no say over a train at this stop."""
        if self.is_on_alert and (train.name in self._by_hand or stop.place in self.reports.silent):
            return True
        if not self.dispatcher.manual_modes:
            return False
        return self.dispatcher.is_manual(stop.place, train.name, self._clock.now_s)

    def _consult(self, question: str, train: Train, stop: Stop) -> None:
        """Asks the strategy about a standing train, and carries out its decision."""
        progress = train.progress
        limits = self.dispatcher.limits_at(stop)
        call = Call(progress, limits, self.records)
        self.records.now_s = self._clock.now_s
        decision = self.questions.ask(self.strategy, question, call, train)
        is_first_question = progress.ready_s is None
        if decision is not None or is_first_question:
            train.last_decision = (call, decision)
        if decision is None:
            return
        try:
            set_dwell_and_level(progress, decision, limits)
        except NotANumber as error:
            raise misuse(self.strategy, call, str(error)) from None
        if decision.has_dispatch_orders:
            self._dispatch(train, call, decision, self._league)

    def answer(self, decision: Decision | None) -> None:
        """Takes this as the answer to the open question, and begins the step that asked again."""
        question, train = self.questions.close(decision)
        if question == "decide":
            self._begin_dwell(train)
        elif question == "before_departure":
            self.dwell_is_over(train)
        else:
            self._let_go_if_free(train)

    def order_by_hand(self, train: Train, decision: Decision) -> None:
        """Carries out the dispatcher's orders for a standing train, which no league limits."""
        progress = train.progress
        self.records.now_s = self._clock.now_s
        limits = self.dispatcher.limits_at(progress.stops[progress.index])
        call = Call(progress, limits, self.records)
        set_dwell_and_level(progress, decision, limits)
        self._dispatch(train, call, decision, "open")
        if decision.hold and progress.is_held:
            self.incident_orders.held_by_hand.add(train.name)
        is_moving = self.moves.mark_as_by_hand(train)
        if is_moving or decision.hold or not decision.has_dispatch_orders:
            self._by_hand.add(train.name)
        self.wake(train)

    def _dispatch(self, train: Train, call: Call, decision: Decision, league: League) -> None:
        """Carries out the orders that change a train's work, and plans its departure again."""
        progress = train.progress
        self.orders.carry_out(train, call, decision, league)
        choose_legs(self.records, train)
        if decision.has_incident_orders:
            self.is_on_alert = True
            departing = progress.stops[progress.index].departing
            self.incident_orders.carry_out(train, decision, league)
            stop = progress.stops[progress.index]
            if stop.departing and stop.departing is not departing and decision.dwell_s is None:
                keep_to_new_trip(progress, self.dispatcher.limits_at(stop), self._clock.now_s)
        stop = progress.stops[progress.index]
        if stop.departing is None and not stop.is_dropped:
            defaults = self._railway.defaults
            progress.departure_s = progress.arrival_s + defaults.terminal_dwell_s
            progress.level = defaults.level


def _overrides_before_departure(strategy: Strategy) -> bool:
    return type(without_add_ons(strategy)).before_departure is not Strategy.before_departure

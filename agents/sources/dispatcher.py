"""The dispatcher, who gives commands in the course of the day."""

from collections import defaultdict
from dataclasses import replace
from math import inf

from mesa import Agent, Model

from metrotakt.agents.ats.refusals import logging_refusal
from metrotakt.agents.train.agent import Train
from metrotakt.railway.commands import MODES, TRACK_COMMANDS, TRAIN_COMMANDS, Command
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import Refusal
from metrotakt.railway.timetable.dispatcher import Limits, ManualMode
from metrotakt.railway.timetable.replanning import Refused
from metrotakt.strategies.interface.add_ons import with_add_ons_of
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import require_practice

from .incidents import Closures, Scene


class DispatcherAtDesk(Agent):  # type: ignore[misc]
    """The Mesa agent that gives each of the dispatcher's commands when its time comes."""

    def __init__(self, model: Model, scene: Scene) -> None:
        super().__init__(model)
        self._scene = scene
        self._ats = scene.ats
        self._records = scene.ats.records
        self._closures = Closures(model, scene)
        self.waiting: dict[str, list[Command]] = defaultdict(list)
        """By train, the orders that wait for it to reach a platform."""
        self._refusals: list[Refusal] = []
        scene.ats.on_arrival = self._give_waiting_orders

    @property
    def refusals(self) -> list[Refusal]:
        """The refusals that the commands have met with, as opposed to the strategy's orders."""
        return sorted([*self._refusals, *self._ats.moves.refused_by_hand])

    def add(self, command: Command) -> None:
        """Has a command given at its time, after all else that happens at that moment.

        That makes a day the same whether its commands are known beforehand or given as it goes.
        """
        if command.strategy:
            require_practice(as_strategy(command.strategy), self._scene.metro)
        self._scene.clock.schedule_last(command.at_s, self._give, command)

    def forget(self) -> None:
        """Gives no more commands, and forgets when the track that it has closed will open."""
        self._scene.clock.withdraw(self._give)
        self.waiting.clear()
        self._closures.forget()

    def _give(self, command: Command) -> None:
        scene = self._scene
        self._ats.is_on_alert = True
        self._records.now_s = scene.clock.now_s
        scene.log.commands.append(command)
        count = len(scene.log.refusals)
        with logging_refusal(scene.log, scene.clock.now_s, command.train or "", command.do):
            if command.do in TRAIN_COMMANDS:
                self._queue_order(command)
            elif command.do in TRACK_COMMANDS:
                self._change_track(command)
            elif command.do in ("cancel", "put-in", "release"):
                self._change_service(command)
            else:
                self._change_regulation(command)
        self._refusals += scene.log.refusals[count:]
        if command.do in TRAIN_COMMANDS:
            self._give_waiting_orders(self._ats.sidings.trains[str(command.train)])

    def _change_track(self, command: Command) -> None:
        circuit = str(command.circuit)
        if command.do == "close":
            self._closures.close_now(circuit, command.duration_s)
        elif command.do == "delay":
            self._scene.wayside.place(Interruption(circuit, command.at_s, command.duration_s or 0))
        elif not self._closures.open_now(circuit):
            raise Refused(f"the dispatcher has not closed {circuit}")

    def _change_service(self, command: Command) -> None:
        orders = self._ats.orders
        if command.do == "cancel":
            self._ats.incident_orders.cancel(str(command.trip))
        elif command.do == "release":
            train = str(command.train)
            self.waiting[train] = [each for each in self.waiting[train] if each.do != "hold"]
            self._ats.incident_orders.release(train)
        elif self._records.uncovered_from(command.trip):
            orders.put_in(PutIn(str(command.siding), cover=command.trip))
        else:
            orders.put_in(PutIn(str(command.siding), command.trip, command.did))

    def _change_regulation(self, command: Command) -> None:
        if command.do == "limits":
            self._change_limits(command)
        elif command.do in ("manual", "automatic"):
            self._change_manual_modes(command)
        else:
            self._ats.change_strategy(self._strategy_for(command))

    def _strategy_for(self, command: Command) -> Strategy:
        """A change of mode keeps the add-ons. A change of strategy has those that it names."""
        if command.mode:
            return with_add_ons_of(self._ats.strategy, as_strategy(MODES[command.mode]))
        return as_strategy(str(command.strategy))

    def _change_manual_modes(self, command: Command) -> None:
        """Any manual mode that the same station or train is in ends."""
        dispatcher = self._ats.dispatcher
        modes = [
            mode
            for mode in dispatcher.manual_modes
            if mode.from_s > command.at_s or not _is_of(mode, command)
        ]
        if command.do == "manual":
            modes.append(ManualMode(command.station, None, command.at_s, inf))
            modes.append(ManualMode(None, command.train, command.at_s, inf))
        kept = tuple(mode for mode in modes if mode.station or mode.train)
        self._ats.change_rules(replace(dispatcher, manual_modes=kept))

    def _change_limits(self, command: Command) -> None:
        """The limits hold both for trains that run through and for those that start there."""
        dispatcher, station = self._ats.dispatcher, str(command.station)
        limits = _changed(dispatcher.limits[station], command)
        terminal_limits = _changed(dispatcher.terminal_limits[station], command)
        changed = replace(
            dispatcher,
            limits={**dispatcher.limits, station: limits},
            terminal_limits={**dispatcher.terminal_limits, station: terminal_limits},
        )
        self._ats.change_rules(changed)

    def _queue_order(self, command: Command) -> None:
        train = self._ats.sidings.trains[str(command.train)]
        if not train.progress.stops:
            raise Refused(f"{train.name} has no work")
        self.waiting[train.name].append(command)

    def _give_waiting_orders(self, train: Train) -> None:
        """Gives a train the orders that are for the platform where it stands."""
        progress, refusals = train.progress, self._scene.log.refusals
        count = len(refusals)
        for command in list(self.waiting.get(train.name, ())) if progress.stops else ():
            stop = progress.stops[progress.index]
            is_in_reach = stop.place not in self._ats.reports.silent
            is_ready = train.is_waiting_at_a_stop and stop.departing and is_in_reach
            if is_ready and command.station in (None, stop.place):
                self.waiting[train.name].remove(command)
                self._ats.order_by_hand(train, _decision_of(command))
        self._refusals += refusals[count:]


def _is_of(mode: ManualMode, command: Command) -> bool:
    return mode.station == command.station if mode.station else mode.train == command.train


def _changed(limits: Limits, command: Command) -> Limits:
    """A limit that the command leaves out gives way where it would cross one that it sets."""
    least_s, most_s = command.min_dwell_s, command.max_dwell_s
    if least_s is None:
        least_s = min(limits.min_dwell_s, inf if most_s is None else most_s)
    if most_s is None:
        most_s = max(limits.max_dwell_s, least_s)
    return Limits(least_s, most_s, tuple(sorted(set(command.levels or limits.levels))))


def _decision_of(command: Command) -> Decision:
    """The orders that a command gives to its train."""
    decisions = {
        "hold": Decision(hold=True),
        "dwell": Decision(command.dwell_s, command.level, coast_from=command.coast_from),
        "turn-back": Decision(turn_back=True, take_over=command.trip),
        "other-track": Decision(other_track=True),
        "take-over": Decision(take_over=command.trip),
        "take-off": Decision(take_off=command.train),
        "lay-up": Decision(lay_up=True),
        "skip": Decision(skip=command.stations or ()),
        "did": Decision(did=command.did),
        "junction-order": Decision(junction_order=command.trains or ()),
    }
    return decisions[command.do]

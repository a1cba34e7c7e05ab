"""What has come of each of the dispatcher's commands."""

from collections.abc import Iterable
from math import inf
from typing import Literal, NamedTuple, TypeVar

from metrotakt.agents.model import MetroModel
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.common.units import format_clock
from metrotakt.railway.commands import TRAIN_COMMANDS, Command
from metrotakt.railway.log import Order, Refusal
from metrotakt.railway.network.place_names import place_name

Row = TypeVar("Row", Order, Refusal)

_MOVES = ("turn-back", "other-track")


class Outcome(NamedTuple):
    """How a command stands, as one word and as a sentence."""

    state: Literal["to-come", "waiting", "done", "refused", "lapsed"]
    text: str


TO_COME = Outcome("to-come", "Still to come")
_DONE = Outcome("done", "Done")


class Outcomes:
    """Follows each command through the model, from when it is given until it is settled.

    The log does not say which command an order or a refusal belongs to. So while a command is
    unsettled, the model is run one moment at a time, and the rows of each moment are matched to it.
    """

    def __init__(self, model: MetroModel) -> None:
        self._model = model
        self._settled: dict[Command, Outcome] = {}
        self._awaiting_platform: list[Command] = []
        self._awaiting_track: dict[str, Command] = {}
        """By train, the command for the move that it waits to make."""
        self._commands_read = 0
        self._refusals: list[Refusal] = []
        self._orders: list[Order] = []
        """These two have the rows of the present moment that no command has claimed."""

    def of(self, command: Command) -> Outcome:
        if command in self._awaiting_platform:
            return self._wait_for_platform(command)
        if command in self._awaiting_track.values():
            move = self._model.ats.moves.waiting.get(str(command.train))
            if move and self._model.now_s < move.due_s:
                return Outcome("waiting", f"Due at {format_clock(move.due_s)}")
            return Outcome("waiting", "Waiting for its track")
        return self._settled.get(command, TO_COME)

    def follow_until(self, time_s: float) -> None:
        """Runs the model's events up to a time, but no further than any command needs."""
        model = self._model
        clock, log = model.clock, model.log
        count = len(model.commands) + len(model.metro.commands)
        with collecting_seldom():
            while self._commands_read < count or self._awaiting_platform or self._awaiting_track:
                if clock.next_event_s > time_s or clock.next_event_s == inf:
                    return
                refusals_read, orders_read = len(log.refusals), len(log.orders)
                clock.run_until(clock.next_event_s)
                self._read_moment(log.refusals[refusals_read:], log.orders[orders_read:])

    def _read_moment(self, refusals: list[Refusal], orders: list[Order]) -> None:
        desk, given = self._model.dispatcher, self._model.log.commands
        assert desk is not None
        self._refusals = [refusal for refusal in refusals if refusal in desk.refusals]
        self._orders = orders
        for command in given[self._commands_read :]:
            self._note_given(command)
        self._commands_read = len(given)
        for command in list(self._awaiting_platform):
            if command not in desk.waiting.get(str(command.train), ()):
                self._note_passed_to_train(command)
        for train, command in list(self._awaiting_track.items()):
            if train not in self._model.ats.moves.waiting:
                del self._awaiting_track[train]
                self._settled[command] = self._refusal_of(command) or self._move_made(command)

    def _note_given(self, command: Command) -> None:
        if command.do in TRAIN_COMMANDS:
            self._awaiting_platform.append(command)
            return
        self._settled[command] = self._refusal_of(command) or _DONE
        if command.do == "release":
            for hold in list(self._awaiting_platform):
                if hold.do == "hold" and hold.train == command.train:
                    self._awaiting_platform.remove(hold)
                    self._settled[hold] = Outcome("lapsed", "Released before it was held")

    def _note_passed_to_train(self, command: Command) -> None:
        train = str(command.train)
        self._awaiting_platform.remove(command)
        if refusal := self._refusal_of(command):
            self._settled[command] = refusal
        elif command.do in _MOVES:
            if earlier := self._awaiting_track.get(train):
                self._settled[earlier] = Outcome("lapsed", "Replaced by a later order")
            self._awaiting_track[train] = command
        else:
            progress = self._model.trains[train].progress
            stood_at = progress.index if progress.is_standing else progress.index - 1
            self._settled[command] = self._done_at(progress.stops[stood_at].place)

    def _refusal_of(self, command: Command) -> Outcome | None:
        for refusal in _rows_of(command, self._refusals):
            self._refusals.remove(refusal)
            return Outcome("refused", f"Refused: {refusal.reason}")
        return None

    def _move_made(self, command: Command) -> Outcome:
        for order in _rows_of(command, self._orders):
            as_trip = f", as trip {order.trip}" if command.do == "turn-back" else ""
            return self._done_at(order.place, as_trip)
        return Outcome("lapsed", "Replaced by a later order")

    def _done_at(self, place: str, ending: str = "") -> Outcome:
        name = place_name(self._model.metro.railway, place)
        return Outcome("done", f"Done at {name}, {format_clock(self._model.now_s)}{ending}")

    def _wait_for_platform(self, command: Command) -> Outcome:
        model = self._model
        place = "a platform"
        if command.station:
            place = f"the platform at {place_name(model.metro.railway, command.station)}"
        if not model.running:
            return Outcome("lapsed", f"Lapsed: the train did not leave {place} in service")
        progress = model.trains[str(command.train)].progress
        if progress.stops and progress.stops[progress.index].place in model.ats.reports.silent:
            return Outcome("waiting", "Waiting for contact with the train")
        return Outcome("waiting", f"Waiting for {place}")


def _rows_of(command: Command, rows: Iterable[Row]) -> list[Row]:
    """The rows that name a command's train and its order. ATS spells an order with underscores."""
    names = (command.do, command.do.replace("-", "_"))
    return [row for row in rows if row.train == (command.train or "") and row.order in names]

"""Playing a day in real time.

One thread owns the model. The pages never touch it: they record a request and wake the thread.
"""

import threading
from dataclasses import replace
from math import floor
from time import monotonic
from typing import Any, Literal, NamedTuple

import solara

from metrotakt.agents.run import Run
from metrotakt.charts.diagrams.schematic import schematic
from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S, format_clock, parse_clock
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.railway.commands import Command
from metrotakt.railway.practice import AS_RUN
from metrotakt.railway.scenario import Scenario
from metrotakt.viewer.ui.background import page_lock
from metrotakt.viewer.work.messages import message_of

from .desk import Desk, desk_of
from .history import History
from .inspection import Inspection, inspect_circuit, inspect_train
from .live_day import DayStatus, LiveDay
from .start_options import USUAL_STRATEGY
from .train_list import TrainRow, train_rows

Moment = float | Literal["busy", "worst"]
"""A time of day, the first time at which the railway is busy, or just before the worst losses."""

# These four are in seconds of real time.
_FRAME_S = 1 / 13
_SHORTEST_WAIT_S = 0.01
_LONGEST_FRAME_S = 0.5
_UPDATE_PANELS_EVERY_S = 0.3


class Selection(NamedTuple):
    """The train or circuit that the user has clicked."""

    kind: Literal["train", "circuit"]
    name: str


class LoadedScenario(NamedTuple):
    """A scenario with its schematic."""

    scenario: Scenario
    drawing: dict[str, Any]


class Player:
    """Plays the chosen day in a thread, and publishes what the pages show of it."""

    def __init__(self, run: Run, time_s: float | None = None) -> None:
        # What the user has chosen.
        self.run = solara.reactive(run)
        self.is_playing = solara.reactive(False)
        self.speed = solara.reactive(30)
        self.selection: solara.Reactive[Selection | None] = solara.reactive(None)
        self._lists_trains = False

        # What the thread publishes.
        self.loaded: solara.Reactive[LoadedScenario | None] = solara.reactive(None)
        self.frame: solara.Reactive[dict[str, Any] | None] = solara.reactive(None)
        self.status: solara.Reactive[DayStatus | None] = solara.reactive(None)
        self.inspection: solara.Reactive[Inspection | None] = solara.reactive(None)
        self.desk: solara.Reactive[Desk | None] = solara.reactive(None)
        self.clock_s: solara.Reactive[float | None] = solara.reactive(time_s)
        """The time that is shown or has been asked for. It changes less often than `frame`."""
        self.trains: solara.Reactive[list[TrainRow]] = solara.reactive([])
        """It is only kept up to date after `list_trains`."""
        self.command_error: solara.Reactive[str | None] = solara.reactive(None)
        """Why the latest command or typed time was not accepted, if it was not."""
        self.error: solara.Reactive[str | None] = solara.reactive(None)
        self.is_busy = solara.reactive(True)

        # Requests that the thread has yet to carry out.
        self._requested_moment: Moment | None = "busy" if time_s is None else time_s
        self._requested_commands: list[tuple[str, dict[str, Any]]] = []
        self._target_s: float | None = None
        """The time that was last asked for, until the day has got there."""
        self._must_reload = False
        self._is_closed = False

        self._day: LiveDay | None = None
        self._history = History()
        self._lock = page_lock()
        self._woken = threading.Event()
        self._panels_updated_s = 0.0

    def start(self) -> None:
        self._woken.set()
        threading.Thread(target=self._keep_playing, daemon=True).start()

    def close(self) -> None:
        self._is_closed = True
        self._woken.set()

    def choose(self, **changes: Any) -> None:
        """Changes fields of the run. The clock stays, to show the same moment under the change."""
        self.run.value = replace(self.run.value, **changes)
        self._woken.set()

    def open(self, run: Run, moment: Moment | None = "busy") -> None:
        """Reads a run's scenario and pauses at `moment`. With None, the clock stays where it is."""
        self.selection.value = None
        self.is_playing.value = False
        self.frame.value = None
        self.status.value = None
        self.desk.value = None
        self.command_error.value = None
        with self._lock:
            self._requested_commands.clear()
            self._requested_moment = moment
            self._must_reload = True
            if moment is not None:
                self.clock_s.value = None if isinstance(moment, str) else moment
            self.run.value = run
        self._woken.set()

    def open_scenario(self, name: str, strategy: str | None = None) -> None:
        """Opens another scenario. What was done to this one's track and trains is left behind."""
        run = replace(
            self.run.value, scenario=name, delays=(), closures=(), commands=(), real_day=None
        )
        self.open(replace(run, strategy=strategy, params={}) if strategy else run)

    def show(self, run: Run, time_s: float | None) -> None:
        """Pauses at a moment of a run. Its scenario is only read if it is another one."""
        shown = self.run.value
        is_same_railway = (run.scenario, run.signalling) == (shown.scenario, shown.signalling)
        if time_s is None or not is_same_railway or self.error.value:
            self.open(run, "busy" if time_s is None else time_s)
            return
        with self._lock:
            self.is_playing.value = False
            self.run.value = run
            self.go_to(time_s)

    def play(self, is_playing: bool) -> None:
        self.is_playing.value = is_playing
        self._woken.set()

    def go_to(self, time_s: float) -> None:
        self.command_error.value = None
        with self._lock:
            self._requested_moment = time_s
            self.clock_s.value = self._target_s = time_s
        self._woken.set()

    def go_to_typed(self, text: str) -> None:
        """Goes to a time as it was typed. On a day that runs past midnight, 00:30 is 24:30."""
        if self.loaded.value is None:
            return
        timetable = self.loaded.value.scenario.timetable
        try:
            time_s = parse_clock(text)
        except ValueError as error:
            self.command_error.value = str(error)
            return
        for meant_s in (time_s, time_s + DAY_S):
            if timetable.start_s <= meant_s <= timetable.end_s:
                self.go_to(meant_s)
                return
        hours = f"{format_clock(timetable.start_s)} to {format_clock(timetable.end_s)}"
        self.command_error.value = f"This day runs from {hours}"

    def step(self, seconds: float) -> None:
        """Pauses and moves the clock on. Steps that have not been carried out yet add up."""
        self.is_playing.value = False
        with self._lock:
            from_s = self._now_s if self._target_s is None else self._target_s
            self.go_to(max(from_s + seconds, 0.0))

    def list_trains(self, is_wanted: bool) -> None:
        self._lists_trains = is_wanted
        self._woken.set()

    def restart(self) -> None:
        """Goes back to the start, and reads the scenario again in case it has been edited."""
        self.open(self.run.value, 0.0)

    def select(self, selection: Selection | None) -> None:
        self.selection.value = selection
        self._woken.set()

    def place_delay(self, circuit: str, duration_s: float) -> None:
        """Places a delay at the next whole second, so that `run --delay` can give the same day."""
        placed_s = floor(self._now_s) + 1.0
        with self._lock:
            self._requested_moment = placed_s
            self.choose(delays=(*self.run.value.delays, (circuit, placed_s, duration_s)))

    def command(self, do: str, **keys: Any) -> None:
        """Gives one of the dispatcher's commands, at the next whole second that has none."""
        with self._lock:
            self.command_error.value = None
            self._requested_commands.append((do, keys))
        self._woken.set()

    def take_back(self, *commands: Command) -> None:
        """Plays the day again without some of its commands."""
        self.command_error.value = None
        self.choose(
            commands=tuple(each for each in self.run.value.commands if each not in commands)
        )

    @property
    def _now_s(self) -> float:
        return self._day.now_s if self._day else 0.0

    def _keep_playing(self) -> None:
        """The thread's loop. It makes a frame at each request, and at a steady rate in play."""
        last_frame_s = monotonic()
        was_playing = False
        while True:
            if was_playing:
                self._woken.wait(max(last_frame_s + _FRAME_S - monotonic(), _SHORTEST_WAIT_S))
            else:
                self._woken.wait()
            self._woken.clear()
            if self._is_closed:
                return
            passed_s = min(monotonic() - last_frame_s, _LONGEST_FRAME_S) if was_playing else 0.0
            last_frame_s = monotonic()
            try:
                self._advance(passed_s * self.speed.value)
            except (Exception, SystemExit) as error:
                self._give_up(message_of(error))
            with self._lock:
                was_playing = self.is_playing.value
                self.is_busy.value = False

    def _give_up(self, message: str) -> None:
        """Drops the day, and shows an error in its place."""
        with self._lock:
            self.is_playing.value = False
            self.error.value = message
            self._day = None
            self._requested_commands.clear()
            self.desk.value = None
            self.frame.value = None
            self.status.value = None
            self.inspection.value = None

    def _advance(self, by_s: float) -> None:
        """Carries out the waiting requests or, if there are none, plays on by `by_s`."""
        with self._lock:
            self._give_requested_commands()
            run, moment, must_reload = self.run.value, self._requested_moment, self._must_reload
            self._requested_moment = None
            self._must_reload = False
        day = self._day
        if must_reload or (day is not None and day.run != run):
            day = None
        if day is not None and moment is None:
            day.advance_to(day.now_s + by_s)
            self._history.keep(day)
            has_jumped = False
        else:
            with self._lock:
                self.is_busy.value = True
            scenario = self._load(run, must_reload)
            run = self._playable(run, scenario)
            day = self._history.day_at(scenario, run, self._time_of(moment, scenario, run), day)
            self._day = day
            has_jumped = True
        with self._lock:
            if self._must_reload:  # The user has opened another scenario meanwhile.
                return
            self._publish(day, glides=self.is_playing.value and not has_jumped)
            if self._requested_commands:
                self._woken.set()

    def _give_requested_commands(self) -> None:
        """Gives commands to the day on display, unless that has first to be played again."""
        day = self._day
        if day is None or self._must_reload:
            return
        has_other_moment = self._requested_moment is not None
        while self._requested_commands and day.run == self.run.value:
            try:
                command = day.next_command(*self._requested_commands.pop(0))
                self.run.value = day.give(command)
            except InputError as error:
                self.command_error.value = f"Not given: {error.problems[0].cause}"
            else:
                if not has_other_moment:
                    self._requested_moment = command.at_s

    def _load(self, run: Run, must_reload: bool) -> Scenario:
        """The run's scenario, which is read from its files only if need be."""
        loaded: LoadedScenario | None = self.loaded.value
        if loaded is None or must_reload:
            with self._lock:
                self.loaded.value = None
            scenario = load_scenario(run.scenario, signalling=run.signalling)
            loaded = LoadedScenario(scenario, schematic(scenario.railway, scenario.drawing))
            with self._lock:
                self.loaded.value = loaded
        return loaded.scenario

    def _playable(self, run: Run, scenario: Scenario) -> Run:
        """The run, with the usual strategy in place of `as-run` if the scenario has no practice."""
        if scenario.practice is not None or not is_as_run(run.strategy):
            return run
        playable = replace(run, strategy=USUAL_STRATEGY, params={})
        with self._lock:
            if self.run.value == run:  # The user may have chosen again since.
                self.run.value = playable
        return playable

    def _time_of(self, moment: Moment | None, scenario: Scenario, run: Run) -> float:
        """The time of day that a moment stands for. None stands for the time on the clock."""
        if moment == "worst":
            return LiveDay(scenario, run).start_of_worst_hours_s()
        if isinstance(moment, float | int):
            return moment
        if moment is None and self._day:
            return self._day.now_s
        return scenario.timetable.first_busy_s

    def _publish(self, day: LiveDay, *, glides: bool) -> None:
        """Shows the day's present moment. With `glides`, trains move smoothly to their places."""
        selection = self.selection.value
        if day.is_over:
            self.is_playing.value = False
        self.error.value = day.error
        self.frame.value = day.frame() | {"glides": glides, "selected": selection}
        are_panels_due = monotonic() - self._panels_updated_s > _UPDATE_PANELS_EVERY_S
        if are_panels_due or not glides or day.is_over:
            self._update_panels(day, selection)

    def _update_panels(self, day: LiveDay, selection: Selection | None) -> None:
        self._panels_updated_s = monotonic()
        if self._requested_moment is None:
            self._target_s = None
            self.clock_s.value = day.now_s
        if self._lists_trains:
            self.trains.value = train_rows(day)
        self.desk.value = desk_of(day)
        if selection is None:
            self.status.value = day.status(None)
            self.inspection.value = None
        elif selection.kind == "train":
            self.status.value = day.status(None)
            self.inspection.value = inspect_train(day, selection.name)
        else:
            self.status.value = day.status(selection.name)
            self.inspection.value = inspect_circuit(day, selection.name)


def is_as_run(strategy: str) -> bool:
    """Whether a name is that of the operator's own practice, with or without add-ons."""
    return strategy.partition("+")[0] == AS_RUN

"""The Mesa model: one railway, one strategy, one day."""

from collections.abc import Iterable, Mapping
from math import ceil, inf, isfinite
from operator import index
from secrets import randbits
from typing import Any, Self, get_args

from mesa import Agent, Model

from metrotakt.agents.ats.agent import ATS
from metrotakt.agents.ats.displays import NextTrain, next_trains
from metrotakt.agents.copies.look_ahead import LookAhead
from metrotakt.agents.copies.sharing import CannotCopy, copy_of
from metrotakt.agents.core.clock import Clock
from metrotakt.agents.sources.day_sources import DaySources
from metrotakt.agents.sources.dispatcher import DispatcherAtDesk
from metrotakt.agents.sources.incidents import Scene
from metrotakt.agents.sources.relay_faults import RelayFault
from metrotakt.agents.train.agent import Train
from metrotakt.agents.wayside.agent import Wayside
from metrotakt.common.errors import InputError, unknown
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.common.units import TimeOfDay, as_seconds, format_clock
from metrotakt.formats.command_files import CommandsSource, as_commands
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.railway.commands import Command
from metrotakt.railway.everyday import Disturbances
from metrotakt.railway.incidents import Incident
from metrotakt.railway.interruptions import LONGEST_INTERRUPTION_S, Interruption
from metrotakt.railway.log import Log
from metrotakt.railway.signalling.systems import InterlockingKind
from metrotakt.strategies.interface.base import Strategy, StrategyError
from metrotakt.strategies.interface.league import as_league
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import require_practice, strategy_name

from .deadlock import Standstill, explain_standstill
from .readings import measures_of_day, new_collector
from .run import Run
from .space import circuit_space, move_to_their_cells

Delay = tuple[str, TimeOfDay, float]
"""A circuit, the time at which the delay is placed on it, and its length in seconds."""


class MetroModel(Model):  # type: ignore[misc]
    """One day on a railway under one strategy, as a Mesa model that can be run a step at a time.

    Time is exact and event-driven, so the length of a step does not change the day. Use `simulate`
    to run a whole day at once, and `Day(model)` for the tables of the day so far. A time of day is
    in seconds from midnight, or a text such as `"07:00"`.

    `fork` makes a copy to play on. A model can also be pickled at any time of its day, but only
    for the version of Metrotakt that made it. To keep a day, use `Day.save`.

    Args:
        scenario: A `Scenario`, the path of a scenario's file or folder, or a bundled name.
        strategy: A `Strategy`, a bundled or installed strategy's name, or `"file.py:Class"`.
        params: Values for the strategy's parameters, by name.
        seed: Picks the day's random interruptions. Every strategy meets the same ones. With
            None a seed is drawn at random, as in other Mesa models.
        calm: Whether to leave out the random interruptions and the everyday disturbances.
        signalling: The name of a signalling system to use in place of the scenario's.
        interlocking: `"table"` or `"relay"`, in place of the scenario's.
        delays: Delays to add to the scenario's scripted ones. Each is the name of a track
            circuit, the time at which the delay is placed on it, and its length, in seconds.
        relay_faults: Faults for the relay interlocking. Each is a junction, a part of its relay
            circuit, the kind of fault, the time at which it begins, and its length, in seconds.
        step_s: How far `step` advances the clock, in seconds. With `math.inf` one step plays the
            whole day, which suits Mesa's `batch_run`.
        league: `"open"` allows the strategy every order. `"regulation"` allows only dwell, level,
            coasting and junction order.
        disturbances: Everyday disturbances to play in place of those that the seed would draw.
            `replay` gives an observed day's. Their layout may change.
        close: Closures to add to the scenario's. Each is the name of a track circuit, the time
            from which no train enters it, and for how many seconds.
        commands: The dispatcher's commands, to add to the scenario's. It is the path of a file
            that `Day.save_commands` wrote, or a list of mappings with the keys of `[[commands]]`.

    Raises:
        InputError: If the scenario, the strategy or another argument cannot be used.
        ValueError: If `step_s` is not above 0.
        StrategyError: If the strategy raises when the day starts.

    Example:
        >>> from metrotakt import Day, MetroModel
        >>> model = MetroModel("copenhagen-2003-rush", "timetable", calm=True)
        >>> model.advance_to("07:00")
        >>> model.place_delay("KGN1-3T", 120)
        >>> model.step()
        >>> model.now_s
        25210.0
        >>> Day(model).interruptions
           circuit  placed_s  duration_s    source
        0  KGN1-3T   25200.0       120.0  scripted
    """

    def __init__(
        self,
        scenario: ScenarioSource = "copenhagen-2003",
        strategy: Strategy | str = "schedule",
        *,
        params: Mapping[str, Any] | None = None,
        seed: int | None = 0,
        calm: bool = False,
        signalling: str | None = None,
        interlocking: str | None = None,
        delays: Iterable[Delay] = (),
        relay_faults: Iterable[tuple[str, str, str, TimeOfDay, float]] = (),
        step_s: float = 10.0,
        league: str = "open",
        disturbances: Disturbances | None = None,
        close: Iterable[Delay] = (),
        commands: CommandsSource = (),
    ) -> None:
        seed = randbits(32) if seed is None else _as_seed(seed)
        if not step_s > 0:
            raise ValueError(f"step_s is {step_s}, but must be above 0")
        super().__init__(rng=seed)
        # Mesa 3.5 keeps the names `scenario` and `time` for itself. If the model has a scenario in
        # Mesa's sense, SolaraViz passes a new one of those in place of ours when it resets.
        self._scenario = None
        self.metro = as_scenario(scenario, signalling)
        """The `Scenario` that is being run."""
        self.interlocking = interlocking or self.metro.railway.signalling.interlocking
        """The kind of interlocking in use, `"table"` or `"relay"`."""
        kinds = get_args(InterlockingKind)
        if self.interlocking not in kinds:
            raise InputError.at("", unknown("interlocking", self.interlocking, kinds))
        self.seed = seed
        """The day's seed."""
        self.redraws: list[tuple[float, int]] = []
        """The time and the seed of each `fork` that has drawn the rest of this day anew."""
        self.league = as_league(league)
        """The league that the day is played in, `"regulation"` or `"open"`."""
        self.calm = calm
        """Whether the random interruptions are left out."""
        self.step_s = step_s
        """How far `step` advances the clock, in seconds."""
        self.log = Log.for_a_day_of(self.metro)
        """The raw record of the day. Its layout may change, so read it through `Day`."""
        self.clock = Clock(self.metro.timetable.start_s)
        """The queue of events. Its layout may change, so use `now_s` and `advance_to`."""
        self.standstill: Standstill | None = None
        """None, unless the day ended in a deadlock or a stall. Then its text explains that."""
        self.grid = circuit_space(self.metro.railway.track, self.random)
        """The Mesa `Network` with a cell for each track circuit, by the circuit's name."""
        self.wayside = Wayside(self, self.metro, self.interlocking, clock=self.clock, log=self.log)
        """The Mesa agent that keeps trains apart."""
        self.ats = ATS(
            self,
            self.metro,
            as_strategy(strategy, params),
            self.league,
            clock=self.clock,
            log=self.log,
            wayside=self.wayside,
        )
        """The Mesa agent for automatic train supervision (ATS). `ats.strategy` is the strategy."""
        self.strategy_name = (
            strategy if isinstance(strategy, str) else strategy_name(self.ats.strategy)
        )
        """The strategy's name, as the day's summary gives it."""
        self.first_strategy = self.ats.strategy
        """The strategy that the day began with. The dispatcher may change `ats.strategy`."""
        self.commands: list[Command] = []
        """The dispatcher's commands other than the scenario's own. Their layout may change."""
        self.dispatcher: DispatcherAtDesk | None = None
        """The Mesa agent that gives the commands. It is None until there is one to give."""
        self._given_delays = [self._delay(*delay) for delay in delays]
        self._given_closures = [self._closure(*closure) for closure in close]
        self._given_params = dict(params or {})
        self._given_interlocking = interlocking
        self._scene = Scene(self.metro, self.clock, self.log, self.wayside, self.ats)
        require_practice(self.ats.strategy, self.metro)
        self._sources = DaySources(
            self,
            self._scene,
            seed,
            calm=calm,
            delays=self._given_delays,
            closures=self._given_closures,
            relay_faults=[
                RelayFault(junction, part, kind, as_seconds(begins), duration_s)
                for junction, part, kind, begins, duration_s in relay_faults
            ],
            disturbances=disturbances,
        )
        self._look_ahead = LookAhead(self._scene, self._sources)
        self.ats.records.play_out = self._look_ahead.play_out
        for command in self.metro.commands:
            self._desk().add(command)
        self._add_commands(commands)
        self.ats.start_day()
        # Mesa 3.3 numbers agents from a table on the class, which would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)
        move_to_their_cells(self.trains.values(), self.grid)
        self.final_measures: dict[str, Any] = {}
        """The score and the other measures, once a `step` has ended the day."""
        self.datacollector = new_collector()
        """The Mesa `DataCollector`. Each `step` records `now_s`, `trains_in_service`,
        `arrivals` and `seed`, and each train's `name`, `circuit` and `speed_kmh`. It also records
        `sap`, `failure` and the other measures, which are None until the day is over."""

    def __repr__(self) -> str:
        day = f"{self.metro.name} under {self.strategy_name}"
        return f"<MetroModel of {day}, at {format_clock(self.now_s)}>"

    def _desk(self) -> DispatcherAtDesk:
        if self.dispatcher is None:
            self.dispatcher = self._look_ahead.dispatcher = DispatcherAtDesk(self, self._scene)
        return self.dispatcher

    def _add_commands(self, source: CommandsSource) -> None:
        for command in as_commands(source, self.metro) if source else ():
            self._desk().add(command)
            self.commands.append(command)

    @property
    def now_s(self) -> float:
        """The time, in seconds from the midnight that begins the service day."""
        return self.clock.now_s

    @property
    def settings(self) -> Run:
        """The settings that play this day again. Their layout may change."""
        return Run(
            self.metro.source,
            self.strategy_name,
            self._given_params,
            self.seed,
            self.calm,
            tuple((each.circuit, each.placed_s, each.duration_s) for each in self._given_delays),
            self.metro.signalling_given,
            self.league,
            tuple(self.commands),
            tuple((each.places[0], each.from_s, each.duration_s) for each in self._given_closures),
            self._given_interlocking,
        )

    @property
    def trains(self) -> dict[str, Train]:
        """Every `Train` of the fleet, by name."""
        return self.ats.sidings.trains

    @property
    def trains_in_service(self) -> int:
        """The number of trains that have work now."""
        return len(self._trains_with_work())

    @property
    def arrivals(self) -> int:
        """The number of arrivals at platforms so far, by trains in service."""
        return len(self.log.arrivals)

    def step(self) -> None:
        """Advances the clock by `step_s`, and has `datacollector` take its readings."""
        self.advance_to(self.now_s + self.step_s)
        if not self.running:
            self.final_measures = measures_of_day(self.metro, self.log, self.now_s)
            self.final_measures["failure"] = self.standstill and str(self.standstill)
        self.datacollector.collect(self)

    def advance_to(self, time_s: TimeOfDay = inf) -> None:
        """Runs to a time of day, or to the end of the day if that comes first.

        At the end of the day Mesa's `running` becomes False. If trains still have work then,
        `standstill` says why.

        Args:
            time_s: The time to run to, in seconds from midnight or as a text such as `"07:00"`.
        """
        with collecting_seldom():
            self.clock.run_until(as_seconds(time_s))
        if self.grid is not None:  # The viewer does without it.
            move_to_their_cells(self.trains.values(), self.grid)
        if self.clock.next_event_s == inf:
            self.running = False
            if stuck := self._trains_with_work():
                self.standstill = explain_standstill(stuck, self.wayside, self.log.last_move_s)

    def fork(self, seed: int | None = None) -> Self:
        """Returns a copy of the day so far, which can be played on without changing this one.

        The copy shares the scenario, and has its own copy of the strategy.

        Args:
            seed: With None the copy meets the same future, and ends as this model would. With a
                seed, whatever is random and has not happened yet is drawn anew. What is scripted
                stays, and so do works and dropped trips that have been announced.

        Raises:
            InputError: If the seed is negative.
            StrategyError: If the strategy keeps something that cannot be copied, such as a file.

        Example:
            >>> from metrotakt import Day, MetroModel
            >>> model = MetroModel("copenhagen-2003-rush", seed=1)
            >>> model.advance_to(7 * 3600)
            >>> same, other = model.fork(), model.fork(seed=2)
            >>> for each in (model, same, other):
            ...     each.advance_to()
            >>> Day(same).calls.equals(Day(model).calls), Day(other).calls.equals(Day(model).calls)
            (True, False)
        """
        try:
            copy = copy_of(self)
        except CannotCopy as error:
            raise StrategyError(f"{self.strategy_name} cannot be copied: {error}") from error
        if seed is not None:
            copy.redraws.append((self.now_s, _as_seed(seed)))
            copy._sources.redraw(_as_seed(seed))
        return copy

    def place_delay(self, circuit: str, duration_s: float) -> None:
        """Places a delay on a track circuit now. The next train that can stop there is held.

        Args:
            circuit: The name of the track circuit.
            duration_s: How long that train must stand, in seconds.
        """
        delay = self._delay(circuit, self.now_s, duration_s)
        self._given_delays.append(delay)
        self.wayside.place(delay)

    def next_trains(self, station: str) -> list[NextTrain]:
        """What the displays at a station show now: the next trains from each of its sides.

        Each train is expected to keep its present lateness, as in a strategy's forecasts.

        Args:
            station: The station's code.

        Returns:
            Up to three trains for each side, in order of side and then of time.

        Example:
            >>> from metrotakt import MetroModel
            >>> model = MetroModel("copenhagen-2003", calm=True)
            >>> model.advance_to(7 * 3600)
            >>> shown = [train for train in model.next_trains("KGN") if train.side == "KGN1-3T"]
            >>> sorted({train.destination for train in shown})
            ['LGP', 'VEA']
        """
        stations = self.metro.railway.stations
        if station not in stations:
            raise InputError.at("", unknown("station", station, stations))
        self.ats.records.now_s = self.now_s
        return next_trains(self.ats.records, station)

    def command(self, do: str, **keys: Any) -> None:
        """Gives one of the dispatcher's commands, which takes effect as the model goes on.

        A command that cannot be carried out then is listed in `Day.refusals`, with the reason.

        Args:
            do: The kind of command, such as `"close"`, `"turn-back"` or `"mode"`.
            **keys: Its other keys, as in `[[commands]]`. See :doc:`dispatcher`. Without `at`, it
                is given now or, between two whole seconds, at the next.

        Raises:
            InputError: If the command is not understood, names something that the scenario does
                not have, or is for a time that is past.

        Example:
            >>> from metrotakt import Day, MetroModel
            >>> model = MetroModel("copenhagen-2003-rush", calm=True)
            >>> model.advance_to(7 * 3600)
            >>> model.command("close", circuit="ORE2-3T")
            >>> model.command("open", circuit="ORE2-3T", at="07:05")
            >>> model.advance_to(8 * 3600)
            >>> Day(model).commands
                time_s     do          details
            0  25200.0  close  circuit ORE2-3T
            1  25500.0   open  circuit ORE2-3T
        """
        (command,) = as_commands([{"at": max(ceil(self.now_s), 0), "do": do, **keys}], self.metro)
        if not self.running:
            raise InputError.at(f"command {do}", "the day is over")
        if command.at_s < self.now_s:
            cause = f"it is for {format_clock(command.at_s)}, and that time is past"
            raise InputError.at(f"command {do}", cause)
        self._add_commands([command])

    def _trains_with_work(self) -> list[Train]:
        return [train for train in self.trains.values() if train.progress.stops]

    def _closure(self, circuit: str, begins: TimeOfDay, duration_s: float) -> Incident:
        _, from_s, duration_s, _ = self._delay(circuit, begins, duration_s, "closure")
        return Incident("closure", (circuit,), from_s, duration_s)

    def _delay(
        self, circuit: str, placed: TimeOfDay, duration_s: float, kind: str = "delay"
    ) -> Interruption:
        circuits, placed_s = self.metro.railway.track.numbers, as_seconds(placed)
        if circuit not in circuits:
            raise InputError.at(kind, unknown("circuit", circuit, circuits))
        if not isfinite(placed_s):
            raise InputError.at(kind, f"it cannot be placed at time {placed_s}")
        if not 0 < duration_s <= LONGEST_INTERRUPTION_S:
            cause = f"it lasts above 0 and at most {LONGEST_INTERRUPTION_S:g} s, not {duration_s:g}"
            raise InputError.at(kind, cause)
        return Interruption(circuit, float(placed_s), float(duration_s))


def _as_seed(seed: int) -> int:
    if index(seed) < 0:
        raise InputError.at("", f"the seed is {seed}, but must not be negative")
    return index(seed)

"""The Mesa model: one railway, one strategy, one day."""

from collections.abc import Iterable, Mapping
from inspect import signature
from math import inf, isfinite
from operator import attrgetter, index
from random import Random
from secrets import randbits
from typing import Any, get_args

import networkx as nx
from mesa import Agent, DataCollector, Model
from mesa.discrete_space import Network

from metrotakt.agents.ats.agent import ATS
from metrotakt.agents.core.clock import Clock
from metrotakt.agents.sources.everyday import add_everyday_sources
from metrotakt.agents.sources.everyday_draws import DayDraw
from metrotakt.agents.sources.interruptions import RANDOM_SOURCES, ScriptedDelays
from metrotakt.agents.sources.relay_faults import RelayFault, RelayFaults, draw_relay_faults
from metrotakt.agents.train.agent import Train
from metrotakt.agents.wayside.agent import Wayside
from metrotakt.agents.wayside.relay_interlocking import RelayInterlocking
from metrotakt.common.errors import InputError, unknown
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.railway.everyday import Disturbances
from metrotakt.railway.interruptions import LONGEST_INTERRUPTION_S, Interruption, RandomSource
from metrotakt.railway.log import Log
from metrotakt.railway.signalling.systems import InterlockingKind
from metrotakt.railway.track.circuits import Track
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.league import as_league
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import require_practice, strategy_name

from .deadlock import Standstill, explain_standstill

Delay = tuple[str, float, float]
"""A circuit, the time at which the delay is placed on it, and its length in seconds."""

_COLLECTED = ("now_s", "trains_in_service", "arrivals", "seed")


class MetroModel(Model):  # type: ignore[misc]
    """One day on a railway under one strategy, as a Mesa model that can be run a step at a time.

    Time is exact and event-driven, so the length of a step does not change the day. Use `simulate`
    to run a whole day at once, and `Day(model)` for the tables of the day so far.

    A model can be copied with `copy.deepcopy` and pickled, at any time of its day. A pickled model
    is only for the version of Metrotakt that made it. To keep a day, use `Day.save`.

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
        step_s: How far `step` advances the clock, in seconds.
        league: `"open"` allows the strategy every order. `"regulation"` allows only dwell, level,
            coasting and junction order.
        disturbances: Everyday disturbances to play in place of those that the seed would draw.
            `replay` gives an observed day's. Their layout may change.

    Raises:
        InputError: If the scenario, the strategy or another argument cannot be used.
        ValueError: If `step_s` is not above 0.
        StrategyError: If the strategy raises when the day starts.

    Example:
        >>> from metrotakt import Day, MetroModel
        >>> model = MetroModel("copenhagen-2003-rush", "timetable", calm=True)
        >>> model.advance_to(7 * 3600)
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
        relay_faults: Iterable[tuple[str, str, str, float, float]] = (),
        step_s: float = 10.0,
        league: str = "open",
        disturbances: Disturbances | None = None,
    ) -> None:
        seed = randbits(32) if seed is None else index(seed)
        if seed < 0:
            raise InputError.at("", f"the seed is {seed}, but must not be negative")
        if not 0 < step_s < inf:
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
        self.grid = _circuit_space(self.metro.railway.track, self.random)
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
        require_practice(self.ats.strategy, self.metro)
        self._add_sources(delays, relay_faults)
        self._add_everyday_sources(disturbances)
        self.ats.start_day()
        # Mesa 3.3 numbers agents from a table on the class, which would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)
        self._move_trains_to_their_cells()
        self.datacollector = DataCollector(
            model_reporters={name: name for name in _COLLECTED},
            agenttype_reporters={
                Train: {name: attrgetter(name) for name in ("name", "circuit", "speed_kmh")}
            },
        )
        """The Mesa `DataCollector`. Each `step` records `now_s`, `trains_in_service`,
        `arrivals` and `seed`, and each train's `name`, `circuit` and `speed_kmh`."""

    def _add_sources(
        self, delays: Iterable[Delay], relay_faults: Iterable[tuple[str, str, str, float, float]]
    ) -> None:
        """Creates an agent for each source of interruptions."""
        scripted = [*self.metro.scripted, *(self._delay(*delay) for delay in delays)]
        ScriptedDelays(self, scripted, clock=self.clock, place=self.wayside.place)
        random_sources = () if self.calm else self.metro.random_sources
        source_by_kind = {source.kind: source for source in random_sources}
        relay_source = source_by_kind.pop("relay_faults", None)
        for kind, source in source_by_kind.items():
            source_class = RANDOM_SOURCES[kind]
            source_class(
                self, self.metro, source, self.seed, clock=self.clock, wayside=self.wayside
            )
        self._add_relay_faults([RelayFault(*fault) for fault in relay_faults], relay_source)

    def _add_everyday_sources(self, day: Disturbances | None) -> None:
        metro = self.metro
        if day is None and metro.everyday and not self.calm:
            day = DayDraw(metro.everyday, metro.timetable, self.seed).disturbances()
        if day is not None:
            add_everyday_sources(self, metro, day, clock=self.clock, log=self.log, ats=self.ats)

    def _add_relay_faults(self, faults: list[RelayFault], source: RandomSource | None) -> None:
        interlocking = self.wayside.interlocking
        if not isinstance(interlocking, RelayInterlocking):
            if faults:
                cause = "there are relays only under the relay interlocking"
                raise InputError.at("relay fault", cause)
            return
        if source:
            faults += draw_relay_faults(self.metro, interlocking, source, self.seed)
        RelayFaults(
            self,
            faults,
            clock=self.clock,
            log=self.log,
            track=self.wayside.track,
            interlocking=interlocking,
        )

    @property
    def now_s(self) -> float:
        """The time, in seconds from the midnight that begins the service day."""
        return self.clock.now_s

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
        self.datacollector.collect(self)

    def advance_to(self, time_s: float = inf) -> None:
        """Runs to a time of day, or to the end of the day if that comes first.

        At the end of the day Mesa's `running` becomes False. If trains still have work then,
        `standstill` says why.

        Args:
            time_s: The time to run to, in seconds from midnight.
        """
        with collecting_seldom():
            self.clock.run_until(time_s)
        self._move_trains_to_their_cells()
        if self.clock.next_event_s == inf:
            self.running = False
            if stuck := self._trains_with_work():
                self.standstill = explain_standstill(stuck, self.wayside, self.log.last_move_s)

    def place_delay(self, circuit: str, duration_s: float) -> None:
        """Places a delay on a track circuit now. The next train that can stop there is held.

        Args:
            circuit: The name of the track circuit.
            duration_s: How long that train must stand, in seconds.
        """
        self.wayside.place(self._delay(circuit, self.now_s, duration_s))

    def _trains_with_work(self) -> list[Train]:
        return [train for train in self.trains.values() if train.progress.stops]

    def _delay(self, circuit: str, placed_s: float, duration_s: float) -> Interruption:
        circuits = self.metro.railway.track.numbers
        if circuit not in circuits:
            raise InputError.at("delay", unknown("circuit", circuit, circuits))
        if not isfinite(placed_s):
            raise InputError.at("delay", f"it cannot be placed at time {placed_s}")
        if not 0 < duration_s <= LONGEST_INTERRUPTION_S:
            cause = f"it lasts above 0 and at most {LONGEST_INTERRUPTION_S:g} s, not {duration_s:g}"
            raise InputError.at("delay", cause)
        return Interruption(circuit, float(placed_s), float(duration_s))

    def _move_trains_to_their_cells(self) -> None:
        """Sets the cells after a step. No agent reads them, so they need not follow each event."""
        for train in self.trains.values():
            circuit = train.circuit
            cell = None if circuit is None else self.grid[circuit]
            if train.cell is not cell:
                train.cell = cell


def _circuit_space(track: Track, random: Random) -> Network:
    """A Mesa space with a cell for each circuit, and a link for each joint between two."""
    graph = nx.Graph()
    graph.add_nodes_from(circuit.name for circuit in track.circuits)
    graph.add_edges_from(
        (track.circuit(end).name, track.circuit(other).name)
        for end, others in track.joined.items()
        for other in others
    )
    # Mesa 3.5 would otherwise spend seconds on a spring layout.
    if "layout" in signature(Network.__init__).parameters:
        return Network(graph, random=random, layout=None)
    return Network(graph, random=random)

"""Everything fixed about a railway: track, stations, sidings, trains, levels and DIDs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from metrotakt.railway.physics.rolling_stock import Level, TrainType
from metrotakt.railway.signalling.blocks import Blocks
from metrotakt.railway.signalling.sections import Driving
from metrotakt.railway.signalling.systems import Signalling
from metrotakt.railway.track.circuits import Passage, Track
from metrotakt.railway.track.passing_loops import PassingLoopPlatforms, passing_loops_of
from metrotakt.railway.track.rings import Ring, rings_of

from .leg_finder import LegFinder
from .legs import Target
from .special_legs import SpecialLegFinder


@dataclass(frozen=True, slots=True)
class Station:
    """A station, with the short code that the scenario's files know it by."""

    code: str
    name: str
    stop_ids: tuple[str, ...] = ()
    """The ids that it and its platforms have in a GTFS feed, and so in the operator's logs."""


@dataclass(frozen=True, slots=True)
class Siding:
    """A place where trains are laid up: a pocket or a depot.

    A pocket is one circuit with one train standing on it. A depot is the circuit by which up
    to `holds` trains leave the simulated track.
    """

    name: str
    circuit: int
    station: str
    is_depot: bool
    holds: int
    spares: int
    """How many trains start the day here and have no planned work."""


@dataclass(frozen=True, eq=False)
class Did:
    """A destination ID (DID): the stations that a trip runs through, and which of them it skips.

    A strategy finds the scenario's DIDs in `Traffic.dids`, and names one in its orders.

    Example:
        >>> from metrotakt import Decision, Strategy, simulate
        >>> class ShowFirstDid(Strategy):
        ...     def start(self, traffic):
        ...         did = traffic.dids[0]
        ...         print(did.name, did.line, did.stations[:3])
        ...
        ...     def decide(self, call, traffic):
        ...         return Decision()
        >>> day = simulate("copenhagen-2003-rush", ShowFirstDid(), calm=True)
        KN-VEA M1 ('KN', 'KGN', 'KHC')
    """

    name: str
    """The name by which the scenario, a `Call` and a strategy's orders refer to it."""
    line: str
    """The name of the line that its trips belong to."""
    stations: tuple[str, ...]
    """The codes of its stations in running order, those that it skips included."""
    skip: frozenset[str] = frozenset()
    """The codes of the stations that it passes without stopping."""
    priority: int = 5
    """From 1 to 10. At a junction with the `priority` rule, the lowest number goes first."""

    @cached_property
    def targets(self) -> tuple[Target, ...]:
        """Its stops in running order, the first included.

        Each has the code of its station as `place`, and as `via` the codes of the stations that
        are skipped on the way there.
        """
        targets = []
        passed: list[str] = []
        for station in self.stations:
            if station in self.skip:
                passed.append(station)
            else:
                targets.append(Target(station, tuple(passed)))
                passed.clear()
        return tuple(targets)


@dataclass(frozen=True, slots=True)
class Defaults:
    """The level and dwells that the plan is made with. Manual mode uses them too."""

    level: int
    dwell_s: float
    terminal_dwell_s: float


@dataclass(eq=False)
class Railway:
    """The parts of a scenario that stay the same all day, and the legs that follow from them."""

    track: Track
    signalling: Signalling
    stations: Mapping[str, Station]
    sidings: Mapping[str, Siding]
    train_types: Mapping[str, TrainType]
    levels: Mapping[int, Level]
    dids: Mapping[str, Did]
    defaults: Defaults
    line_colours: Mapping[str, str]
    signals: frozenset[Passage]
    """The signals that the scenario places itself. `blocks.signals` has all of them."""
    blocks: Blocks = field(init=False)
    leg_finders: Mapping[str, LegFinder] = field(init=False)
    """The leg finder of each type of train, by the type's name."""

    def __post_init__(self) -> None:
        top_speed = max(train_type.top_speed for train_type in self.train_types.values())
        self.blocks = Blocks(self.track, self.signalling, top_speed, self.signals)
        siding_circuits = {name: siding.circuit for name, siding in self.sidings.items()}
        self.leg_finders = {
            name: LegFinder(self.track, self._driving(train_type), siding_circuits)
            for name, train_type in self.train_types.items()
        }

    def _driving(self, train_type: TrainType) -> Driving:
        signalling = self.signalling
        performances = {
            number: train_type.performance(
                level, signalling.protection_braking, signalling.ato_margin
            )
            for number, level in self.levels.items()
        }
        return Driving(train_type, signalling, self.blocks, performances)

    @cached_property
    def rings(self) -> tuple[Ring, ...]:
        """The rings of the track, with how many of the longest trains each can take."""
        longest_m = max(train_type.length_m for train_type in self.train_types.values())
        return tuple(rings_of(self.track, self.blocks.signals, longest_m))

    @cached_property
    def passing_loops(self) -> PassingLoopPlatforms:
        return passing_loops_of(self.track)

    @cached_property
    def siding_sides(self) -> Mapping[str, frozenset[str]]:
        """For each siding, the platforms or terminals of its station that a train can go to."""
        return {
            name: frozenset(
                leg.side
                for leg_finder in self.leg_finders.values()
                for leg in leg_finder.legs(leg_finder.siding_berth(name), Target(siding.station))
            )
            for name, siding in self.sidings.items()
        }

    @cached_property
    def special_leg_finders(self) -> Mapping[str, SpecialLegFinder]:
        """The finder of special legs for each type of train, by the type's name."""
        return {name: SpecialLegFinder(finder) for name, finder in self.leg_finders.items()}

    @cached_property
    def next_targets(self) -> Mapping[str, list[Target]]:
        """For each station and pocket, where a train could be sent next."""
        targets: dict[str, set[Target]] = defaultdict(set)
        for did in self.dids.values():
            for here, following in pairwise(did.targets):
                targets[here.place].add(following)
        for name, siding in self.sidings.items():
            targets[siding.station].add(Target(name))
            if not siding.is_depot:
                targets[name].add(Target(siding.station))
        return {place: sorted(found) for place, found in targets.items()}

    def sidings_at(self, station: str) -> list[Siding]:
        return [siding for siding in self.sidings.values() if siding.station == station]

    def depot_at(self, station: str) -> Siding | None:
        return next((siding for siding in self.sidings_at(station) if siding.is_depot), None)

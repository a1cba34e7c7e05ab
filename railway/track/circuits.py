"""The track: circuits, the joints between their ends, and the circuits that foul each other.

Points are wherever an end has more than one joint. Circuits, points and fouling pairs are all
*resources*, numbered in one series, and a resource serves one train at a time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, NewType

from metrotakt.railway.physics.terrain import CURVE_RESISTANCE_M

Resource = NewType("Resource", int)
"""Something that serves one train at a time: a circuit, a set of points or a fouling place."""

CircuitNumber = NewType("CircuitNumber", Resource)
"""A circuit's index in `Track.circuits`, which is also its number as a resource."""

Passage = NewType("Passage", int)
"""A circuit run in one direction: twice its number, plus one if it is run from end to start."""

End = NewType("End", int)
"""One of a circuit's two ends. It has the same number as the passage that leaves by it."""

Berth = tuple[Passage, ...]
"""The passages under a standing train, rear first. Its front is at the far end of the last."""


class Stretch(NamedTuple):
    """Part of a circuit, with a lower speed limit or a gradient on top of the circuit's own."""

    from_m: float
    to_m: float
    speed_limit: float = inf
    gradient: float = 0.0


@dataclass(frozen=True, slots=True)
class Circuit:
    """A track circuit: the length of track in which a train is detected. Speeds are in m/s."""

    name: str
    length_m: float
    speed_limit: float
    track: str = ""
    """The name of the track that the scenario lists it under."""
    station: str | None = None
    """The station at which this circuit is a platform, if it is one."""
    two_way: bool = False
    gradient: float = 0.0
    """Rise over run, from its start to its end."""
    curve_radius_m: float = inf
    stretches: tuple[Stretch, ...] = ()


class EmergencyCrossover(NamedTuple):
    """A scissors crossover that only a train with a special order may use.

    Its points lie locked for the straight way at all other times, so the two circuits beside it
    stay plain line.
    """

    name: str
    beside: tuple[CircuitNumber, CircuitNumber]
    """A circuit of each track. Trains run over the two in opposite directions."""
    facing: CircuitNumber
    """The diagonal by which a train leaves its own track. It links the starts of `beside`."""
    trailing: CircuitNumber
    """The diagonal by which a train comes back to its own track. It links their ends."""


def end_of(circuit: int) -> End:
    """The end by which a train that runs forwards leaves a circuit."""
    return End(2 * circuit)


def start_of(circuit: int) -> End:
    """The end by which a train that runs forwards enters a circuit."""
    return End(2 * circuit + 1)


def side_of(end: End) -> str:
    """What a scenario file calls this end of its circuit: `start` or `end`."""
    return "start" if end % 2 else "end"


def other_end(end: End) -> End:
    """The other end of the same circuit."""
    return End(end ^ 1)


def forwards(circuit: int) -> Passage:
    """The passage from a circuit's start to its end."""
    return Passage(2 * circuit)


def backwards(circuit: int) -> Passage:
    """The passage from a circuit's end to its start."""
    return Passage(2 * circuit + 1)


def is_backwards(passage: Passage) -> bool:
    return passage % 2 == 1


def opposite(passage: Passage) -> Passage:
    """The passage over the same circuit in the other direction."""
    return Passage(passage ^ 1)


def turned_round(berth: Berth) -> Berth:
    """The berth of a train that has changed ends."""
    return tuple(opposite(passage) for passage in reversed(berth))


def circuit_of(passage_or_end: Passage | End) -> CircuitNumber:
    return CircuitNumber(Resource(passage_or_end >> 1))


def exit_of(passage: Passage) -> End:
    """The end by which a passage leaves its circuit."""
    return End(passage)


def entry_of(passage: Passage) -> End:
    """The end by which a passage enters its circuit."""
    return End(passage ^ 1)


def leaving_by(end: End) -> Passage:
    """The passage that leaves a circuit by this end."""
    return Passage(end)


def entering_by(end: End) -> Passage:
    """The passage that enters a circuit by this end."""
    return Passage(end ^ 1)


class Track:
    """The circuits, how they are joined, and the resources and junctions that follow from that."""

    def __init__(
        self,
        circuits: Sequence[Circuit],
        joints: Iterable[tuple[End, End]],
        fouling: Iterable[tuple[CircuitNumber, CircuitNumber]] = (),
        junction_names: Mapping[End, str] | None = None,
        emergency_crossovers: Iterable[EmergencyCrossover] = (),
    ) -> None:
        self.circuits = tuple(circuits)
        self.circuit_numbers = [CircuitNumber(Resource(index)) for index in range(len(circuits))]
        self.numbers = {circuits[number].name: number for number in self.circuit_numbers}
        """Each circuit's number, by its name."""
        self.ends = [End(index) for index in range(2 * len(circuits))]
        self.joined: dict[End, list[End]] = {end: [] for end in self.ends}
        """For each end, the ends of other circuits that are joined to it."""
        for end, other in joints:
            if other not in self.joined[end]:
                self.joined[end].append(other)
                self.joined[other].append(end)
        self.successors: dict[Passage, tuple[Passage, ...]] = {
            leaving_by(end): tuple(filter(self.allows, map(entering_by, others)))
            for end, others in self.joined.items()
        }
        """For each passage, the passages that a train may run next."""
        self.fouling = sorted({(min(pair), max(pair)) for pair in fouling})
        """The pairs of circuits that lie too close for trains to use both at once."""

        self.resource_names = [circuit.name for circuit in circuits]
        self.points: dict[End, Resource] = {
            end: self._add_resource(f"points at {self.end_name(end)}")
            for end, others in self.joined.items()
            if len(others) > 1
        }
        """Each set of points, by the end that is its toe."""
        self.resources: list[list[Resource]] = [[number] for number in self.circuit_numbers]
        """For each circuit, what a train on it takes up: the circuit, then its fouling places."""
        self.fouled: list[list[CircuitNumber]] = [[] for _ in circuits]
        """For each circuit, the others that lie too close for trains to use both at once."""
        for first, second in self.fouling:
            self.fouled[first].append(second)
            self.fouled[second].append(first)
            shared = self._add_resource(f"{circuits[first].name} and {circuits[second].name}")
            self.resources[first].append(shared)
            self.resources[second].append(shared)
        self.emergency_crossovers = tuple(emergency_crossovers)
        """If there are any, every track is signalled for running against its direction too."""
        self.diagonals = {
            diagonal: crossover
            for crossover in self.emergency_crossovers
            for diagonal in (crossover.facing, crossover.trailing)
        }
        """The circuits of the emergency crossovers. `joined` has no joint for them."""
        self.emergency_joined: dict[End, list[End]] = {}
        """The joints of those circuits, each listed for both of its ends."""
        for crossover in self.emergency_crossovers:
            self._join_diagonal(crossover.facing, [start_of(c) for c in crossover.beside])
            self._join_diagonal(crossover.trailing, [end_of(c) for c in crossover.beside])
        self.junctions = self._name_junctions(junction_names or {})
        """The name of the junction of every resource that is not plain line."""
        self.sides = self._name_sides()
        """For each two-way platform, the terminal that it is part of.

        Passengers take the next train from any platform of a terminal.
        """
        platforms = Counter(circuit.station for circuit in circuits)
        self.lone_platforms = {
            number for number in self.sides if platforms[circuits[number].station] == 1
        }
        """The platforms on a single line, where a train that stops lets no other pass."""

    def _join_diagonal(self, diagonal: CircuitNumber, parallel_ends: Sequence[End]) -> None:
        """Joins a diagonal to the same two circuits that these ends are joined to."""
        for end, parallel in zip(
            (start_of(diagonal), end_of(diagonal)), parallel_ends, strict=True
        ):
            for toe in self.joined[parallel]:
                self.emergency_joined.setdefault(end, []).append(toe)
                self.emergency_joined.setdefault(toe, []).append(end)

    def all_joined(self, end: End) -> list[End]:
        """The ends that are joined to this one, those of emergency crossovers included."""
        return self.joined[end] + self.emergency_joined.get(end, [])

    def _add_resource(self, name: str) -> Resource:
        self.resource_names.append(name)
        return Resource(len(self.resource_names) - 1)

    def circuit(self, passage_or_end: Passage | End) -> Circuit:
        return self.circuits[passage_or_end >> 1]

    def platform_side(self, platform: CircuitNumber) -> str:
        """Where the passengers for a platform wait: its terminal, or else the platform itself."""
        return self.sides.get(platform, self.circuits[platform].name)

    def slope(self, passage: Passage) -> float:
        """The gradient that a train climbs, with the resistance of the curve added as a slope."""
        circuit = self.circuit(passage)
        rise = -circuit.gradient if is_backwards(passage) else circuit.gradient
        return rise + CURVE_RESISTANCE_M / circuit.curve_radius_m

    def stretches(self, passage: Passage, start_m: float) -> list[Stretch]:
        """The circuit's stretches, placed for a train that enters the passage at `start_m`."""
        circuit = self.circuit(passage)
        if is_backwards(passage):
            end_m = start_m + circuit.length_m
            return [
                Stretch(end_m - to_m, end_m - from_m, speed, -gradient)
                for from_m, to_m, speed, gradient in circuit.stretches
            ]
        return [
            Stretch(start_m + from_m, start_m + to_m, speed, gradient)
            for from_m, to_m, speed, gradient in circuit.stretches
        ]

    def steepest(self, passage: Passage) -> float:
        """The steepest slope that a train climbs anywhere on a passage."""
        extra_gradients = [stretch.gradient for stretch in self.stretches(passage, 0)]
        return self.slope(passage) + max([0.0, *extra_gradients])

    def allows(self, passage: Passage) -> bool:
        """Whether trains may run in this direction."""
        return not is_backwards(passage) or self.circuit(passage).two_way

    def is_special(self, passage: Passage) -> bool:
        """Whether a passage takes a special order: an emergency crossover, or the wrong way."""
        return not self.allows(passage) or circuit_of(passage) in self.diagonals

    def passages(self, circuit: int) -> list[Passage]:
        """The one or two directions in which trains may run over a circuit."""
        return list(filter(self.allows, (forwards(circuit), backwards(circuit))))

    def predecessors(self, passage: Passage) -> list[Passage]:
        """The passages from which a train may run into this one."""
        return list(filter(self.allows, map(leaving_by, self.joined[entry_of(passage)])))

    def end_name(self, end: End) -> str:
        return f"{self.circuit(end).name}:{side_of(end)}"

    def is_interlocked(self, circuit: int) -> bool:
        """Whether a train on this circuit could meet one that is not simply ahead or behind."""
        return self.circuits[circuit].two_way or len(self.resources[circuit]) > 1

    def points_between(self, leaving: Passage, entering: Passage) -> list[tuple[End, End]]:
        """The points at a joint, each as its toe and the end that it must lie towards."""
        exit_end, entry_end = exit_of(leaving), entry_of(entering)
        both_ways = ((exit_end, entry_end), (entry_end, exit_end))
        return [(toe, towards) for toe, towards in both_ways if toe in self.points]

    def needs_route(self, leaving: Passage, entering: Passage) -> bool:
        """Whether a train needs a locked route to pass from one passage to the next."""
        if self.is_interlocked(circuit_of(entering)):
            return True
        return bool(self.points_between(leaving, entering))

    def way_over(self, starts: Iterable[Passage], onward: Iterable[int]) -> tuple[Passage, ...]:
        """A way from one of `starts` that follows the circuits in `onward` as far as it can."""
        ways: list[tuple[Passage, ...]] = [(passage,) for passage in starts]
        for circuit in onward:
            longer = [
                (*way, following)
                for way in ways
                for following in self.successors[way[-1]]
                if circuit_of(following) == circuit
            ]
            if not longer:
                break
            ways = longer[:2]  # A circuit is run in at most two directions.
        return ways[0]

    def nearest_stations(
        self, start: Passage, neighbours: Callable[[Passage], Iterable[Passage]]
    ) -> set[str]:
        """The first station on each way from a passage, going from neighbour to neighbour."""
        stations, waiting, seen = set(), [start], {start}
        while waiting:
            for passage in neighbours(waiting.pop()):
                if station := self.circuit(passage).station:
                    stations.add(station)
                elif passage not in seen:
                    seen.add(passage)
                    waiting.append(passage)
        return stations

    def berth_at(self, front: Passage, train_length_m: float) -> Berth:
        """The passages under a train whose front stands at the far end of `front`."""
        berth = [front]
        covered_m = self.circuit(front).length_m
        while covered_m < train_length_m:
            behind = self.predecessors(berth[0])
            if not behind or behind[0] in berth:
                break
            berth.insert(0, behind[0])
            covered_m += self.circuit(behind[0]).length_m
        return tuple(berth)

    def _name_junctions(self, given: Mapping[End, str]) -> dict[Resource, str]:
        """Groups the points and interlocked circuits that touch each other, and names each group.

        A junction takes the name that the scenario gives to its points, or else that of its
        station, or else that of its first resource.
        """
        import networkx as nx  # Slow to import, and `metrotakt --help` does not need it.

        touching = nx.Graph()
        touching.add_nodes_from(filter(self.is_interlocked, self.circuit_numbers))
        touching.add_nodes_from(range(len(self.circuits), len(self.resource_names)))
        touching.remove_nodes_from(self.diagonals)
        for resource, neighbour in self._touching_resources():
            if resource in touching and neighbour in touching:
                touching.add_edge(resource, neighbour)

        names = {self.points[end]: name for end, name in given.items() if end in self.points}
        for number in self.circuit_numbers:
            station = self.circuits[number].station
            if station and number in touching:
                names[number] = station
        junctions: dict[Resource, str] = {}
        taken: set[str] = set()
        for first in (*names, *touching):
            if first in junctions:
                continue
            name = names.get(first, self.resource_names[first])
            if name in taken and first < len(self.circuits):
                # The station has a second terminal, whose track does not touch the first one's.
                name = self.resource_names[first]
            taken.add(name)
            junctions |= dict.fromkeys(sorted(nx.node_connected_component(touching, first)), name)
        return junctions

    def _touching_resources(self) -> Iterator[tuple[Resource, Resource]]:
        """Yields the pairs of resources that lie next to each other."""
        for circuit, *fouling_places in self.resources:
            for place in fouling_places:
                yield circuit, place
        for end, others in self.joined.items():
            here = self.points.get(end, circuit_of(end))
            for other in others:
                yield here, circuit_of(end)
                yield here, self.points.get(other, circuit_of(other))

    def _name_sides(self) -> dict[CircuitNumber, str]:
        """Names the terminal of each two-way platform.

        A station's first terminal is named after the station, and any other after its first
        platform.
        """
        terminals_at: dict[str, dict[str, str]] = defaultdict(dict)
        sides = {}
        for number in self.circuit_numbers:
            circuit = self.circuits[number]
            if circuit.station and circuit.two_way:
                terminals = terminals_at[circuit.station]
                name = circuit.name if terminals else circuit.station
                sides[number] = terminals.setdefault(self.junctions[number], name)
        return sides

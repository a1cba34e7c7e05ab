"""How a signalling system divides the track: by signals, or into slices for moving block."""

from collections.abc import Collection, Iterator, Sequence
from math import ceil

from metrotakt.railway.physics.motion import braking_distance
from metrotakt.railway.track.circuits import Passage, Resource, Track, circuit_of, entry_of

from .systems import Signalling

_LENGTH_TOLERANCE_M = 0.01


class Blocks:
    """The signals, or the moving-block slices, that a signalling system adds to the track."""

    def __init__(
        self, track: Track, signalling: Signalling, top_speed: float, signals: Collection[Passage]
    ) -> None:
        """If no `signals` are given, they are placed by the braking distance from `top_speed`."""
        self._track = track
        self._signalling = signalling
        self._top_speed = top_speed
        self.resource_names = list(track.resource_names)
        """The names of the track's resources, followed by those of the slices."""
        self.slices: list[list[Resource]] = [[number] for number in track.circuit_numbers]
        """For each circuit, its parts in running order. The last has the circuit's own number."""
        self.signals: frozenset[Passage] = frozenset()
        """The passages that a main signal guards."""
        self.required_signals: frozenset[Passage] = frozenset()
        """Those of them that every line has, whatever its scenario lists."""
        if signalling.system.slices_circuits:
            self._slice_plain_line()
        if signalling.system.has_lineside_signals:
            required = set(self._required_signals())
            others = signals if signals else self._block_signals(required)
            self.required_signals = frozenset(required)
            self.signals = frozenset({*required, *others})

    def _slice_plain_line(self) -> None:
        """Cuts each circuit of plain line into resources no longer than the resolution."""
        for number in self._track.circuit_numbers:
            if self._track.is_interlocked(number):
                continue
            circuit = self._track.circuits[number]
            count = ceil(circuit.length_m / self._signalling.resolution_m)
            added = [self._add_resource(circuit.name) for _ in range(count - 1)]
            self.slices[number] = [*added, number]

    def _add_resource(self, name: str) -> Resource:
        self.resource_names.append(name)
        return Resource(len(self.resource_names) - 1)

    def _required_signals(self) -> Iterator[Passage]:
        """Yields the signals that every line has: after each platform and before each junction."""
        track = self._track
        for passage, successors in track.successors.items():
            if not track.allows(passage):
                continue
            is_platform = bool(track.circuit(passage).station)
            is_plain = not track.is_interlocked(circuit_of(passage))
            for following in successors:
                if is_platform or (is_plain and track.needs_route(passage, following)):
                    yield following

    def _block_signals(self, required: set[Passage]) -> Iterator[Passage]:
        """Yields the signals that divide the line between the required ones into blocks."""
        for way in self._unbranched_ways(required):
            yield from self._signals_along(way)

    def _unbranched_ways(self, required: set[Passage]) -> Iterator[list[Passage]]:
        """Divides the track into ways that end at a required signal or where the track forks."""
        track = self._track
        starts = [
            passage
            for passage in track.successors
            if track.allows(passage) and not track.joined[entry_of(passage)]
        ]
        starts += sorted(required)
        seen: set[Passage] = set()
        for start in starts:  # The list grows as the search finds more.
            way: list[Passage] = []
            onward: tuple[Passage, ...] = (start,)
            while len(onward) == 1:
                (passage,) = onward
                if passage in seen or (way and passage in required):
                    break
                seen.add(passage)
                way.append(passage)
                onward = track.successors[passage]
            starts += [passage for passage in onward if passage not in seen]
            if way:
                yield way

    def _signals_along(self, way: Sequence[Passage]) -> Iterator[Passage]:
        """Yields a signal wherever a block is long enough and half a block or more remains."""
        circuits = [self._track.circuit(passage) for passage in way]
        shortest_m = self._shortest_block_m(max(circuit.speed_limit for circuit in circuits))
        block_m = 0.0
        remaining_m = sum(circuit.length_m for circuit in circuits)
        for passage, circuit in zip(way, circuits, strict=True):
            if (
                block_m >= shortest_m - _LENGTH_TOLERANCE_M
                and remaining_m >= shortest_m / 2
                and not self._track.is_interlocked(circuit_of(passage))
            ):
                yield passage
                block_m = 0.0
            block_m += circuit.length_m
            remaining_m -= circuit.length_m

    def _shortest_block_m(self, line_speed: float) -> float:
        """The length at which the blocks under caution together give a braking distance."""
        speed = min(line_speed, self._top_speed)
        cautionary_aspects = max(self._signalling.aspects - 2, 1)  # All but stop and clear.
        return braking_distance(speed, self._signalling.protection_braking) / cautionary_aspects

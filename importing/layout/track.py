"""Circuits, points, crossovers and depots for a network, as a scenario's files give them.

A place has a platform for the trains from each side that has any. Junctions lie next to places, and
their two directions do not cross. Where trains turn back there is a crossover on that side, and
where trips start or end there is a depot on the other.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

from metrotakt.common.errors import some_of
from metrotakt.common.units import KMH
from metrotakt.formats.gtfs.records import Mode
from metrotakt.importing.notes import Notes, UniqueNames
from metrotakt.importing.service.stations import Station
from metrotakt.importing.stock import PROTECTION_BRAKING, Stock
from metrotakt.railway.physics.motion import braking_distance

from .places import Network, Place, PlaceSide, Stretch

SPARES_AT_A_TERMINAL = 1

_CROSSOVER_M = 50
_CROSSOVER_KMH = 50
_DEPOT_KMH = 40
_PLATFORM_MARGIN_M = 5
_SHORTEST_CIRCUIT_M = 40
_LONGEST_CIRCUIT_RANGE_M = (100, 2000)
_MOST_CIRCUITS = 200
"""The circuits of a very long stretch are made longer, so that it has about this many each way."""


class CircuitRow(NamedTuple):
    """A row of circuits.csv. The fields are its columns."""

    track: str
    circuit: str
    length_m: float
    speed_kmh: float
    platform: str = ""
    two_way: str = ""


@dataclass(slots=True)
class Layout:
    """The track of an imported scenario, in the form in which its files list it."""

    circuits: list[CircuitRow] = field(default_factory=list)
    joints: list[list[str]] = field(default_factory=list)
    points: list[dict[str, Any]] = field(default_factory=list)
    crossovers: dict[str, dict[str, Any]] = field(default_factory=dict)
    emergency_crossovers: dict[str, dict[str, Any]] = field(default_factory=dict)
    depots: dict[str, dict[str, Any]] = field(default_factory=dict)
    platforms: dict[Place, tuple[str, str]] = field(default_factory=dict)
    """Each place's platform for the trains from side 0, and that for the trains from side 1.

    A one-way place has the same for both.
    """
    station_names: dict[str, str] = field(default_factory=dict)
    """For each circuit, the name of the station that it belongs to or leads to."""
    plain_lines: dict[tuple[Stretch, Station], list[CircuitRow]] = field(default_factory=dict)
    """The circuits of plain line on a stretch, as a train from one of its stations runs them."""

    @property
    def circuit_count(self) -> int:
        """A crossover is one circuit, and an emergency crossover two."""
        return len(self.circuits) + len(self.crossovers) + 2 * len(self.emergency_crossovers)

    def arrival_platform(self, comes_by: PlaceSide) -> str:
        """The platform of the trains that come in by this side."""
        return self.platforms[comes_by.place][comes_by.side]

    def departure_platform(self, leaves_by: PlaceSide) -> str:
        """The platform of the trains that leave by this side."""
        return self.arrival_platform(leaves_by.opposite)


class _Throat(NamedTuple):
    """The two tracks on one side of a place, between its platforms and the plain line."""

    inward: list[str]
    """The circuits towards the place, ending with the platform."""
    outward: list[str]
    """The circuits away from it, starting with the platform."""
    length_m: float
    """The length of each track without its platform."""


class _ThroatPart(NamedTuple):
    """The room for a crossover or a junction, which is one circuit on each track of a throat."""

    letter: str
    length_m: float
    speed_kmh: float


def lay_track(network: Network, stock: Mapping[Mode, Stock], notes: Notes) -> Layout:
    """The track for every place and stretch of a network."""
    builder = _LayoutBuilder(stock, [place.station.code for place in network.places])
    for place in network.places:
        builder.add_place(place)
    lengthened = []
    for stretch in network.stretches:
        laid_m = builder.add_stretch(stretch)
        if laid_m > stretch.length_m:
            lengthened.append(" to ".join(station.name for station in stretch.stations))
    for place in network.places:
        builder.add_crossovers(place)
        builder.add_depots(place)
    notes.adjusted("Stretches too short for their platforms and points are lengthened", lengthened)
    notes.assumptions += _assumptions(network)
    return builder.finish()


def _assumptions(network: Network) -> list[str]:
    assumptions = ["Circuits are half a braking distance long, and shorter near platforms"]
    if single := sum(stretch.is_single for stretch in network.stretches):
        tracks = f"{single} stretches that are run one way have one track, and all others two"
    else:
        tracks = "All track is double"
    assumptions.append(f"{tracks}. Junctions are grade-separated")
    if with_scissors := [place.station.name for place in network.places if place.has_scissors]:
        assumptions.append(
            f"Terminals have two platforms and a scissors crossover: {some_of(with_scissors)}"
        )
    assumptions.append(
        "Each station where trips start or end has a depot of any size. At a through station, "
        "trains turn by it unless their layover is too short"
    )
    return assumptions


class _LayoutBuilder:
    """Builds a layout from its places, then its stretches, and then its crossovers and depots."""

    def __init__(self, stock: Mapping[Mode, Stock], station_codes: list[str]) -> None:
        self._stock = stock
        self._layout = Layout()
        self._circuit_names = UniqueNames()
        self._depot_names = UniqueNames()
        for code in dict.fromkeys(station_codes):
            self._depot_names.new(code)  # No depot may have the name of a station.
        self._rows: dict[str, CircuitRow] = {}
        self._successors: dict[str, list[str]] = defaultdict(list)
        self._predecessors: dict[str, list[str]] = defaultdict(list)
        self._throats: dict[PlaceSide, _Throat] = {}

    def _add_circuit(
        self,
        place: Place,
        name: str,
        length_m: float,
        speed_kmh: float,
        *,
        platform: str = "",
        two_way: bool = False,
    ) -> str:
        """Returns the circuit's name, which has a number added if `name` is taken."""
        name = self._circuit_names.new(name)
        first_stretch, *_ = place.sides[0]
        self._rows[name] = CircuitRow(
            first_stretch.line, name, length_m, speed_kmh, platform, "yes" if two_way else ""
        )
        self._layout.station_names[name] = place.station.name
        return name

    def _join(self, *circuits: str) -> None:
        """Joins the end of each circuit to the start of the next."""
        for before, after in pairwise(circuits):
            self._successors[before].append(after)
            self._predecessors[after].append(before)

    def add_place(self, place: Place) -> None:
        """Adds a place's platforms, and a throat on each side that has stretches."""
        code = place.station.code
        platform_m = _platform_m(self._stock[place.mode].length_m)
        speed_kmh = max(stretch.speed_kmh for stretches in place.sides for stretch in stretches)

        def add_platform(side: int) -> str:
            number = 1 if place.is_one_way else side + 1
            name, two_way = f"{code}-P{number}", _has_crossover(place, side)
            return self._add_circuit(
                place, name, platform_m, speed_kmh, platform=code, two_way=two_way
            )

        platforms = [add_platform(side) for side in (0, 1) if place.has_platform(side)]
        self._layout.platforms[place] = (platforms[0], platforms[-1])
        for side, stretches in enumerate(place.sides):
            if not stretches:
                continue
            parts = []
            if _has_crossover(place, side):
                parts.append(_ThroatPart("X", _CROSSOVER_M, _CROSSOVER_KMH))
            if len(stretches) > 1:
                parts.append(_ThroatPart("J", platform_m, speed_kmh))
            self._add_throat(PlaceSide(place, side), parts)

    def _add_throat(self, place_side: PlaceSide, parts: Sequence[_ThroatPart]) -> None:
        """`parts` are listed from the platforms outwards."""
        place, side = place_side

        def add_part(part: _ThroatPart, direction: str) -> str:
            name = f"{place.station.code}-{part.letter}{side + 1}-{direction}"
            return self._add_circuit(place, name, part.length_m, part.speed_kmh)

        inward = [add_part(part, "IN") for part in parts if place.has_track_in(side)]
        outward = [add_part(part, "OUT") for part in parts if place.has_track_out(side)]
        throat = self._throats[place_side] = _Throat(
            [*reversed(inward), self._layout.arrival_platform(place_side)],
            [self._layout.departure_platform(place_side), *outward],
            sum(part.length_m for part in parts),
        )
        self._join(*throat.inward)
        self._join(*throat.outward)

    def add_stretch(self, stretch: Stretch) -> float:
        """Adds the plain line in each direction. Returns the length from stop to stop as laid."""
        first, second = stretch.ends.values()
        throats_m = self._throats[first].length_m + self._throats[second].length_m
        taken_m = _platform_m(self._stock[stretch.mode].length_m) + throats_m
        plain_m = max(stretch.length_m - taken_m, 2 * _SHORTEST_CIRCUIT_M)
        lengths_m = circuit_lengths_m(round(plain_m), longest_circuit_m(stretch))
        for start, end in ((first, second), (second, first)):
            if not stretch.has_track_from(start.place.station):
                continue
            name = f"{start.place.station.code}-{end.place.station.code}"
            circuits = [
                self._add_circuit(end.place, f"{name}-{number}", length_m, stretch.speed_kmh)
                for number, length_m in enumerate(lengths_m, start=1)
            ]
            self._join(self._throats[start].outward[-1], *circuits, self._throats[end].inward[0])
            rows = [self._rows[circuit] for circuit in circuits]
            self._layout.plain_lines[stretch, start.place.station] = rows
        return plain_m + taken_m

    def add_crossovers(self, place: Place) -> None:
        """Adds a crossover by which trains turn back, or a scissors, on each side that needs it."""
        sides = [0] if place.has_scissors else sorted(place.reversing_sides)
        for side in sides:
            throat = self._throats[PlaceSide(place, side)]
            *_, crossed_inward, arrival_platform = throat.inward
            departure_platform, crossed_outward, *_ = throat.outward
            line_out = self._successors[crossed_outward][0]
            links = {"OUT": (f"{arrival_platform}:start", f"{line_out}:start")}
            if place.has_scissors:
                line_in = self._predecessors[crossed_inward][0]
                links["IN"] = (f"{line_in}:end", f"{departure_platform}:end")
            name, fouls = f"{place.station.code}-CROSS", [crossed_inward, crossed_outward]
            self._add_links(place, name, links, fouls, _CROSSOVER_KMH)

    def add_depots(self, place: Place) -> None:
        """Adds a depot beyond the platforms for each side by which trips end or start.

        A one-way place has one depot, which leads back to the start of its platform.
        """
        code = place.station.code
        length_m = _platform_m(max(train.length_m for train in self._stock.values()))
        sides = sorted(place.trip_end_sides)
        for side in sides[:1] if place.is_one_way else sides:
            circuit = self._add_circuit(place, f"{code}-DEPOT", length_m, _DEPOT_KMH, two_way=True)
            self._rows[circuit] = self._rows[circuit]._replace(track=circuit)
            arrival_platform = self._layout.arrival_platform(PlaceSide(place, side))
            departure_platform = self._layout.departure_platform(PlaceSide(place, side))
            links = {
                "IN": (f"{arrival_platform}:end", f"{circuit}:start"),
                "OUT": (f"{circuit}:start", f"{departure_platform}:start"),
            }
            self._add_links(place, circuit, links, [], _DEPOT_KMH, two_way=place.has_scissors)
            depot: dict[str, Any] = {"circuit": circuit, "station": code}
            if place.is_terminal:
                depot["spares"] = SPARES_AT_A_TERMINAL
            self._layout.depots[self._depot_names.new(f"{code}-depot")] = depot

    def _add_links(
        self,
        place: Place,
        name: str,
        links: Mapping[str, tuple[str, str]],
        fouls: list[str],
        speed_kmh: float,
        two_way: bool = False,
    ) -> None:
        """Adds a crossover between each pair of ends. Each fouls `fouls`, and the others."""
        for direction, (start, end) in links.items():
            link = self._circuit_names.new(f"{name}-{direction}")
            table: dict[str, Any] = {
                "from": start,
                "to": end,
                "length_m": _CROSSOVER_M,
                "speed_kmh": speed_kmh,
            }
            if fouls:
                table["fouls"] = fouls
            if two_way:
                table["two_way"] = True
            self._layout.crossovers[link] = table
            self._layout.station_names[link] = place.station.name
            fouls = [*fouls, link]

    def finish(self) -> Layout:
        """Lists the circuits track by track, with the joints and points between the tracks."""
        self._list_tracks()
        self._list_points()
        self._list_joints()
        return self._layout

    def _list_tracks(self) -> None:
        """A track is a run of joined circuits. It is named after the line of its middle one."""
        track_names = UniqueNames()
        unlisted = dict(self._rows)
        # Circuits that nothing leads to come first, so that tracks are as long as can be.
        for first in sorted(self._rows, key=lambda name: bool(self._predecessors[name])):
            if first in unlisted:
                rows = list(self._take_track(first, unlisted))
                track = track_names.new(rows[len(rows) // 2].track)
                self._layout.circuits += [row._replace(track=track) for row in rows]

    def _take_track(
        self, name: str | None, unlisted: dict[str, CircuitRow]
    ) -> Iterator[CircuitRow]:
        """Takes a circuit out of `unlisted`, then one that follows it, and so on."""
        while name is not None:
            yield unlisted.pop(name)
            name = next((after for after in self._successors[name] if after in unlisted), None)

    def _list_points(self) -> None:
        for name in self._rows:
            if len(self._successors[name]) > 1:
                legs = [f"{after}:start" for after in self._successors[name]]
                fork = {"junction": f"fork at {name}", "toe": f"{name}:end", "legs": legs}
                self._layout.points.append(fork)
            if len(self._predecessors[name]) > 1:
                legs = [f"{before}:end" for before in self._predecessors[name]]
                merge = {"junction": f"merge at {name}", "toe": f"{name}:start", "legs": legs}
                self._layout.points.append(merge)

    def _list_joints(self) -> None:
        """Lists the joints that neither points nor the order of a track's rows imply."""
        implied = {
            (before.circuit, after.circuit)
            for before, after in pairwise(self._layout.circuits)
            if before.track == after.track
        }
        for name in self._rows:
            for after in self._successors[name]:
                has_points = len(self._successors[name]) > 1 or len(self._predecessors[after]) > 1
                if not has_points and (name, after) not in implied:
                    self._layout.joints.append([f"{name}:end", f"{after}:start"])


def _has_crossover(place: Place, side: int) -> bool:
    return place.has_scissors or side in place.reversing_sides


def _platform_m(train_m: float) -> float:
    return ceil(train_m) + _PLATFORM_MARGIN_M


def longest_circuit_m(stretch: Stretch) -> float:
    """Half the braking distance from the stretch's speed limit, within limits."""
    least_m, most_m = _LONGEST_CIRCUIT_RANGE_M
    braking_m = braking_distance(stretch.speed_kmh * KMH, PROTECTION_BRAKING)
    return min(max(braking_m / 2, least_m, stretch.length_m / _MOST_CIRCUITS), most_m)


def circuit_lengths_m(length_m: int, longest_m: float) -> list[int]:
    """Cuts a length of track into circuits that grow by half from both ends towards the middle."""
    end_lengths_m: list[int] = []
    next_m = _SHORTEST_CIRCUIT_M
    middle_m = length_m
    # Two more circuits are only cut off if at least as much as one of them is left between.
    while next_m < longest_m and middle_m >= 3 * next_m:
        end_lengths_m.append(next_m)
        middle_m -= 2 * next_m
        next_m = next_m * 3 // 2
    count = ceil(middle_m / min(longest_m, next_m))
    # These whole numbers differ by one metre at most, and add up to `middle_m`.
    middle_lengths_m = [(middle_m + index) // count for index in range(count)]
    return [*end_lengths_m, *middle_lengths_m, *reversed(end_lengths_m)]

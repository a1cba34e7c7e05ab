"""Where an imported railway is assumed to have emergency crossovers.

Each end of a stretch is a *site* for one. A train passes two sites at every station, so crossovers
are at most three stations apart if any six sites in a row have one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from metrotakt.common.errors import some_of
from metrotakt.formats.gtfs.records import Mode
from metrotakt.importing.notes import Notes, UniqueNames
from metrotakt.importing.service.patterns import Pattern
from metrotakt.importing.service.stations import Station
from metrotakt.importing.stock import Stock

from .places import Network, Place, PlaceSide, Stretch
from .track import Layout

_MOST_STATIONS_APART = 3
_SITES_IN_A_SPAN = 2 * _MOST_STATIONS_APART
_SPEED_KMH = 40


class _Site(NamedTuple):
    """The end of a stretch at one of its stations."""

    stretch: Stretch
    station: Station

    @property
    def place_side(self) -> PlaceSide:
        return self.stretch.ends[self.station]

    @property
    def place(self) -> Place:
        return self.place_side.place

    @property
    def far_end(self) -> "_Site":
        """The site at the other end of the same stretch."""
        return _Site(self.stretch, self.stretch.other_end(self.station))


class _Room(NamedTuple):
    """The two circuits that a site's crossover would lie beside."""

    beside: tuple[str, str]
    is_good: bool
    """Whether a train fits between it and the platform, with no junction on the way."""


_Span = frozenset[_Site]
"""Sites that a train passes in a row, of which one should have a crossover."""


def add_emergency_crossovers(
    layout: Layout, network: Network, stock: Mapping[Mode, Stock], notes: Notes
) -> None:
    """Adds emergency crossovers to a layout, and changes nothing else in it."""
    rooms = {}
    for stretch in network.stretches:
        for station in stretch.stations:
            site = _Site(stretch, station)
            if room := _room_at(site, layout, stock[stretch.mode].length_m):
                rooms[site] = room
    names = UniqueNames()
    taken: set[str] = set()
    station_names = []
    chosen = _choose_sites(network, rooms)
    for site, room in rooms.items():
        # Both sites of a short stretch may have the same two circuits.
        if site in chosen and taken.isdisjoint(room.beside):
            taken.update(room.beside)
            table = {"beside": room.beside, "speed_kmh": _SPEED_KMH}
            layout.emergency_crossovers[names.new(f"{site.station.code}-X")] = table
            station_names.append(site.station.name)
    if station_names:
        notes.assumptions.append(
            "Double track can be run both ways in an emergency, and has an emergency crossover "
            f"at about every third station where there is room: {some_of(station_names)}"
        )


def _room_at(site: _Site, layout: Layout, train_m: float) -> _Room | None:
    """The circuits nearest to the station that leave a train's length of plain line on each side.

    On a short stretch, the side towards the station gets what the other side leaves over.
    """
    if site.stretch.is_single:
        return None
    outward = layout.plain_lines[site.stretch, site.station]
    inward = layout.plain_lines[site.stretch, site.far_end.station][::-1]
    place, side = site.place_side
    room = None
    # The first and the last circuit may have points at one end.
    for index in range(1, len(outward) - 1):
        near_m = min(sum(row.length_m for row in rows[:index]) for rows in (outward, inward))
        far_m = min(sum(row.length_m for row in rows[index + 1 :]) for rows in (outward, inward))
        if far_m < train_m:
            break
        beside = (outward[index].circuit, inward[index].circuit)
        if near_m >= train_m:
            return _Room(beside, is_good=len(place.sides[side]) == 1)
        room = _Room(beside, is_good=False)
    return room


def _choose_sites(network: Network, rooms: Mapping[_Site, _Room]) -> set[_Site]:
    """First the sites that are of most use, and then as few more as keep the spacing."""
    choice = _Choice(network)
    for site in (*_before_forks(network), *_where_trips_turn_short(network)):
        if site in rooms and choice.is_apart(site):
            choice.take(site)
    choice.fill_gaps([site for site, room in rooms.items() if room.is_good])
    choice.fill_gaps(list(rooms))
    return choice.sites


class _Choice:
    """The sites that are chosen so far, and the spans that still lack one."""

    def __init__(self, network: Network) -> None:
        self.sites: set[_Site] = set()
        self._graph = network.graph()
        self._places = {place for place in network.places if place.is_terminal}
        """The places at which trains can change track."""
        self._open_spans: dict[_Site, set[_Span]] = defaultdict(set)
        for span in _spans(network):
            if not any(site.place.is_terminal for site in span):
                for site in span:
                    self._open_spans[site].add(span)

    def is_apart(self, site: _Site) -> bool:
        """Whether trains can change track neither at a site's station nor at one next to it."""
        return self._places.isdisjoint([site.place, *self._graph[site.place]])

    def take(self, site: _Site) -> None:
        self.sites.add(site)
        self._places.add(site.place)
        for span in list(self._open_spans[site]):
            for other in span:
                self._open_spans[other].remove(span)

    def fill_gaps(self, sites: Sequence[_Site]) -> None:
        """Takes the site that lies in most open spans, until none of `sites` lies in any.

        Of equal sites it takes the first, which crosses a long gap in full strides. Only for the
        last one in a gap, where that costs nothing, does it prefer a site that lies apart.
        """

        def worth(site: _Site) -> tuple[int, bool]:
            spans = len(self._open_spans[site])
            return spans, spans < _SITES_IN_A_SPAN and self.is_apart(site)

        while sites := [site for site in sites if self._open_spans[site]]:
            best = max(map(worth, sites))
            for site in sites:
                if worth(site) == best:
                    self.take(site)


def _before_forks(network: Network) -> Iterator[_Site]:
    """The site on the trunk's side of each station at which the track forks."""
    for place in network.places:
        trunk, branches = sorted(place.sides, key=len)
        if len(trunk) == 1 and len(branches) > 1:
            yield _Site(trunk[0], place.station)


def _where_trips_turn_short(network: Network) -> list[_Site]:
    """The sites by which trips come in that end, or go out that start, the busiest first."""
    trips: Counter[_Site] = Counter()
    for pattern, stretches in network.patterns.items():
        trips[_Site(stretches[0], pattern.visits[0].station)] += len(pattern.trips)
        trips[_Site(stretches[-1], pattern.visits[-1].station)] += len(pattern.trips)
    return [site for site, _ in trips.most_common()]


def _spans(network: Network) -> Iterator[_Span]:
    """Every six sites in a row on the double track that trips run over, or could run on to."""
    for pattern, stretches in network.patterns.items():
        for run in _runs(pattern, stretches):
            sites = [*reversed(_sites_beyond(run[0])), *run, *_sites_beyond(run[-1])]
            for first in range(len(sites) - _SITES_IN_A_SPAN + 1):
                span = frozenset(sites[first : first + _SITES_IN_A_SPAN])
                if not any(site.stretch.is_single for site in span):
                    yield span


def _runs(pattern: Pattern, stretches: Sequence[Stretch]) -> Iterator[list[_Site]]:
    """The sites that a pattern passes, in order. A new run begins wherever it reverses."""
    run: list[_Site] = []
    for stretch, visit in zip(stretches, pattern.visits, strict=False):
        site = _Site(stretch, visit.station)
        if run and run[-1].place_side == site.place_side:
            yield run
            run = []
        run += [site, site.far_end]
    yield run


def _sites_beyond(last: _Site) -> list[_Site]:
    """The next sites past the end of a run, as far as the track goes on without a fork.

    They carry the spacing round a ring, and from one line to another that goes on from its end.
    """
    sites: list[_Site] = []
    while len(sites) < _SITES_IN_A_SPAN:
        place, side = last.place_side.opposite
        if len(place.sides[side]) != 1:
            break
        site = _Site(place.sides[side][0], place.station)
        last = site.far_end
        sites += [site, last]
    return sites

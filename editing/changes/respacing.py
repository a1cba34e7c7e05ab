"""Replacing a line's listed trips with evenly spaced ones, for a part of the day."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from heapq import nsmallest
from itertools import count
from math import ceil, inf

from networkx.utils import UnionFind

from metrotakt.common.errors import InputError
from metrotakt.common.units import format_clock
from metrotakt.formats.scenario.read_plan import MAX_PLANNED_TRIPS
from metrotakt.formats.text.csv_editing import Sheet

from .frequencies import Frequency
from .listed_trips import TripRow

Link = tuple[str, str]
Departures = Mapping[Link, Sequence[float]]

_LEAST_PATTERN_SHARE = 0.15
"""A DID with less of a direction's trips in those hours is not copied."""
_TRIPS_COMPARED = 9
"""A new trip gets the median timing of this many old ones, so that no odd one is repeated."""
_CLASH_S = 90.0
"""Trains of two lines that leave one platform within this time are in each other's way."""
_CROSSING_LEAD_S = 30.0
"""A train that leaves a terminal this long before another arrives meets it on the crossover."""
_SHIFT_STEP_S = 15


def directions_of(trips: Sequence[TripRow], line: str) -> list[list[TripRow]]:
    """A line's trips, in groups that run one way. Two DIDs with a link in common are in one."""
    of_line = [trip for trip in trips if trip.line == line]
    groups = UnionFind()
    for trip in {trip.did: trip for trip in of_line}.values():
        groups.union(trip.did, *trip.links)
    directions = defaultdict(list)
    for trip in of_line:
        directions[groups[trip.did]].append(trip)
    return list(directions.values())


class Respacing:
    """One direction of a line, whose trips in the wanted hours are to be replaced.

    The hours are those at the first station of its commonest DID. The headway is kept at the
    first link of that DID which all its usual DIDs run.
    """

    def __init__(self, direction: Sequence[TripRow], wanted: Frequency) -> None:
        self._wanted = wanted
        in_hours = [
            trip for trip in direction if wanted.from_s <= trip.departure_s < wanted.until_s
        ]
        counts = Counter(trip.did for trip in in_hours or direction)
        samples = {trip.did: trip for trip in direction}
        usual = [did for did in counts if counts[did] >= _LEAST_PATTERN_SHARE * counts.total()]
        ((commonest, _),) = counts.most_common(1)
        main = samples[commonest]
        self._link = max(
            main.links, key=lambda link: sum(link in samples[did].links for did in usual)
        )
        self._lead_s = self._passes_s(main) - main.departure_s
        self._shares = {
            did: counts[did] for did in usual or [commonest] if self._link in samples[did].links
        }
        self._passing = [trip for trip in direction if self._link in trip.links]
        self.replaced = [
            trip for trip in self._passing if wanted.from_s <= self._slot_s(trip) < wanted.until_s
        ]

    def _passes_s(self, trip: TripRow) -> float:
        return trip.leaves_s(trip.links.index(self._link))

    def _slot_s(self, trip: TripRow) -> float:
        """When a trip of the commonest DID would start, to pass the link when this one does."""
        return self._passes_s(trip) - self._lead_s

    def new_trips(
        self, all_trips: Sequence[TripRow], sheet: Sheet, unlisted: Departures
    ) -> list[TripRow]:
        """The trips to run in their place, which are added to the sheet.

        Each is a copy of a typical old trip of its DID at that hour. All are moved together,
        by less than a headway, to where they clash least with other lines and at the terminals.
        `unlisted` has the departures of the lines that the sheet does not list.
        """
        slots_s = self._slots_s()
        if len(all_trips) + len(slots_s) > MAX_PLANNED_TRIPS:
            raise InputError.at("", f"the plan would have over {MAX_PLANNED_TRIPS} trips")
        copies = [
            self._copy(did, slot_s) for did, slot_s in zip(self._dids(), slots_s, strict=False)
        ]
        shift_s = self._best_shift_s(copies, all_trips, unlisted)
        later_s = (self._slot_s(trip) for trip in self._passing)
        next_s = min((time_s for time_s in later_s if time_s >= self._wanted.until_s), default=inf)
        last_s = min(self._wanted.until_s - 1, next_s - self._wanted.headway_s / 2)
        taken = {trip.row["trip"] for trip in all_trips}
        trips = []
        for copy, slot_s in zip(copies, slots_s, strict=True):
            departure_s = round(copy.departure_s + shift_s)
            if slot_s + shift_s <= last_s and departure_s >= 0:
                cells = {column: copy.row[column] for column in ("did", "timing", "train_type")}
                cells["trip"] = _free_name(f"{copy.did} {format_clock(departure_s)}", taken)
                row = sheet.add(cells | {"departs": format_clock(departure_s)})
                trips.append(replace(copy, row=row, departure_s=departure_s))
        return trips

    def _slots_s(self) -> list[float]:
        """The first slot is a whole headway after the last trip that stays, if that is later."""
        _, from_s, until_s, headway_s = self._wanted
        earlier_s = (self._slot_s(trip) for trip in self._passing)
        last_s = max((time_s for time_s in earlier_s if time_s < from_s), default=-inf)
        first_s = max(from_s, last_s + headway_s)
        slots = ceil((until_s - first_s) / headway_s)
        return [first_s + number * headway_s for number in range(slots)]

    def _dids(self) -> Iterator[str]:
        """The usual DIDs in turn, each as often as before, and as evenly mixed as can be."""
        given: Counter[str] = Counter()
        while True:
            did = min(self._shares, key=lambda did: (given[did] + 0.5) / self._shares[did])
            given[did] += 1
            yield did

    def _copy(self, did: str, slot_s: float) -> TripRow:
        of_did = (trip for trip in self._passing if trip.did == did)
        near = nsmallest(_TRIPS_COMPARED, of_did, key=lambda trip: abs(self._slot_s(trip) - slot_s))
        typical = sorted(near, key=lambda trip: trip.arrival_s - trip.departure_s)[len(near) // 2]
        departure_s = typical.departure_s + slot_s - self._slot_s(typical)
        return replace(typical, departure_s=departure_s, previous=None, following=None)

    def _best_shift_s(
        self, copies: Sequence[TripRow], all_trips: Sequence[TripRow], unlisted: Departures
    ) -> int:
        # The times at which a new trip should not leave on a link, start at a station or end there.
        others_s: dict[object, list[float]] = defaultdict(list)
        for link, times_s in unlisted.items():
            others_s[link] += times_s
        for trip in set(all_trips).difference(self.replaced):
            others_s["start at", trip.destination].append(trip.arrival_s - _CROSSING_LEAD_S)
            others_s["end at", trip.origin].append(trip.departure_s + _CROSSING_LEAD_S)
            if trip.line != self._wanted.line:
                for index, link in enumerate(trip.links):
                    others_s[link].append(trip.leaves_s(index))
        in_order_s = {key: sorted(times_s) for key, times_s in others_s.items()}
        own_s = [event for trip in copies for event in _events_of(trip) if event[0] in in_order_s]

        def clashes_s(shift_s: int) -> float:
            return sum(_clash_s(in_order_s[key], time_s + shift_s) for key, time_s in own_s)

        return min(range(0, ceil(self._wanted.headway_s), _SHIFT_STEP_S), key=clashes_s)


def _events_of(trip: TripRow) -> Iterator[tuple[object, float]]:
    """What a trip does that may clash with another train, and when. A ring has no terminal."""
    for index, link in enumerate(trip.links):
        yield link, trip.leaves_s(index)
    if trip.origin != trip.destination:
        yield ("start at", trip.origin), trip.departure_s
        yield ("end at", trip.destination), trip.arrival_s


def _clash_s(others_s: Sequence[float], own_s: float) -> float:
    """By how much a departure is too close to the nearest of the others, which are in order."""
    after = bisect(others_s, own_s)
    nearest_s = min(abs(other_s - own_s) for other_s in others_s[max(after - 1, 0) : after + 1])
    return max(_CLASH_S - nearest_s, 0.0)


def _free_name(name: str, taken: set[str]) -> str:
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(each for each in names if each not in taken)

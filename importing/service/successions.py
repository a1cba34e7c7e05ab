"""Which trips a feed gives to one train in turn, by their blocks and by transfers.txt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from metrotakt.formats.gtfs.records import Transfers, Trip
from metrotakt.importing.notes import Notes

_LONGEST_OVERLAP_S = 120
"""A train may be due this long after its next trip, before the feed is taken to be wrong."""
_LONGEST_BREAK_S = 7200
"""After a longer break in a block, any train may run the rest."""


class Succession(NamedTuple):
    """Two trips of the feed that one train runs in turn."""

    arriving: Trip
    leaving: Trip

    @property
    def layover_s(self) -> float:
        return _start_s(self.leaving) - _end_s(self.arriving)

    @property
    def has_frequencies(self) -> bool:
        return bool(self.arriving.starts_s or self.leaving.starts_s)


def successions_of(trips: Sequence[Trip], transfers: Transfers, notes: Notes) -> list[Succession]:
    """Each trip has at most one before it and one after it. transfers.txt wins over a block."""
    if transfers.timed_connections:
        notes.assumptions.append("No train waits for the timed connections of transfers.txt")
    successions: list[Succession] = []
    arrived, left = set(), set()

    def keep(succession: Succession) -> bool:
        arriving, leaving = succession
        if arriving.id in arrived or leaving.id in left:
            return False
        successions.append(succession)
        arrived.add(arriving.id)
        left.add(leaving.id)
        return True

    second = []
    for succession in _linked(trips, transfers, notes):
        if not keep(succession):
            second.append(f"{succession.arriving.id} to {succession.leaving.id}")
    for succession in _in_blocks(trips, notes):
        keep(succession)
    notes.adjusted("Where a train divides or joins, one portion has a train of its own", second)
    return successions


def _start_s(trip: Trip) -> float:
    return trip.times[0].departure_s or 0.0


def _end_s(trip: Trip) -> float:
    return trip.times[-1].arrival_s or 0.0


def _is_possible(succession: Succession) -> bool:
    arriving, leaving = succession
    is_in_order = _start_s(leaving) > _start_s(arriving)
    return is_in_order and succession.layover_s >= -_LONGEST_OVERLAP_S


def _linked(trips: Sequence[Trip], transfers: Transfers, notes: Notes) -> Iterator[Succession]:
    """The links of transfers.txt. One that leads to an empty run goes on to the trip after it."""
    by_id = {trip.id: trip for trip in trips}
    onward = dict(transfers.same_train)
    impossible = []
    for first, second in dict.fromkeys(transfers.same_train):
        passed = set()
        while second not in by_id and second in onward and second not in passed:
            passed.add(second)
            second = onward[second]
        if first in by_id and second in by_id:
            succession = Succession(by_id[first], by_id[second])
            if succession.has_frequencies or _is_possible(succession):
                yield succession
            else:
                impossible.append(f"{first} to {second}")
    notes.adjusted(
        "Links of transfers.txt to a trip that has already left are not kept", impossible
    )


def _in_blocks(trips: Sequence[Trip], notes: Notes) -> Iterator[Succession]:
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(trips, key=_start_s):
        if trip.block and not trip.starts_s:
            blocks[trip.block].append(trip)
    overlapping = []
    for block, its_trips in blocks.items():
        successions = [Succession(*pair) for pair in pairwise(its_trips)]
        if all(map(_is_possible, successions)):
            yield from (each for each in successions if each.layover_s <= _LONGEST_BREAK_S)
        else:
            overlapping.append(block)
    notes.adjusted("Blocks whose trips overlap are not kept", overlapping)

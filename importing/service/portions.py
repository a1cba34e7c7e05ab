"""Finding the trains that divide or join, which a feed writes as two trips with the same times."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from metrotakt.formats.gtfs.records import StopTime, Trip
from metrotakt.importing.notes import Notes

_LEAST_SHARED_CALLS = 3
"""Two trips that share fewer calls are only coupled if the feed gives another sign of it."""
_MOST_COMPARED = 10
"""No more trips are compared with one that leaves the same stop at the same time."""


class _Shared(NamedTuple):
    """The first calls of a trip, which another trip makes too."""

    other: Trip
    calls: int
    has_sign: bool
    """Whether the two have one block, or passengers may only board or only alight on the way."""

    def is_coupled(self, trip: Trip) -> bool:
        """Trams and metro trains seldom divide, but often leave in the same minute."""
        return self.has_sign or (trip.route.mode == "rail" and self.calls >= _LEAST_SHARED_CALLS)


def without_coupled_parts(trips: Sequence[Trip], notes: Notes) -> list[Trip]:
    """The trips, with the part that two of them run coupled left to only one."""
    divided = _without_shared_starts(trips, notes, "as far as")
    backwards = _without_shared_starts([_backwards(trip) for trip in divided], notes, "from")
    return [_backwards(trip) for trip in backwards]


def _backwards(trip: Trip) -> Trip:
    """A trip as if time ran backwards, so that trains that join seem to divide."""
    times = [
        StopTime(
            time.stop,
            None if time.departure_s is None else -time.departure_s,
            None if time.arrival_s is None else -time.arrival_s,
            time.distance,
            can_board=time.can_alight,
            can_alight=time.can_board,
        )
        for time in reversed(trip.times)
    ]
    return trip._replace(times=tuple(times))


def _without_shared_starts(trips: Sequence[Trip], notes: Notes, preposition: str) -> list[Trip]:
    kept = {trip.id: trip for trip in trips}
    coupled, doubtful = [], []
    for trip, others in _meetings(trips):
        matches = [_shared_start(trip, kept[other]) for other in others if other in kept]
        shared = max(matches, key=lambda match: match.calls, default=None)
        if shared is None or shared.calls < 2:
            continue
        last_shared = trip.times[shared.calls - 1]
        if shared.is_coupled(trip):
            coupled.append(
                f"{trip.id} with {shared.other.id} {preposition} {last_shared.stop.name}"
            )
            block = "" if trip.block == shared.other.block else trip.block
            kept[trip.id] = trip._replace(times=trip.times[shared.calls - 1 :], block=block)
            if shared.calls == len(trip.times):
                del kept[trip.id]
        elif shared.calls >= _LEAST_SHARED_CALLS:
            doubtful.append(" and ".join(sorted((trip.id, shared.other.id))))
    notes.adjusted(
        "Trips with identical times run coupled, as one train. A portion's own trip covers only "
        "the rest, with a train from the depot that does not wait for the other",
        coupled,
    )
    notes.warn_of(
        "These trips have identical times and may be coupled, but run as two trains", doubtful
    )
    return list(kept.values())


def _meetings(trips: Sequence[Trip]) -> list[tuple[Trip, list[str]]]:
    """Each trip that leaves its first stop at the same time as others, with their ids.

    The likeliest portions come first: those that set nobody down, and then those listed last.
    """
    single = [trip for trip in trips if not trip.starts_s]
    first_calls = {_departure(trip.times[0]) for trip in single}
    leaving: dict[tuple[str, float | None], list[str]] = defaultdict(list)
    for trip in single:
        for time in trip.times[:-1]:
            if _departure(time) in first_calls:
                leaving[_departure(time)].append(trip.id)
    meetings = []
    last_first = single[::-1]
    for trip in sorted(last_first, key=lambda trip: trip.times[1].can_alight):
        together = leaving[_departure(trip.times[0])][:_MOST_COMPARED]
        if others := [other for other in together if other != trip.id]:
            meetings.append((trip, others))
    return meetings


def _departure(time: StopTime) -> tuple[str, float | None]:
    return time.stop.id, time.departure_s


def _shared_start(trip: Trip, other: Trip) -> _Shared:
    """How far a trip keeps to another's stops and times, up to the last call that has a time."""
    departures = [_departure(time) for time in other.times]
    if _departure(trip.times[0]) not in departures or other.route.mode != trip.route.mode:
        return _Shared(other, 0, has_sign=False)
    others = other.times[departures.index(_departure(trip.times[0])) :]
    calls, is_restricted = 1, False
    for index, (own, its) in enumerate(zip(trip.times[1:], others[1:], strict=False), start=1):
        if (own.stop.id, own.arrival_s) != (its.stop.id, its.arrival_s):
            break
        if own.arrival_s is not None:
            calls = index + 1
        is_restricted = is_restricted or own.can_alight != its.can_alight
        if own.departure_s != its.departure_s:
            break
    has_one_block = bool(trip.block) and trip.block == other.block
    return _Shared(other, calls, is_restricted or has_one_block)

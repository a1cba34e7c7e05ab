"""The joints at which a train ends one trip and takes up another."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .patterns import Pattern, PublishedTrip
from .successions import Succession

LONGEST_TURN_S = 1800.0
"""No train waits longer at a platform for its next trip."""


class Run(NamedTuple):
    """A published trip with its pattern."""

    pattern: Pattern
    trip: PublishedTrip


class Joint(NamedTuple):
    """Two trips that one train runs in turn."""

    arriving: Run
    leaving: Run

    @property
    def layover_s(self) -> float:
        return self.leaving.trip.departure_s - self.arriving.trip.arrival_s

    @property
    def is_turn(self) -> bool:
        """Whether the train leaves soon, and from the station where it arrived."""
        last, first = self.arriving.pattern.visits[-1], self.leaving.pattern.visits[0]
        return last.station is first.station and self.layover_s <= LONGEST_TURN_S


def runs_of(patterns: Sequence[Pattern]) -> list[Run]:
    """Every trip, in order of departure."""
    runs = [Run(pattern, trip) for pattern in patterns for trip in pattern.trips]
    return sorted(runs, key=lambda run: run.trip.departure_s)


def stated_joints(patterns: Sequence[Pattern], successions: Sequence[Succession]) -> list[Joint]:
    """The joints that the feed states, but none between trains of two modes."""
    by_feed_id: dict[str, list[Run]] = defaultdict(list)
    for run in runs_of(patterns):
        by_feed_id[run.trip.feed_id].append(run)
    joints: list[Joint] = []
    for succession in successions:
        arriving, leaving = (by_feed_id[trip.id] for trip in succession)
        if not arriving or not leaving or arriving[0].pattern.mode != leaving[0].pattern.mode:
            continue
        if succession.has_frequencies:
            joints += next_departures(arriving, leaving, LONGEST_TURN_S)
        else:
            joints.append(Joint(arriving[0], leaving[0]))
    return joints


def next_departures(
    arriving: Sequence[Run], leaving: Sequence[Run], within_s: float
) -> Iterator[Joint]:
    """Joins each arrival to the first free departure, if one is soon enough.

    `leaving` is in order of departure.
    """
    departures_s = [run.trip.departure_s for run in leaving]
    first_free = 0
    for run in sorted(arriving, key=lambda run: run.trip.arrival_s):
        earliest_s = max(run.trip.arrival_s, run.trip.departure_s + 1)
        index = max(bisect_left(departures_s, earliest_s), first_free)
        if index < len(leaving) and departures_s[index] <= run.trip.arrival_s + within_s:
            yield Joint(run, leaving[index])
            first_free = index + 1

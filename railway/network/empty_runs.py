"""The quickest ways for an empty train, from platform to platform in the usual direction."""

from collections.abc import Iterable, Iterator, Set
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple
from weakref import WeakKeyDictionary

from metrotakt.railway.track.circuits import Berth

from .leg_finder import LegFinder
from .legs import Leg
from .railway import Railway

_CLOSED_TRACK_S = 3600.0
"""What a leg over closed track counts for, so that it is only taken if there is no other."""
_LEGS_ONWARD: WeakKeyDictionary[LegFinder, dict[Berth, tuple[Leg, ...]]] = WeakKeyDictionary()


class EmptyRun(NamedTuple):
    """The legs of an empty run, and how long they take on open track."""

    legs: tuple[Leg, ...]
    running_s: float


def legs_onward(railway: Railway, leg_finder: LegFinder, berth: Berth) -> tuple[Leg, ...]:
    """Returns the legs from a platform to each station that a DID calls at next, and to sidings."""
    found = _LEGS_ONWARD.setdefault(leg_finder, {})
    if berth not in found:
        place = str(leg_finder.place_of(berth[-1]))
        found[berth] = tuple(
            leg
            for target in railway.next_targets.get(place, ())
            for leg in leg_finder.legs(berth, target)
            if _passes_no_other_station(leg_finder, leg)
        )
    return found[berth]


def empty_runs(
    railway: Railway, leg_finder: LegFinder, first_legs: Iterable[Leg], closed: Set[int]
) -> Iterator[EmptyRun]:
    """Yields a run to each berth that can be reached by one of `first_legs`, the nearest first."""
    level, turn_s = railway.defaults.level, railway.defaults.terminal_dwell_s
    frontier: list[tuple[float, int, EmptyRun]] = []
    order = count()

    def extend(cost_s: float, run: EmptyRun, legs: Iterable[Leg]) -> None:
        for leg in legs:
            leg_s = leg.free_run(level).duration_s + (turn_s if leg.reverses else 0.0)
            penalty_s = 0.0 if closed.isdisjoint(leg.circuits) else _CLOSED_TRACK_S
            longer = EmptyRun((*run.legs, leg), run.running_s + leg_s)
            heappush(frontier, (cost_s + leg_s + penalty_s, next(order), longer))

    extend(0.0, EmptyRun((), 0.0), first_legs)
    reached: set[Berth] = set()
    while frontier:
        cost_s, _, run = heappop(frontier)
        last = run.legs[-1]
        if last.berth not in reached:
            reached.add(last.berth)
            yield run
            if last.place not in railway.sidings:
                extend(cost_s, run, legs_onward(railway, leg_finder, last.berth))


def _passes_no_other_station(leg_finder: LegFinder, leg: Leg) -> bool:
    """On a ring, the way to the station behind would pass all the others."""
    passed = {leg_finder.place_of(passage) for passage in leg.passages[len(leg.origin) : -1]}
    return passed <= {None, leg_finder.place_of(leg.origin[-1]), *leg.target.via}

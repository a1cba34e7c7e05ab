"""The layout of a whole line: the blocks of all its legs, as cuts and signals on the track."""

from collections import defaultdict
from collections.abc import Iterable
from math import ceil
from typing import NamedTuple

from metrotakt.planning.line_runs import LineRuns
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.circuits import Passage, Track, entry_of

from .search import fewest_blocks
from .sites import Sites
from .tidying import tidied

_STEPS_A_SECOND = 10
"""The best headway is found to this part of a second."""


class LineLayout(NamedTuple):
    """What is to be changed on the track."""

    cuts_m: dict[str, list[int]]
    """For each circuit that is cut, how far from its start the cuts are."""
    signals: list[str]
    """Every signal at a joint that was there before, on any line, as `[signalling]` lists it.

    Under lineside signals, each cut gets one too.
    """


class LegOfLine(NamedTuple):
    """A leg, by the index of its direction and its own index in that."""

    direction: int
    leg: int


class LayoutPlanner:
    """Lays out the open line of both directions. Turnbacks are left to the caller to check."""

    def __init__(self, runs: LineRuns, shortest_m: float) -> None:
        self._railway = runs.railway
        self._legs = {
            LegOfLine(index, number): Sites(runs.railway, direction, number, shortest_m)
            for index, direction in enumerate(runs.directions)
            for number in range(1, len(direction.leader))
        }

    def nearest(self, wanted_s: float) -> tuple[float, LegOfLine | None]:
        """The wanted headway if the open line can reach it, or else the best and its leg."""
        hardest = None
        for leg, sites in self._legs.items():
            if (needed_s := _nearest_s(sites, wanted_s)) > wanted_s:
                wanted_s, hardest = needed_s, leg
        return wanted_s, hardest

    def layout(self, headway_s: float, spare_s: float, *, everywhere: bool) -> LineLayout:
        """The layout for a headway.

        The legs beside turnbacks, or those `everywhere`, get `spare_s` in hand if they can.
        """
        track = self._railway.track
        cuts_m: dict[str, set[int]] = defaultdict(set)
        placed: set[Passage] = set()
        replaced: set[Passage] = set()
        for sites in self._legs.values():
            has_spare = everywhere or sites.is_by_turnback
            leg_s = _nearest_s(sites, headway_s - spare_s if has_spare else headway_s)
            starts_m = fewest_blocks(sites, leg_s)
            assert starts_m is not None
            replaced.update(sites.passage_at(joint_m)[0] for joint_m in sites.joints_m)
            for start_m in set(tidied(sites, starts_m, leg_s)).difference(sites.fixed_m):
                passage, offset_m = sites.passage_at(start_m)
                if offset_m:
                    cuts_m[track.circuit(passage).name].add(round(offset_m))
                else:
                    placed.add(passage)
        signals = _listed(track, (self._railway.blocks.signals - replaced) | placed)
        return LineLayout({name: sorted(cuts_m[name]) for name in sorted(cuts_m)}, signals)


def present_layout(railway: Railway) -> LineLayout:
    """The layout that changes nothing."""
    return LineLayout({}, _listed(railway.track, railway.blocks.signals))


def _listed(track: Track, signals: Iterable[Passage]) -> list[str]:
    return [track.end_name(entry_of(passage)) for passage in sorted(signals)]


def _nearest_s(sites: Sites, wanted_s: float) -> float:
    if fewest_blocks(sites, wanted_s) is not None:
        return wanted_s
    too_few = max(ceil(wanted_s * _STEPS_A_SECOND) - 1, 0)
    # With no block added, no blocking time is longer than this.
    longest_s = sites.clear_s(sites.leg.length_m) - sites.braking_s(0.0)
    enough = ceil(longest_s * _STEPS_A_SECOND) + 1
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if fewest_blocks(sites, middle / _STEPS_A_SECOND) is None:
            too_few = middle
        else:
            enough = middle
    return enough / _STEPS_A_SECOND

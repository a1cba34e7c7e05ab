"""The rules that the blocks of a leg must keep, and moving blocks until they do.

Every rule says that one block may begin no later than some place, which moves on as the other
blocks do. So blocks are first put as far on as they can go, and are then moved back until all rules
hold. If a fixed one would have to move, there is no layout with that many.
"""

from bisect import bisect_right
from collections.abc import Iterator
from enum import Enum, auto
from math import inf
from typing import NamedTuple

from .sites import Sites

Starts = list[float]
"""Where each block of a leg begins, and last where the final one ends.

A block that has no place yet begins at infinity.
"""

ROUNDING = 1e-7


class Misfit(Enum):
    """Why some blocks cannot be placed."""

    TOO_FEW = auto()
    TOO_MANY = auto()


class _Bound(NamedTuple):
    """How far on one block may begin: by a place, and by when the track up to it is clear."""

    block: int
    latest_m: float
    clear_by_s: float
    misfit: Misfit
    """What it means if the block is fixed, and begins further on."""


class Rules(NamedTuple):
    """The rules for one leg and one headway."""

    sites: Sites
    headway_s: float
    depth: int
    """How many blocks before a signal its warning may stand. It is 0 with no signals."""
    longest_m: float = inf
    limited: range = range(0)
    """The blocks that may be no longer than `longest_m`."""

    def settle(self, starts_m: Starts) -> Starts | Misfit:
        """The same blocks, moved back until all rules hold."""
        sites, starts_m = self.sites, list(starts_m)
        is_fixed = [start_m in sites.fixed_m for start_m in starts_m]
        has_moved = True
        while has_moved:
            has_moved = False
            for block, latest_m, clear_by_s, misfit in self._bounds(starts_m, is_fixed):
                start_m, latest_m = starts_m[block], latest_m + ROUNDING
                if start_m <= latest_m and sites.clear_s(start_m) <= clear_by_s:
                    continue
                if is_fixed[block]:
                    return misfit
                starts_m[block] = last_site(sites, min(start_m, latest_m), clear_by_s)
                if starts_m[block] <= 0:
                    return Misfit.TOO_MANY
                has_moved = True
        return starts_m

    def _bounds(self, starts_m: Starts, is_fixed: list[bool]) -> Iterator[_Bound]:
        """It reads `starts_m` as it goes, so each bound sees the moves that earlier ones caused."""
        sites = self.sites
        for block in reversed(range(1, len(starts_m))):
            # No block that is made here is shorter than the shortest.
            if not (is_fixed[block - 1] and is_fixed[block]):
                yield _Bound(block - 1, starts_m[block] - sites.shortest_m, inf, Misfit.TOO_MANY)
            # A train can stop between the first warning of a signal and that signal.
            warning = self._warning_of(block, is_fixed)
            if warning is not None and starts_m[block] < sites.leg.length_m:
                yield _Bound(warning, sites.warned_by_m(starts_m[block]), inf, Misfit.TOO_MANY)
        for block in range(len(starts_m) - 1):
            # The train ahead has cleared a block before the next one needs it.
            needed_s = sites.needed_s(starts_m, block)
            if (warning := self._warning_of(block, is_fixed)) is not None:
                # That signal may not warn in time yet, but the rule above will see to it.
                needed_s = max(needed_s, sites.sighted_s(starts_m[warning]))
            clear_by_s = needed_s + self.headway_s + ROUNDING
            end_m = starts_m[block] + self.longest_m if block in self.limited else inf
            yield _Bound(block + 1, end_m, clear_by_s, Misfit.TOO_FEW)

    def _warning_of(self, block: int, is_fixed: list[bool]) -> int | None:
        """The block whose signal must warn of this one's, unless no layout can change that."""
        warning = max(block - self.depth, 0)
        return None if self.depth == 0 or all(is_fixed[warning : block + 1]) else warning


def rules_of(sites: Sites, headway_s: float) -> list[Rules]:
    """The rules with each depth of warning that the aspects allow, the least first."""
    depths = range(1, sites.warning_blocks + 1) if sites.has_signals else [0]
    return [Rules(sites, headway_s, depth) for depth in depths]


def last_site(sites: Sites, latest_m: float, clear_by_s: float) -> float:
    """The furthest site up to a place that the train has cleared by a time, or else 0."""
    after = bisect_right(sites.free_m, latest_m)
    if clear_by_s < inf:
        after = bisect_right(sites.free_m, clear_by_s, hi=after, key=sites.clear_s)
    return sites.free_m[after - 1] if after else 0.0

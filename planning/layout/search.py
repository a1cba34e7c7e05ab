"""Finding the fewest blocks with which one leg allows a headway.

Every rule says that one block may begin no later than some place, which moves on as the other
blocks do. So blocks are first put as far on as they can go, and are then moved back until all rules
hold. If a fixed one would have to move, there is no layout with that many.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import count, islice, pairwise
from math import inf

from .sites import Sites

Starts = list[float]
"""Where each block of a leg begins, and last where the final one ends."""

_ROUNDING = 1e-7
_LAYOUTS_KEPT = 3
"""One more block before a junction may save one after it, so a few counts are carried on."""
_EVEN_WITHIN_M = 0.5


def fewest_blocks(sites: Sites, headway_s: float) -> Starts | None:
    """A layout with as few blocks as were found to do, or None if the headway is out of reach."""
    layouts = [[0.0]]
    kept = _LAYOUTS_KEPT if sites.has_signals else 1
    for end_m in sites.fixed_m[1:]:
        longer = [
            extended
            for layout in layouts
            for extended in islice(_extended_to(sites, layout, end_m, headway_s), kept)
        ]
        # Of layouts with as many blocks, that whose last ones begin latest helps the rest most.
        by_count = {len(layout): layout for layout in sorted(longer, key=lambda each: each[::-1])}
        layouts = [by_count[size] for size in sorted(by_count)[:kept]]
    return layouts[0] if layouts else None


def tidied(sites: Sites, starts_m: Starts, headway_s: float) -> Starts:
    """The same number of blocks, made even, and with signals at existing joints where they can."""
    for from_m, to_m in pairwise(sites.fixed_m):
        starts_m = _evened(sites, starts_m, headway_s, from_m, to_m)
    for index, start_m in enumerate(starts_m):
        if start_m in sites.fixed_m:
            continue
        within = [m for m in sites.joints_m if starts_m[index - 1] < m < starts_m[index + 1]]
        for joint_m in sorted(within, key=lambda joint_m: abs(joint_m - start_m)):
            moved = [*starts_m[:index], joint_m, *starts_m[index + 1 :]]
            if _settled(sites, moved, headway_s) == moved:
                starts_m = moved
                break
    return starts_m


def _extended_to(sites: Sites, layout: Starts, end_m: float, headway_s: float) -> Iterator[Starts]:
    """Yields the layouts that go on to the next fixed place, with ever more blocks on the way."""
    for added in count(_least_added(sites, layout[-1], end_m, headway_s)):
        starts_m = [*layout, *[inf] * added, end_m]
        if _settled(sites, starts_m, inf) is None:
            return  # So many do not fit in, whatever the headway.
        for depth in range(1, max(sites.warning_blocks, 1) + 1):
            if settled := _settled(sites, starts_m, headway_s, depth=depth):
                yield settled
                break


def _least_added(sites: Sites, from_m: float, end_m: float, headway_s: float) -> int:
    """How many blocks it would take if a driver heard of each at the last moment."""
    added = 0
    while sites.clear_s(end_m) > (until_s := sites.braking_s(from_m) + headway_s + _ROUNDING):
        next_m = _last_site(sites, end_m - _ROUNDING, until_s)
        if next_m <= from_m:
            return len(sites.free_m) + 1
        added, from_m = added + 1, next_m
    return added


def _evened(sites: Sites, starts_m: Starts, headway_s: float, from_m: float, to_m: float) -> Starts:
    """Makes the longest block between two fixed places as short as it can be."""
    blocks = range(starts_m.index(from_m), starts_m.index(to_m))
    too_short_m, enough_m = (to_m - from_m) / len(blocks) - _EVEN_WITHIN_M, to_m - from_m
    while len(blocks) > 1 and enough_m - too_short_m > _EVEN_WITHIN_M:
        longest_m = (too_short_m + enough_m) / 2
        settled = _settled(sites, starts_m, headway_s, longest=dict.fromkeys(blocks, longest_m))
        if settled is None:
            too_short_m = longest_m
        else:
            starts_m, enough_m = settled, longest_m
    return starts_m


def _settled(
    sites: Sites,
    starts_m: Starts,
    headway_s: float,
    *,
    depth: int | None = None,
    longest: dict[int, float] | None = None,
) -> Starts | None:
    """Moves blocks back until all rules hold, or returns None if that cannot be.

    `depth` is how many blocks before a signal its warning may stand, if fewer than the aspects
    allow. `longest` has a greatest length for some of the blocks.
    """
    starts_m, fixed_m = list(starts_m), set(sites.fixed_m)
    is_fixed = [start_m in fixed_m for start_m in starts_m]
    depth = min(depth or sites.warning_blocks, sites.warning_blocks)
    has_moved = True
    while has_moved:
        has_moved = False
        for index, latest_m, clear_by_s in _rules(
            sites, starts_m, is_fixed, headway_s, depth, longest or {}
        ):
            start_m = starts_m[index]
            if start_m <= latest_m + _ROUNDING and sites.clear_s(start_m) <= clear_by_s:
                continue
            if is_fixed[index]:
                return None
            starts_m[index] = _last_site(sites, min(start_m, latest_m + _ROUNDING), clear_by_s)
            if starts_m[index] <= 0:
                return None
            has_moved = True
    return starts_m


def _rules(
    sites: Sites,
    starts_m: Starts,
    is_fixed: list[bool],
    headway_s: float,
    depth: int,
    longest: dict[int, float],
) -> Iterator[tuple[int, float, float]]:
    """Yields each rule as a block, the latest place for it, and when the track up to it is clear.

    It reads `starts_m` as it goes, so each rule sees the moves that the earlier ones have caused.
    """
    for block in reversed(range(1, len(starts_m))):
        # No block that is made here is shorter than the shortest.
        if not (is_fixed[block - 1] and is_fixed[block]):
            yield block - 1, starts_m[block] - sites.shortest_m, inf
        # A train can stop between the first warning of a signal and that signal.
        warning = max(block - depth, 0)
        is_signal = depth > 0 and starts_m[block] < sites.leg.length_m
        if is_signal and not all(is_fixed[warning : block + 1]):
            yield warning, sites.warned_by_m(starts_m[block]), inf
    for block in range(len(starts_m) - 1):
        # The train ahead has cleared a block before the next one needs it.
        clear_by_s = sites.needed_s(starts_m, block) + headway_s + _ROUNDING
        yield block + 1, starts_m[block] + longest.get(block, inf), clear_by_s


def _last_site(sites: Sites, latest_m: float, clear_by_s: float) -> float:
    """The furthest site up to a place that the train has cleared by a time, or else 0."""
    after = bisect_right(sites.free_m, latest_m)
    if clear_by_s < inf:
        after = bisect_right(sites.free_m, clear_by_s, hi=after, key=sites.clear_s)
    return sites.free_m[after - 1] if after else 0.0

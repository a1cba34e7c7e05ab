"""Making a leg's blocks even, and putting its signals at joints that the track already has."""

from itertools import pairwise
from math import ceil, inf

from .rules import Starts, rules_of
from .sites import Sites

_EVEN_WITHIN_M = 0.5
_ZIGZAG_SHARE = 0.02
"""Lengths that rise and fall by less than this share of the longest count as even."""
_MOST_ADDED_SHARE = 0.03


def tidied(sites: Sites, starts_m: Starts, headway_s: float) -> Starts:
    """The blocks made even. A few are added if long and short ones would else come in turn."""
    for from_m, to_m in pairwise(sites.fixed_m):
        count = len(_lengths_m(starts_m, from_m, to_m))
        if count == 1:
            continue
        starts_m = _evened(sites, starts_m, headway_s, from_m, to_m, count) or starts_m
        if not _zigzags(_lengths_m(starts_m, from_m, to_m)):
            continue
        for added in range(1, ceil(_MOST_ADDED_SHARE * count) + 1):
            with_more = _evened(sites, starts_m, headway_s, from_m, to_m, count + added)
            if with_more and not _zigzags(_lengths_m(with_more, from_m, to_m)):
                starts_m = with_more
                break
    return _at_joints(sites, starts_m, headway_s)


def _lengths_m(starts_m: Starts, from_m: float, to_m: float) -> list[float]:
    return [end_m - start_m for start_m, end_m in pairwise(starts_m) if from_m <= start_m < to_m]


def _zigzags(lengths_m: list[float]) -> bool:
    """Whether at least two blocks are shorter than both their neighbours."""
    least_m = _ZIGZAG_SHARE * max(lengths_m)
    threes = zip(lengths_m, lengths_m[1:], lengths_m[2:], strict=False)
    return sum(min(before, after) - middle > least_m for before, middle, after in threes) >= 2


def _evened(
    sites: Sites, starts_m: Starts, headway_s: float, from_m: float, to_m: float, count: int
) -> Starts | None:
    """So many blocks between two fixed places, with the longest as short as it can be."""
    first, last = starts_m.index(from_m), starts_m.index(to_m)
    unplaced = [*starts_m[: first + 1], *[inf] * (count - 1), *starts_m[last:]]
    limited = range(first, first + count)
    evenest = None
    too_short_m, enough_m = (to_m - from_m) / count - _EVEN_WITHIN_M, to_m - from_m
    while enough_m - too_short_m > _EVEN_WITHIN_M:
        longest_m = (too_short_m + enough_m) / 2
        outcomes = (
            rules._replace(longest_m=longest_m, limited=limited).settle(unplaced)
            for rules in rules_of(sites, headway_s)
        )
        if settled := next((each for each in outcomes if isinstance(each, list)), None):
            evenest, enough_m = settled, longest_m
        else:
            too_short_m = longest_m
    return evenest


def _at_joints(sites: Sites, starts_m: Starts, headway_s: float) -> Starts:
    """Moves each signal to the nearest joint at which all rules still hold, if there is one."""
    rules = rules_of(sites, headway_s)[-1]
    for index in range(len(starts_m)):
        start_m = starts_m[index]
        if start_m in sites.fixed_m:
            continue
        within = [m for m in sites.joints_m if starts_m[index - 1] < m < starts_m[index + 1]]
        for joint_m in sorted(within, key=lambda joint_m: abs(joint_m - start_m)):
            moved = [*starts_m[:index], joint_m, *starts_m[index + 1 :]]
            if rules.settle(moved) == moved:
                starts_m = moved
                break
    return starts_m

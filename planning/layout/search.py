"""Finding the fewest blocks with which one leg allows a headway."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from math import inf

from .rules import ROUNDING, Misfit, Rules, Starts, last_site, rules_of
from .sites import Sites

_LAYOUTS_KEPT = 3
"""One more signal before a junction may save one after it, so a few counts are carried on."""


def fewest_blocks(sites: Sites, headway_s: float) -> Starts | None:
    """A layout with as few blocks as were found to do, or None if the headway is out of reach."""
    layouts = [[0.0]]
    kept = _LAYOUTS_KEPT if sites.has_signals and len(sites.fixed_m) > 2 else 1
    for end_m in sites.fixed_m[1:]:
        longer = [
            extended
            for layout in layouts
            for rules in rules_of(sites, headway_s)
            for extended in _extended_to(end_m, layout, rules, kept)
        ]
        # Of layouts with as many blocks, that whose last ones begin latest helps the rest most.
        by_count = {len(layout): layout for layout in sorted(longer, key=lambda each: each[::-1])}
        layouts = [by_count[size] for size in sorted(by_count)[:kept]]
    return layouts[0] if layouts else None


def _extended_to(end_m: float, layout: Starts, rules: Rules, most: int) -> Iterator[Starts]:
    """Yields some layouts that go on to the next fixed place, from the fewest blocks up."""

    @cache
    def with_more(added: int) -> Starts | Misfit:
        return rules.settle([*layout, *[inf] * added, end_m])

    least = _least_added(rules, layout[-1], end_m)
    if least is None:
        return
    if with_more(least) is Misfit.TOO_FEW:
        counts = range(int((end_m - layout[-1]) / rules.sites.shortest_m) + 1)
        least = bisect_left(
            counts, True, lo=least, key=lambda added: with_more(added) is not Misfit.TOO_FEW
        )
    for added in range(least, least + most):
        if isinstance(extended := with_more(added), list):
            yield extended


def _least_added(rules: Rules, from_m: float, end_m: float) -> int | None:
    """How many blocks it would take if a driver heard of each at the last moment, if any do."""
    sites, added = rules.sites, 0
    while sites.clear_s(end_m) > (until_s := sites.braking_s(from_m) + rules.headway_s + ROUNDING):
        next_m = last_site(sites, end_m - ROUNDING, until_s)
        shortest_from_m = max(next_m - sites.shortest_m, 0.0)
        shortest_s = sites.clear_s(next_m) - sites.braking_s(shortest_from_m)
        if next_m <= from_m or shortest_s > rules.headway_s + ROUNDING:
            return None
        added, from_m = added + 1, next_m
    return added

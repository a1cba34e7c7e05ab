"""Estimates for groups of observations, shrunk towards the whole where a group has few."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
Counts = NDArray[np.intp]
Mask = NDArray[np.bool_]

_PRIOR_EVENTS = 3.0
"""A group's rate is estimated as if it had also had this many events at the overall rate."""
_FEWEST_DAYS_FOR_A_SPREAD = 5


class Groups(NamedTuple):
    """The group of each observation, as a number below `total`."""

    numbers: Counts
    total: int

    def where(self, mask: Mask) -> "Groups":
        return Groups(self.numbers[mask], self.total)

    def sizes(self) -> Counts:
        return np.bincount(self.numbers, minlength=self.total)

    def sums(self, values: Numbers | Mask) -> Numbers:
        return np.bincount(self.numbers, values, minlength=self.total).astype(float)

    def split(self, values: Numbers) -> Iterator[Numbers]:
        in_order = values[np.argsort(self.numbers, kind="stable")]
        return iter(np.split(in_order, self.sizes().cumsum()[:-1]))

    def quantiles(self, values: Numbers, share: float | Numbers = 0.5) -> Numbers:
        """Each group's quantile, for which each may have a share of its own. NaN if it is empty."""
        shares = np.broadcast_to(share, self.total)
        pairs = zip(self.split(values), shares, strict=True)
        return np.array([np.quantile(own, at) if len(own) else np.nan for own, at in pairs])


def are_whole(times_s: Numbers) -> bool:
    """Whether times are logged in whole seconds."""
    return bool(np.mean(times_s % 1 == 0) > 0.5)


def are_alike(times_s: Numbers, others_s: Numbers) -> Mask:
    """Which logged durations are the given ones, as far as the log can tell."""
    return np.array(abs(times_s - others_s) <= (1.0 if are_whole(times_s) else 0.1))


def shrunk(values: Numbers, sizes: Counts, prior: float | Numbers, weight: float) -> Numbers:
    """Each group's value, as if it had `weight` more observations that gave `prior`."""
    return np.array((np.nan_to_num(values) * sizes + prior * weight) / (sizes + weight))


def rate_factors(
    events: Numbers | Mask, exposure: Numbers, first: Groups, second: Groups
) -> tuple[Numbers, Numbers]:
    """By what factors the rate of events differs between groups, for two ways of grouping.

    The product of an observation's two factors is 1 on average, weighted by `exposure`.
    """
    if events.sum() <= 0:
        return np.ones(first.total), np.ones(second.total)
    expected = exposure * events.sum() / exposure.sum()
    of_first = _ratios(first, events, expected)
    of_second = _ratios(second, events, expected * of_first[first.numbers])
    mean = np.average(of_first[first.numbers] * of_second[second.numbers], weights=exposure)
    return of_first, of_second / mean


def _ratios(groups: Groups, events: Numbers | Mask, expected: Numbers) -> Numbers:
    seen = groups.sums(events).clip(min=0)
    return np.array((seen + _PRIOR_EVENTS) / (groups.sums(expected) + _PRIOR_EVENTS))


def day_spread(events: Numbers | Mask, exposure: Numbers, days: Groups) -> float:
    """The spread of a log-normal factor on each day's rate, beyond what chance explains."""
    seen, exposed = days.sums(events), days.sums(exposure)
    seen, exposed = seen[exposed > 0], exposed[exposed > 0]
    if len(seen) < _FEWEST_DAYS_FOR_A_SPREAD or seen.sum() <= 0:
        return 0.0
    expected = exposed * seen.sum() / exposed.sum()
    variance = np.var(seen / expected, ddof=1) - np.mean(1 / expected)
    return float(np.sqrt(np.log1p(max(variance, 0.0))))

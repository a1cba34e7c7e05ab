"""Splitting observed dwells or running times into a usual time, a spread around it, and holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri

from metrotakt.railway.everyday import LONGEST_SPELL_HOLD_S, DelayCurve

from .estimates import Counts, Groups, Mask, Numbers, are_whole, rate_factors, shrunk

LENGTHS_S = (2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 160.0, 320.0, 640.0, 1280.0, 2560.0)
"""The lengths at which a delay curve is fitted."""

_ROUNDS = 3
_SHORTEST_HOLD_SPREADS = 1.5
"""A hold can be told from the spread only if it is this many standard deviations long."""
_PLACED_FROM_S = 20.0
"""Holds of this length decide which places and times have more than others."""
_LONGEST_PLACED_S = 300.0
_UNMISTAKABLE_S = 80.0
"""A delay of this length is a hold even where the train would have waited a little anyway."""
_PRIOR_FOR_MEDIANS = 5
_PRIOR_FOR_SPREADS = 30
_PRIOR_FOR_PERIODS = 200
_MOST_HELD = 0.4
_CUT_OFF_SHARE = 0.25
_UPPER_SHARES = (0.65, 0.85)
_MOST_SKEW = 1.5
_UNHELD_DEVIATIONS = 3.0
_GRID = (np.arange(40) + 0.5) / 40
_TAIL_POWER = 1.5


class Sample(NamedTuple):
    """Dwells or runs that no other train hindered, in the order of their journeys."""

    actual_s: Numbers
    usual_s: Numbers
    """A first guess at the time of each, had it met neither a hold nor regulation."""
    regulated_s: Numbers
    """What the operator's practice adds to that."""
    is_plain: Mask
    """Those that regulation cannot have blurred. The medians and the spreads come from these."""
    shows_holds: Mask
    """Those in which even a short hold would show."""
    is_at_floor: Mask
    """Those that were as short as the scenario allows, and so may have been cut off."""
    links: Groups
    periods: Groups
    days: Groups
    journeys: Counts

    def where(self, mask: Mask) -> "Sample":
        parts = (part.where(mask) if isinstance(part, Groups) else part[mask] for part in self)
        return Sample._make(parts)


@dataclass(frozen=True)
class Spread:
    """The log-normal part of a sample. The medians are factors on its first guesses."""

    link_medians: Numbers
    period_medians: Numbers
    spread: float
    link_spreads: Numbers
    period_spreads: Numbers
    """Factors on a link's spread."""
    trip_share: float

    def medians_s(self, sample: Sample) -> Numbers:
        of_links = self.link_medians[sample.links.numbers]
        return sample.usual_s * of_links * self.period_medians[sample.periods.numbers]

    def spreads(self, sample: Sample) -> Numbers:
        return self.link_spreads[sample.links.numbers] * self.period_spreads[sample.periods.numbers]


@dataclass(frozen=True)
class HoldFit:
    """The holds in a sample."""

    curve: DelayCurve | None
    link_factors: Numbers
    period_factors: Numbers
    lengths_s: Numbers
    """For each observation, how long the train stood if it was held."""


def fit_variation(
    sample: Sample, *, fits_medians: bool, fits_spreads: bool, stopping_s: float = 0.0
) -> tuple[Spread, HoldFit]:
    """Fits the spread and the holds in turn, as each hides part of the other.

    `stopping_s` is what a hold costs beyond its own length, by braking and starting again.
    """
    if not fits_spreads:
        spread = _no_spread(sample)
        return spread, _fit_holds(sample, spread, stopping_s)
    held = np.zeros(sample.links.total)
    for _ in range(_ROUNDS):
        spread = _fit_spread(sample, held, fits_medians)
        holds = _fit_holds(sample, spread, stopping_s)
        if holds.curve:
            held = np.minimum(holds.curve.shares[0] * holds.link_factors, _MOST_HELD)
    return spread, holds


def _no_spread(sample: Sample) -> Spread:
    links, periods = sample.links.total, sample.periods.total
    return Spread(np.ones(links), np.ones(periods), 0.0, np.zeros(links), np.ones(periods), 0.0)


def _fit_spread(sample: Sample, held: Numbers, fits_medians: bool) -> Spread:
    """`held` is each link's share of holds. They lie at the top, and so shift its quantiles."""
    plain = sample.is_plain
    links, periods = sample.links.where(plain), sample.periods.where(plain)
    link_logs, period_logs = np.zeros(links.total), np.zeros(periods.total)
    if not plain.any():
        return _no_spread(sample)
    actual_s = _unrounded(sample.actual_s).clip(min=1.0)
    logs = np.log(actual_s / (sample.usual_s + sample.regulated_s))[plain]
    unheld = 1 - float(held[links.numbers].mean())
    if fits_medians:
        overall = float(np.quantile(logs, unheld / 2))
        medians = links.quantiles(logs, (1 - held) / 2)
        link_logs = shrunk(medians, links.sizes(), overall, _PRIOR_FOR_MEDIANS)
        logs = logs - link_logs[links.numbers]
        medians = periods.quantiles(logs, unheld / 2) - np.quantile(logs, unheld / 2)
        period_logs = shrunk(medians, periods.sizes(), 0.0, _PRIOR_FOR_PERIODS)
        logs = logs - period_logs[periods.numbers]
    is_at_floor = sample.is_at_floor[plain]
    own_spreads = _quartile_spreads(logs, links, 1 - held, is_at_floor)
    spread = float(np.average(np.nan_to_num(own_spreads), weights=links.sizes()))
    link_spreads = shrunk(own_spreads, links.sizes(), spread, _PRIOR_FOR_SPREADS)
    deviations = logs / link_spreads[links.numbers].clip(min=1e-3)
    period_spreads = np.ones(periods.total)
    own_spreads = _quartile_spreads(deviations, periods, unheld, is_at_floor)
    if (mean := np.average(np.nan_to_num(own_spreads), weights=periods.sizes())) > 0.1:
        period_spreads = shrunk(own_spreads / mean, periods.sizes(), 1.0, _PRIOR_FOR_PERIODS)
    trip_share = (
        _trip_share(deviations, sample.journeys[plain], links.numbers) if spread > 1e-3 else 0.0
    )
    return Spread(
        np.exp(link_logs), np.exp(period_logs), spread, link_spreads, period_spreads, trip_share
    )


def _unrounded(times_s: Numbers) -> Numbers:
    """Spreads times in whole seconds over their second, or their quantiles would move in steps."""
    if not are_whole(times_s):
        return times_s
    return times_s + np.random.default_rng(0).uniform(-0.5, 0.5, len(times_s))


def _quartile_spreads(
    values: Numbers, groups: Groups, unheld: float | Numbers, is_at_floor: Mask
) -> Numbers:
    """Each group's standard deviation, from its quartiles.

    Where a least dwell or a top speed has cut the lower half off, the upper half has to do.
    Otherwise an upper half that is far the wider is put down to holds.
    """
    low, middle, high = (groups.quantiles(values, share * unheld) for share in (0.25, 0.5, 0.75))
    is_cut_off = groups.sums(is_at_floor) > _CUT_OFF_SHARE * groups.sizes()
    both_halves = np.minimum((high - low) / 2, _MOST_SKEW * (middle - low))
    # Rounding blurs the floor, so the upper half is measured clear of the median.
    clear, top = (groups.quantiles(values, share * unheld) for share in _UPPER_SHARES)
    upper_half = (top - clear) / np.ptp(ndtri(_UPPER_SHARES))
    return np.array(np.where(is_cut_off, upper_half, both_halves / ndtri(0.75)))


def _trip_share(deviations: Numbers, journeys: Counts, links: Counts) -> float:
    """The share of the variance that stays with a journey, and is not shared with the next.

    What slows one train and its neighbours alike, such as a wet day, does not make them bunch.
    """
    is_unheld = abs(deviations) < _UNHELD_DEVIATIONS
    table = pd.DataFrame({"value": deviations, "journey": journeys, "link": links})[is_unheld]
    values = table.value - table.value.mean()
    if not values.any():
        return 0.0
    within = _correlation_within(values.to_numpy(), table.journey.to_numpy())
    # Journeys are numbered in order of time, so a link's previous row is that of a train ahead.
    ahead = values.groupby(table.journey).transform("mean").groupby(table.link).shift()
    between = np.nan_to_num((values * ahead).mean()) / (values**2).mean()
    return float(np.clip(within - between, 0.0, 1.0))


def _fit_holds(sample: Sample, spread: Spread, stopping_s: float) -> HoldFit:
    medians_s, spreads = spread.medians_s(sample), spread.spreads(sample)
    lengths_s = sample.actual_s - medians_s - sample.regulated_s - stopping_s
    shown = sample.shows_holds
    if not shown.any():
        return HoldFit(None, np.ones(sample.links.total), np.ones(sample.periods.total), lengths_s)
    some = np.flatnonzero(shown)[:: max(shown.sum() // 200, 1)]
    noise_s = medians_s[some, None] * np.expm1(spreads[some, None] * ndtri(_GRID))
    shortest_s = max(_SHORTEST_HOLD_SPREADS * noise_s.std(), LENGTHS_S[1]) - stopping_s
    over_s = [length_s for length_s in LENGTHS_S if length_s >= shortest_s]
    samples_s = [lengths_s if at_s >= _UNMISTAKABLE_S else lengths_s[shown] for at_s in over_s]
    curve = _curve_under_noise(over_s, samples_s, noise_s.ravel() - stopping_s, stopping_s)

    placed_s = max(_PLACED_FROM_S, shortest_s + stopping_s)
    by_chance = ndtr(-np.log1p(placed_s / medians_s) / spreads.clip(min=1e-3))
    lost_s = (lengths_s + stopping_s).clip(max=_LONGEST_PLACED_S)
    is_held = shown & (lost_s > placed_s)
    # A place counts by the time that is lost there, so that its mean comes out right.
    events = (lost_s * is_held - placed_s * by_chance)[shown]
    events /= lost_s[is_held].mean() if is_held.any() else np.inf
    factors = rate_factors(
        events, np.ones(len(events)), sample.links.where(shown), sample.periods.where(shown)
    )
    if curve:
        is_short = is_held & (lengths_s < LONGEST_SPELL_HOLD_S)
        curve = curve._replace(spell_share=_spell_share(is_short[shown], sample.where(shown)))
    return HoldFit(curve, *factors, lengths_s)


def _spell_share(is_held: Mask, sample: Sample) -> float:
    """The correlation between two trains' being held, at one place in one part of one day."""
    links = sample.links
    values = is_held - (links.sums(is_held) / links.sizes().clip(min=1))[links.numbers]
    cells = (sample.days.numbers * sample.periods.total + sample.periods.numbers) * links.total
    return round(float(np.clip(_correlation_within(values, cells + links.numbers), 0.0, 1.0)), 2)


def _correlation_within(values: Numbers, groups: Counts) -> float:
    """The correlation between two values of one group, for values whose mean is 0."""
    sizes, totals = np.bincount(groups), np.bincount(groups, values)
    pairs, squares = (sizes * (sizes - 1)).sum(), values @ values
    if not pairs or not squares:
        return 0.0
    return float((totals @ totals - squares) / pairs / (squares / len(values)))


def _curve_under_noise(
    over_s: Sequence[float], samples_s: Sequence[Numbers], noise_s: Numbers, stopping_s: float
) -> DelayCurve | None:
    """The curve of holds that, added to the noise, gives the share of each sample above its length.

    `noise_s` is a sample of what an observation is if the train was not held.
    """
    seen = np.array([np.mean(own > at_s) for at_s, own in zip(over_s, samples_s, strict=True)])
    lengths_s, seen = np.array(over_s)[seen > 0], seen[seen > 0]
    if not len(seen):
        return None
    noise_s = np.sort(noise_s)

    def share_above(at_s: Numbers) -> Numbers:
        return 1 - np.searchsorted(noise_s, at_s, side="right") / len(noise_s)

    # The holds between one length and twice that length follow a power law.
    multiples = (1 - _GRID * (1 - 2**-_TAIL_POWER)) ** (-1 / _TAIL_POWER)
    holds_s = lengths_s[:, None] * multiples + stopping_s
    if_held = share_above(lengths_s[:, None, None] - holds_s).mean(axis=2)
    if_not = share_above(lengths_s)
    weights = 1 / np.sqrt(seen)
    classes, _ = nnls((if_held - if_not[:, None]) * weights[:, None], (seen - if_not) * weights)
    return delay_curve(lengths_s, classes[::-1].cumsum()[::-1], samples_s[-1])


def delay_curve(over_s: Numbers, shares: Numbers, sample_s: Numbers) -> DelayCurve | None:
    """The curve through these points. It ends at the sample's longest delay, seen once."""
    once, longest_s = 1 / len(sample_s), float(np.ceil(sample_s.max()))
    points = [
        (float(at_s), min(float(f"{share:.3g}"), 1.0))
        for at_s, share in zip(over_s, shares, strict=True)
        if share > 1.5 * once and at_s < longest_s
    ]
    if longest_s <= over_s[0] or shares[0] < once / 2:
        return None
    while len(points) > 1 and points[0][1] == points[1][1]:
        del points[0]
    lengths_s, curve_shares = zip(*points, (longest_s, float(f"{once:.3g}")), strict=True)
    return DelayCurve(lengths_s, curve_shares)

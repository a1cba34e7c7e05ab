"""Each strategy's lost points as a share of its best rival's, and the ranking by those shares."""

from collections.abc import Collection, Mapping, Sequence
from math import exp, log, sqrt
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

import pandas as pd

from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.sampling.estimate import t_quantile
from metrotakt.tournament.sampling.sample import Sample

from .playing import SCORE

LEAST_LOSS = 0.1
"""A smaller loss counts as this much in a share, so that a few calm days give a finite one."""


class Standing(NamedTuple):
    """How a strategy did on one railway. The field names are keys of the benchmark's summary."""

    lost: float
    best_rival: str
    share: float
    log_share_error: float | None
    """The standard error of the share's logarithm, if the days give one."""
    gain_ci: list[float] | None
    """The 95% interval of the points a day that it gains on that rival."""
    excess_wait_s: float | None
    rival_excess_wait_s: float | None
    train_hours_share: float

    @property
    def is_clearly_behind(self) -> bool:
        return self.gain_ci is not None and self.gain_ci[1] < 0


def standings(days: pd.DataFrame, sample: Sample, rivals: Collection[str]) -> dict[str, Standing]:
    """Each strategy's standing on the railway of these days. None is its own rival."""
    scores = Scores(days, sample, SCORE)
    waits_s = Scores(days, sample, "excess_wait_s").by_day
    hours = Scores(days, sample, "train_hours").by_day
    losses = {name: -sample.mean(scores.by_day[name]) + 0.0 for name in scores.order}
    counted = {name: max(loss, LEAST_LOSS) for name, loss in losses.items()}

    def wait_s(name: str) -> float | None:
        return None if waits_s[name].isna().any() else sample.mean(waits_s[name])

    found = {}
    for name in scores.order:
        rival = next(other for other in scores.order if other in rivals and other != name)
        # To first order, the logarithm of a ratio of means varies as this difference does.
        relative = scores.by_day[name] / counted[name] - scores.by_day[rival] / counted[rival]
        found[name] = Standing(
            lost=losses[name],
            best_rival=rival,
            share=counted[name] / counted[rival],
            log_share_error=sample.estimate(relative).standard_error,
            gain_ci=scores.gain(name, rival).interval(),
            excess_wait_s=wait_s(name),
            rival_excess_wait_s=wait_s(rival),
            train_hours_share=sample.mean(hours[name]) / sample.mean(hours[rival]),
        )
    return found


def ranked(
    by_railway: Mapping[str, Mapping[str, Standing]], judged: Sequence[str], days: int
) -> list[dict[str, Any]]:
    """A row for each strategy, best first. Only the railways in `judged` decide the order."""
    rows: list[dict[str, Any]] = []
    for name in next(iter(by_railway.values())):
        own = {railway: by_name[name] for railway, by_name in by_railway.items()}
        counted = [own[railway] for railway in judged]
        others = [standing.share for railway, standing in own.items() if railway not in judged]
        worst = max(judged, key=lambda railway: own[railway].share)
        rows.append(
            {
                "strategy": name,
                "geometric_mean": geometric_mean(standing.share for standing in counted),
                "geometric_mean_ci": _interval(counted, days),
                "worst": own[worst].share,
                "worst_railway": worst,
                "clearly_behind_on": [each for each in judged if own[each].is_clearly_behind],
                "extra_wait_s": _extra_wait_s(counted),
                "train_hours_share": fmean(standing.train_hours_share for standing in counted),
                "tuning_geometric_mean": geometric_mean(others) if others else None,
                "railways": {railway: standing._asdict() for railway, standing in own.items()},
            }
        )
    rows.sort(key=lambda row: row["geometric_mean"])
    return [{"rank": rank, **row} for rank, row in enumerate(rows, start=1)]


def _interval(counted: Sequence[Standing], days: int) -> list[float] | None:
    """The 95% interval of the geometric mean. It covers the choice of days, not of railways."""
    errors = [each.log_share_error for each in counted if each.log_share_error is not None]
    if len(errors) < len(counted):
        return None
    variance = sum(error**2 for error in errors)
    # One railway may give nearly all the variance, so only its degrees of freedom are counted.
    reach = t_quantile(days / 2, pairs=1) * sqrt(variance) / len(counted)
    middle = fmean(log(standing.share) for standing in counted)
    return [exp(middle - reach), exp(middle + reach)]


def _extra_wait_s(counted: Sequence[Standing]) -> float | None:
    """How much longer passengers wait than under the best rival, as a mean over the railways."""
    differences_s = [
        each.excess_wait_s - each.rival_excess_wait_s
        for each in counted
        if each.excess_wait_s is not None and each.rival_excess_wait_s is not None
    ]
    return fmean(differences_s) if differences_s else None

"""Playing one trial's days, and giving the trial up once its mean is clearly behind the best."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.one_day import DayResult
from metrotakt.tournament.play.settings import SCORES, Setup
from metrotakt.tournament.sampling.candidates import Candidates
from metrotakt.tournament.sampling.sample import Sample
from metrotakt.tournament.workers.pools import Pool

_DAYS_BETWEEN_PRUNINGS = 4
_PRUNING_CONFIDENCE = 0.8
"""The confidence of an interval that must lie below zero. It leaves 10% on that side."""


class Played(NamedTuple):
    """What came of a trial's days."""

    scores: list[float]
    """The score to rank by, on each day that was played."""
    means: dict[str, float]
    """The means of both scores and of each objective, on those days."""
    behind_best: float | None = None
    """For a trial that was given up, how many points a day it was behind the best trial."""
    failure: str | None = None


def play_trial(
    candidate: Entrant, best_scores: Sequence[float], setup: Setup, days: Candidates, pool: Pool
) -> Played:
    """Plays the tuning days in batches, until they are over, one fails or the trial is pruned.

    `best_scores` are those of the best trial so far. With none, the trial is not pruned.
    """
    total = setup.tuning_days
    seeds = days.sample(total).seeds
    batch_size = _DAYS_BETWEEN_PRUNINGS if best_scores else total
    values: dict[str, list[float]] = {name: [] for name in (*SCORES, *setup.objectives)}
    scores = values[setup.rank_by]
    behind_best = None
    while len(scores) < total and behind_best is None:
        batch = seeds[len(scores) : len(scores) + batch_size]
        results = list(pool.play(setup.tasks([candidate], batch)))
        if failure := _first_failure(results, setup.objectives):
            return Played([], {}, failure=failure)
        for name, by_day in values.items():
            by_day += [_mean_on_day(results, seed, name, setup) for seed in batch]
        sample = days.sample(len(scores))
        if best_scores and len(scores) < total:
            behind_best = clearly_behind(sample, scores, best_scores[: len(scores)])
    return Played(
        scores, {name: sample.mean(by_day) for name, by_day in values.items()}, behind_best
    )


def clearly_behind(
    sample: Sample, scores: Sequence[float], best_scores: Sequence[float]
) -> float | None:
    """By how much a mean is behind the best one, or None unless these days make that clear.

    It is the mean that counts, and not the number of days won. A strategy may lose most days by a
    little, and still be the better for what it saves on a few.
    """
    gain = sample.estimate(np.subtract(scores, best_scores))
    if gain.mean >= 0 or gain.could_be_zero(confidence=_PRUNING_CONFIDENCE):
        return None
    return -gain.mean


def _first_failure(results: Sequence[DayResult], objectives: Sequence[str]) -> str | None:
    for result in results:
        if result.failed:
            return result.failure
        for name in objectives:
            if name != "sap" and result.measures[name] is None:
                return f"{result.scenario} has no {name}"
    return None


def _mean_on_day(results: Sequence[DayResult], seed: int, name: str, setup: Setup) -> float:
    """A measure's mean over the scenarios of one seed."""
    names = [scenario.name for scenario in setup.scenarios]
    weights = dict(zip(names, setup.weights or [1] * len(names), strict=True))
    return fmean(
        weights[result.scenario] * (result.sap if name == "sap" else result.measures[name])
        for result in results
        if result.seed == seed
    )

"""Ranking strategies from the table of days."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from metrotakt.tournament.play.settings import SCORES
from metrotakt.tournament.sampling.sample import Sample

from .scores import Scores

_BEST_POSSIBLE_SAP = 0.0
_WORST_DAY_COLUMNS = ["scenario", "seed", "sap"]
_COLUMNS_NOT_AVERAGED = {"scenario", "strategy", "seed", "failed", "promised", "failure", "weight"}


def rank(
    days: pd.DataFrame,
    sample: Sample,
    params: Mapping[str, Any],
    by: str = "sap",
    baseline: str | None = None,
) -> list[dict[str, Any]]:
    """The `ranking` of a tournament's summary: an entry for each strategy, best first.

    `by` is the score that decides the order, the ranks and the ties. With a `baseline`, each entry
    also has its gain over that strategy.
    """
    scores = {score: Scores(days, sample, score) for score in SCORES}
    deciding = scores[by]
    best = deciding.order[0]
    worst_possible = -float(days["promised"].mean())
    measures = [key for key in days if key not in _COLUMNS_NOT_AVERAGED and key not in SCORES]
    measures_by_day = {measure: Scores(days, sample, measure).by_day for measure in measures}
    ranking = []
    for strategy, shared_rank in deciding.ranks().items():
        strategy_days = days[days["strategy"] == strategy]
        (worst_day,) = strategy_days.nsmallest(1, "sap")[_WORST_DAY_COLUMNS].to_dict("records")
        entry = {
            "rank": shared_rank,
            "strategy": strategy,
            "params": dict(params[strategy]),
            **_estimates(scores["sap"], strategy, best, worst_possible),
            "failed_days": int(strategy_days["failed"].sum()),
            "worst_day": worst_day,
        }
        for measure, by_day in measures_by_day.items():
            mean = sample.mean(by_day[strategy])
            entry[f"{measure}_mean"] = None if pd.isna(mean) else mean
        entry |= _estimates(scores["sap_any_phase"], strategy, best, worst_possible)
        entry["tied_with"] = deciding.tied_with(strategy)
        if baseline is not None:
            for score in SCORES:
                entry |= _gain_over_baseline(scores[score], strategy, baseline)
            entry["beats_baseline"] = deciding.beats(strategy, baseline)
        ranking.append(entry)
    return ranking


def _estimates(scores: Scores, strategy: str, best: str, worst_possible: float) -> dict[str, Any]:
    """A strategy's mean score and its difference from the best strategy's, with intervals."""
    score, to_best = scores.of(strategy), scores.gain(strategy, best)
    interval = score.interval()
    if interval is not None:
        interval = [min(max(bound, worst_possible), _BEST_POSSIBLE_SAP) for bound in interval]
    name = scores.measure
    return {
        f"{name}_mean": score.mean,
        f"{name}_ci": interval,
        f"{name}_to_best": to_best.mean,
        f"{name}_to_best_ci": to_best.interval(),
    }


def _gain_over_baseline(scores: Scores, strategy: str, baseline: str) -> dict[str, Any]:
    """A strategy's gain in points a day, its interval, and its share of the baseline's loss."""
    gain, lost = scores.gain(strategy, baseline), -scores.of(baseline).mean
    name = f"{scores.measure}_to_baseline"
    return {
        name: gain.mean,
        f"{name}_ci": gain.interval(),
        f"{name}_share": gain.mean / lost if lost else None,
    }

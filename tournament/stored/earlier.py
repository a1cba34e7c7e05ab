"""Completing the summary of a folder of format version 1 or 2. What it holds is kept."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import BUNDLED, description_of
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.sampling.sample import Sample
from metrotakt.tournament.verdict.judging import judged

_WARNING = (
    "an earlier version of Metrotakt held this tournament. Its intervals are too narrow, its ranks "
    "do not allow for the number of pairs, and of the bundled strategies only takt had spare trains"
)
_CAVEAT = "An earlier version held this tournament, so it is less sure than these intervals say."


def completed(summary: Mapping[str, Any], days: pd.DataFrame, seeds: list[int]) -> dict[str, Any]:
    """The summary with every key that a present one has."""
    # The days' severities were not stored, so the intervals cannot be widened by them.
    count = len(seeds)
    sample = Sample("plain", seeds, [1 / count] * count, [0.0] * count, count, 0.0)
    scores = Scores(days, sample)
    unmeasured = dict.fromkeys(
        ("sap_any_phase_mean", "sap_any_phase_ci", "train_hours_mean", "extra_trains_mean")
    )
    ranking = [
        entry | unmeasured | {"tied_with": scores.tied_with(entry["strategy"])}
        for entry in summary["ranking"]
    ]
    added = {
        "league": "open",
        "sampling": "plain",
        "rank_by": "sap",
        "ranking": ranking,
        "studies": {name: _completed_study(study) for name, study in summary["studies"].items()},
        "descriptions": {name: _description(name) for name in scores.order},
        "sample": asdict(sample),
    }
    whole = judged({**summary, **added}, days, [_WARNING])
    return whole | {"verdict": f"{whole['verdict']} {_CAVEAT}"}


def _completed_study(study: Mapping[str, Any]) -> dict[str, Any]:
    entered = study["history"][0]["params"]  # The first trial has the entered parameters.
    return {**study, "entered": entered, "importance": None, "gain": None, "gain_ci": None}


def _description(name: str) -> str:
    """What a bundled strategy does. A user's is not loaded, as that would run its code."""
    return description_of(as_strategy(name)) if name in BUNDLED else ""

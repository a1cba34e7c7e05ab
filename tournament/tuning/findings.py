"""What a finished study shows about each parameter."""

from collections.abc import Mapping, Sequence
from math import log
from typing import Any

import optuna
from optuna.trial import FrozenTrial

from metrotakt.strategies.interface.base import Tunable

_FEWEST_TRIALS_FOR_IMPORTANCE = 10
_EDGE_SHARE = 0.03
"""A value is on the edge of its range if it is within this share of the range from one end."""


def importance(trials: Sequence[FrozenTrial]) -> dict[str, float] | None:
    """Each parameter's share in what sets the best trials apart, or None if trials are too few.

    It is Optuna's PED-ANOVA (Watanabe, Bansal and Hutter 2023) of the first objective. A pruned
    trial counts with the score that its days suggested.
    """
    scored = [
        optuna.trial.create_trial(
            params=trial.params, distributions=trial.distributions, value=-trial.values[0]
        )
        for trial in trials
        if trial.values
    ]
    if len(scored) < _FEWEST_TRIALS_FOR_IMPORTANCE or len({trial.value for trial in scored}) == 1:
        return None
    study = optuna.create_study()
    study.add_trials(scored)
    evaluator = optuna.importance.PedAnovaImportanceEvaluator()
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: round(float(share), 3) for name, share in shares.items()}


def on_edge(
    tuned: Mapping[str, Any], entered: Mapping[str, Any], space: Mapping[str, Tunable]
) -> list[str]:
    """The parameters that tuning moved to an end of their range. An end at 0 does not count."""
    found = []
    for name, tunable in space.items():
        low, high, value = tunable.low, tunable.high, tuned[name]
        if low is None or high is None or low == high or value == entered[name]:
            continue
        if tunable.log and value > 0:
            share = log(value / low) / log(high / low)
        else:
            share = (value - low) / (high - low)
        if (share <= _EDGE_SHARE and low != 0) or (share >= 1 - _EDGE_SHARE and high != 0):
            found.append(name)
    return found

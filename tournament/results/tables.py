"""A tournament's table of days, and the failures among them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from metrotakt.tournament.play.one_day import DayResult

SUMMARY_VERSION = 1
_FAILURES_KEPT_PER_STRATEGY = 3


def day_row(result: DayResult, weights: Mapping[int, float] | None) -> dict[str, Any]:
    """A day's row of days.csv, by column. `weights` are by seed, and earlier formats have none."""
    row = {
        "scenario": result.scenario,
        "strategy": result.strategy,
        "seed": result.seed,
        "sap": result.sap,
        "failed": result.failed,
        **result.measures,
        "failure": result.failure,
    }
    if weights is not None:
        row["weight"] = weights[result.seed]
    return row


def day_table(results: Iterable[DayResult], weights: Mapping[int, float] | None) -> pd.DataFrame:
    """The table of some days. It is gathered by column, which takes far less memory."""
    columns: dict[str, list[Any]] = {}
    for result in results:
        for key, value in day_row(result, weights).items():
            columns.setdefault(key, []).append(value)
    return pd.DataFrame(columns)


def summarise_failures(results: Iterable[DayResult]) -> dict[str, Any]:
    """A summary's `locked_up_days`, and its `failures`: the first few of each strategy."""
    locked_up_days = 0
    by_strategy: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for result in results:
        if result.locked_up:
            locked_up_days += 1
        if result.failed and len(by_strategy[result.strategy]) < _FAILURES_KEPT_PER_STRATEGY:
            by_strategy[result.strategy].append(
                {
                    "strategy": result.strategy,
                    "scenario": result.scenario,
                    "seed": result.seed,
                    "failure": result.failure,
                }
            )
    failures = []
    for strategy_failures in by_strategy.values():
        failures += strategy_failures
    return {"locked_up_days": locked_up_days, "failures": failures}

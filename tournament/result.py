"""The result of a finished tournament: its summary, its tables and its charts."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from metrotakt.common.notebooks import table_html

from .plots import DayCharts, TournamentPlots

_SHOWN_COLUMNS = (
    "rank",
    "strategy",
    "sap_mean",
    "sap_ci_low",
    "sap_ci_high",
    "sap_any_phase_mean",
    "sap_to_baseline",
    "availability_mean",
    "excess_wait_s_mean",
    "failed_days",
)
"""The columns of the ranking that a notebook shows, as far as it has them."""


@dataclass(frozen=True, eq=False, repr=False)
class Tournament:
    """The result of `run_tournament`: a verdict, the ranking, and every day behind it.

    Scores are in Service Availability Points (SAP). A day that is run to plan scores 0, and each
    promised arrival that is missed costs a point. The manual's page "Measures" defines SAP and
    the other measures.

    Example:
        >>> from metrotakt import run_tournament
        >>> tournament = run_tournament(
        ...     "copenhagen-2003-rush", ["fixed", "takt"], days=2, jobs=1
        ... )
        >>> tournament.ranking["strategy"].tolist()
        ['takt', 'fixed']
        >>> tournament.days[["strategy", "seed", "failed"]]
          strategy  seed  failed
        0    fixed     0   False
        1     takt     0   False
        2    fixed     1   False
        3     takt     1   False
        >>> tournament.summary["locked_up_days"]
        0
    """

    summary: dict[str, Any]
    """The results as plain data, the same as `metrotakt tournament --json` prints.

    - `verdict`: a few sentences on which strategy to use, and `warnings`: a list of what to keep in
      mind. `more_days_needed` is about how many more days would separate the two leaders, or None
      if they are apart already, within 1% of each other, or too close for that.
    - `ranking`: an entry for each strategy, best first. It holds what a row of `ranking` does,
      with each interval and `tied_with` as lists, and `params` and `worst_day` as dictionaries.
    - `baseline`: on twins, the name of the strategy that plays the operator's own practice, which
      is `as-run`. It is None for other scenarios, and absent if an earlier release stored this.
    - `failures`: the `strategy`, `scenario`, `seed` and `failure` message of each strategy's first
      three failed days.
    - `locked_up_days`: how many days ended in a deadlock or a stall.
    - `studies`: for each strategy that was tuned, its Optuna study's `name`, best `params`,
      `history`, `pareto` front and `importance`, as in `Tuning.summary`. Beside them stand the
      `entered` parameters, and the `gain` and `gain_ci` of the tuned ones on the ranking's days.
    - `sample`: the `seeds` of the days, their `weights` and their `severities`.
    - `descriptions`: what each strategy does, from the first line of its docstring.
    - `scenarios`, `signalling`, `league`, `sampling`, `rank_by`, `days`, `seed`, `trials`,
      `tuning_days`: the settings.
    """
    days: pd.DataFrame
    """A row for each seed, scenario and strategy, as in days.csv.

    - `scenario`, `strategy`, `seed`: which day it is. `simulate` with these, and with the
      strategy's `params`, plays it again.
    - `sap`: the day's score. `sap_3min`, `sap_6min` and `sap_12min` score the same day in
      intervals of those lengths, and `sap_any_phase` over every position of the intervals.
    - `weight`: the share of all days that this one stands for. Under stratified sampling the
      shares differ, and only a mean that is weighted by them is true.
    - `failed`, `failure`: whether the day failed, and a message that says why.
    - `promised`, `availability`, `trips_completed`: the number of promised arrivals, the share of
      them that cost no point, and the number of trips that were run to their end.
    - A column for each other measure, such as `punctuality`, `excess_wait_s` and `energy_kwh`.
    """
    _day_charts: DayCharts | None = None

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each strategy, best first, as in ranking.csv.

        - `rank`, `strategy`: two strategies that these days cannot tell apart always share a rank.
        - `tied_with`: the names of those that it cannot be told from, as JSON text.
        - `sap_mean`, `sap_ci_low`, `sap_ci_high`: the mean score of a day, and its 95% confidence
          interval. The interval is empty if the days cannot give one.
        - `sap_to_best`, `sap_to_best_ci_low`, `sap_to_best_ci_high`: the difference from the best
          strategy, paired by day, and its interval.
        - `sap_any_phase_mean` and the like: the same figures for the score at any phase.
        - `sap_to_baseline`, `sap_to_baseline_ci_low`, `sap_to_baseline_ci_high`: only on twins, the
          gain over `as-run`, paired by day, and its interval. `sap_to_baseline_share` is that gain
          as a share of the points that `as-run` loses, and `beats_baseline` says if it is clear.
        - `failed_days`: how many of the strategy's days failed.
        - `worst_scenario`, `worst_seed`, `worst_sap`: its worst day.
        - `availability_mean`, `punctuality_mean` and so on: the means of the measures in `days`.
        - `params`: the parameters that it played with, as JSON text.
        """
        return pd.DataFrame([_ranking_row(entry) for entry in self.summary["ranking"]])

    def __repr__(self) -> str:
        return f"<Tournament: {', '.join(self.ranking['strategy'])}>"

    def _repr_html_(self) -> str:
        title = f"Tournament on {', '.join(self.summary['scenarios'])}"
        return table_html(title, self.summary, self.ranking.filter(_SHOWN_COLUMNS))

    @property
    def plot(self) -> TournamentPlots:
        """The charts of its report, as a `TournamentPlots`. Try `tournament.plot.ranking()`."""
        return TournamentPlots(self.summary, self.days, self._day_charts)


def _ranking_row(entry: dict[str, Any]) -> dict[str, Any]:
    """Flattens an entry of the summary's ranking, so that each cell holds a single value."""
    row: dict[str, Any] = {}
    for key, value in entry.items():
        if key == "tied_with":
            row[key] = json.dumps(value, ensure_ascii=False)
        elif key.endswith("_ci"):
            low, high = (None, None) if value is None else value
            row[f"{key}_low"] = low
            row[f"{key}_high"] = high
        elif key == "worst_day":
            for name, part in value.items():
                row[f"worst_{name}"] = part
        elif key != "params":
            row[key] = value
    row["params"] = json.dumps(entry["params"], default=str)
    return row

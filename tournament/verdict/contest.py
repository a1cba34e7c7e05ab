"""The facts of a finished tournament that its verdict and its warnings are made from."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations
from math import ceil, floor, log10
from typing import Any

import numpy as np
import pandas as pd

from metrotakt.strategies.contingency.add_on import Contingency
from metrotakt.strategies.interface.parameters import parameter_names
from metrotakt.tournament.play.one_day import OTHER_INTERVALS_MIN
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.sampling.candidates import MAX_STRATIFIED_DAYS
from metrotakt.tournament.sampling.estimate import t_quantile
from metrotakt.tournament.sampling.sample import Sample

_NEGLIGIBLE_SHARE = 0.01
"""A difference of less than this share of the points lost matters to no operator."""
_LEAST_GROWTH = 1.25
"""However near two strategies are to being told apart, fewer days than this would hardly do it."""


class Contest:
    """A tournament's summary, which need not have its verdict yet, and its table of days."""

    def __init__(self, summary: Mapping[str, Any], days: pd.DataFrame) -> None:
        self.summary = summary
        self.days = days
        self.sample = Sample(**summary["sample"])
        self.entries = {entry["strategy"]: entry for entry in summary["ranking"]}
        self.baseline: str | None = summary.get("baseline")
        """On twins, the name of the strategy that plays the operator's own practice."""
        self.sap = self.scores("sap")
        self.any_phase = self.scores("sap_any_phase") if "sap_any_phase" in days else None
        """None for a tournament that was stored before there was such a score."""
        self.ranked = self.sap
        """The scores that the ranking is by."""
        if self.any_phase is not None and summary["rank_by"] == "sap_any_phase":
            self.ranked = self.any_phase

    def scores(self, measure: str, scenario: str | None = None) -> Scores:
        """A measure's values on all the scenarios, or on one."""
        days = self.days if scenario is None else self.days[self.days["scenario"] == scenario]
        return Scores(days, self.sample, measure)

    @cached_property
    def winners_disagree(self) -> bool:
        """Whether SAP's winner is behind another strategy by the score at any phase."""
        if self.any_phase is None:
            return False
        return self.any_phase.gain(self.any_phase.order[0], self.sap.order[0]).mean > 0

    @cached_property
    def lead_is_a_matter_of_phase(self) -> bool:
        """Whether SAP decides the ranking, and its winner is clearly beaten at any phase.

        Only strategies with no failed day count, as no other can be recommended.
        """
        if self.any_phase is None or self.summary["rank_by"] != "sap":
            return False
        winner = self.sap.order[0]
        sound = [name for name, entry in self.entries.items() if not entry["failed_days"]]
        return winner in sound and any(self.any_phase.beats(rival, winner) for rival in sound)

    @property
    def trusted(self) -> Scores:
        """The scores that the verdict goes by."""
        if self.any_phase is not None and self.lead_is_a_matter_of_phase:
            return self.any_phase
        return self.ranked

    @cached_property
    def sound(self) -> list[str]:
        """The strategies with no failed day, best first."""
        return [name for name in self.trusted.order if not self.entries[name]["failed_days"]]

    @cached_property
    def challengers(self) -> list[str]:
        """The sound strategies other than the baseline, best first."""
        return [name for name in self.sound if name != self.baseline]

    @cached_property
    def improvers(self) -> list[str]:
        """The challengers that clearly beat the baseline, best first."""
        if self.baseline is None:
            return []
        return [name for name in self.challengers if self.trusted.beats(name, self.baseline)]

    @property
    def keeps_practice(self) -> bool:
        """Whether there is a sound baseline, which no strategy clearly beats."""
        return self.baseline in self.sound and not self.improvers

    @cached_property
    def leaders(self) -> list[str]:
        """The sound strategies, with the one to choose first.

        That is the best, unless the practice is to be kept: then the choice is between the
        baseline and its best challenger.
        """
        if self.baseline is not None and self.keeps_practice:
            return [self.baseline, *self.challengers[:1]]
        return self.sound

    @cached_property
    def tied_rivals(self) -> list[str]:
        """The leaders that the first does not clearly beat, best first."""
        choice, *rivals = self.leaders
        return [rival for rival in rivals if not self.trusted.beats(choice, rival)]

    @property
    def two_leaders(self) -> tuple[str, str]:
        """The best strategy, and the best of those that are tied with it or else the next."""
        rival = self.tied_rivals[0] if self.tied_rivals else self.leaders[1]
        return self.leaders[0], rival

    @property
    def leaders_are_alike(self) -> bool:
        """Whether the 95% interval of the two leaders' difference holds only negligible values."""
        interval = self.trusted.gain(*self.two_leaders).interval()
        if interval is None:
            return False
        return max(map(abs, interval)) < self.negligible_points

    @property
    def negligible_points(self) -> float:
        """The difference in points a day below which two strategies are as good as each other."""
        return _NEGLIGIBLE_SHARE * abs(self.trusted.of(self.trusted.order[0]).mean)

    @cached_property
    def more_days_needed(self) -> int | None:
        """About how many more days would separate the two leaders, if their difference stays.

        It is None if they are apart already, alike, or so close that it would take too many days.
        """
        if len(self.leaders) < 2 or not self.tied_rivals:
            return None
        gain = self.trusted.gain(*self.two_leaders)
        if not gain.mean or gain.standard_error is None or self.leaders_are_alike:
            return None
        played = len(self.sample.seeds)
        # A standard error falls with the square root of the number of days.
        reach = t_quantile(max(gain.degrees_of_freedom, played), self.trusted.pairs)
        needed = played * max((reach * gain.standard_error / gain.mean) ** 2, _LEAST_GROWTH)
        if needed > max(MAX_STRATIFIED_DAYS, played * _LEAST_GROWTH):
            return None
        return _rounded_up(needed - played)

    def reversals(self) -> Iterator[tuple[int, str, str]]:
        """The cases in which another length of interval clearly reverses two strategies' order.

        Each is the length in minutes, the strategy that ranks higher, and the one that beats it.
        """
        for minutes in OTHER_INTERVALS_MIN:
            scores = self.scores(f"sap_{minutes}min")
            for higher, lower in combinations(self.ranked.order, 2):
                if scores.beats(lower, higher):
                    yield minutes, higher, lower

    def is_behind_on_mild_days(self, strategy: str, rival: str) -> bool:
        """Whether a strategy scored below a rival on the milder half of all days."""
        order = np.argsort(self.sample.severities, kind="stable")
        if self.sample.severities[order[0]] == self.sample.severities[order[-1]]:
            return False
        weights = np.array(self.sample.weights)[order]
        gains = (self.trusted.by_day[strategy] - self.trusted.by_day[rival]).to_numpy()[order]
        is_mild = np.cumsum(weights) - weights / 2 < 0.5
        return bool(weights[is_mild] @ gains[is_mild] < 0)

    def sent_spares(self, strategy: str) -> bool:
        """Whether a strategy sent a spare train on any day."""
        return bool(self.entries[strategy].get("extra_trains_mean"))

    def rivals_without_spares(self, strategy: str) -> list[str]:
        """If a strategy sent spare trains, the rivals that sent none and had no relief.

        The baseline is not among them, as it is meant to have only the operator's means.
        """
        if not self.sent_spares(strategy):
            return []
        return [
            name
            for name, entry in self.entries.items()
            if not entry["extra_trains_mean"]
            and name != self.baseline
            and "+relief" not in name
            and f"{name}+relief" not in self.entries
        ]

    def rivals_without_contingency(self, strategy: str) -> list[str]:
        """If a strategy has `+contingency` or used a built-in one, the rivals that have neither."""
        entry = self.entries[strategy]
        used_its_own = self._has_contingency(strategy) and entry.get("incident_orders_mean")
        if self.summary["league"] != "open" or not ("+contingency" in strategy or used_its_own):
            return []
        with_it = {
            name.replace("+contingency", "") for name in self.entries if self._has_contingency(name)
        }
        return [
            name
            for name in self.entries
            if not self._has_contingency(name) and name not in with_it and name != self.baseline
        ]

    def _has_contingency(self, strategy: str) -> bool:
        """One that is built in shows in the strategy's parameters."""
        params = self.entries[strategy].get("params") or {}
        return "+contingency" in strategy or set(parameter_names(Contingency)) <= set(params)


def _rounded_up(number: float) -> int:
    """A whole number with at most two significant digits."""
    step = 10 ** max(floor(log10(number)) - 1, 0)
    return int(ceil(number / step) * step)

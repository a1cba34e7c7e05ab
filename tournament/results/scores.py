"""Comparing strategies by one measure. Differences between them are paired by day."""

from math import comb

import pandas as pd

from metrotakt.tournament.sampling.estimate import NO_DIFFERENCE, Estimate
from metrotakt.tournament.sampling.sample import Sample


class Scores:
    """One column of a table of days, for each strategy and each day of a sample.

    Where there are several scenarios, a day's value is the mean over them.
    """

    def __init__(self, days: pd.DataFrame, sample: Sample, measure: str = "sap") -> None:
        means = days[measure].astype(float).groupby([days["seed"], days["strategy"]]).mean()
        entered = list(days["strategy"].unique())
        self.by_day: pd.DataFrame = means.unstack().reindex(index=sample.seeds, columns=entered)
        """A row for each seed, and a column for each strategy."""
        self.measure = measure
        self.sample = sample
        self.order = sorted(entered, key=lambda strategy: -sample.mean(self.by_day[strategy]))
        """The strategies, from the highest mean to the lowest."""
        self.pairs = max(comb(len(entered), 2), 1)
        """How many pairs of strategies there are to compare, and at least 1."""

    def of(self, strategy: str) -> Estimate:
        """A strategy's mean."""
        return self.sample.estimate(self.by_day[strategy])

    def gain(self, strategy: str, rival: str) -> Estimate:
        """How much more a strategy scores in a day than a rival."""
        if strategy == rival:
            return NO_DIFFERENCE if self.sample.gives_intervals else Estimate(0.0)
        return self.sample.estimate(self.by_day[strategy] - self.by_day[rival])

    def beats(self, strategy: str, rival: str) -> bool:
        """Whether a strategy is clearly the better of two, allowing for the number of pairs."""
        gain = self.gain(strategy, rival)
        return gain.mean > 0 and not gain.could_be_zero(self.pairs)

    def tied_with(self, strategy: str) -> list[str]:
        """The rivals that these days cannot tell a strategy from, best first."""
        rivals = [rival for rival in self.order if rival != strategy]
        return [rival for rival in rivals if self.gain(strategy, rival).could_be_zero(self.pairs)]

    def ranks(self) -> dict[str, int]:
        """Each strategy's rank. Two that are tied always share one.

        So a new rank begins only where every strategy above clearly beats every one below.
        """
        places = {strategy: place for place, strategy in enumerate(self.order, start=1)}
        ranks = {}
        rank = last_tied_place = 0
        for strategy, place in places.items():
            if place > last_tied_place:
                rank = place
            ranks[strategy] = rank
            tied_places = [places[rival] for rival in self.tied_with(strategy)]
            last_tied_place = max([last_tied_place, *tied_places])
        return ranks

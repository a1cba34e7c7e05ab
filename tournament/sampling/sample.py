"""The days that are played, and what their results say about all days."""

from dataclasses import dataclass
from math import sqrt
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .estimate import Estimate

Sampling = Literal["plain", "stratified"]
SAMPLINGS: tuple[Sampling, ...] = get_args(Sampling)

_FEWEST_DEGREES_OF_FREEDOM = 4
"""Satterthwaite's rule gives too few if one day stands out, so it is not followed below this."""

_Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Sample:
    """Some days, chosen from many candidates. The field names are keys of a summary's `sample`."""

    sampling: Sampling
    seeds: list[int]
    weights: list[float]
    """The share of all days that each stands for. The shares add up to 1."""
    severities: list[float]
    candidates: int
    """How many days' severities were worked out, to choose from or to compare these with."""
    severity_variance: float
    """The variance of severity among those candidates."""

    @property
    def weight_by_seed(self) -> dict[int, float]:
        """Each day's weight, by its seed."""
        return dict(zip(self.seeds, self.weights, strict=True))

    def mean(self, values: ArrayLike) -> float:
        """The mean over all days, from a value for each of these days."""
        weights = self.weights if self.sampling == "stratified" else None
        return float(np.average(np.asarray(values, dtype=float), weights=weights))

    def estimate(self, values: ArrayLike) -> Estimate:
        """That mean with its standard error.

        There is none if the values are all equal although days differ. Days that were not played
        may then have any value, and these show nothing of how far off.
        """
        days = np.asarray(values, dtype=float)
        mean = self.mean(days)
        if not self.gives_intervals or (np.ptp(days) == 0 and self.severity_variance > 0):
            return Estimate(mean)
        count = len(days)
        squares = (days - mean) ** 2
        if self.sampling == "plain":
            variance = self._widening() * squares.sum() / (count * (count - 1))
            return Estimate(mean, sqrt(variance), _degrees_of_freedom(squares))
        # The candidates are themselves a sample of all days.
        variance = self._variance_within_strata(days) + self.mean(squares) / self.candidates
        # It takes two neighbouring strata to give one difference.
        return Estimate(mean, sqrt(variance), count / 2)

    @property
    def gives_intervals(self) -> bool:
        """Whether the days can show how much a score varies.

        One day cannot, and nor can plain days that are all as severe when other days are not.
        """
        if len(self.seeds) < 2:
            return False
        are_alike = min(self.severities) == max(self.severities)
        return not (self.sampling == "plain" and are_alike and self.severity_variance > 0)

    def _variance_within_strata(self, days: _Floats) -> float:
        """The variance that the mean has because one day stands for each stratum.

        A stratum has only one day, so its variance is judged by how far that day lies from the
        days of the next milder and the next severer stratum (Wolter 2007).
        """
        order = np.lexsort((self.seeds, self.severities))
        between = np.diff(days[order]) ** 2 / 2
        to_milder = np.concatenate([between[:1], between])
        to_severer = np.concatenate([between, between[-1:]])
        weights = np.array(self.weights)[order]
        return float(weights**2 @ (to_milder + to_severer) / 2)

    def _widening(self) -> float:
        """How many times more all days vary in severity than these do, and at least 1.

        Plain days often miss the rare severe ones, and their scores then vary too little.
        """
        if self.severity_variance == 0:
            return 1.0
        return max(self.severity_variance / float(np.var(self.severities, ddof=1)), 1.0)


def _degrees_of_freedom(squares: _Floats) -> float:
    """Satterthwaite's (1946), which are few if a few days make up most of the variance."""
    most = len(squares) - 1
    if not squares.any():
        return most
    effective = float(squares.sum() ** 2 / np.square(squares).sum())
    return min(max(effective, _FEWEST_DEGREES_OF_FREEDOM), most)

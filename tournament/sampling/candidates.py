"""The seeds that a tournament may play, and the choice among them."""

from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from metrotakt.railway.scenario import Scenario

from .sample import Sample, Sampling
from .severity import severities
from .strata import strata

MAX_DAYS = 100_000
MAX_STRATIFIED_DAYS = 2_000
"""Beyond this, the number of candidates and not of days would limit the precision."""
MAX_SEED = 2**32 - 1
CANDIDATES: dict[Sampling, int] = {"plain": 1_000, "stratified": 5_000}
"""How many severities are worked out. Plain sampling needs them only for their variance."""

_FIRST_TUNING_SEED = 10**15


def ranking_seeds(seed: int, days: int) -> range:
    """The first seeds of the tournament with this `seed`. Plain sampling ranks on just these."""
    first = seed * MAX_DAYS
    return range(first, first + days)


def tuning_seeds(seed: int, days: int) -> range:
    """The first seeds to tune on. No tournament, whatever its `seed`, ranks on any of them."""
    first = _FIRST_TUNING_SEED + seed * MAX_DAYS
    return range(first, first + days)


class Candidates:
    """Consecutive seeds, each with the severity of its day."""

    def __init__(self, sampling: Sampling, first_seed: int, severity: NDArray[np.float64]) -> None:
        self._sampling = sampling
        self._first_seed = first_seed
        self._severity = severity

    @classmethod
    def drawn(
        cls,
        scenarios: Sequence[Scenario],
        sampling: Sampling,
        first: range,
        weights: Sequence[float] | None = None,
    ) -> "Candidates":
        """The candidates that begin with the seeds `first`, for samples of up to as many days."""
        seeds = range(first.start, first.start + max(len(first), CANDIDATES[sampling]))
        if weights is None:
            return cls(sampling, first.start, severities(scenarios, seeds))
        by_scenario = np.array([severities([scenario], seeds) for scenario in scenarios])
        return cls(sampling, first.start, np.round(np.array(weights) @ by_scenario))

    def sample(self, days: int) -> Sample:
        """A sample of this many days. It begins with the days of every smaller sample."""
        count = len(self._severity)
        if self._sampling == "plain":
            chosen = list(range(days))
            weights = [1 / days] * days
        else:
            by_severity = np.argsort(self._severity, kind="stable")
            found = strata(self._severity[by_severity], days, Random(f"strata {self._first_seed}"))
            chosen = [int(by_severity[stratum.drawn]) for stratum in found]
            weights = [(stratum.end - stratum.start) / count for stratum in found]
        return Sample(
            sampling=self._sampling,
            seeds=[self._first_seed + number for number in chosen],
            weights=weights,
            severities=self._severity[chosen].tolist(),
            candidates=count,
            severity_variance=float(self._severity.var()),
        )

"""Whether a tournament's intervals are honest: `python benchmarks/intervals.py [DAYS] [FOLDER]`.

A long run of plain days on `copenhagen-2003` is taken as the whole truth. Many short tournaments
are then drawn from it, by the code that chooses real days, which sees only their severities. The
long run is kept in FOLDER, so that it can be resumed.
"""

import sys
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from metrotakt import run_tournament
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.sampling.candidates import CANDIDATES, Candidates
from metrotakt.tournament.sampling.estimate import Estimate
from metrotakt.tournament.sampling.sample import Sample, Sampling

STRATEGIES = ("schedule", "planner", "even-headway", "timetable", "takt")
"""Two that are nearly alike, one that wins only the severe days, a weak one and one with relief."""
SEED = 5
"""Neither the strategies nor the sampling were tuned on this tournament's days."""
TOURNAMENTS = 4000
Floats = NDArray[np.float64]


def long_run(days: int, folder: str) -> tuple[Floats, dict[str, Floats]]:
    """Each day's severity, and its value of each score and of each paired difference."""
    tournament = run_tournament("copenhagen-2003", STRATEGIES, days=days, seed=SEED, out=folder)
    sample = Sample(**tournament.summary["sample"])
    by_day = Scores(tournament.days, sample).by_day
    quantities = {name: by_day[name].to_numpy() for name in STRATEGIES}
    for first, second in combinations(STRATEGIES, 2):
        quantities[f"{first} - {second}"] = quantities[first] - quantities[second]
    return np.array(sample.severities), quantities


def short_tournaments(
    severity: Floats, sampling: Sampling, days: int
) -> Iterator[tuple[Sample, NDArray[np.int64]]]:
    """Each tournament's sample, and the positions of its days in the long run."""
    rng = np.random.default_rng(days)
    count = CANDIDATES[sampling]
    for first_seed in range(0, TOURNAMENTS * count, count):
        positions = rng.integers(len(severity), size=count)
        sample = Candidates(sampling, first_seed, severity[positions]).sample(days)
        yield sample, positions[np.array(sample.seeds) - first_seed]


def coverage(estimates: list[Estimate], truth: float) -> float:
    intervals = [estimate.interval() for estimate in estimates]
    return float(
        np.mean([interval[0] <= truth <= interval[1] for interval in intervals if interval])
    )


def compare(severity: Floats, quantities: dict[str, Floats], days: int) -> None:
    plain = list(short_tournaments(severity, "plain", days))
    stratified = list(short_tournaments(severity, "stratified", days))
    print(f"\n{TOURNAMENTS} tournaments of {days} days. The bias is in its own standard errors.")
    print(f"{'':28}   truth  plain covers  stratified covers  variance, of plain's   bias")
    for name, values in quantities.items():
        truth = float(values.mean())
        of_plain = [sample.estimate(values[positions]) for sample, positions in plain]
        of_strata = [sample.estimate(values[positions]) for sample, positions in stratified]
        means = np.array([estimate.mean for estimate in of_strata])
        variance_ratio = means.var() / (values.var() / days)
        bias = (means.mean() - truth) / (means.std() / np.sqrt(TOURNAMENTS))
        print(
            f"{name:28}{truth:8.1f}{coverage(of_plain, truth):14.1%}"
            f"{coverage(of_strata, truth):19.1%}{variance_ratio:22.2f}{bias:+7.1f}"
        )


def main(days: str = "2000", folder: str = "build/long-run") -> None:
    severity, quantities = long_run(int(days), folder)
    print(f"The truth is {days} days of copenhagen-2003. At 30 days, stratified intervals should")
    print("cover at least 90%, with at most 0.33 of plain sampling's variance and a bias within 3.")
    for short_days in (30, 10, 100):
        compare(severity, quantities, short_days)


if __name__ == "__main__":
    main(*sys.argv[1:])

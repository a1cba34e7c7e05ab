"""The processor time to a decided verdict: `python benchmarks/verdict.py [ONE] [OTHER]`.

Two strategies play more and more days of the 2003 weekday, until the 95% interval of their
difference leaves out zero. SUMO cannot play them, so its time is the number of plain days that they
needed here, times what one undisturbed day takes it.
"""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time
from typing import NamedTuple

from sumo_line import SumoLine

from metrotakt import Scenario, load_scenario, simulate
from metrotakt.tournament.sampling.candidates import Candidates, ranking_seeds
from metrotakt.tournament.sampling.sample import SAMPLINGS, Sampling

LOOKS = (10, 20, 40, 80, 160, 320, 640)
"""The numbers of days after which the interval is looked at. It is widened for so many looks."""
REPEATS = 3


class Verdict(NamedTuple):
    days: int
    cpu_s: float
    gain: float
    is_decided: bool


def verdict(scenario: Scenario, pair: tuple[str, str], sampling: Sampling, seed: int) -> Verdict:
    began_s = process_time()
    candidates = Candidates.drawn([scenario], sampling, ranking_seeds(seed, LOOKS[-1]))
    gains: list[float] = []
    for days in LOOKS:
        sample = candidates.sample(days)
        for day_seed in sample.seeds[len(gains) :]:
            one, other = (
                simulate(scenario, name, seed=day_seed, league="regulation").summary
                for name in pair
            )
            gains.append(one["sap_any_phase"] - other["sap_any_phase"])
        gain = sample.estimate(gains)
        is_decided = not gain.could_be_zero(pairs=len(LOOKS))
        if is_decided:
            break
    return Verdict(days, process_time() - began_s, gain.mean, is_decided)


def main(one: str = "modes", other: str = "schedule") -> None:
    scenario = load_scenario("copenhagen-2003")
    print(f"{one} against {other}\nsampling    seed  days  CPU s  points gained")
    found: dict[str, list[Verdict]] = {sampling: [] for sampling in SAMPLINGS}
    sumo_days_s = []
    with TemporaryDirectory() as folder:
        line = SumoLine(scenario, Path(folder))
        for seed in range(1, REPEATS + 1):
            sumo_days_s.append(line.run(1.0).cpu_s)
            for sampling in SAMPLINGS:
                each = verdict(scenario, (one, other), sampling, seed)
                found[sampling].append(each)
                note = "" if each.is_decided else "  not decided"
                print(f"{sampling:12}{seed:4}{each.days:6}{each.cpu_s:7.0f}{each.gain:15.1f}{note}")
    ours_s = median(each.cpu_s for each in found["stratified"])
    sumo_s = 2 * median(each.days for each in found["plain"]) * median(sumo_days_s)
    print(f"Medians: Metrotakt, stratified, {ours_s:.0f} s; SUMO, plain, {sumo_s:.0f} s")
    print(f"SUMO would need {sumo_s / ours_s:.0f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""What a fork at noon costs beside a whole day: `python benchmarks/forks.py [SCENARIO...]`."""

import sys
from statistics import median
from time import process_time

from metrotakt import Day, MetroModel, Scenario, load_scenario

NOON_S = 12 * 3600
DAYS = 5
SCENARIOS = ("copenhagen-2003", "copenhagen-2003-incidents", "copenhagen-2026", "driven-line-a")


def shares_of_a_day(scenario: Scenario, strategy: str, seed: int) -> tuple[float, float]:
    """The time of a fork without a seed and with one, as shares of the time of the day."""
    began_s = process_time()
    model = MetroModel(scenario, strategy, seed=seed)
    model.advance_to(NOON_S)
    noon_s = process_time()
    fork = model.fork()
    forked_s = process_time()
    model.fork(seed=1000)
    redrawn_s = process_time()
    model.advance_to()
    day_s = noon_s - began_s + process_time() - redrawn_s
    fork.advance_to()
    assert Day(fork).calls.equals(Day(model).calls), "a fork ends as its parent does"
    return (forked_s - noon_s) / day_s, (redrawn_s - forked_s) / day_s


def main(*names: str) -> None:
    print("A fork at noon, as a share of a day (at most 0.20). Each ended as its parent did.")
    print(f"{'scenario':28}{'strategy':10}  same future  new seed")
    for name in names or SCENARIOS:
        scenario = load_scenario(name)
        for strategy in ("schedule", "takt"):
            days = [shares_of_a_day(scenario, strategy, seed) for seed in range(DAYS)]
            same, redrawn = map(median, zip(*days, strict=True))
            print(f"{scenario.name:28}{strategy:10}{same:13.2f}{redrawn:10.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""How time and memory grow: `python benchmarks/scale.py [LARGE_FEED]`."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from feeds import Feed

from metrotakt import Scenario, load_scenario, run_tournament, simulate

HEAVY = ("mesa", "pandas", "optuna", "solara")
METROTAKT = (sys.executable, "-m", "metrotakt")


def cpu_s(scenario: Scenario, seeds: range, strategy: str) -> float:
    began = process_time()
    for seed in seeds:
        assert simulate(scenario, strategy, seed=seed).summary["promised"]
    return process_time() - began


def network_of(lines: int, folder: Path) -> Scenario:
    """Lines of twelve stations, with a train every five minutes for eight hours."""
    places = {f"L{line}S{km}": (km, 2 * line) for line in range(lines) for km in range(12)}
    feed = Feed(**places)
    for line in range(lines):
        feed.both_ways(f"L{line}", [f"L{line}S{km}" for km in range(12)], count=96, every_s=300)
    _, scenario = feed.imported(folder / str(lines), disturbances="driverless")
    return scenario


def ten_times_the_network(small: Scenario, large: Scenario, strategy: str) -> float:
    """How many times as long a day takes on ten lines as on one."""
    for scenario in (small, large):
        cpu_s(scenario, range(1), strategy)  # A first day fills the caches.
    ratios = []
    for turn in range(1, 6):
        large_day_s = cpu_s(large, range(turn, turn + 1), strategy)
        small_day_s = cpu_s(small, range(10 * turn, 10 * turn + 10), strategy) / 10
        ratios.append(large_day_s / small_day_s)
    return median(ratios)


def tournament_s(scenario: Scenario, days: int, jobs: int) -> float:
    began = perf_counter()
    run_tournament(scenario, ["schedule", "timetable"], days=days, jobs=jobs)
    return perf_counter() - began


def megabytes_of_a_day(feed: str, folder: Path) -> float:
    """The peak memory of `metrotakt run`, from reading the scenario to the summary."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    importing = ["import", "gtfs", feed, "--disturbances", "driverless", "--out", folder]
    subprocess.run([*METROTAKT, *importing], check=True, **quiet)
    _, status, usage = os.wait4(subprocess.Popen([*METROTAKT, "run", folder], **quiet).pid, 0)
    assert status == 0
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_maxrss * bytes_a_unit / 1e6


def heavy_imports_of_help() -> list[str]:
    words = [sys.executable, "-X", "importtime", "-m", "metrotakt", "--help"]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = [line.split("|")[-1].strip() for line in lines]
    return [name for name in imported if name in HEAVY]


def main(feed: str | None = None) -> None:
    print(f"--help imports, of {', '.join(HEAVY)}: {', '.join(heavy_imports_of_help()) or 'none'}")
    with TemporaryDirectory() as name:
        # Memory is measured first, because a child process inherits this one's peak.
        if feed:
            megabytes = megabytes_of_a_day(feed, Path(name, "large"))
            print(f"A whole day of {Path(feed).name}: {megabytes:.0f} MB (at most 1,000)")
        else:
            print("Memory is not measured: name a large feed, as in `make bench FEED=madrid.zip`")
        small, large = network_of(1, Path(name)), network_of(10, Path(name))
        for strategy in ("schedule", "predictive", "takt"):
            ratio = ten_times_the_network(small, large, strategy)
            print(f"Ten times the network, {strategy}: {ratio:.1f} times the time (at most 12)")
    weekday = load_scenario("copenhagen-2003")
    few_s, many_s = tournament_s(weekday, 6, 1), tournament_s(weekday, 60, 1)
    print(f"A tournament of 60 days, not 6: {many_s / few_s:.1f} times the time (at most 12)")
    ratio = many_s / tournament_s(weekday, 60, 2)
    print(f"Those 60 days on two cores, not one: {ratio:.2f} times as fast (at least 1.7)")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""How true and how quick a twin is: `python benchmarks/twins.py [NEW_YORK_FOLDER]`.

The folder has New York's `gtfs` and the logs of its `line-1`. Without it, only the calibrations to
simulated logs are measured.
"""

import os
import subprocess
import sys
import warnings
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import pandas as pd
from known_railway import KNOWN_FIGURES, log_of, railways, rates_and_spreads, settings_of

from metrotakt import (
    InputError,
    Scenario,
    calibrate,
    import_gtfs,
    load_scenario,
    replay,
    run_tournament,
    simulate,
)

STRATEGIES = ("fixed", "timetable", "schedule", "even-headway", "forward-headway", "modes", "takt")
COLUMNS = {"departure": "marked_past"}


def twin_of(original: Scenario, scenario: Scenario | Path, strategy: str, folder: Path) -> Path:
    """Calibrates a scenario to 40 days of the original."""
    log_of(original, strategy, days=40).to_csv(folder / "log.csv", index=False)
    calibrate(scenario, folder / "log.csv", out=folder / "twin", force=True)
    return folder / "twin"


def scores(scenario: Scenario | Path) -> pd.Series:
    tournament = run_tournament(
        scenario, STRATEGIES, days=40, seed=5, league="regulation", sampling="stratified"
    )
    return tournament.ranking.set_index("strategy").sap_mean[list(STRATEGIES)]


def recover(folder: Path) -> None:
    imported, known = railways(folder)
    figures, rankings = {"known": KNOWN_FIGURES}, {"original": scores(known)}
    for strategy in ("schedule", "timetable"):
        twin = twin_of(known, imported, strategy, folder)
        figures[f"from {strategy}"] = rates_and_spreads(settings_of(twin)["everyday"])
        rankings[f"from {strategy}"] = scores(twin)
    rush = load_scenario("copenhagen-2003-rush")
    rankings["rush"] = scores(rush)
    rankings["its twin"] = scores(twin_of(rush, rush, "schedule", folder))
    table = pd.DataFrame(figures)
    print(table.to_string())
    print(f"The largest error is {abs(table.div(table.known, axis=0) - 1).max().max():.0%}")
    print(pd.DataFrame(rankings).round(1).to_string())


def stops_a_second(scenario: Scenario, strategy: str, seed: int) -> float:
    began = process_time()
    day = simulate(scenario, strategy, seed=seed)
    assert day.summary["promised"]
    return len(day.model.log.arrivals) / (process_time() - began)


def calibrate_in_a_process(scenario: Path, logs: list[Path], out: Path) -> tuple[float, float]:
    """The seconds that the whole command takes, and its peak memory in GB."""
    command = [sys.executable, "-m", "metrotakt", "calibrate", scenario, *logs, "--out", out]
    began = perf_counter()
    process = subprocess.Popen(
        [*map(str, command), "--column", "departure=marked_past"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return perf_counter() - began, usage.ru_maxrss / 1e6


def new_york(data: Path, folder: Path) -> None:
    imports = {}
    for kind in ("driven", "driverless"):
        import_gtfs(
            data / "gtfs", folder / kind, date="2025-10-15", routes=["1"], disturbances=kind
        )
        imports[kind] = load_scenario(folder / kind)
    logs = sorted((data / "line-1").iterdir())
    took_s, memory_gb = calibrate_in_a_process(folder / "driven", logs, folder / "all")
    calibrate(
        folder / "driven", data.glob("line-1/*2025-09*"), out=folder / "twin", columns=COLUMNS
    )
    twin = load_scenario(folder / "twin")

    cases = {kind: (scenario, "schedule") for kind, scenario in imports.items()}
    cases |= {f"twin under {name}": (twin, name) for name in ("schedule", "as-run")}
    turns = [
        {name: stops_a_second(*case, seed) for name, case in cases.items()} for seed in range(9)
    ]
    rates = pd.DataFrame(turns[2:])  # The first days fill the caches.
    for kind, scenario in imports.items():
        day_s = len(scenario.timetable.departing_stops) / median(rates[kind])
        print(f"Calibrating on {len(logs)} days takes as long as {took_s / day_s:.0f} {kind} days")
        for name in ("twin under schedule", "twin under as-run"):
            ratio = median(rates[name] / rates[kind])
            print(f"  The {name} makes {ratio:.2f} of their stops a second")
    print(f"It takes {took_s:.0f} s, and {memory_gb:.2f} GB")

    errors_s = []
    for log in sorted(data.glob("line-1/*2025-10*")):
        try:
            trips = replay(twin, log, columns=COLUMNS).trips
        except InputError as error:
            print(error)
        else:
            errors_s.append(abs(trips.replayed_s - trips.observed_s))
    median_s, p90_s = pd.concat(errors_s).quantile([0.5, 0.9])
    print(
        f"On {len(errors_s)} replayed days of October, trains reach the far end within "
        f"{median_s:.0f} s of the real ones in the median, and {p90_s:.0f} s at the 90th percentile"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with TemporaryDirectory() as name:
        recover(Path(name))
        if len(sys.argv) > 1:
            new_york(Path(sys.argv[1]), Path(name))

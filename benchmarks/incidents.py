"""What `+contingency` gains over waiting: `python benchmarks/incidents.py [SCENARIO...]`.

Each railway gets the same random closures under `schedule`, with and without the add-on, one on
each calm day. The closures come from a seed that the add-on's rules were not chosen on.
"""

import random
import sys
from statistics import mean

from metrotakt import Day, Scenario, load_scenario, simulate

SCENARIOS = ("copenhagen-2003-incidents", "copenhagen-2003", "copenhagen-2026")
STRATEGIES = ("schedule", "schedule+contingency")
SEED = 2003
CLOSURES = 20
DURATIONS_S = (300, 1800)
WHOLE_DAYS = range(1000, 1040)


def closures_of(scenario: Scenario, duration_s: int) -> list[tuple[str, float, float]]:
    """Each is of a circuit that trips run over, and begins in the middle half of the day."""
    draw, timetable = random.Random(SEED), scenario.timetable
    quarter_s = (timetable.end_s - timetable.start_s) / 4
    return [
        (
            scenario.railway.track.circuits[draw.choice(timetable.circuits_in_service)].name,
            round(draw.uniform(timetable.start_s + quarter_s, timetable.end_s - quarter_s)),
            duration_s,
        )
        for _ in range(CLOSURES)
    ]


def figures_of(day: Day) -> tuple[float, float]:
    return -day.summary["sap_any_phase"], day.summary["excess_wait_s"]


def print_row(
    label: str, without: list[tuple[float, float]], with_it: list[tuple[float, float]]
) -> None:
    points, waits_s = ([mean(d[at] for d in days) for days in (without, with_it)] for at in (0, 1))
    worse = sum(new[0] > old[0] + 1 for old, new in zip(without, with_it, strict=True))
    print(
        f"| {label} | {points[0]:.0f} | {points[1]:.0f} | {worse} of {len(without)} "
        f"| {waits_s[0]:.1f} | {waits_s[1]:.1f} |",
        flush=True,
    )


def main(sources: list[str]) -> None:
    print("| Days | Points lost | With it | Days worse | Excess wait, s | With it |")
    for scenario in map(load_scenario, sources or SCENARIOS):
        for duration_s in DURATIONS_S:
            closures = closures_of(scenario, duration_s)
            without, with_it = (
                [figures_of(simulate(scenario, name, calm=True, close=[each])) for each in closures]
                for name in STRATEGIES
            )
            print_row(f"{scenario.name}, {duration_s // 60} minutes", without, with_it)
        for base in ("schedule", "schedule+relief") if scenario.incidents.sources else ():
            without, with_it = (
                [figures_of(simulate(scenario, name, seed=seed)) for seed in WHOLE_DAYS]
                for name in (base, f"{base}+contingency")
            )
            print_row(f"{scenario.name}, its own days under {base}", without, with_it)


if __name__ == "__main__":
    main(sys.argv[1:])

"""What it costs to keep entrants apart: `python benchmarks/fair_play.py [DAYS]`.

Bundled strategies share one unguarded scenario. The same laws, entered as a user's classes, each
get a sealed copy that is checked after every day.
"""

import sys
from time import perf_counter

from metrotakt import Strategy, load_scenario, run_tournament
from metrotakt.strategies.loading.catalogue import find_strategy

NAMES = ("timetable", "schedule", "even-headway")
ROUNDS = 3


def main(days: str = "30") -> None:
    scenario = load_scenario("copenhagen-2003")
    bundled = [find_strategy(name) for name in NAMES]
    of_a_user = [type(f"My{law.__name__}", (law,), {"__module__": "__main__"}) for law in bundled]

    def tournament_s(strategies: list[type[Strategy]]) -> float:
        began = perf_counter()
        run_tournament(scenario, strategies, days=int(days), jobs=1)
        return perf_counter() - began

    rounds = [(tournament_s(bundled), tournament_s(of_a_user)) for _ in range(ROUNDS)]
    shared_s, sealed_s = map(min, zip(*rounds, strict=True))
    print(f"Sealed entrants take {sealed_s / shared_s:.2f} times as long (at most 1.10)")


if __name__ == "__main__":
    main(*sys.argv[1:])

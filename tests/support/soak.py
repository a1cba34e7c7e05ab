"""Many disturbed days with the safety checks on.

Usage: `python tests/support/soak.py SCENARIO FIRST_SEED DAYS`.

A seed decides the whole day: the signalling, the interlocking, the strategy and a few extra long
delays. Any 70 seeds in a row give each strategy under each signalling system.

The manual's figures for imported railways are of scenarios that were imported with
`--disturbances driverless`.
"""

import random
import sys
import traceback
from functools import cache
from pathlib import Path

from chaos import Chaos
from locations import CHECKOUT
from safety import Rules, violations

from metrotakt import Deadlock, load_scenario, simulate
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.strategies.loading.catalogue import BUNDLED

SYSTEMS = ("control-lines", "aspects-2", "aspects-3", "aspects-4", "moving-block")
STRATEGIES = (*BUNDLED, "chaos")


@cache
def _loaded(source, system):
    scenario = load_scenario(source, signalling=system)
    folder = Path(source) if Path(source).is_dir() else CHECKOUT / "scenarios" / source
    return scenario, Rules(folder)


def troubles_of(source, seed):
    """Plays the day that a seed decides, and lists what went wrong in it."""
    system = SYSTEMS[seed % len(SYSTEMS)]
    strategy = STRATEGIES[seed % len(STRATEGIES)]
    scenario, rules = _loaded(source, system)
    draw = random.Random(seed)
    timetable = scenario.timetable
    delays = [
        (
            draw.choice(scenario.railway.track.circuits).name,
            draw.uniform(timetable.start_s, timetable.end_s),
            draw.uniform(60, 1800),
        )
        for _ in range(draw.randrange(4))
    ]
    on_relays = seed % 9 == 0 and scenario.railway.signalling.system.has_track_circuits
    try:
        day = simulate(
            scenario,
            Chaos(draw.choice((0.02, 0.1, 0.5)), seed) if strategy == "chaos" else strategy,
            seed=seed,
            interlocking="relay" if on_relays else None,
            delays=delays,
        )
    except Deadlock as deadlock:
        return [str(deadlock)]
    found = violations(day, rules)
    to_run = len(timetable.trips) - day.summary["trips_dropped"]
    if strategy not in ("chaos", "takt") and day.summary["trips_completed"] < to_run:
        found.append("trips were left unfinished, though none was cancelled")
    return found


@collecting_seldom()
def main(source, first_seed, days):
    failed = 0
    for seed in range(int(first_seed), int(first_seed) + int(days)):
        try:
            found = troubles_of(source, seed)
        except Exception:
            found = [traceback.format_exc()]
        if found:
            failed += 1
        outcome = f"{len(found)} found, first {found[0]}" if found else "clean"
        print(f"{source} seed {seed}: {outcome}", flush=True)
    print(f"{source}: {failed} of {days} days failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

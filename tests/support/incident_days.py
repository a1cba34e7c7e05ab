"""Days with random closures and failed trains, and the checks that each must pass.

Usage: `python tests/support/incident_days.py SCENARIO FIRST_SEED DAYS`, or with `random` in place
of the scenario for a new made-up railway each day.
"""

import random
import sys
import tempfile
import traceback
from functools import cache
from pathlib import Path

from chaos import IncidentChaos
from locations import CHECKOUT
from random_networks import SHAPES, any_random_network
from safety import Rules, head_on_meetings, passengers_accounted_for, usual_directions, violations

from metrotakt import Deadlock, load_scenario, simulate

SYSTEMS = ("control-lines", "aspects-2", "aspects-3", "moving-block", "aspects-4")
STRATEGIES = ("schedule+contingency", "chaos", "takt+contingency", "chaos", "fixed", "chaos")
FAILING_TRAINS = """
[incidents]
failed_trains = { per_train_hour = 0.1, median_s = 200, log_sd = 0.8, max_s = 1200 }
works = { per_hour = 0.2, median_s = 900, log_sd = 0.5, max_s = 2400 }
skipped_stations = { per_hour = 0.3, median_s = 600, log_sd = 0.5, max_s = 2400 }
lost_communication = { per_hour = 0.3, median_s = 400, log_sd = 0.5, max_s = 2400 }
repair_s = 600
"""


class Railway:
    """A scenario's folder, with what the checks need to know of its undisturbed day."""

    def __init__(self, folder):
        self.folder = folder
        self.rules = Rules(folder)
        calm = simulate(folder, "fixed", calm=True)
        self.usual = usual_directions(calm, self.rules)
        self.passengers = passengers_accounted_for(calm)
        self.under = cache(lambda system: load_scenario(folder, signalling=system))


def random_railway(seed, folder):
    """An imported railway of a shape that the seed decides, on which trains fail too."""
    scenario = any_random_network(SHAPES[seed % len(SHAPES)], seed, folder)
    path = Path(scenario.source)
    path = path if path.is_file() else path / "scenario.toml"
    path.write_text(path.read_text("utf-8") + FAILING_TRAINS, "utf-8")
    return Railway(path.parent)


def random_closures(scenario, draw):
    """One to three closures of up to 40 minutes, anywhere on the track."""
    timetable, circuits = scenario.timetable, scenario.railway.track.circuits
    return [
        (
            draw.choice(circuits).name,
            draw.uniform(timetable.start_s, timetable.end_s),
            draw.uniform(30, 2400),
        )
        for _ in range(draw.randint(1, 3))
    ]


def played(railway, seed, strategy=None):
    """The day that a seed decides: its signalling, interlocking, orders and closures."""
    draw = random.Random(seed)
    scenario = railway.under(draw.choice(SYSTEMS))
    strategy = strategy or draw.choice(STRATEGIES)
    on_relays = draw.random() < 0.25 and scenario.railway.signalling.system.has_track_circuits
    return simulate(
        scenario,
        IncidentChaos(draw.choice((0.01, 0.05, 0.3)), seed) if strategy == "chaos" else strategy,
        seed=seed,
        interlocking="relay" if on_relays else None,
        close=random_closures(scenario, draw),
    )


def troubles_of(day, railway):
    """Lists what went wrong in a day, from its tables."""
    found = violations(day, railway.rules) + head_on_meetings(day, railway.usual)
    has_crowds = "crowd" in set(day.incidents.kind)
    missing = railway.passengers - passengers_accounted_for(day)
    if missing > 0.5 or (missing < -0.5 and not has_crowds):
        found.append(f"passengers: {missing:.1f} have vanished")
    if aboard := [name for name, train in day.model.trains.items() if train.load > 1e-6]:
        found.append(f"passengers: some end the day in {aboard}")
    if day.summary["wrong_side_failures"]:
        found.append(f"relays: {day.alarms.message.tolist()}")
    return found


def main(source, first_seed, days):
    failed = 0
    folder = Path(source) if Path(source).is_dir() else CHECKOUT / "scenarios" / source
    railway = None if source == "random" else Railway(folder)
    for seed in range(int(first_seed), int(first_seed) + int(days)):
        try:
            with tempfile.TemporaryDirectory() as temporary:
                today = railway or random_railway(seed, Path(temporary))
                found = troubles_of(played(today, seed), today)
        except Deadlock as deadlock:
            found = [str(deadlock)]
        except Exception:
            found = [traceback.format_exc()]
        if found:
            failed += 1
            print(f"{source} seed {seed}: {len(found)} found, first {found[0]}", flush=True)
    print(f"{source}: {failed} of {days} days failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

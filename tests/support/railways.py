"""Scenario files and strategies for the tests."""

import json
import shutil
from dataclasses import dataclass

from locations import CHECKOUT

from metrotakt import Day, Decision, MetroModel, Strategy, load_scenario
from metrotakt.railway.everyday import Disturbances

COPENHAGEN = CHECKOUT / "scenarios" / "copenhagen-2003"
BUTTERFLY = ["VEA-KN", "KN-LGP", "LGP-KN", "KN-VEA"]
NO_PASSENGERS = "passengers = { boarding_per_s = 4, alighting_per_s = 5 }\n"
LINES = '[["VEA-KN", "KN-VEA"], ["LGP-KN", "KN-LGP"]]'


def seconds(clock):
    """Seconds from midnight, of HH:MM or HH:MM:SS."""
    parts = zip(clock.split(":"), (3600, 60, 1), strict=False)
    return sum(int(part) * unit_s for part, unit_s in parts)


def copenhagen_with(folder, text, name="variant"):
    """The path of a scenario that replaces some of Copenhagen's tables."""
    path = folder / f"{name}.toml"
    path.write_text(f'format_version = 1\nname = "{name}"\nextends = "copenhagen-2003"\n{text}')
    return path


def service(headway_s, until="07:00", pattern="butterfly"):
    """The TOML of a service on both of Copenhagen's lines, from 06:00."""
    return (
        f'[[services]]\npattern = "{pattern}"\nlines = {LINES}\n'
        f'periods = [{{ from = "06:00", until = "{until}", headway_s = {headway_s} }}]\n'
    )


def small_twin(folder, name="twin"):
    """The path of an hour on Copenhagen's railway, with everyday disturbances and a practice."""
    tables = """
[interruptions]
[everyday]
late_starts = { over_s = [10, 120], share = [0.5, 0.05] }
platform_holds = { over_s = [10, 200], share = [0.1, 0.005] }
link_holds = { over_s = [10, 100], share = [0.05, 0.005] }
dropped_trips = { share = 0.1 }
[practice]
holding_points = [{ station = "KGN", towards = "KHC" }]
"""
    return copenhagen_with(folder, service(240) + tables, name)


def with_workings(folder, *workings, more=""):
    """Copenhagen with only the given (departure, DIDs) pairs."""
    text = "".join(
        f'[[workings]]\ndeparts = "{departs}"\ndids = {json.dumps(dids)}\n'
        for departs, dids in workings
    )
    return load_scenario(copenhagen_with(folder, f"services = []\n{NO_PASSENGERS}{text}{more}"))


def edited_copenhagen(folder, old, new, file="scenario.toml"):
    """The folder of a copy of Copenhagen, with a text replaced once in one of its files."""
    copy = folder / "copy"
    if not copy.exists():
        shutil.copytree(COPENHAGEN, copy)
    text = (copy / file).read_text("utf-8")
    assert old in text
    (copy / file).write_text(text.replace(old, new, 1), "utf-8")
    return copy


def plain_line(folder, circuits, workings, *, length_m=39, capacity=300, more=""):
    """A scenario of one track. `circuits` are (name, metres, station if it is a platform)."""
    rows = "".join(f"line,{name},{length},{platform}\n" for name, length, platform in circuits)
    (folder / "circuits.csv").write_text(f"track,circuit,length_m,platform\n{rows}")
    stations = [platform for *_, platform in circuits if platform]
    (folder / "scenario.toml").write_text(
        f"""format_version = 1
name = "line"
track = {{ circuits = "circuits.csv", line_speed_kmh = 80, platform_speed_kmh = 40 }}
stations = {{ {", ".join(f'{code} = {{ name = "{code}" }}' for code in stations)} }}
trains.metro = {{ length_m = {length_m}, top_speed_kmh = 80, fleet = 40, capacity = {capacity} }}
levels.1 = {{ speed_kmh = 80, acceleration_mps2 = 1.2, braking_mps2 = 0.9 }}
plan = {{ level = 1, dwell_s = 30, terminal_dwell_s = 40 }}
dids.down = {{ line = "L", stations = {json.dumps(stations)} }}
workings = [{", ".join(f'{{ departs = "{departs}", dids = ["down"] }}' for departs in workings)}]
{more}"""
    )
    return load_scenario(folder)


def five_stations(folder, departures, more="", level=1):
    """A line from A to E with three levels. Dwells are planned at 30 s, and may be cut to 20 s."""
    rows = []
    for station in "ABCD":
        rows.append((f"{station}1", 60, station))
        rows += [(f"{station.lower()}{number}", 200, "") for number in range(4)]
    settings = """levels.2 = { speed_kmh = 55, acceleration_mps2 = 1.2, braking_mps2 = 0.9 }
levels.3 = { speed_kmh = 42, acceleration_mps2 = 1.2, braking_mps2 = 0.9 }
dispatcher = { min_dwell_s = 20, max_dwell_s = 600, terminal_min_dwell_s = 20 }
"""
    plain_line(folder, [*rows, ("E1", 60, "E")], departures, capacity=5000, more=settings + more)
    path = folder / "scenario.toml"
    path.write_text(path.read_text().replace("plan = { level = 1", f"plan = {{ level = {level}"))
    return load_scenario(folder)


def planned_call(scenario, trip, station):
    return next(call for call in scenario.timetable.trips[trip].calls if call.station == station)


def day_with(scenario, strategy, **disturbances):
    """A day whose only everyday disturbances are these fields of `Disturbances`."""
    model = MetroModel(scenario, strategy, calm=True, disturbances=Disturbances(**disturbances))
    model.advance_to()
    assert model.standstill is None
    return Day(model)


def calls_of(day, trip):
    """A trip's calls by station, with `late_s` at departure, `dwell_s` and the next `run_s`."""
    calls = day.calls[day.calls.trip == trip].set_index("station")
    return calls.assign(
        late_s=calls.departure_s - calls.planned_departure_s,
        dwell_s=calls.departure_s - calls.arrival_s,
        run_s=calls.arrival_s.shift(-1) - calls.departure_s,
    )


def single_track(folder):
    """Two trains that are sent towards each other on a single track with halts midway."""
    rows = [("A1", 60, "A"), ("a", 500, ""), ("B1", 60, "B"), ("b", 300, ""), ("c", 300, "")]
    rows += [("C1", 60, "C"), ("d", 500, ""), ("D1", 60, "D")]
    plain_line(folder, rows, ["06:00"])
    text = "".join(f"line,{name},{length},{platform},yes\n" for name, length, platform in rows)
    (folder / "circuits.csv").write_text(f"track,circuit,length_m,platform,two_way\n{text}")
    path = folder / "scenario.toml"
    path.write_text(
        path.read_text().replace(
            "workings = [", 'workings = [{ departs = "06:00", dids = ["up"] }, '
        )
        + 'dids.up = { line = "L", stations = ["D", "C", "B", "A"] }\n'
    )
    return path


def head_on(folder):
    """A sure deadlock: `single_track`, with unconnected platforms that look like passing places."""
    path = single_track(folder)
    with (folder / "circuits.csv").open("a") as file:
        file.write("bay,B2,60,B,yes\nbay,C2,60,C,yes\n")
    return path


@dataclass
class Orders(Strategy):
    """Gives a set decision at each (trip, station), and otherwise keeps to the plan."""

    at: dict

    def decide(self, call, traffic):
        return self.at.get((call.trip, call.station))


class Hurry(Strategy):
    """Leaves a terminal on time, and from then on stands and runs as briefly as it may."""

    def decide(self, call, traffic):
        dwell_s = call.planned_departure_s - call.arrival_s if call.is_terminal else 0
        return Decision(dwell_s, level=1)


ROUGH_DAYS = """
[everyday]
dwell = { median_s = 28, spread = 0.4, trip_share = 0.3 }
running = { spread = 0.25, trip_share = 0.3 }
least_headway_s = 90
late_starts = { over_s = [10, 120, 900], share = [0.6, 0.15, 0.01] }
platform_holds = { over_s = [10, 100, 600], share = [0.15, 0.03, 0.002], spell_share = 0.5 }
link_holds = { over_s = [5, 100, 600], share = [0.15, 0.03, 0.002], spell_share = 0.5 }
dropped_trips = { share = 0.2 }
skipped_stops = { share = 0.08, in_a_row = 2 }
bad_days = { delay_spread = 0.5, drop_spread = 0.5 }
periods = [
  { from = "06:20", dwell = 1.3, running = 1.2, running_spread = 2, holds = 2 },
  { from = "06:40", dwell = 0.7, dwell_spread = 2, late_starts = 1.5, dropped_trips = 2 },
]
"""
"""Every kind of everyday disturbance that needs no names, each far stronger than is real."""
BUSY_PRACTICE = """
[practice]
running_slack_used = 0.5
start_spacing = 0.8
respacing = { before = 0.7, after = 0.7, trips = 2 }
gap_ahead = { wait_s = 40, tolerance = 0.1 }
gap_behind = { wait_s = 40, tolerance = 0.1 }
gap_running_share = 0.4
gap_hold_s = 30
"""
ROUGH_COPENHAGEN = f"""{ROUGH_DAYS}
platforms = [{{ station = "KGN", towards = "KHC", dwell_s = 45, holds = 3, skips = 3 }}]
links = [
  {{ station = "KHC", towards = "ISB", running_s = 150, holds = 3 }},
  {{ station = "KGN", towards = "KN", running_s = 110, holds = 3 }},
]
standby = [{{ depot = "VEA-depot", trains = 2 }}, {{ depot = "LGP-stabling", trains = 1 }}]
{BUSY_PRACTICE}
holding_points = [{{ station = "KHC", towards = "KGN" }}]
"""

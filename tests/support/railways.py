"""Scenario files and strategies for the tests."""

import json
import shutil
from dataclasses import dataclass

from locations import CHECKOUT

from metrotakt import Strategy, load_scenario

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

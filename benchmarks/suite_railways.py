"""How the suite's made-up railways were made: `python benchmarks/suite_railways.py FOLDER`.

Each is written as a timetable feed and imported, so it has the track and trains that any import
has. The files in scenarios/suite are the suite. A later importer may write other ones, and those
would be a new version of it.
"""

import math
import random
import re
import sys
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from feeds import Feed

from metrotakt import import_gtfs
from metrotakt.common.units import format_clock

Places = dict[str, tuple[float, float]]
"""Each station's position, in km east and north."""

INCIDENTS = """[incidents]
# Those of copenhagen-2003-incidents, with closures in proportion to the length of the line.
closures = {{ per_hour = {closures}, median_s = 900, log_sd = 0.8, max_s = 7200 }}
failed_trains = {{ per_train_hour = 0.003, median_s = 300, log_sd = 0.7, max_s = 2400 }}
door_obstructions = {{ per_departure = 0.004, median_s = 6, log_sd = 0.8, max_s = 180 }}

"""
CLOSURES_AN_HOUR_AND_KM = 0.003
HEADING = """# A made-up railway of the benchmark's suite. All of it is ASSUMED.
#
# Results on the suite can be compared only while these files stay as they are.

"""


class Railway(NamedTuple):
    description: str
    places: Places
    lines: list[list[str]]
    periods: list[tuple[float, float, int]]
    """From which hour until which, and each line's headway."""
    speed_kmh: int
    dwell_s: int
    disturbances: str
    has_incidents: bool = False
    route_type: int = 1
    lap_s: int | None = None
    """On a ring, the time from one start of a train to its next."""


def arm(letter: str, count: int, km: float, bearing: float = 0, start=(0.0, 0.0)) -> Places:
    """Stations in a straight row, whose distances vary by up to 30% about `km`."""
    draw, along_km, places = random.Random(f"{letter} {count} {km}"), 0.0, {}
    east, north = math.cos(math.radians(bearing)), math.sin(math.radians(bearing))
    for number in range(1, count + 1):
        along_km += km * draw.uniform(0.7, 1.3)
        places[f"{letter}{number}"] = (start[0] + along_km * east, start[1] + along_km * north)
    return places


def plain_line(count: int, km: float) -> tuple[Places, list[list[str]]]:
    places = arm("S", count, km)
    return places, [list(places)]


def ring(count: int, km: float) -> tuple[Places, list[list[str]]]:
    radius_km = count * km / math.tau
    places = {}
    for code, (along_km, _) in arm("R", count, km).items():
        angle = along_km / radius_km
        places[code] = (radius_km * math.cos(angle), radius_km * math.sin(angle))
    return places, [[*places, "R1"]]


def branched(
    trunk_count: int, km: float, west: list[int], east: list[int]
) -> tuple[Places, list[list[str]]]:
    """A line for each eastern branch. The lines take the western branches in turn."""
    trunk = arm("T", trunk_count, 0.8 * km)
    first, *_, last = trunk.values()
    western = [arm("VW"[n], count, km, 160 + 40 * n, first) for n, count in enumerate(west)]
    eastern = [arm("ABCD"[n], count, km, 35 * n - 50, last) for n, count in enumerate(east)]
    places = dict(trunk)
    for branch in (*western, *eastern):
        places |= branch
    lines = []
    for number, branch in enumerate(eastern):
        before = list(western[number % len(western)])[::-1] if western else []
        lines.append([*before, *trunk, *branch])
    return places, lines


RAILWAYS = {
    "driven-line-a": Railway(
        "A driven line of 28 stations, with a train every 4 to 6 minutes",
        *plain_line(28, 0.75), [(6, 7, 360), (7, 10, 240), (10, 13, 360)], 62, 20, "driven",
    ),
    "driven-line-b": Railway(
        "A driven line of 36 stations, with a train every 3.5 to 5.5 minutes",
        *plain_line(36, 0.65), [(14, 16, 330), (16, 18.5, 210), (18.5, 20, 330)], 70, 20, "driven",
    ),
    "ring-a": Railway(
        "A driverless ring of 16 stations, with incidents",
        *ring(16, 1.0), [(6, 7, 300), (7, 10, 200), (10, 15, 300)], 65, 30, "driverless",
        has_incidents=True, lap_s=1800,
    ),
    "ring-b": Railway(
        "A driven ring of 24 stations",
        *ring(24, 1.1), [(6, 7.6, 360), (7.6, 10, 240), (10, 14, 360)], 60, 30, "driven",
        lap_s=2880,
    ),
    "branches-a": Railway(
        "A driven trunk from one terminal, which forks into three branches",
        *branched(7, 1.1, [], [6, 4, 8]), [(6, 9.9, 540), (9.9, 17.9, 720)], 60, 25, "driven",
    ),
    "branches-b": Railway(
        "A driverless trunk with two branches at one end and four at the other, with incidents",
        *branched(6, 1.2, [4, 6], [5, 3, 7, 4]), [(6, 10, 600), (10, 14, 800)], 74, 22,
        "driverless", has_incidents=True,
    ),
    "suburban-a": Railway(
        "A suburban line of 14 stations with much slack, faults and incidents",
        *plain_line(14, 3.2), [(5, 7, 900), (7, 19, 600), (19, 24, 900)], 80, 80, "driverless",
        has_incidents=True, route_type=2,
    ),
    "suburban-b": Railway(
        "A driven suburban line with much slack, which forks into two branches",
        *branched(9, 2.8, [], [6, 8]), [(5, 20, 900), (20, 24, 1800)], 85, 55, "driven",
        route_type=2,
    ),
    "capacity-b": Railway(
        "A driverless line of 18 stations, with a train every 80 s",
        *plain_line(18, 0.9), [(6, 6.5, 120), (6.5, 8.5, 80), (8.5, 9.5, 120)], 60, 30,
        "driverless",
    ),
}  # fmt: skip


def arrivals_s(railway: Railway, stations: list[str]) -> list[int]:
    """The time from a trip's departure to each arrival. A ring's lap has 45 s left over."""
    speed = railway.speed_kmh / 3.6
    runs_s = [
        1080 * math.dist(railway.places[start], railway.places[end]) / speed + speed
        for start, end in pairwise(stations)
    ]
    if railway.lap_s:
        running_s = railway.lap_s - 45 - railway.dwell_s * (len(runs_s) - 1)
        runs_s = [run_s * running_s / sum(runs_s) for run_s in runs_s]
    return [round(sum(runs_s[:n]) + railway.dwell_s * max(n - 1, 0)) for n in range(len(stations))]


def feed_of(railway: Railway) -> Feed:
    """The lines are evenly spaced where they enter their trunk."""
    feed = Feed(**railway.places)
    for number, line in enumerate(railway.lines):
        for direction, stations in (("e", line), ("w", line[::-1])):
            after_s = arrivals_s(railway, stations)
            shared = (code for code in stations if all(code in each for each in railway.lines))
            to_trunk_s = after_s[stations.index(next(shared))]
            to_trunk_s += railway.dwell_s if to_trunk_s else 0
            for from_h, until_h, headway_s in railway.periods:
                offset_s = headway_s * number // len(railway.lines) - to_trunk_s
                for slot_s in range(round(3600 * from_h), round(3600 * until_h), headway_s):
                    start_s = slot_s + offset_s
                    name = f"L{number + 1}{direction}-{format_clock(start_s).replace(':', '')}"
                    rows = feed.trip(
                        f"L{number + 1}", stations, 0, name=name, route_type=railway.route_type
                    )
                    for row, arrival_s in zip(rows, after_s, strict=True):
                        dwell_s = 0 if row in (rows[0], rows[-1]) else railway.dwell_s
                        row["arrival_time"] = format_clock(start_s + arrival_s)
                        row["departure_time"] = format_clock(start_s + arrival_s + dwell_s)
    for row in feed.tables["stops"]:
        row["stop_name"] = row["stop_id"]
    return feed


def as_made_up(text: str, name: str, railway: Railway) -> str:
    """The import's scenario.toml, without its marks of what a real feed would have published."""
    text = HEADING + text[text.index("format_version") :]
    text = re.sub(r"^# PUBLISHED.*\n|  # (PUBLISHED|ASSUMED).*", "", text, flags=re.MULTILINE)
    text = text.replace("# ASSUMED: those", "# Those").replace("# ASSUMED: rounded", "# Rounded")
    text = re.sub(r"^name = .*", f'name = "{name}"', text, count=1, flags=re.MULTILINE)
    text = re.sub(r"^description = .*", f'description = "{railway.description}"', text, flags=re.M)
    if railway.has_incidents:
        links = {link for line in railway.lines for link in pairwise(line)}
        length_km = sum(math.dist(railway.places[a], railway.places[b]) for a, b in links)
        closures = round(CLOSURES_AN_HOUR_AND_KM * length_km, 3)
        text = text.replace("[passengers]", INCIDENTS.format(closures=closures) + "[passengers]")
    return text


def main(folder: Path) -> None:
    for name, railway in RAILWAYS.items():
        with TemporaryDirectory() as feed:
            feed_of(railway).write(Path(feed))
            summary = import_gtfs(
                feed, folder / name, disturbances=railway.disturbances, force=True
            )
        (folder / name / "import.txt").unlink()
        file = folder / name / "scenario.toml"
        file.write_text(as_made_up(file.read_text("utf-8"), name, railway), "utf-8")
        slack = [f"{line['slack']:.0%}" for line in summary["lines"]]
        print(name, summary["trips"], "trips,", summary["trains"], "trains, slack", *slack)
        print(*summary["warnings"], sep="\n", end="")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

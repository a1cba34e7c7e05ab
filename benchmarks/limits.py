"""Whether each limit can be reached within 4 GB: `python benchmarks/limits.py [NAME...]`.

A command is given input just within a limit, and then just past it. Logs and timetable feeds have
benchmarks of their own.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from locations import VERSION_1
from railtoolkit_files import railtoolkit
from tos_files import MAIN, tos

from metrotakt.common.units import format_clock
from metrotakt.formats import relay_files
from metrotakt.formats.railtoolkit.paths import MAX_PATH_M
from metrotakt.formats.scenario import read_plan, read_requests, read_track, read_trips
from metrotakt.formats.text import json_files, toml_files, xml_files, yaml_files
from metrotakt.relays.checker.search import MAX_BITS, MAX_BUTTONS
from metrotakt.relays.text.reader import MAX_STATEMENTS
from metrotakt.tournament.report import stored_charts
from metrotakt.tournament.sampling.candidates import MAX_STRATIFIED_DAYS

MEMORY_BYTES = 4_000_000 * 1024
WITHIN, PAST = 0.99, 1.01
SCENARIO = """format_version = 1
name = "limit"
trains.unit = { length_m = 40, top_speed_kmh = 80 }
levels.1 = { speed_kmh = 80, acceleration_mps2 = 1, braking_mps2 = 1 }
plan = { level = 1, dwell_s = 10, terminal_dwell_s = 10 }
track = { circuits = "circuits.csv", drawing = "drawing.csv", line_speed_kmh = 80 }
"""
ONE_TRIP = 'workings = [{ departs = "06:00", dids = ["d0"] }]\n'
TIMETABLE = 'timetable = { trips = "trips.csv" }\n'

Command = Iterable[object]
Case = Callable[[Path, float], Command]
"""Writes input that is a given share of a limit to a folder, and returns the command to read it."""


def append(path: Path, lines: Iterable[str]) -> None:
    with path.open("a") as file:
        file.writelines(f"{line}\n" for line in lines)


def fill(path: Path, lines: Iterable[str], size: float) -> None:
    """Adds lines to a file until it has this many bytes."""
    with path.open("a") as file:
        left = size - file.tell()
        for line in lines:
            left -= file.write(f"{line}\n")
            if left <= 0:
                return


def network(folder: Path, plan: str, lines: int = 1, stations: int = 2, blocks: int = 1) -> Command:
    """Writes a scenario of separate one-way lines, with the DIDs d0, d1 and so on."""
    settings, circuits = [SCENARIO], ["track,circuit,length_m,platform"]
    for line in range(lines):
        codes = [f"{line}s{number}" for number in range(stations)]
        settings += [f'stations.{code} = {{ name = "{code}" }}' for code in codes]
        settings.append(f'dids.d{line} = {{ line = "{line}", stations = {codes} }}')
        for code in codes:
            circuits += [f"{line},{code}b{number},300," for number in range(blocks)]
            circuits.append(f"{line},{code}p,60,{code}")
    append(folder / "scenario.toml", [*settings, plan])
    append(folder / "circuits.csv", circuits)
    append(folder / "drawing.csv", ["kind,name,points"])
    return "run", folder, "--out", folder / "day"


def toml(folder: Path, share: float) -> Command:
    command = network(folder, ONE_TRIP + "[interruptions]\nscripted = [")
    delays = ('{circuit="0s0p",at="23:00",duration_s=1},' for _ in count())
    fill(folder / "scenario.toml", delays, share * toml_files.MAX_TOML_BYTES)
    append(folder / "scenario.toml", ["]"])
    return command


def circuits(folder: Path, share: float) -> Command:
    """A hundred lines of a hundred stations, each run over by a train."""
    workings = ", ".join(f'{{ departs = "06:00", dids = ["d{line}"] }}' for line in range(100))
    blocks = read_track.MAX_CIRCUITS // 100**2 - (1 if share < 1 else 0)
    return network(folder, f"workings = [{workings}]", lines=100, stations=100, blocks=blocks)


def drawing(folder: Path, share: float) -> Command:
    command = network(folder, ONE_TRIP)
    rows = (f"circuit,{number},0 0 9 9" for number in count())
    fill(folder / "drawing.csv", rows, share * read_track.MAX_CIRCUITS_BYTES)
    return command


def trip_rows(lines: int) -> Iterator[str]:
    """Trips that go round the lines in turn, each line having one every two minutes."""
    for number in count():
        yield f"{number},d{number % lines},{format_clock(120 * (number // lines))}"


def trips(folder: Path, share: float) -> Command:
    command = network(folder, TIMETABLE, lines=100, stations=4)
    rows = islice(trip_rows(100), int(share * read_plan.MAX_PLANNED_TRIPS))
    append(folder / "trips.csv", ["trip,did,departs", *rows])
    return command


def calls(folder: Path, share: float) -> Command:
    command = network(folder, TIMETABLE, lines=12, stations=50)
    rows = islice(trip_rows(12), int(share * read_plan.MAX_PLANNED_CALLS / 50))
    append(folder / "trips.csv", ["trip,did,departs", *rows])
    return command


def timings(folder: Path, share: float) -> Command:
    command = network(folder, 'timetable = { trips = "trips.csv", timings = "timings.csv" }')
    append(folder / "trips.csv", ["trip,did,departs,timing", "a,d0,06:00,0"])
    append(folder / "timings.csv", ["timing,station,departs_after_s,level"])
    rows = (f"{number},0s0,0,1\n{number},0s1,999,1" for number in count(10**6))
    append(folder / "timings.csv", ["0,0s0,0,1", "0,0s1,,"])
    fill(folder / "timings.csv", rows, share * read_trips.MAX_TIMETABLE_BYTES)
    return command


def traffic(folder: Path, share: float) -> Command:
    command = network(folder, 'traffic = { trains = "traffic.csv" }', lines=10, stations=10)
    rows = ["train,station,departs"]
    for number in range(int(share * read_requests.MAX_TRAINS)):
        line, departs = number % 10, format_clock(180 * (number // 10))
        rows += [f"{number},{line}s0,{departs}", f"{number},{line}s9,"]
    append(folder / "traffic.csv", rows)
    return command


def parameters(folder: Path, share: float) -> Command:
    path = folder / "params.json"
    append(path, ['{"format_version": 1, "strategies": {'])
    fill(path, (f'"{n}":{{}},' for n in count()), share * json_files.MAX_DOCUMENT_BYTES)
    append(path, ['"schedule": {}}}'])
    return *network(folder, ONE_TRIP), "--params", path


def chart_of(size: float) -> dict[str, object]:
    """A chart of about this many bytes, whose numbers are as short as those of a real one."""
    points = int(size / len("12.5,"))
    return {"data": [{"y": [12.5] * points}], "layout": {"height": 100}}


def charts(folder: Path, share: float) -> Command:
    held = shutil.copytree(VERSION_1.with_name("version-3") / "tournament", folder / "held")
    document = json.loads((held / "charts.json").read_text())
    document["strategies"]["fixed"]["worst_day"] = chart_of(share * stored_charts.MAX_CHARTS_BYTES)
    (held / "charts.json").write_text(json.dumps(document, separators=(",", ":")))
    return "report", held


def report(folder: Path, share: float) -> Command:
    held = shutil.copytree(VERSION_1 / "tournament", folder / "held")
    chart = json.dumps(chart_of(share * stored_charts.MAX_CHARTS_BYTES), separators=(",", ":"))
    section = f'<summary>schedule</summary><script type="application/json">{chart}</script>'
    page = f"<title>Old · Metrotakt</title><body>{section}</details>"
    (held / "report.html").write_text(page, "utf-8")
    return "report", held


def xml(folder: Path, share: float) -> Command:
    one_block = (
        f"<Blok><Type>{MAIN}</Type><Lengte>900</Lengte><Bloksnelheid>80</Bloksnelheid></Blok>"
    )
    blocks = int(share * xml_files.MAX_XML_BYTES / (len(one_block) + 1))
    return "headway", tos(folder, [(MAIN, 900, 80)] * blocks, [(80, 200, 80)] * 2)


def path_of(folder: Path, rows: Iterable[str], size: float) -> Command:
    command = railtoolkit(folder)
    (folder / "path.yaml").write_text("paths:\n- id: p\n  characteristic_sections:\n")
    fill(folder / "path.yaml", rows, size)
    return command


def yaml(folder: Path, share: float) -> Command:
    """A path that is at the limits of its size, its values and its length, all at once."""
    sections = yaml_files.MAX_VALUES // 5
    width = yaml_files.MAX_YAML_BYTES // sections - 1
    step_m = MAX_PATH_M // sections
    rows = (f"  - [{step_m * n},{60 + n % 3},{n % 5}]".ljust(width) for n in count())
    return path_of(folder, rows, share * yaml_files.MAX_YAML_BYTES)


def relays(folder: Path, share: float) -> Command:
    """A relay circuit that is at the limits of its size and its statements at once."""
    pairs = int(share * MAX_STATEMENTS / 2)
    width = relay_files.MAX_BYTES // MAX_STATEMENTS - 1
    lines = [f"relay r{n}" for n in range(pairs)] + [f"rung (r{n})" for n in range(pairs)]
    append(folder / "a.relay", ["format_version 1", *(line.ljust(width) for line in lines)])
    return "relay", "run", folder / "a.relay"


def search(folder: Path, share: float) -> Command:
    """A search of a relay circuit that has as many buttons and bits of state as are allowed."""
    buttons = round(share * MAX_BUTTONS)
    lines = ["format_version 1"]
    for number in range(buttons):
        lines += [f"button b{number}", f"steel-core s{number}"]
        lines.append(f"rung b{number}, (demagnetise s{number})")
    lines += [f"relay r{number}" for number in range(int(share * MAX_BITS) - 2 * buttons)]
    append(folder / "a.relay", lines)
    return "relay", "verify", folder / "a.relay"


def stratified(folder: Path, share: float) -> Command:
    days = int(share * MAX_STRATIFIED_DAYS)
    options = ("--strategy", "fixed", "--sampling", "stratified", "--days", days, "--jobs", 1)
    return "tournament", VERSION_1 / "imported", *options, "--out", folder / "held"


CASES: list[Case] = [
    *(toml, circuits, drawing, trips, calls, timings, traffic),
    *(parameters, charts, report, xml, yaml, relays, search, stratified),
]


def limit_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


def outcome(case: Case, share: float) -> str:
    """What a case's command does when it may use no more than `MEMORY_BYTES`."""
    with TemporaryDirectory() as name, Path(name, "messages").open("w+") as messages:
        words = [sys.executable, "-m", "metrotakt", *map(str, case(Path(name), share))]
        process = subprocess.Popen(
            words, stdout=subprocess.DEVNULL, stderr=messages, preexec_fn=limit_memory
        )
        _, status, usage = os.wait4(process.pid, 0)
        messages.seek(0)
        message = messages.read().strip().rpartition("\n")[2].replace(name, "")
    code = os.waitstatus_to_exitcode(status)
    cost = f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss / 1000:,.0f} MB"
    if code == 2:
        return f"refused in {cost} ({message[:100]})"
    if code < 0 or "Error" in message:
        return f"FAILED in {cost} ({message[:100]})"
    return f"ended with exit code {code} in {cost}"


def report(cases: Iterable[Case], names: Container[str]) -> None:
    """Prints the outcomes of the named cases, or of all if none is named."""
    for case in cases:
        if not names or case.__name__ in names:
            print(f"{case.__name__}, within its limit: {outcome(case, WITHIN)}", flush=True)
            print(f"{case.__name__}, past it: {outcome(case, PAST)}", flush=True)


if __name__ == "__main__":
    report(CASES, sys.argv[1:])

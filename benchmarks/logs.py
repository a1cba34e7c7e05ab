"""How fast a long log is scored, and in how much memory: `python benchmarks/logs.py [--limits]`.

`metrotakt score` is set against a program that only calls `pandas.read_csv`, with its defaults, on
the same file. Each is a process of its own, with all cores and 4 GB of address space, and is timed
from start to end. The least of five runs counts. With `--limits`, logs and tables at and past each
stated limit are read in the same way.
"""

import gzip
import os
import subprocess
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from metrotakt.formats.logs import limits
from metrotakt.formats.text import csv_tables

ROWS, COLUMNS, STATIONS = 1_000_000, 30, 40
CALLS_A_DAY = 20_000
ADDRESS_SPACE = 4_000_000 * 1024
FIRST_MIDNIGHT = 1_772_341_200  # 2026-03-01 in New York, a week before the clocks change.


def clock(times_s: np.ndarray) -> np.ndarray:
    texts = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(30 * 3600)]
    return np.array(texts, object)[(times_s - FIRST_MIDNIGHT) % 86_400]


NOTATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "clock times": clock,
    "Unix times": lambda times_s: times_s,
    "ISO date-times": lambda times_s: np.datetime_as_string(
        times_s.astype("datetime64[s]"), timezone="UTC"
    ),
}


def write_log(path: Path, notation: str, rows: int = ROWS, columns: int = COLUMNS) -> None:
    """A log of trips that run late at random, with four times and columns of no use to a score."""
    rng, row = np.random.default_rng(0), np.arange(rows)
    day, trip, stop = row // CALLS_A_DAY, row % CALLS_A_DAY // STATIONS, row % STATIONS
    planned_s = FIRST_MIDNIGHT + 86_400 * day + 5 * 3600 + 110 * trip + 90 * stop
    actual_s = planned_s + np.repeat(rng.exponential(60, rows // STATIONS), STATIONS).astype(int)
    write = NOTATIONS[notation]
    table = {
        "service_date": np.datetime_as_string(np.datetime64("2026-03-01") + day),
        "trip_id": np.strings.add("T", (row // STATIONS).astype(str)),
        "stop_id": np.strings.add("S", stop.astype(str)),
        "planned_arrival": write(planned_s),
        "actual_arrival": write(actual_s),
        "planned_departure": write(planned_s + 20),
        "actual_departure": write(actual_s + rng.integers(15, 40, rows)),
    }
    words = np.array(["M1", "east", "T07"], object)
    for number in range(columns - len(table)):
        values = rng.integers(0, 300, rows, np.int16)
        table[f"c{number}"] = values if number % 2 else words[values % len(words)]
    pd.DataFrame(table).to_csv(path, index=False)


PROGRAMS = {
    "pandas": "import pandas; pandas.read_csv(path)",
    "score": "from metrotakt.cli.main import main\n"
    "main(['score', path, '--timezone', 'America/New_York', '--json'])",
    "table": "from metrotakt.formats.text.csv_tables import read_table\n"
    "read_table(map(str.rstrip, open(path)), path, required=['c0'])",
}
# The peak is read from /proc, as getrusage would count the parent's memory too.
PREAMBLE = f"""import atexit, resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({ADDRESS_SPACE}, {ADDRESS_SPACE}))
atexit.register(lambda: print(open("/proc/self/status").read()))
path = sys.argv[1]
"""


class Run(NamedTuple):
    processor_s: float
    elapsed_s: float
    peak_mb: float
    outcome: str


def measure(program: str, path: Path) -> Run:
    command = [sys.executable, "-c", PREAMBLE + PROGRAMS[program], str(path)]
    before = os.times()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    _, _, user_s, system_s, elapsed_s = np.subtract(os.times(), before)
    peak_kb = int(done.stdout.partition("VmHWM:")[2].split()[0])
    assert done.returncode in (0, 2), done.stderr
    outcome = done.stderr.splitlines()[-1].partition(f"{path}: ")[2] if done.returncode else "read"
    return Run(user_s + system_s, elapsed_s, peak_kb * 1024 / 1e6, outcome)


def against_pandas(path: Path) -> None:
    print(f"A log of {ROWS:,} rows and {COLUMNS} columns")
    for notation in NOTATIONS:
        write_log(path, notation)
        runs = [(measure("pandas", path), measure("score", path)) for _ in range(5)]
        assert all(run.outcome == "read" for pair in runs for run in pair), runs
        pandas, score = (Run(*map(min, *side)) for side in zip(*runs, strict=True))
        print(
            f"{notation}, {path.stat().st_size / 1e6:.0f} MB: scored in {score.elapsed_s:.1f} s, "
            f"{score.elapsed_s / pandas.elapsed_s:.1f} times pandas' {pandas.elapsed_s:.1f} s "
            f"({score.processor_s / pandas.processor_s:.1f} times in processor time), "
            f"in {max(run.peak_mb for _, run in runs):.0f} MB against {pandas.peak_mb:.0f}"
        )


def write_one_day(path: Path) -> None:
    """The most rows and bytes, all on one day, with every trip and time different."""
    header = "trip,station,planned_arrival,arrival,planned_departure,departure\n"
    with path.open("w") as file:
        file.write(header)
        for row in range(limits.MAX_LOG_ROWS):
            at = f"{5 + row // 200_000:02}:{row // 3600 % 55:02}:{row % 60:02}.{row:07}"
            times = ",".join(f"2026-03-04T{at}{digit}Z" for digit in "1234")
            file.write(f"{row:x<33},S{row % 500},{times}\n")


def write_workbook(path: Path) -> None:
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet()
    sheet.append(["station", "planned_s", "actual_s"])
    for row in range(limits.MAX_WORKBOOK_BYTES // 150):
        sheet.append([f"S{row % 40}", 18_000 + row // 10, 18_030 + row // 10])
    workbook.save(path)


def write_days(path: Path) -> None:
    """The most files, each with a day of its own, in a zip archive."""
    rows = "".join(f"S{number % 40},{18_007 + 200 * number},\n" for number in range(299))
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(limits.MAX_FILES):
            day = np.datetime64("2000-01-01") + number
            archive.writestr(f"{day}.csv", f"station,planned,actual\n{rows}")


def write_table(path: Path) -> None:
    """The most rows and cells of a table of a feed or a scenario, with every cell different."""
    columns = range(csv_tables.MAX_CELLS // csv_tables.MAX_ROWS)
    with path.open("w") as file:
        file.write(",".join(f"c{column}" for column in columns) + "\n")
        for row in range(csv_tables.MAX_ROWS):
            file.write(",".join(f"{column}-{row}" for column in columns) + "\n")


def write_bomb(path: Path, line: str) -> None:
    """A small file that unpacks to 10 GB of one line."""
    megabyte = gzip.compress(line.encode() * (1_000_000 // len(line)))
    path.write_bytes(gzip.compress(b"station,planned,actual,note\n") + megabyte * 10_000)


def at_the_limits(path: Path) -> None:
    cases: dict[str, tuple[str, Callable[[Path], None]]] = {
        "The most rows": ("score", lambda to: write_log(to, "clock times", limits.MAX_LOG_ROWS)),
        "The most rows and bytes, on one day": ("score", write_one_day),
        "The most files and days": ("score", write_days),
        "The largest workbook": ("score", write_workbook),
        "The largest table": ("table", write_table),
        "A bomb of short rows": ("score", lambda to: write_bomb(to, "A,7:00,7:00,\n")),
        "A bomb of long rows": ("score", lambda to: write_bomb(to, f"A,7:00,7:00,{'x' * 999}\n")),
        "A bomb of empty lines": ("score", lambda to: write_bomb(to, "\n")),
        "A bomb of one line": ("score", lambda to: write_bomb(to, "x")),
    }
    for name, (program, write) in cases.items():
        write(path)
        run, size_mb = measure(program, path), path.stat().st_size / 1e6
        print(f"{name}, {size_mb:.0f} MB: {run.processor_s:.0f} s of processor time", end=" ")
        print(f"and {run.peak_mb:.0f} MB, {run.outcome}", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        (at_the_limits if "--limits" in sys.argv else against_pandas)(Path(folder, "log"))

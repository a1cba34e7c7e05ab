"""Damaged files for our readers: `python tests/support/fuzzing.py FIRST_SEED COUNT [READER...]`.

A seed decides the damage. The command must then end with a result, or with an error that names a
file.
"""

import gzip
import io
import lzma
import random
import re
import shutil
import signal
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from feeds import Feed, zipped
from locations import VERSION_1
from tos_files import DISTANT, MAIN, tos

from metrotakt.cli.main import main

NUMBERS = "0 -1 1 2 3 0.5 0.001 1e-9 40 99 100000 1e9 1e308 -1e308 nan inf 99999999999999999999"
OTHERS = """true false "" " [] {} [[]] [1] = , ; # < > & - _ 00:00 23:59:59 25:61 71:59 2026-02-30
00010101 99991231 ../x / \\ å 站 ² ٣ \0 \ufeff"""
UNDAMAGED = -1
"""The seed that leaves the files whole."""

_WORD = re.compile(r"[\w.:+-]+")
_LONGEST_S = 60
_SCORE_IN_NEW_YORK = "score {} --timezone America/New_York"


def _sample(name):
    return lambda folder: shutil.copytree(VERSION_1 / name, folder, dirs_exist_ok=True)


def _feed(folder):
    """Writes a small GTFS feed that has every table that the importer reads."""
    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 0.5), D=(2, -0.5))
    feed.both_ways("1", "ABC", count=1, block_id="b", shape_id="s")
    feed.trip("2", "ABD", 22_000, name="f")
    feed.add(
        "frequencies", trip_id="f", start_time="06:10:00", end_time="06:30:00", headway_secs=600
    )
    feed.add("calendar_dates", service_id="weekday", date="20260106", exception_type=2)
    for number, stop in enumerate(feed.tables["stops"][:3]):
        place = {"shape_pt_lat": stop["stop_lat"], "shape_pt_lon": stop["stop_lon"]}
        feed.add("shapes", shape_id="s", **place, shape_pt_sequence=number)
    feed.tables["stops"][0] |= {"parent_station": "P", "location_type": 0}
    feed.add("stops", stop_id="P", stop_name="P", stop_lat=0, stop_lon=0, location_type=1)
    for number, row in enumerate(feed.tables["stop_times"][-3:]):
        row["shape_dist_traveled"] = 1.1 * number
    feed.write(folder)


def _archive(folder):
    with TemporaryDirectory() as files:
        _feed(Path(files))
        zipped(Path(files), folder / "feed.zip")


def _operators_log(folder):
    lines = ["date,station,planned,actual"]
    for number in range(6):
        day = "2026-01-05" if number < 4 else "2026-01-06"
        lines.append(f"{day},S{number % 2},06:{number}0:00,{day} 06:{number}1")
    (folder / "calls.csv").write_text("\n".join(lines))


def _stop_visits():
    """A TIDES table of the night on which the clocks go back, with times in several notations."""
    return pd.DataFrame(
        {
            "service_date": "31 Oct 2026",
            "trip_id_performed": [number // 3 for number in range(6)],
            "stop_id": ["KN", "KGN", "KHC"] * 2,
            "schedule_arrival_time": [f"2026-11-01T01:{number}0:00-04:00" for number in range(6)],
            "actual_arrival_time": [1_793_509_200_000 + 601_000 * number for number in range(6)],
            "actual_departure_time": [f"01:{number}0:45" for number in range(6)],
            "schedule_relationship": ["Scheduled"] * 5 + ["Skipped"],
        }
    )


def _log_without_plan(folder):
    for day in (5, 6):
        rows = [f"{n // 2},{('KGN', 'KHC')[n % 2]},06:{n}1,{22_000 + 600 * n}" for n in range(6)]
        text = "\n".join(["Trip,StopName,Arrival,Departure", *rows])
        (folder / f"2026-01-0{day}.csv").write_text(text)


def _packed_logs(folder):
    (folder / "a.gz").write_bytes(gzip.compress(_stop_visits()[:2].to_csv().encode(), mtime=0))
    (folder / "b.xz").write_bytes(lzma.compress(_stop_visits()[2:4].to_csv().encode()))
    _stop_visits()[4:].to_csv(folder / "c.zip")


def _tos(folder):
    tos(
        folder,
        [(MAIN, 900, 100), (DISTANT, 1200, 80), (MAIN, 1000, 80)] * 2,
        [(100, 120, 0), (80, 200, 40)],
        "<Halte><s>1500</s><t>30</t><Trein>1</Trein></Halte>",
    )


def _electrical(folder):
    shutil.copytree(VERSION_1.parent / "electrical-1", folder, dirs_exist_ok=True)


def _circuit(folder):
    shutil.copy(VERSION_1 / "circuit.relay", folder)


def _commands(folder):
    shutil.copy(VERSION_1.parent / "commands-1.toml", folder / "commands.toml")


READERS = {
    **{name: (_sample(name), "run {}") for name in ("planned", "imported", "drawn", "scheduled")},
    "calls": (_sample("run"), "score {}"),
    "tournament": (_sample("tournament"), "report {}"),
    "tournament-3": (_sample("../version-3/tournament"), "report {}"),
    "operators-log": (_operators_log, "score {}"),
    "tides": (lambda folder: _stop_visits().to_csv(folder / "log.csv"), _SCORE_IN_NEW_YORK),
    "log-parquet": (lambda folder: _stop_visits().to_parquet(folder / "log"), _SCORE_IN_NEW_YORK),
    "log-xlsx": (lambda folder: _stop_visits().to_excel(folder / "log.xlsx"), _SCORE_IN_NEW_YORK),
    "logs-packed": (_packed_logs, _SCORE_IN_NEW_YORK),
    "logs-no-plan": (_log_without_plan, "score {} --scenario copenhagen-2003-rush --out {}/out"),
    "gtfs": (_feed, "import gtfs {} --out {}/out"),
    "gtfs-zip": (_archive, "import gtfs {}/feed.zip --out {}/out"),
    "commands": (_commands, "run copenhagen-2003-rush --calm --commands {}/commands.toml"),
    "electrical": (_electrical, "run {} --supply --harmonics --out {}/out"),
    "signals": (_electrical, "signals {} --headway 70 --out {}/out"),
    "tos": (_tos, "headway {}"),
    "relay-run": (_circuit, "relay run {}/circuit.relay"),
    "relay-verify": (_circuit, "relay verify {}/circuit.relay --max-states 2000 --jobs 1"),
}
"""For each reader, a function that writes good files to a folder, and a command that reads them.

In the command, `{}` stands for the folder.
"""


def _damaged(content, rng):
    """A file's bytes with one change: to a byte, its length, a line, a number or a word."""
    text = content.decode("utf-8", "surrogateescape")
    words = [word for word in _WORD.finditer(text) if not _is_in_comment(text, word.start())]
    roll = rng.random()
    at = rng.randrange(len(content) + 1)
    is_binary = content.startswith((b"PK", b"PAR1", b"\x1f\x8b", b"\xfd7zX"))
    if roll < 0.05 or not words or is_binary:
        return content[:at] + rng.randbytes(rng.randrange(3)) + content[at + 1 :]
    if roll < 0.1:
        return content[:at]
    if roll < 0.3:
        return _with_line_moved(text, rng).encode("utf-8", "surrogateescape")
    numbers = [word for word in words if text[word.start()].isdigit()]
    if roll < 0.6 and numbers:
        word = rng.choice(numbers)
        new = rng.choice(NUMBERS.split())
    else:
        word = rng.choice(words)
        new = rng.choice(words).group() if roll < 0.85 else rng.choice(["", *OTHERS.split()])
    return (text[: word.start()] + new + text[word.end() :]).encode("utf-8", "surrogateescape")


def _with_line_moved(text, rng):
    """Takes a line out, and puts it back at random places no times, once or twice."""
    lines = text.splitlines(keepends=True)
    line = lines.pop(rng.randrange(len(lines)))
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randrange(len(lines) + 1), line)
    return "".join(lines)


def _is_in_comment(text, at):
    line_start = text.rfind("\n", 0, at) + 1
    return "#" in text[line_start:at]


def outcome_of(reader, seed):
    """Runs a reader's command on damaged files, and returns its exit code and standard error."""
    write, command = READERS[reader]
    rng = random.Random(seed)
    changes = 0 if seed == UNDAMAGED else rng.choice((1, 1, 1, 2, 4))
    with TemporaryDirectory(prefix="damaged") as name:
        write(Path(name))
        for _ in range(changes):
            path = rng.choice(sorted(Path(name).iterdir()))
            path.write_bytes(_damaged(path.read_bytes(), rng))
        errors = io.StringIO()
        try:
            with redirect_stdout(io.StringIO()), redirect_stderr(errors):
                main([word.replace("{}", name) for word in command.split()])
        except SystemExit as exit_:
            return exit_.code, errors.getvalue()


def is_clear(code, errors):
    """Whether a command gave a result, or an error that names a path in the `damaged` folder."""
    return code in (0, 1) or (code == 2 and bool(re.search("error: .*damaged", errors)))


class _Hang(BaseException):
    """A command that ran too long. It is no `Exception`, so that the command cannot catch it."""


def _give_up(*_):
    raise _Hang


def fuzz(reader, first_seed, count):
    """Tries a run of seeds on a reader, prints each failure, and returns whether there was any."""
    signal.signal(signal.SIGALRM, _give_up)
    refused = failed = 0
    for seed in range(first_seed, first_seed + count):
        signal.alarm(_LONGEST_S)
        try:
            code, errors = outcome_of(reader, seed)
        except (Exception, _Hang):
            code, errors = None, traceback.format_exc(-3)
        if not is_clear(code, errors):
            failed += 1
            print(f"{reader} seed {seed}: {errors}", flush=True)
        elif code == 2:
            refused += 1
    print(f"{reader}: {refused} of {count} refused, {failed} failed")
    return failed > 0


if __name__ == "__main__":
    first_seed, count, *readers = sys.argv[1:]
    failing = [reader for reader in readers or READERS if fuzz(reader, int(first_seed), int(count))]
    sys.exit(len(failing))

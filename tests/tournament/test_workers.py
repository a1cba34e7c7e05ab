"""However the work is spread or broken off, the result is the same."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest
from commands import METROTAKT, files_in, in_a_process

from metrotakt.tournament.play.failures import FailureKind
from metrotakt.tournament.results.folder import Folder

STRATEGIES_SOURCE = """
import os, time
from dataclasses import dataclass
from metrotakt import Decision, Strategy, tunable

@dataclass
class Hurries(Strategy):
    dwell_s: float = tunable(35.0, low=20.0, high=60.0)

    def decide(self, call, traffic):
        return Decision(self.dwell_s if call.lateness_s < 5 else 20)

class Raises(Strategy):
    def decide(self, call, traffic):
        print("noise")
        if traffic.now_s > 23_400:
            self.fail()

    def fail(self):
        raise KeyError("lost")

class Hangs(Raises):
    def fail(self):
        while True:
            pass

class Crashes(Raises):
    def fail(self):
        os._exit(7)

class IgnoresTheAlarm(Raises):
    def fail(self):
        while True:
            try:
                time.sleep(60)
            except BaseException:
                pass
"""


@pytest.fixture(scope="module")
def user_file(tmp_path_factory):
    """A user's file with one sound strategy and four that fail in different ways."""
    path = tmp_path_factory.mktemp("user") / "ideas.py"
    path.write_text(STRATEGIES_SOURCE)
    return path


@pytest.fixture(scope="module", params=["plain", "stratified"])
def arguments(request, short, user_file):
    entrants = ("--strategy", "timetable", "--strategy", f"{user_file}:Hurries+relief")
    sizes = ("--days", 16, "--trials", 8, "--tuning-days", 5)
    return ("tournament", short, *entrants, *sizes, "--sampling", request.param)


def results(folder):
    names = ("days.csv", "ranking.csv", "summary.json", "report.html")
    return {name: files_in(folder)[name] for name in names}


@pytest.fixture(scope="module")
def on_one_job(arguments, tmp_path_factory):
    """The results of an unbroken tournament on one worker, which other runs must match."""
    out = tmp_path_factory.mktemp("one-job")
    assert in_a_process(*arguments, "--jobs", 1, "--out", out).code == 0
    return results(out)


def start(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(list(map(str, command)), **(quiet | options))


def wait_for_lines(path, count, process):
    while not (path.exists() and path.read_bytes().count(b"\n") >= count):
        assert process.poll() is None
        time.sleep(0.005)


def test_a_tournament_on_two_jobs_that_is_stopped_twice_ends_as_on_one_job(
    arguments, on_one_job, tmp_path
):
    command = (*arguments, "--jobs", 2, "--out", tmp_path)
    for file, lines, stop in (
        ("studies.journal", 10, signal.SIGINT),
        ("days.jsonl", 3, signal.SIGKILL),
    ):
        # A shell starts background jobs with Ctrl-C ignored.
        process = start(
            *METROTAKT, *command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        )
        wait_for_lines(tmp_path / file, lines, process)
        process.send_signal(stop)
        assert process.wait() != 0
        with (tmp_path / file).open("a") as torn:
            torn.write('{"op_co')
    assert not (tmp_path / "ranking.csv").exists()
    assert in_a_process(*command).code == 0
    assert results(tmp_path) == on_one_job


@contextmanager
def dask_cluster(folder, workers):
    """Gives a local cluster's address, and the processes of its scheduler and its workers."""
    dask, file = (sys.executable, "-m", "dask"), folder / "scheduler.json"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def serve(*command):
            process = stack.enter_context(start(*dask, *command, *local, cwd=folder))
            stack.callback(process.kill)
            return process

        scheduler = serve("scheduler", "--port", 0, "--scheduler-file", file)
        wait_for_lines(file, 5, scheduler)
        time.sleep(0.2)
        address = json.loads(file.read_text())["address"]
        worker = ("worker", address, "--nthreads", 1, "--no-nanny")
        yield address, scheduler, [serve(*worker) for _ in range(workers)]


def test_a_tournament_on_dask_ends_as_on_one_job_though_a_worker_dies(
    arguments, on_one_job, tmp_path
):
    out = tmp_path / "out"
    with dask_cluster(tmp_path, workers=2) as (address, _scheduler, workers), ExitStack() as stack:
        tournament = start(*METROTAKT, *arguments, "--scheduler", address, "--out", out)
        stack.callback(tournament.kill)
        wait_for_lines(out / "days.jsonl", 2, tournament)
        workers[0].kill()
        assert tournament.wait() == 0
    assert results(out) == on_one_job


def test_a_benchmark_on_dask_gives_the_shares_of_one_job(short, tmp_path):
    (tmp_path / "mine.py").write_text(STRATEGIES_SOURCE)
    command = ("benchmark", "--railway", short, "--league", "open", "--days", 1, "--json")
    command += ("--strategy", f"{tmp_path}/mine.py:Hurries")
    with dask_cluster(tmp_path, workers=1) as (address, _scheduler, _workers):
        on_dask = json.loads(in_a_process(*command, "--scheduler", address).out)
    here = json.loads(in_a_process(*command, "--jobs", 1).out)
    assert (len(here["ranking"]), here["failures"]) == (14, [])
    assert on_dask["ranking"] == here["ranking"]


def error_lines(stderr):
    assert "Traceback" not in stderr
    return [line for line in stderr.splitlines() if line.startswith("error: ")]


def test_a_lost_scheduler_is_reported_in_one_line(short, tmp_path):
    out = tmp_path / "out"
    command = ("tournament", short, "--strategy", "fixed", "--days", 900, "--out", out)
    with dask_cluster(tmp_path, workers=1) as (address, scheduler, _workers), ExitStack() as stack:
        options = {"stderr": subprocess.PIPE, "text": True}
        tournament = start(*METROTAKT, *command, "--scheduler", address, **options)
        stack.callback(tournament.kill)
        wait_for_lines(out / "days.jsonl", 2, tournament)
        scheduler.kill()
        _, stderr = tournament.communicate()
    (line,) = error_lines(stderr)
    assert (tournament.returncode, "the Dask cluster failed or was lost" in line) == (2, True)


def test_a_journal_that_cannot_grow_is_reported_in_one_line(short, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4608, 4608))

    command = ("tournament", short, "--strategy", "schedule", "--days", 1, "--trials", 30)
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": limit_files}
    tournament = start(*METROTAKT, *command, "--out", tmp_path, **options)
    _, stderr = tournament.communicate()
    (line,) = error_lines(stderr)
    assert tournament.returncode == 2
    assert line.endswith("studies.journal: the studies cannot be read or stored: file too large")


def test_strategies_that_fail_lose_their_days_and_the_tournament_goes_on(
    short, user_file, tmp_path
):
    failing = ("Raises", "Hangs", "Crashes", "IgnoresTheAlarm")
    names = ["timetable", *(f"{user_file}:{class_name}" for class_name in failing)]
    options = ["--days", 1, "--time-limit", 3, "--out", tmp_path, "--json"]
    for name in names:
        options += ["--strategy", name]
    outcome = in_a_process("tournament", short, *options)
    ranking = {entry["strategy"]: entry for entry in outcome.json["ranking"]}
    good, raises, hangs, crashes, deaf = (ranking[name] for name in names)
    assert outcome.code == 0
    assert [ranking[name]["failed_days"] for name in names] == [0, 1, 1, 1, 1]
    assert good["sap_mean"] > raises["sap_mean"] == hangs["sap_mean"] > crashes["sap_mean"]
    assert deaf["sap_mean"] == hangs["sap_mean"]
    assert crashes["availability_mean"] == 0
    for cause in ("KeyError: 'lost'", "time limit of 3 s", "exit code 7"):
        assert cause in outcome.err
    assert [day.failure_kind for day in Folder(tmp_path).days()] == [
        None,
        FailureKind.ERROR,
        FailureKind.TIME_LIMIT,
        FailureKind.ERROR,
        FailureKind.TIME_LIMIT,
    ]


def test_an_installed_entry_point_is_entered_by_its_name(short, user_file, tmp_path):
    metadata = tmp_path / "ideas-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: ideas\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[metrotakt.strategies]\nmy-idea = ideas:Hurries\n")
    paths = os.pathsep.join(map(str, (tmp_path, user_file.parent)))
    command = ("tournament", short, "--strategy", "my-idea", "--days", 1, "--json")
    (entry,) = in_a_process(*command, PYTHONPATH=paths).json["ranking"]
    assert (entry["strategy"], entry["failed_days"]) == ("my-idea", 0)


def test_a_folder_with_other_results_is_refused_and_left_alone(metrotakt, short, tmp_path):
    command = ("tournament", short, "--strategy", "fixed", "--days", 1, "--out")
    assert metrotakt(*command, tmp_path / "a").code == 0
    before = files_in(tmp_path / "a")
    outcome = metrotakt(*command, tmp_path / "a", "--seed", 1)
    assert (outcome.code, files_in(tmp_path / "a")) == (2, before)
    assert "holds a different tournament (other seed)" in outcome.err
    pd.DataFrame({"unrelated": [1]}).to_csv(tmp_path / "days.csv")
    assert "holds a days.csv" in metrotakt(*command, tmp_path).err

"""A day's time limit counts what the strategy uses, and gives the same score on every system."""

import os
import re
import signal
import subprocess
import time

import pytest
from commands import METROTAKT, in_a_process
from locations import CASES

from metrotakt import Strategy, import_gtfs, run_tournament
from metrotakt.tournament.workers import supervisor

PAUSES_SOURCE = """
import os, pathlib, signal
from metrotakt import Strategy

class Pauses(Strategy):
    def decide(self, call, traffic):
        note = pathlib.Path(__file__).with_name("worker.pid")
        if traffic.now_s > 23_400 and not note.exists():
            note.with_suffix(".new").write_text(str(os.getpid()))
            note.with_suffix(".new").rename(note)
            os.kill(os.getpid(), signal.SIGSTOP)
"""


@pytest.mark.parametrize("start_up", ["", "import signal; del signal.setitimer, signal.SIGALRM"])
def test_a_strategy_that_sleeps_scores_what_happened_with_or_without_a_timer(start_up, tmp_path):
    import_gtfs(CASES / "small-feed", tmp_path / "railway", disturbances="driverless")
    (tmp_path / "sitecustomize.py").write_text(start_up)
    options = ("--strategy", f"{CASES}/hang.py:Hang", "--days", 1, "--time-limit", 2, "--json")
    outcome = in_a_process("tournament", tmp_path / "railway", *options, PYTHONPATH=str(tmp_path))
    (entry,) = outcome.json["ranking"]
    # Of the four trips with three arrivals each, only the last has not been run by 06:13.
    assert (entry["failed_days"], entry["sap_mean"]) == (1, -3)


def test_a_pause_longer_than_the_time_limit_fails_no_day(short, tmp_path):
    (tmp_path / "pauses.py").write_text(PAUSES_SOURCE)
    options = ("--strategy", f"{tmp_path}/pauses.py:Pauses", "--days", "1", "--time-limit", "2")
    command = [*METROTAKT, "tournament", short, *options, "--jobs", "1", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as tournament:
        while not (tmp_path / "worker.pid").exists():
            assert tournament.poll() is None
            time.sleep(0.01)
        tournament.send_signal(signal.SIGSTOP)
        time.sleep(2 + supervisor._GRACE_S + 1)
        os.kill(int((tmp_path / "worker.pid").read_text()), signal.SIGCONT)
        tournament.send_signal(signal.SIGCONT)
        printed, _ = tournament.communicate()
    assert '"failed_days": 0' in printed


def test_a_day_is_played_again_if_only_its_worker_was_stopped(short, tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "_GRACE_S", 1.0)
    (tmp_path / "pauses.py").write_text(PAUSES_SOURCE)
    days = run_tournament(short, [f"{tmp_path}/pauses.py:Pauses"], days=1, time_limit_s=2).days
    assert (tmp_path / "worker.pid").exists()
    assert not days.failed.any()


def test_a_strategy_that_never_lets_go_of_the_interpreter_loses_its_day(short, monkeypatch):
    class Hogs(Strategy):
        def decide(self, call, traffic):
            re.match(r"(a+)+$", "a" * 99 + "b")

    monkeypatch.setattr(supervisor, "_GRACE_S", 1.0)
    (day,) = run_tournament(short, [Hogs], days=1, time_limit_s=0.5).days.to_dict("records")
    assert "time limit of 0.5 s" in day["failure"]
    assert day["sap"] == -day["promised"]

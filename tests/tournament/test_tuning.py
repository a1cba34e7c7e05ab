"""Tuning a strategy with Optuna, and storing its study."""

import json
import os
import socket
import subprocess
import tomllib
from dataclasses import dataclass
from wsgiref.util import setup_testing_defaults

import numpy as np
import optuna
import optuna_dashboard
import pytest
from commands import METROTAKT
from locations import CHECKOUT

from metrotakt import Decision, InputError, Strategy, simulate, tunable, tune
from metrotakt.strategies.interface.base import Tunable
from metrotakt.tournament.sampling.candidates import Candidates, ranking_seeds, tuning_seeds
from metrotakt.tournament.tuning.findings import on_edge
from metrotakt.tournament.tuning.passwords import message_without_secrets, without_secrets
from metrotakt.tournament.tuning.storage import open_storage
from metrotakt.tournament.tuning.trials import clearly_behind


@pytest.fixture(scope="module")
def slow():
    @dataclass
    class Slow(Strategy):
        extra_s: float = tunable(80.0, low=-10.0, high=90.0)
        level: int = tunable(4, low=1, high=5)
        at_terminals: bool = tunable(False)

        def decide(self, call, traffic):
            if self.at_terminals or not call.is_terminal:
                return Decision(call.planned_dwell_s - call.lateness_s + self.extra_s, self.level)
            return None

    return Slow


def test_tuning_starts_from_the_defaults_prunes_and_is_checked_on_other_days(slow, short):
    summary = tune(slow, short, trials=10, days=12).summary
    first = summary["history"][0]
    assert first["params"] == {"extra_s": 80.0, "level": 4, "at_terminals": False}
    assert any(trial["state"] == "pruned" and trial["days"] < 12 for trial in summary["history"])
    for reported, seeds in ((first["sap"], tuning_seeds), (summary["sap_default"], ranking_seeds)):
        scores = [simulate(short, slow(), seed=seed).summary["sap"] for seed in seeds(0, 12)]
        assert reported == pytest.approx(sum(scores) / 12)
    assert summary["sap_tuned"] > summary["sap_default"]


def test_no_tournament_of_any_seed_ranks_on_a_tuning_day():
    assert ranking_seeds(2**32 - 1, 100_000)[-1] < tuning_seeds(0, 1)[0]


def test_tuning_for_two_objectives_gives_the_pareto_front(short):
    summary = tune("even-headway", short, trials=8, days=2, objectives=["excess_wait_s"]).summary
    history = summary["history"]

    def beats(rival, trial):
        is_no_worse = (
            rival["sap"] >= trial["sap"] and rival["excess_wait_s"] <= trial["excess_wait_s"]
        )
        is_better = rival["sap"] > trial["sap"] or rival["excess_wait_s"] < trial["excess_wait_s"]
        return is_no_worse and is_better

    unbeaten = {
        trial["trial"] for trial in history if not any(beats(rival, trial) for rival in history)
    }
    assert {trial["trial"] for trial in summary["pareto"]} == unbeaten
    assert len(unbeaten) < len(history)


def test_tuned_parameters_are_accepted_by_run_and_tournament(metrotakt, short, tmp_path):
    tuned = metrotakt(
        "tune", "schedule", short, "--trials", 4, "--days", 2, "--out", tmp_path, "--json"
    ).json
    given = (short, "--strategy", "schedule", "--params", tmp_path / "params.json", "--json")
    assert metrotakt("run", *given).json["params"] == tuned["params"]
    (entry,) = metrotakt("tournament", *given, "--days", 2).json["ranking"]
    assert (entry["params"], entry["sap_mean"]) == (tuned["params"], tuned["sap_tuned"])


def dashboard_shows(storage, path):
    """The JSON with which Optuna's dashboard answers a request for `path`."""
    request = {"PATH_INFO": path}
    setup_testing_defaults(request)
    return json.loads(b"".join(optuna_dashboard.wsgi(storage)(request, lambda *_: None)))


@pytest.mark.parametrize("kind", ["journal", "sqlite", "postgresql"])
def test_a_stored_study_is_extended_and_opens_in_the_dashboard(kind, short, tmp_path, missing):
    place = {
        "journal": str(tmp_path / "studies.journal"),
        "sqlite": f"sqlite:///{tmp_path}/studies.db",
        "postgresql": os.environ.get("METROTAKT_TEST_POSTGRES"),
    }[kind]
    if not place:
        missing("set METROTAKT_TEST_POSTGRES to a database's URL, as .ci/run does")
    tune("timetable", short, trials=3, days=1, storage=place)
    extended = tune("timetable", short, trials=8, days=1, storage=place).summary
    assert extended["history"] == tune("timetable", short, trials=8, days=1).summary["history"]
    storage = open_storage(place)
    assert len(optuna.load_study(study_name=extended["study"], storage=storage).trials) == 8
    study_id = storage.get_study_id_from_name(extended["study"])
    assert len(dashboard_shows(storage, f"/api/studies/{study_id}")["trials"]) == 8


def test_a_storage_file_that_is_no_journal_is_refused_and_left_alone(short, tmp_path):
    (tmp_path / "notes.txt").write_text("my notes")
    with pytest.raises(InputError, match="not an Optuna journal"):
        tune("timetable", short, trials=1, days=1, storage=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "my notes"


@pytest.mark.parametrize("sampling", ["plain", "stratified"])
def test_a_trial_that_loses_most_days_but_wins_the_disasters_is_seldom_pruned(sampling):
    """It loses four days in five, so a test of ranks would prune it nearly always."""
    rng = np.random.default_rng(0)
    pruned = {"as good": 0, "worse": 0}
    for first_seed in range(0, 200_000, 1000):
        severity = rng.lognormal(0, 1.3, 1000)
        sample = Candidates(sampling, first_seed, severity).sample(20)
        best = -10 * np.array(sample.severities)
        saved = 0.2 * (np.array(sample.severities) - severity.mean()) * 10
        pruned["as good"] += clearly_behind(sample, best + saved, best) is not None
        pruned["worse"] += clearly_behind(sample, 1.3 * best - 20, best) is not None
    assert pruned["as good"] < 0.15 * 200 < 0.9 * 200 < pruned["worse"]


def test_tuning_on_the_score_at_any_phase_picks_the_trial_that_is_best_by_it(short):
    summary = tune("even-headway", short, trials=6, days=2, rank_by="sap_any_phase").summary
    best = max(summary["history"], key=lambda trial: trial["sap_any_phase"])
    assert summary["params"] == best["params"]
    scores = [
        simulate(short, "even-headway", params=best["params"], seed=seed).summary["sap_any_phase"]
        for seed in tuning_seeds(0, 2)
    ]
    assert best["sap_any_phase"] == pytest.approx(sum(scores) / 2)


def test_a_value_that_tuning_takes_to_an_end_of_its_range_is_named():
    space = {
        "at_top": Tunable(0, 40),
        "at_zero": Tunable(0, 40),
        "inside": Tunable(0.001, 10, log=True),
        "at_bottom": Tunable(0.001, 10, log=True),
        "choice": Tunable(choices=(1, 2)),
    }
    tuned = {"at_top": 39.3, "at_zero": 0.1, "inside": 0.1, "at_bottom": 0.0011, "choice": 2}
    assert on_edge(tuned, dict.fromkeys(tuned, 1), space) == ["at_top", "at_bottom"]


def test_two_runs_that_share_a_study_store_each_trial_once_and_a_third_extends_it(
    metrotakt, short, tmp_path
):
    journal = tmp_path / "shared.journal"
    command = ["tune", "takt", str(short), "--days", "2", "--jobs", "1", "--storage", str(journal)]
    runs = [
        subprocess.Popen([*METROTAKT, *command, "--trials", "6", "--out", tmp_path / out])
        for out in "ab"
    ]
    assert [run.wait() for run in runs] == [0, 0]
    alone = tune("takt", short, days=2, trials=8, jobs=1).summary
    metrotakt("strategies")  # Clears what the two runs printed.
    extended = metrotakt(*command, "--trials", 8, "--out", tmp_path / "a", "--json").json
    assert extended["history"] == alone["history"]
    trials = optuna.load_study(study_name=alone["study"], storage=open_storage(journal)).trials
    assert len({str(trial.params) for trial in trials}) == len(trials) == 8


@pytest.fixture
def closed_port():
    """A port of ours on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me@corp:SECRET@127.0.0.1:{port}/db",
        "postgresql://me:top SECRET@127.0.0.1:{port}/db",
        "postgresql://me@127.0.0.1:{port}/db?password=SECRET",
        "nodriver+pyodbc:///?odbc_connect=SERVER%3D127.0.0.1%3BPWD%3DSECRET",
        "nodriver://me:x@SECRET/y@127.0.0.1:{port}/db",
        "nodriver://me:SECRET/db",
        "nodriver://me:SECRET%40127.0.0.1/db",
        "nodriver://127.0.0.1/db&password=SECRET",
        "no driver://me:SECRET@127.0.0.1:{port}/db",
    ],
)
def test_no_password_is_printed_when_a_database_cannot_be_opened(
    url, closed_port, metrotakt, short
):
    outcome = metrotakt("tune", "takt", short, "--storage", url.format(port=closed_port))
    assert outcome.code == 2
    assert "***" in outcome.err
    assert "secret" not in outcome.err.lower()


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://me:a@b@host:5432/db", "postgresql://me:***@host:5432/db"),
        ("postgresql://host:5432/db?password=a@b", "postgresql://host:***"),
        ("mssql:///?odbc_connect=UID=me;PWD={a;b}", "mssql:///?***"),
        ("sqlite:///studies.db", "sqlite:///studies.db"),
        ("what?/studies.journal", "what?/studies.journal"),
    ],
)
def test_a_storages_name_keeps_all_but_its_secrets(url, shown):
    assert without_secrets(url) == shown


def test_a_url_that_lacks_a_slash_is_not_taken_for_a_file(short, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(
        InputError, match=r"^--storage: a database's URL begins with postgresql://$"
    ):
        tune("takt", short, storage="postgresql:/me:SECRET@host/db")
    assert list(tmp_path.iterdir()) == []


def test_a_part_of_a_password_that_a_driver_took_for_a_host_is_masked():
    message = 'could not translate host name "word@db" to address'
    masked = message_without_secrets(message, "postgresql://me:pass@word@db/studies")
    assert masked == 'could not translate host name "***@db" to address'


def test_the_least_optuna_that_may_be_installed_has_the_journals_grace_period():
    """`JournalFileOpenLock` takes `grace_period` from Optuna 4.3 on."""
    needs = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"][
        "dependencies"
    ]
    (least,) = [need.removeprefix("optuna>=") for need in needs if need.startswith("optuna")]
    assert tuple(map(int, least.split("."))) >= (4, 3)

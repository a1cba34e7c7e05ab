"""The benchmark: its suite, its shares, and how a strategy enters and a run resumes."""

import json
from math import sqrt

import pandas as pd
import pytest

from metrotakt import Decision, InputError, Strategy, run_benchmark, simulate
from metrotakt.strategies.loading.catalogue import BUNDLED
from metrotakt.tournament.benchmark import run
from metrotakt.tournament.benchmark.entries import newcomers, rivals_of
from metrotakt.tournament.benchmark.shares import ranked, standings
from metrotakt.tournament.benchmark.suite import Suite, SuiteRailway, the_suite
from metrotakt.tournament.sampling.sample import Sample

MINE = """
from dataclasses import dataclass
from metrotakt import Decision, Strategy, tunable

@dataclass
class Mine(Strategy):
    extra_s: float = tunable(30.0, low=0.0, high=30.0)

    def decide(self, call, traffic):
        return Decision(call.planned_departure_s - call.arrival_s + self.extra_s)
"""


class Dawdles(Strategy):
    def decide(self, call, traffic):
        return Decision(level=5)


class Breaks(Strategy):
    def decide(self, call, traffic):
        raise RuntimeError("no idea")


@pytest.fixture
def few_rivals(monkeypatch):
    suite = the_suite()._replace(rivals=("fixed", "schedule"))
    monkeypatch.setattr(run, "the_suite", lambda: suite)
    return suite


def test_the_suites_railways_are_those_of_its_version():
    """If this fails, a railway has changed, and the suite needs a new version."""
    suite = the_suite()
    assert (len(suite.half("tuning")), len(suite.half("judging"))) == (7, 7)
    for railway in suite.railways:
        assert railway.load().digest == railway.digest, railway.name
    assert set(suite.rivals) == set(BUNDLED)


def test_a_folder_with_the_name_of_a_railway_does_not_take_its_place(tmp_path, monkeypatch):
    (tmp_path / "ring-a").mkdir()
    (tmp_path / "ring-a" / "scenario.toml").write_text("not a scenario")
    monkeypatch.chdir(tmp_path)
    assert SuiteRailway("ring-a", "tuning", "").load().name == "ring-a"


def test_in_the_open_league_all_have_both_add_ons():
    suite = the_suite()
    entered = [*rivals_of(suite, "open"), *newcomers([Dawdles], {}, suite, "open")]
    assert {frozenset(each.add_ons) for each in entered} == {frozenset({"relief", "contingency"})}
    assert {"lead_s", "patience_s"} <= set(entered[-1].search_space)
    assert newcomers([Dawdles], {}, suite, "regulation")[0].add_ons == ()


def test_a_rival_enters_again_only_with_other_parameters():
    suite = the_suite()
    assert newcomers(["schedule", "modes+relief"], {}, suite, "open") == []
    (again,) = newcomers(["schedule"], {"schedule": {"tolerance_s": 9}}, suite, "regulation")
    assert (again.name, again.params["tolerance_s"]) == ("schedule#2", 9)
    with pytest.raises(InputError, match="a rival has that name"):
        newcomers({"schedule": Dawdles}, {}, suite, "open")


def standings_of(losses, waits_s=None):
    sample = Sample("plain", [0, 1], [0.5, 0.5], [0.0, 0.0], 2, 0.0)
    days = pd.DataFrame(
        {
            "strategy": name,
            "seed": seed,
            "sap_any_phase": -loss,
            "excess_wait_s": (waits_s or {}).get(name),
            "train_hours": 10.0,
        }
        for name, by_day in losses.items()
        for seed, loss in enumerate(by_day)
    )
    return standings(days, sample, rivals=("a", "b"))


def test_shares_and_their_mean_agree_with_a_hand_calculation():
    by_railway = {
        "one": standings_of({"a": [10, 30], "b": [40, 40], "mine": [8, 12]}, {"a": 5, "mine": 3}),
        "two": standings_of({"a": [90, 110], "b": [49, 51], "mine": [99, 101.01]}),
        "tuned": standings_of({"a": [1, 1], "b": [1, 1], "mine": [9, 9]}),
    }
    rows = {row["strategy"]: row for row in ranked(by_railway, ["one", "two"], days=2)}
    mine = rows["mine"]
    assert mine["geometric_mean"] == pytest.approx(sqrt(10 / 20 * 100 / 50), abs=1e-3)
    assert (mine["worst"], mine["worst_railway"]) == (pytest.approx(2, abs=1e-3), "two")
    assert (mine["tuning_geometric_mean"], mine["extra_wait_s"]) == pytest.approx((9, -2))
    assert mine["clearly_behind_on"] == ["two"]
    # Neither a strategy itself nor a user's counts as its rival.
    assert rows["a"]["railways"]["one"]["share"] == 20 / 40
    assert rows["b"]["geometric_mean"] == pytest.approx(sqrt(40 / 20 * 50 / 100))


def test_a_rival_that_loses_nothing_gives_a_finite_share():
    found = standings_of({"a": [0, 0], "b": [0, 0], "mine": [1, 1]})
    assert (found["mine"].share, found["a"].share) == (10, 1)


def test_the_points_are_those_of_the_days_that_run_gives(short, few_rivals, tmp_path):
    result = run_benchmark([Dawdles], railways=[short], days=1, jobs=1, out=tmp_path)
    assert result.summary["leagues"] == ["regulation", "open"]
    assert not result.summary["is_whole_suite"]
    (seed,) = {pd.read_csv(file).seed[0] for file in tmp_path.rglob("days.csv")}
    lost = result.shares.set_index(["league", "strategy"]).lost
    for league, strategy in (("regulation", "fixed"), ("open", "fixed+relief+contingency")):
        params = next(e.params for e in rivals_of(few_rivals, league) if e.name == "fixed")
        day = simulate(short, strategy, params=params, seed=seed, league=league)
        assert lost[league, "fixed"] == pytest.approx(-day.summary["sap_any_phase"])
    assert json.loads((tmp_path / "benchmark.json").read_text())["suite_version"] == 1


def test_a_strategy_that_fails_is_ranked_last_with_its_failed_days(short, few_rivals):
    summary = run_benchmark([Breaks], railways=[short], league="regulation", days=2, jobs=1).summary
    assert [row["failed_days"] for row in summary["ranking"]] == [0, 0, 2]
    assert summary["ranking"][-1]["strategy"] == "Breaks"
    assert "no idea" in summary["failures"][0]["failure"]


def test_a_folder_is_resumed_and_a_changed_strategy_plays_only_its_own_days(
    short, few_rivals, tmp_path
):
    file, out, progress = tmp_path / "mine.py", tmp_path / "out", []

    def benchmark(days):
        progress.clear()
        keys = {"railways": [short], "league": "regulation", "jobs": 1, "out": out}
        result = run_benchmark(
            [f"{file}:Mine"], days=days, on_progress=lambda *step: progress.append(step), **keys
        )
        # Each of the two groups reports once before it plays.
        return result.summary["ranking"], len(progress) - 2

    file.write_text(MINE)
    first, played = benchmark(2)
    assert (played, progress[-1]) == (6, ("days", 6, 6))
    assert benchmark(2) == (first, 0)
    assert benchmark(3)[1] == 3
    file.write_text(MINE.replace("tunable(30.0", "tunable(20.0"))
    assert benchmark(3)[1] == 3


def test_tuning_uses_the_tuning_half_and_the_suites_budget(short, monkeypatch, tmp_path):
    railway = SuiteRailway("copenhagen-2003-rush", "tuning", "", usual_loss=50)
    monkeypatch.setattr(run, "the_suite", lambda: Suite(1, (railway,), ("fixed", "modes"), 3, 1))
    (tmp_path / "mine.py").write_text(MINE)
    name, steps = f"{tmp_path}/mine.py:Mine", []
    summary = run_benchmark(
        [name],
        railways=[short],
        league="regulation",
        days=1,
        tune=True,
        jobs=1,
        on_progress=lambda *step: steps.append(step),
    ).summary
    assert ("trials", 3, 3) in steps
    (mine,) = (row for row in summary["ranking"] if row["strategy"] == name)
    assert mine["params"]["extra_s"] < 30


def test_the_command_prints_a_table_for_each_league_or_json(metrotakt, short, few_rivals, tmp_path):
    arguments = ("benchmark", "--railway", short, "--days", 2, "--jobs", 1, "--out", tmp_path)
    shown = metrotakt(*arguments)
    assert "Suite 1, regulation league" in shown.out
    assert "Suite 1, open league" in shown.out
    assert "R1 short" in shown.out
    assert "do not cite" in shown.err
    summary = json.loads(metrotakt(*arguments, "--json").out)
    assert [railway["name"] for railway in summary["railways"]] == ["short"]
    assert [row["rank"] for row in summary["ranking"]] == [1, 2, 1, 2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"league": "closed"}, "unknown league"),
        ({"days": 0, "railways": ["ring-a"]}, "days must be a whole number"),
        ({"railways": []}, "at least one railway"),
        ({"railways": ["ring-c"]}, "unknown scenario"),
        ({"tune": True}, "enter a strategy of your own"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(keys, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        run_benchmark(out=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


def test_somebody_elses_file_is_not_replaced(tmp_path):
    (tmp_path / "shares.csv").write_text("my,shares\n")
    with pytest.raises(InputError, match=r"shares\.csv"):
        run_benchmark(railways=["ring-a"], out=tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["shares.csv"]

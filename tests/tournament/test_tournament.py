"""A tournament ranks strategies on the same days, and its results can be repeated."""

from dataclasses import dataclass

import pandas as pd
import pytest
from commands import files_in, in_a_process
from railways import head_on

from metrotakt import (
    Decision,
    InputError,
    Strategy,
    load_tournament,
    run_tournament,
    simulate,
    tunable,
)
from metrotakt.common.errors import InputWarning
from metrotakt.strategies.loading.catalogue import BUNDLED
from metrotakt.tournament.play.entrants import enter_all

TWO_STRATEGIES = ("--strategy", "fixed", "--strategy", "schedule")


def test_schedule_beats_fixed_over_twenty_days(weekday):
    first, second = run_tournament(weekday, ["fixed", "schedule"], days=20).summary["ranking"]
    assert (first["strategy"], first["rank"], second["rank"]) == ("schedule", 1, 2)
    first_low, _ = first["sap_ci"]
    _, second_high = second["sap_ci"]
    assert first_low > second_high


def test_tournament_files_are_the_same_for_any_jobs_and_a_day_can_be_replayed(tmp_path, short):
    for jobs in ("1", "2"):
        arguments = ("--days", 3, "--jobs", jobs, "--out", tmp_path / jobs)
        assert (
            in_a_process("tournament", short, *TWO_STRATEGIES, *arguments, PYTHONHASHSEED=jobs).code
            == 0
        )
    assert files_in(tmp_path / "1") == files_in(tmp_path / "2")
    days = pd.read_csv(tmp_path / "1" / "days.csv")
    assert days.columns[:5].tolist() == ["scenario", "strategy", "seed", "sap", "failed"]
    last = days.iloc[-1]
    assert simulate(short, last.strategy, seed=last.seed).summary["sap"] == last.sap


@pytest.fixture(scope="module")
def slack():
    """A strategy whose default is its worst value. The class is local, so it is sent whole."""

    @dataclass
    class Slack(Strategy):
        dwell_s: float = tunable(100.0, low=20.0, high=100.0)

        def decide(self, call, traffic):
            return None if call.is_terminal else Decision(self.dwell_s)

    return Slack


def test_a_tournament_with_trials_ranks_the_tuned_parameters(short, slack):
    (untuned,) = run_tournament(short, [slack], days=2, trials=0).summary["ranking"]
    summary = run_tournament(short, [slack], days=2, trials=10).summary
    (tuned,), study = summary["ranking"], summary["studies"]["Slack"]
    assert study["gain"] == pytest.approx(tuned["sap_mean"] - untuned["sap_mean"])
    assert (study["entered"], study["importance"]) == ({"dwell_s": 100}, {"dwell_s": 1})
    assert tuned["params"]["dwell_s"] < untuned["params"]["dwell_s"] == 100
    assert tuned["sap_mean"] > untuned["sap_mean"]


def test_a_day_that_locks_up_stays_in_the_table_and_is_a_finding(metrotakt, tmp_path):
    outcome = metrotakt(
        "tournament", head_on(tmp_path), "--strategy", "fixed", "--days", 2, "--json"
    )
    (entry,) = outcome.json["ranking"]
    assert (outcome.code, entry["failed_days"], entry["sap_mean"]) == (1, 2, -4)


def test_stratified_means_are_weighted_and_each_day_can_be_replayed(short):
    tournament = run_tournament(short, ["schedule"], days=5, sampling="stratified", jobs=1)
    days, (entry,) = tournament.days, tournament.summary["ranking"]
    assert days.weight.sum() == pytest.approx(1)
    assert days.weight.max() > 2 * days.weight.min()
    for measure in ("sap", "sap_any_phase", "energy_kwh"):
        assert entry[f"{measure}_mean"] == pytest.approx((days.weight * days[measure]).sum())
    assert [simulate(short, seed=seed).summary["sap"] for seed in days.seed] == days.sap.tolist()


def test_plain_sampling_keeps_its_documented_seeds(short):
    days = run_tournament(short, ["fixed"], days=3, seed=7, jobs=1).days
    assert days.seed.tolist() == [700_000, 700_001, 700_002]


def test_all_with_relief_enters_every_strategy_with_the_same_means():
    entrants = enter_all(["all+relief"], {}, "open")
    assert [entrant.name for entrant in entrants] == [f"{name}+relief" for name in BUNDLED]
    assert all({"relief_s", "lead_s"} < set(entrant.search_space) for entrant in entrants)


def test_a_strategy_with_relief_takes_the_parameters_that_were_tuned_without_it():
    params = {"even-headway": {"max_hold_s": 83.4}}
    (entrant,) = enter_all(["even-headway+relief"], params, "open")
    assert entrant.params["max_hold_s"] == 83.4
    with pytest.warns(InputWarning, match="for even-headway, which did not enter"):
        enter_all(["schedule"], params, "open")


@pytest.mark.parametrize("sampling", ["plain", "stratified"])
def test_a_folder_that_is_given_more_days_and_trials_ends_as_a_new_one_does(
    sampling, short, slack, tmp_path
):
    def play(out, **more):
        progress = []
        run_tournament(
            short,
            ["fixed", slack],
            sampling=sampling,
            jobs=1,
            out=tmp_path / out,
            on_progress=lambda *report: progress.append(report),
            **more,
        )
        return [report for report in progress if report[0] == "days"]

    play("extended", days=2, trials=1)
    first, *_, last = play("extended", days=4, trials=1)
    assert (first, last) == (("days", 4, 8), ("days", 8, 8))
    first, *_ = play("extended", days=4, trials=3)
    # Tuning found better parameters, so only the days of `fixed` could be kept.
    assert first == ("days", 4, 12)
    play("new", days=4, trials=3, tuning_days=2)
    extended, new = files_in(tmp_path / "extended"), files_in(tmp_path / "new")
    del extended["studies.journal"], new["studies.journal"]  # They hold the time of each trial.
    assert extended == new


def test_a_folder_cannot_be_cut_short(short, tmp_path):
    run_tournament(short, ["fixed"], days=2, jobs=1, out=tmp_path)
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="extended but not cut short"):
        run_tournament(short, ["fixed"], days=1, jobs=1, out=tmp_path)
    assert files_in(tmp_path) == before


def test_a_ranking_can_be_opened_and_given_fewer_days_after_its_extension_is_broken_off(
    short, tmp_path
):
    def break_off(_stage, done, _total):
        if done == 3:
            raise KeyboardInterrupt

    held = run_tournament(short, ["fixed"], days=2, jobs=1, out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run_tournament(short, ["fixed"], days=5, jobs=1, out=tmp_path, on_progress=break_off)
    assert load_tournament(tmp_path).days.equals(held.days)
    assert len(run_tournament(short, ["fixed"], days=3, jobs=1, out=tmp_path).days) == 3


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"league": "regulated"}, "unknown league 'regulated'; did you mean 'regulation'"),
        ({"sampling": "strata"}, "unknown sampling 'strata'"),
        ({"rank_by": "energy_kwh"}, "unknown score 'energy_kwh'"),
        ({"sampling": "stratified", "days": 2001}, "stratified days must be .* from 1 to 2000"),
        ({"strategies": ["takt+releif"]}, "unknown add-on 'releif'; did you mean 'relief'"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_name(setting, message, short):
    with pytest.raises(InputError, match=message):
        run_tournament(short, **{"strategies": ["fixed"], **setting})

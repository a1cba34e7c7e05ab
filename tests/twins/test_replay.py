"""`replay` plays a logged day's primary disturbances again, under any strategy."""

import json

import pandas as pd
import pytest
from known_railway import as_an_operator_logs, log_of, railways

from metrotakt import InputError, replay, simulate

pytestmark = pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")

PRACTICE = """
[practice]
running_slack_used = 0
holding_points = [{ station = "E", towards = "F" }, { station = "F", towards = "E" }]
"""


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    return railways(tmp_path_factory.mktemp("known"), trips_each_way=30, more=PRACTICE)[1]


@pytest.fixture(scope="module")
def log(twin, tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "log.csv"
    as_an_operator_logs(log_of(twin, "as-run", days=2)).to_csv(path, index=False)
    return path


def test_a_day_comes_out_as_it_was_under_the_practice_that_it_was_run_by(twin, log):
    original = simulate(twin, "as-run", seed=1)
    again = replay(twin, log, date="2026-03-02")
    assert again.summary["observed_sap"] == pytest.approx(original.summary["sap"], abs=3)
    assert again.summary["sap"] == pytest.approx(original.summary["sap"], rel=0.15)
    assert again.summary["dropped_trips"] == original.summary["trips_dropped"] > 0
    errors_s = abs(again.trips.replayed_s - again.trips.observed_s)
    assert len(errors_s) == original.summary["trips_completed"]
    assert errors_s.median() < 15

    # A calm day is much further off, so the agreement comes from the day's disturbances.
    calm = simulate(twin, "as-run", calm=True).calls.groupby("trip").arrival_s.last()
    assert abs(calm[again.trips.trip].to_numpy() - again.trips.observed_s).median() > 30


def test_only_the_primary_delay_is_played_again(rush, tmp_path):
    delay = ("KGN1-3T", 7 * 3600, 400)
    simulate(rush, "timetable", calm=True, delays=[delay]).save(tmp_path)
    for strategy in ("timetable", "gap-holding"):
        again = replay(rush, tmp_path, strategy=strategy)
        long_s = [length_s for length_s in again.day.interruptions.duration_s if length_s > 100]
        assert long_s == [pytest.approx(400, abs=15)]
        what_would_have_been = simulate(rush, strategy, calm=True, delays=[delay]).summary["sap"]
        assert again.summary["sap"] == pytest.approx(what_would_have_been, rel=0.25)
    assert any("not calibrated" in warning for warning in again.summary["warnings"])


def test_the_command_sets_a_strategy_beside_the_replay_of_as_run(metrotakt, twin, log, tmp_path):
    arguments = ("replay", twin.source, log, "--date", "2026-03-01")
    as_run = metrotakt(*arguments, "--json").json
    assert as_run["strategy"] == "as-run"
    outcome = metrotakt(*arguments, "--strategy", "schedule", "--out", tmp_path)
    saved = json.loads((tmp_path / "replay.json").read_text())
    assert (saved["as_run_sap"], saved["observed_sap"]) == (as_run["sap"], as_run["observed_sap"])
    assert saved["sap"] == json.loads((tmp_path / "summary.json").read_text())["sap"]
    for row in ("As it happened", "Replayed under as-run", "Replayed under schedule"):
        assert row in outcome.out
    assert (tmp_path / "time-distance.html").exists()
    assert metrotakt(*arguments, "--out", tmp_path).code == 0


def test_a_log_of_some_hours_is_scored_on_those_hours(twin, log, tmp_path):
    table = pd.read_csv(log).query("date == '2026-03-01'")
    starts_s = table.groupby("trip").departure_s.transform("first")
    table[starts_s < 7 * 3600].to_csv(tmp_path / "early.csv", index=False)
    summary = replay(twin, tmp_path / "early.csv").summary
    # Twelve trips start each way in that hour, of which each has nine arrivals.
    assert 0.6 * 24 * 9 < summary["promised"] <= 28 * 9
    assert summary["dropped_trips"] <= 4


@pytest.mark.parametrize(
    ("date", "message"),
    [(None, "2 days; choose one with --date: 2026-03-01"), ("2026-04-01", "no day '2026-04-01'")],
)
def test_the_day_must_be_one_of_the_logs(twin, log, date, message):
    with pytest.raises(InputError, match=message):
        replay(twin, log, date=date)

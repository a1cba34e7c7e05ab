"""`calibrate` finds known settings again, from logs of every kind, and says what it did."""

import re

import numpy as np
import pandas as pd
import pytest
from commands import files_in
from known_railway import (
    KNOWN_FIGURES,
    as_an_operator_logs,
    log_of,
    railways,
    rates_and_spreads,
    settings_of,
)
from locations import SHARED_DATA
from railways import copenhagen_with, plain_line, service

from metrotakt import InputError, calibrate, import_gtfs, load_scenario, run_tournament, simulate
from metrotakt.observed.days.reading import read_days

pytestmark = pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")

PRACTICE = """
[practice]
running_slack_used = 0
start_spacing = 0.7
respacing = { before = 0.8 }
holding_points = [{ station = "E", towards = "F" }, { station = "F", towards = "E" }]
"""


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return railways(tmp_path_factory.mktemp("known"), more=PRACTICE)


@pytest.fixture(scope="module")
def imported(both):
    return both[0]


@pytest.fixture(scope="module")
def calls(both):
    """Twenty days under `schedule`."""
    return log_of(both[1], "schedule", days=20)


@pytest.fixture(scope="module")
def log(calls):
    """The first eight of them, as an operator logs them."""
    return as_an_operator_logs(calls[calls.date <= "2026-03-08"])


def fitted(scenario, table, folder, **options):
    """Calibrates to a table. Returns the summary, and the twin's settings."""
    table.to_csv(folder / "log.csv", index=False)
    summary = calibrate(scenario, folder / "log.csv", out=folder / "twin", **options)
    return summary, settings_of(folder / "twin")


@pytest.fixture(scope="module")
def twin(imported, calls, tmp_path_factory):
    folder = tmp_path_factory.mktemp("twin")
    fitted(imported, calls, folder)
    return folder / "twin"


def test_the_rates_and_spreads_are_found_again_within_a_fifth(twin):
    assert rates_and_spreads(settings_of(twin)["everyday"]) == pytest.approx(KNOWN_FIGURES, rel=0.2)


def test_spreads_are_found_again_from_whole_seconds(imported, log, tmp_path):
    everyday = fitted(imported, log, tmp_path)[1]["everyday"]
    spreads = (everyday["dwell"]["spread"], everyday["running"]["spread"])
    assert spreads == pytest.approx((0.2, 0.05), rel=0.2)


def test_the_practice_of_schedule_is_found_again(twin):
    practice = settings_of(twin)["practice"]
    assert (practice["makes_up_time"], practice["keeps_planned_dwell"]) == (True, False)
    assert practice["running_slack_used"] >= 0.9
    assert practice["respacing"]["before"] == 0
    assert {(row["until_s"], row["share"]) for row in practice["holding_points"]} == {(0, 1)}


def test_an_operators_own_rules_are_found_again(both, tmp_path):
    imported, known = both
    _, settings = fitted(imported, log_of(known, "as-run", days=10), tmp_path)
    practice = settings["practice"]
    assert practice["start_spacing"] == pytest.approx(0.7, abs=0.06)
    assert practice["respacing"] == {"before": 0.8, "after": 0, "trips": 1}
    assert practice["running_slack_used"] == 0
    points = practice["holding_points"]
    assert {(row["station"], row["towards"]) for row in points} == {("E", "F"), ("F", "E")}
    assert [row["share"] for row in points] == pytest.approx([1, 1], abs=0.1)


def test_the_twin_keeps_the_timetable_and_marks_every_new_value(imported, twin):
    def promises(folder):
        calls = load_scenario(folder).timetable.calls()
        return [(call.trip, call.station, call.arrival_s, call.departure_s) for call in calls]

    assert promises(twin) == promises(imported)
    text = (twin / "scenario.toml").read_text("utf-8")
    new = text[text.index("\n[everyday]") : text.index("[calibration.days]")]
    values = [line for line in new.splitlines() if re.match(r"(\w+ = [^\[]|  \{)", line)]
    assert len(values) > 50
    assert [line for line in values if not re.search(r"# (FITTED to \d|ASSUMED)", line)] == []
    assert "interruptions" not in settings_of(twin)
    assert simulate(twin, "as-run").summary["failure"] is None


@pytest.mark.parametrize("lacking", ["trip", "arrival_s", "departure_s"])
def test_a_log_with_no_plan_may_lack_another_column_too(imported, log, lacking, tmp_path):
    summary, settings = fitted(imported, log.drop(columns=lacking), tmp_path)
    everyday = settings["everyday"]
    assert len(summary["days"]) == 8
    assert everyday["dropped_trips"]["share"] == pytest.approx(0.05, abs=0.02)
    late_starts = dict(zip(*everyday["late_starts"].values(), strict=True))
    assert late_starts[20] == pytest.approx(0.2, abs=0.1)
    what = {"trip": "no trip ids", "arrival_s": "no arrivals", "departure_s": "no departures"}
    assert any(what[lacking] in note for note in summary["notes"])


def test_a_trains_id_will_do_for_those_of_its_trips(imported, calls, tmp_path):
    table = calls[calls.date <= "2026-03-03"][
        ["date", "train", "station", "arrival_s", "departure_s"]
    ]
    table = table.dropna(subset=["arrival_s", "departure_s"], how="all")
    _, settings = fitted(imported, table, tmp_path, columns={"trip": "train"})
    planned = calls[(calls.date <= "2026-03-03") & calls.planned_arrival_s.isna()]
    dropped = planned.departure_s.isna().mean()
    assert settings["everyday"]["dropped_trips"]["share"] == pytest.approx(dropped, abs=0.005)


def test_trains_that_queue_behind_a_held_one_are_not_counted_as_held(tmp_path):
    scenario = load_scenario(copenhagen_with(tmp_path, service(240, until="10:00")))
    day = simulate(scenario, "timetable", calm=True, delays=[("KGN1-3T", 7 * 3600, 700)])
    dwell_s = day.calls.departure_s - day.calls.arrival_s
    run_s = day.calls.arrival_s - day.calls.departure_s.shift()
    assert (dwell_s > 300).sum() + (run_s > 400).sum() >= 3
    summary, _ = fitted(scenario, day.calls, tmp_path)
    assert summary["fitted"]["holds_a_day"] == pytest.approx(
        dict.fromkeys(("120", "300", "600"), 1), abs=0.5
    )


def test_faulty_days_are_left_out_and_named(imported, log, tmp_path):
    log = log.copy()
    logged_late = (log.date == "2026-03-02") & log.arrival_s.notna()
    log.loc[logged_late, "departure_s"] += 55
    cut_short = (log.date == "2026-03-05") & (log.arrival_s.fillna(log.departure_s) > 8 * 3600)
    summary, settings = fitted(imported, log[~cut_short], tmp_path)
    assert summary["days_left_out"] == ["2026-03-02", "2026-03-05"]
    assert "departures are logged late" in summary["reasons"]["2026-03-02"]
    assert "of the usual number of calls" in summary["reasons"]["2026-03-05"]
    assert any("faulty days were left out" in warning for warning in summary["warnings"])
    assert list(settings["calibration"]["days"]) == summary["days"]
    assert len(summary["days"]) == 6


def test_gaps_in_a_log_are_neither_skips_nor_dropped_trips(imported, tmp_path):
    calm = as_an_operator_logs(simulate(imported, calm=True).calls.assign(date="2026-03-02"))
    time_s = calm.arrival_s.fillna(calm.departure_s)
    is_lost = np.random.default_rng(1).random(len(calm)) < 0.03
    is_lost &= calm.arrival_s.notna() & calm.departure_s.notna()
    is_lost |= time_s.between(8 * 3600, 8.7 * 3600) | (calm.station == "D")
    summary, settings = fitted(imported, calm[~is_lost], tmp_path)
    assert settings["everyday"]["dropped_trips"]["share"] == 0
    assert settings["everyday"]["skipped_stops"]["share"] == 0
    assert any(
        "never reports" in warning and "D Street towards" in warning
        for warning in summary["warnings"]
    )


def test_rows_that_cannot_be_true_are_dropped(imported, tmp_path):
    calm = as_an_operator_logs(simulate(imported, calm=True).calls.assign(date="2026-03-02"))
    rows = calm.index[(calm.station == "E")][:7]
    calm.loc[rows, "arrival_s"] = calm.departure_s.shift()[rows] + 2
    calm.loc[rows, "departure_s"] = calm.arrival_s[rows] + 3
    summary, _ = fitted(imported, calm, tmp_path)
    assert any(note.startswith("7 rows were dropped, as no train") for note in summary["notes"])
    assert summary["fitted"]["holds_a_day"]["120"] == 0


def test_works_are_named_and_their_hours_left_out(imported, log, tmp_path):
    is_closed = (log.date == "2026-03-03") & (log.station == "C")
    is_closed &= log.departure_s.between(7 * 3600, 9 * 3600)
    summary, settings = fitted(imported, log[~is_closed], tmp_path)
    (note,) = [note for note in summary["notes"] if note.startswith("Works")]
    assert "2026-03-03" in note
    assert "C Street towards" in note
    at_c = [row["skips"] for row in settings["everyday"]["platforms"] if row["station"] == "C"]
    assert max(at_c) < 2


def test_trips_that_leave_before_their_trains_are_in_show_standby_trains(tmp_path):
    standby = 'standby = [{ depot = "A-depot", trains = 1 }]\n'
    imported, known = railways(tmp_path, more=standby)
    _, settings = fitted(imported, log_of(known, "timetable", days=8), tmp_path)
    assert settings["everyday"]["standby"] == [{"depot": "A-depot", "trains": 1}]


def test_automatic_driving_gets_no_spread_and_keeps_the_scenarios_times(rush, tmp_path):
    _, settings = fitted(rush, log_of(rush, "timetable", days=8), tmp_path)
    everyday = settings["everyday"]
    assert (everyday["dwell"]["spread"], everyday["running"]["spread"]) == (0, 0)
    assert not any("running_s" in row for row in everyday["links"])
    # The scenario holds the doors at 5% of the departures, and half of them for over 12 s.
    holds = everyday["platform_holds"]
    assert np.interp(12, holds["over_s"], holds["share"]) == pytest.approx(0.025, rel=0.25)


def test_a_least_headway_is_found_only_where_trains_pile_up_against_it(weekday, tmp_path):
    imported, known = railways(tmp_path, more="least_headway_s = 150\n")
    _, settings = fitted(imported, log_of(known, "timetable", days=8), tmp_path)
    assert settings["everyday"]["least_headway_s"] == pytest.approx(150, abs=3)
    _, settings = fitted(weekday, log_of(weekday, "takt", days=2), tmp_path, force=True)
    assert "least_headway_s" not in settings["everyday"]


def test_a_log_with_no_hurrying_is_warned_of_again_by_the_tournament(both, tmp_path):
    imported, known = both
    summary, _ = fitted(imported, log_of(known, "timetable", days=3), tmp_path)
    assert any("how fast they can run" in warning for warning in summary["warnings"])
    tournament = run_tournament(tmp_path / "twin", ["schedule"], days=1, jobs=1)
    assert any("do not run faster" in warning for warning in tournament.summary["warnings"])


def test_a_scenario_with_no_passengers_and_no_depot_gets_a_twin(tmp_path):
    circuits = []
    for code in "ABCDEFG":
        circuits += [(f"to-{code}", 300, ""), (f"near-{code}", 300, ""), (f"{code}1", 60, code)]
    starts = [f"{6 + minute // 60:02}:{minute % 60:02}" for minute in range(0, 200, 5)]
    more = "everyday = { dwell = { median_s = 30, spread = 0.3 } }\ndispatcher.min_dwell_s = 5\n"
    line = plain_line(tmp_path, circuits[2:], starts, more=more)
    (tmp_path / "fit").mkdir()
    _, settings = fitted(line, log_of(line, "timetable", days=8), tmp_path / "fit")
    assert settings["everyday"]["dwell"]["spread"] == pytest.approx(0.3, rel=0.2)
    assert simulate(tmp_path / "fit" / "twin", "as-run").summary["trips_completed"] == 40


def test_a_twin_can_be_calibrated_again(twin, log, tmp_path):
    summary, settings = fitted(twin, log, tmp_path)
    assert settings["name"] == settings_of(twin)["name"]
    assert list(settings["calibration"]["days"]) == summary["days"]


def shuffled_stations(log):
    return log.assign(station=np.random.default_rng(0).permutation(log.station))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.head(200), "too little data"),
        (lambda log: log.assign(station="Zoo " + log.station), "the scenario has no station"),
        (shuffled_stations, "another railway|the same railway"),
        (lambda log: log.assign(**(log[["arrival_s", "departure_s"]] // 60 * 60)), "whole minutes"),
        (lambda log: log.assign(**(log[["arrival_s", "departure_s"]] + 9 * 3600)), "no day can"),
    ],
)
def test_a_log_that_cannot_be_used_gets_a_clear_message(imported, log, change, message, tmp_path):
    with pytest.raises(InputError, match=message) as error:
        fitted(imported, change(log), tmp_path)
    assert "log.csv" in str(error.value)
    assert not (tmp_path / "twin").exists()


def test_the_command_reads_runs_shows_progress_and_changes_no_input(metrotakt, imported, tmp_path):
    for seed in range(2):
        simulate(imported, seed=seed).save(tmp_path / "log" / str(seed))
    before = files_in(imported)
    outcome = metrotakt("calibrate", imported, tmp_path / "log", "--out", tmp_path / "a", "--json")
    assert (len(outcome.json["days"]), outcome.json["days_left_out"]) == (2, [])
    assert any("only 2 days" in warning for warning in outcome.json["warnings"])
    assert "Fitting" in outcome.err
    assert "What was done to the log" in (tmp_path / "a" / "calibration.txt").read_text()
    for out in (imported, tmp_path / "log"):
        refused = metrotakt("calibrate", imported, tmp_path / "log", "--out", out, "--force")
        assert (refused.code, "never changes" in refused.err) == (2, True)
    assert (
        "not empty"
        in metrotakt("calibrate", imported, tmp_path / "log", "--out", tmp_path / "a").err
    )
    assert files_in(imported) == before


def test_a_train_under_two_ids_is_one_journey(imported, tmp_path):
    calm = as_an_operator_logs(simulate(imported, calm=True).calls.assign(date="2026-03-02"))
    is_renamed = calm.trip.isin(["run-3", "run-40"]) & (calm.groupby("trip").cumcount() >= 4)
    renamed = calm.assign(trip=calm.trip.mask(is_renamed, calm.trip + "b"))
    summary, settings = fitted(imported, pd.DataFrame(renamed), tmp_path)
    assert any(note.startswith("2 times a train went on") for note in summary["notes"])
    assert settings["everyday"]["dropped_trips"]["share"] == 0


def test_the_day_on_which_new_yorks_feed_ran_behind_is_found(tmp_path):
    new_york = SHARED_DATA / "observed" / "new-york"
    if not new_york.is_dir():
        pytest.skip("the real logs are not in ../shared")
    import_gtfs(new_york / "gtfs", tmp_path / "line", date="2025-10-15", routes=["1"])
    logs = sorted((new_york / "line-1").glob("*2025-10-0[1-6]*"))
    days = read_days(load_scenario(tmp_path / "line"), logs, {"departure": "marked_past"}, None)
    assert list(days.left_out) == ["2025-10-03"]
    assert list(days.fingerprints) == ["2025-10-01", "2025-10-02", "2025-10-06"]

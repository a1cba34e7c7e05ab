"""Each rule of an operator's practice, on a line of five stations."""

import pytest
from railways import calls_of, day_with, five_stations, planned_call, seconds

from metrotakt import InputError, simulate

FIRST, SECOND = "down.001", "down.002"
PAIR = ["06:00", "06:05"]
KEEPS_DWELL = "keeps_planned_dwell = true\n"
GAP_AHEAD = KEEPS_DWELL + "gap_ahead = { wait_s = 50, tolerance = 0.1 }\n"


def as_run(folder, departures, practice, *, late=None, level=1):
    """A day under a practice. `late` gives the late start of some trips."""
    scenario = five_stations(folder, departures, f"[practice]\n{practice}", level)
    starts_s = {planned_call(scenario, trip, "A"): late_s for trip, late_s in (late or {}).items()}
    return day_with(scenario, "as-run", late_starts_s=starts_s)


def lateness_s(day, trip):
    """At the departures from A to D."""
    return pytest.approx(calls_of(day, trip).late_s.dropna().tolist(), abs=0.01)


@pytest.mark.parametrize(
    ("practice", "expected_s"), [("", [50, 40, 30, 20]), (KEEPS_DWELL, [50, 50, 50, 50])]
)
def test_a_late_train_cuts_its_dwells_unless_it_keeps_the_planned_ones(
    tmp_path, practice, expected_s
):
    assert lateness_s(as_run(tmp_path, PAIR, practice, late={FIRST: 50}), FIRST) == expected_s


@pytest.mark.parametrize(
    ("settings", "leaves_s"),
    [("share = 1", 0), ("share = 0.25", -15), ("until_s = 15", 15), ("until_s = -60", -20)],
)
def test_an_early_train_waits_only_at_a_holding_point(tmp_path, settings, leaves_s):
    """A train gains 10 s at each stop, so it could leave C 20 s early."""
    practice = f'holding_points = [{{ station = "C", towards = "D", {settings} }}]'
    day = as_run(tmp_path, PAIR, practice, late={SECOND: 90})
    assert lateness_s(day, FIRST) == [0, -10, leaves_s, leaves_s - 10]
    assert lateness_s(day, SECOND) == [90, 80, 70, 60]


@pytest.mark.parametrize(("first_late_s", "late_s"), [(200, 200 + 0.8 * 300 - 300), (50, 0)])
def test_a_trip_starts_no_sooner_than_a_share_of_the_headway(tmp_path, first_late_s, late_s):
    day = as_run(tmp_path, PAIR, KEEPS_DWELL + "start_spacing = 0.8", late={FIRST: first_late_s})
    assert lateness_s(day, SECOND) == [late_s] * 4


@pytest.mark.parametrize(
    ("trips", "shifts_s"), [(1, [0, 0, 75, -15, 0, 0]), (2, [0, 37.5, 75, -15, -7.5, 0])]
)
def test_the_trips_around_a_dropped_one_move_towards_it(tmp_path, trips, shifts_s):
    """Half a headway is 150 s."""
    departures = [f"06:{minute:02}" for minute in range(0, 35, 5)]
    practice = f"[practice]\nrespacing = {{ before = 0.5, after = 0.1, trips = {trips} }}"
    scenario = five_stations(tmp_path, departures, practice)
    calls = day_with(scenario, "as-run", dropped_trips=[scenario.timetable.trips["down.004"]]).calls
    starts = calls[calls.station == "A"].dropna(subset="departure_s")
    late_s = starts.departure_s - starts.planned_departure_s
    assert late_s.tolist() == pytest.approx(shifts_s, abs=0.01)


def test_a_train_too_close_to_the_one_ahead_waits_at_each_stop(tmp_path):
    expected_s = [0]
    for _ in "BCD":
        too_close = (120 - expected_s[-1]) / 300
        expected_s.append(expected_s[-1] + 50 * (too_close - 0.1))
    assert lateness_s(as_run(tmp_path, PAIR, GAP_AHEAD, late={FIRST: 120}), SECOND) == expected_s


def test_a_gap_within_the_tolerance_is_left_alone(tmp_path):
    assert lateness_s(as_run(tmp_path, PAIR, GAP_AHEAD, late={FIRST: 29}), SECOND) == [0] * 4


def test_a_platforms_factor_multiplies_the_wait_there(tmp_path):
    practice = GAP_AHEAD + 'gap_factors = [{ station = "B", towards = "C", factor = 6 }]'
    day = as_run(tmp_path, PAIR, practice, late={FIRST: 120})
    assert lateness_s(day, SECOND) == [0, 6 * 15, 6 * 15, 6 * 15]


def test_waits_are_saved_up_until_they_make_a_whole_hold(tmp_path):
    """The train begins with half a hold, and owes 15 s more at B and at C."""
    day = as_run(tmp_path, PAIR, GAP_AHEAD + "gap_hold_s = 40", late={FIRST: 120})
    assert lateness_s(day, SECOND) == [0, 0, 40, 40]


def test_a_wait_can_be_served_by_running_more_slowly(tmp_path):
    day = as_run(tmp_path, PAIR, GAP_AHEAD + "gap_running_share = 1", late={FIRST: 120})
    calls = calls_of(day, SECOND)
    assert calls.dwell_s.dropna().tolist() == pytest.approx([30] * 3, abs=0.01)
    assert calls.level["A"] == 1
    assert calls.level["B"] > 1


def test_a_train_waits_once_the_one_behind_is_overdue(tmp_path):
    """The second train is due to leave A at 06:02, and is still there when the first is at D."""
    practice = KEEPS_DWELL + "gap_behind = { wait_s = 30 }"
    day = as_run(tmp_path, ["06:00", "06:02"], practice, late={SECOND: 600})
    arrivals_s = calls_of(day, FIRST).planned_arrival_s
    assert arrivals_s["B"] < seconds("06:02") < arrivals_s["C"]
    at_c_s = 30 * (arrivals_s["C"] - seconds("06:02")) / 120
    at_d_s = 30 * (arrivals_s["D"] + at_c_s - seconds("06:02")) / 120
    assert lateness_s(day, FIRST) == [0, 0, at_c_s, at_c_s + at_d_s]


def test_no_train_waits_for_gaps_that_are_as_planned(tmp_path):
    practice = KEEPS_DWELL + "gap_ahead = { wait_s = 50 }\ngap_behind = { wait_s = 50 }"
    day = as_run(tmp_path, ["06:00", "06:02", "06:07"], practice)
    for trip in (FIRST, SECOND, "down.003"):
        assert lateness_s(day, trip) == [0] * 4


@pytest.mark.parametrize(
    ("practice", "late_s", "level"),
    [
        ("running_slack_used = 1", 0, 3),
        ("running_slack_used = 0.4", 0, 2),
        ("running_slack_used = 0", 0, 1),
        ("makes_up_time = true", 100, 1),
        ("makes_up_time = false", 100, 3),
    ],
)
def test_a_train_takes_its_share_of_a_runs_spare_time(tmp_path, practice, late_s, level):
    """The plan is at level 3. Level 2 takes about two fifths of the time that level 1 saves."""
    day = as_run(tmp_path, PAIR, KEEPS_DWELL + practice, late={FIRST: late_s}, level=3)
    assert calls_of(day, FIRST).level["B"] == level


@pytest.mark.parametrize("strategy", ["as-run", "as-run+relief"])
def test_a_scenario_with_no_practice_says_how_to_get_one(tmp_path, strategy):
    with pytest.raises(InputError, match=r"no \[practice\].*metrotakt calibrate"):
        simulate(five_stations(tmp_path, PAIR), strategy)

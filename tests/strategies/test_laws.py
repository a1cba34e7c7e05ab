"""Each strategy's control law on a small case, worked out apart from the strategy's code.

The symbols are those of the manual: H is the planned headway, hf and hb are the headways ahead and
behind, d is the planned slack, and D is the hold after boarding.
"""

import pytest
from railways import plain_line, seconds, with_workings
from scipy.optimize import minimize, minimize_scalar

from metrotakt import simulate
from metrotakt.railway.timetable.dispatcher import Limits
from metrotakt.strategies.bundled.quadratic_programme import Weights, best_lateness
from metrotakt.strategies.bundled.state_feedback import StateFeedback
from metrotakt.strategies.interface.forecast import Expected


@pytest.fixture
def line(tmp_path):
    """Three trains 200 s apart, with 10 s of slack in each 30 s dwell and nearly 2 km a stop."""
    circuits = [("A1", 60, "A")]
    for name in "BCDE":
        circuits += [(f"{name}.{number}", 300, "") for number in range(6)]
        circuits.append((f"{name}1", 60, name))
    departures = ["06:00", "06:03:20", "06:06:40"]
    return plain_line(tmp_path, circuits, departures, more="dispatcher.min_dwell_s = 20")


def dwell_s(line, strategy, params, late_start, trip, station="B"):
    """The dwell of a trip at a station.

    `late_start` is a train's number, and how long it is held at the first station.
    """
    train, delay_s = late_start
    delay = ("A1", seconds("06:00") + 200 * (train - 1) - 10, delay_s)
    calls = simulate(line, strategy, params=params, delays=[delay]).calls
    call = calls.set_index(["trip", "station"]).loc[f"down.00{trip}", station]
    return round(call.departure_s - call.arrival_s, 2)


def test_timetable_takes_lateness_out_of_the_dwell(line):
    assert dwell_s(line, "timetable", {"tolerance_s": 0}, (2, 6), trip=2) == 24
    assert dwell_s(line, "timetable", {"tolerance_s": 0}, (2, 60), trip=2) == 20


def test_even_headway_holds_half_the_difference(line):
    # The first train leaves B 40 s late, as it has none ahead: hf = 160, hb = 200.
    assert dwell_s(line, "even-headway", {"max_hold_s": 99, "max_gain_s": 0}, (1, 40), 2) == 30 + 20
    assert dwell_s(line, "even-headway", {"max_hold_s": 12, "max_gain_s": 0}, (1, 40), 2) == 30 + 12


def test_forward_headway_holds_by_the_headway_ahead(line):
    # D = d + alpha (H - hf) on top of the least dwell.
    assert dwell_s(line, "forward-headway", {"alpha": 0.25}, (1, 40), 2) == 20 + 10 + 0.25 * 40
    assert dwell_s(line, "forward-headway", {"alpha": 0.25}, (2, 20), 2) == 20 + 10 - 0.25 * 20


def test_simple_control_weighs_the_lateness_of_the_train_and_of_the_one_ahead(line):
    params = {"f": 0.7, "beta": 0.1}
    assert dwell_s(line, "simple-control", params, (1, 20), 1) == 20 + 10 - 0.4 * 20
    # That train then leaves 12 s late.
    assert dwell_s(line, "simple-control", params, (1, 20), 2) == 20 + 10 + 0.1 * 12


def test_self_coordinating_holds_by_the_headway_behind_or_for_the_gap_ahead(line):
    # With alpha = d / H the law is the authors' own: D = max(alpha hb, g - time since the last).
    params = {"alpha": 0.05, "gap_share": 0.9, "control_points": "between-terminals"}
    assert dwell_s(line, "self-coordinating", params, (2, 20), 2) == 20 + 0.05 * 180
    # The first train leaves 40 - 2 s late, so 152 s before the second is ready.
    assert dwell_s(line, "self-coordinating", params, (1, 40), 2) == 20 + 180 - 152


@pytest.mark.parametrize(("lateness_s", "ahead_lateness_s"), [(30, 0), (0, 40), (-10, 25)])
def test_state_feedback_minimises_its_cost(lateness_s, ahead_lateness_s):
    p, q, c = 2.0, 3.0, 0.1

    def cost(change_s):
        next_lateness_s = (lateness_s + change_s - c * ahead_lateness_s) / (1 - c)
        return p * next_lateness_s**2 + q * (next_lateness_s - ahead_lateness_s) ** 2 + change_s**2

    change_s = StateFeedback(p, q, c).change_s(lateness_s, ahead_lateness_s)
    assert change_s == pytest.approx(minimize_scalar(cost).x)


def test_state_feedback_acts_on_the_train_ahead_at_the_next_station(line):
    # With p = 0, q = 1 and c = 0, a train on time loses half the lateness of the train ahead.
    # The first train is 60 s late at B, gains 10 s there, and so is expected 50 s late at C; or
    # 40 s, if it is already there and gains again.
    calls = simulate(line, "fixed").calls.set_index(["trip", "station"])
    is_there = calls.arrival_s["down.001", "C"] + 50 < calls.arrival_s["down.002", "B"]
    expected_s = 30 + (40 if is_there else 50) / 2
    assert dwell_s(line, "state-feedback", {"p": 0, "q": 1, "c": 0}, (1, 60), 2) == expected_s


def test_the_quadratic_programme_agrees_with_a_general_optimiser():
    def call(train, side, planned_s, late_s):
        times = (planned_s + late_s, planned_s + 30 + late_s, planned_s, planned_s + 30)
        return Expected(train, "", side, side, False, *times, Limits(20, 120, (1, 2)), 7.0)

    leader = [call("one", "B", 100, 50), call("one", "C", 200, 50)]
    follower = [call("two", "B", 180, 0), call("two", "C", 280, 0)]
    found = best_lateness([leader, follower], {"C": 5.0}, 0.0, Weights(1.0, 0.5, 0.2, 60.0))

    # x is the lateness of the leader at B and at C, then that of the follower at B and at C.
    def cost(x):
        headways = (x[2] - x[0]) ** 2 + (x[3] - x[1]) ** 2 + (x[1] - 5) ** 2
        efforts = (x[0] - 50) ** 2 + (x[1] - x[0]) ** 2 + x[2] ** 2 + (x[3] - x[2]) ** 2
        return x @ x + 0.5 * headways + 0.2 * efforts

    def margins(x):
        dwells_and_runs = [x[0] - 40, x[1] - x[0] + 17, x[2] + 10, x[3] - x[2] + 17]
        separations = [x[2] + 80 - x[0] - 60, x[3] + 80 - x[1] - 60]
        return dwells_and_runs + separations

    expected = minimize(cost, [50] * 4, constraints={"type": "ineq", "fun": margins}).x
    assert [*found[0], *found[1]] == pytest.approx(expected, abs=0.2)


def test_schedule_uses_the_fastest_level_when_late_and_the_next_trips_times_when_nearer(weekday):
    def first_late_call_at_bc(delay_s):
        delay = ("ORE2-7T", seconds("12:00"), delay_s)
        params = {"next_trip_share": 0.5}
        calls = simulate(weekday, "schedule", params=params, calm=True, delays=[delay]).calls
        is_late = calls.arrival_s > calls.planned_arrival_s + 30
        return calls[is_late & (calls.station == "BC")].iloc[0]

    late, very_late = first_late_call_at_bc(100), first_late_call_at_bc(300)
    assert (late.level, late.departure_s - late.arrival_s) == (1, pytest.approx(20))
    assert (very_late.level, very_late.departure_s - very_late.arrival_s) > (4, 60)


@pytest.mark.parametrize(("late_priority", "first"), [(20, "T01"), (0.05, "T02")])
def test_planner_lets_the_train_with_priority_through_the_merge(tmp_path, late_priority, first):
    """A late train from Vestamager and a punctual one from Lergravsparken reach it together."""
    scenario = with_workings(
        tmp_path, ("06:00", ["VEA-KN", "KN-VEA"]), ("06:07:30", ["LGP-KN", "KN-LGP"])
    )
    calm = simulate(scenario, "fixed", calm=True).calls
    apart_s = calm[calm.platform == "KHC2-2T"].planned_arrival_s.diff().iloc[-1]
    params = {"late_priority": late_priority, "least_gain_s": 0, "tolerance_s": 3}
    delay = ("UNI2-2T", 0, apart_s + 10)
    occupancy = simulate(scenario, "planner", params=params, calm=True, delays=[delay]).occupancy
    assert occupancy[occupancy.circuit == "KHC2-5T"].train.iloc[0] == first


def test_takt_ends_a_delay_with_the_trip_on_which_it_arose(weekday):
    delays = [("KHS2-10T", seconds("12:00"), 400)]
    takt = simulate(weekday, "takt", calm=True, delays=delays)
    timetable = simulate(weekday, "timetable", calm=True, delays=delays)

    def very_late_trips(day):
        return day.calls.trip[day.calls.arrival_s > day.calls.planned_arrival_s + 240].nunique()

    assert very_late_trips(takt) == 1
    assert very_late_trips(timetable) > 1
    assert takt.refusals.empty


@pytest.mark.parametrize(
    ("strategy", "params"),
    [("simple-control", {"f": 0.5, "beta": 0}), ("forward-headway", {"alpha": 0.5})],
)
def test_a_holding_law_gains_by_its_level_what_the_dwell_cannot_give(strategy, params, tmp_path):
    """Each law asks for half of the lateness back, and a dwell has only 10 s of slack."""
    scenario = with_workings(tmp_path, ("06:00", ["VEA-KN"]), ("06:04", ["VEA-KN"]))
    first_platform = simulate(scenario, calm=True).calls.platform[0]
    delay = (first_platform, seconds("06:03"), 37)
    calls = simulate(scenario, strategy, params=params, calm=True, delays=[delay]).calls
    calls = calls[calls.trip == "VEA-KN.002"].set_index("station")
    late_s = calls.arrival_s - calls.planned_arrival_s
    assert late_s["ORE"] / 2 > 11
    assert calls.level["ORE"] == 1
    assert late_s["BC"] == pytest.approx(late_s["ORE"] / 2, abs=0.6)


def test_modes_keeps_the_schedule_until_a_train_is_very_late_and_then_evens_headways(line):
    headway_mode = {"max_hold_s": 99, "max_gain_s": 0, "settled_share": 0.1}
    # The first train is held for 40 s, and the second is on time behind it.
    assert dwell_s(line, "modes", headway_mode | {"large_s": 60}, (1, 40), 2) == 30
    assert dwell_s(line, "modes", headway_mode | {"large_s": 20}, (1, 40), 2) > 30 + 10


def test_modes_goes_back_to_the_schedule_once_the_deviations_have_settled(weekday):
    params = {"large_s": 120, "settled_share": 0.5, "max_hold_s": 50, "max_gain_s": 40}
    delays = [("KHS2-10T", seconds("09:30"), 400), ("KHS2-10T", seconds("14:00"), 60)]

    def trains_put_off_their_times(name, params, clock):
        calls = simulate(weekday, name, params=params, calm=True, delays=delays).calls
        is_off = (calls.arrival_s - calls.planned_arrival_s).abs() > 5
        in_the_hour = calls.arrival_s.between(seconds(clock), seconds(clock) + 1800)
        return calls.train[is_off & in_the_hour].nunique()

    assert trains_put_off_their_times("modes", params, "09:30") > 3
    assert trains_put_off_their_times("modes", params, "14:00") == 1
    assert trains_put_off_their_times("even-headway", {}, "14:00") > 1

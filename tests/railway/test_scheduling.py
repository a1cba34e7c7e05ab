"""Finding paths for the trains that request them, and running those paths."""

from collections import defaultdict
from itertools import pairwise
from math import inf

import pytest
from chaos import Chaos
from hypothesis import example, given
from hypothesis import strategies as st
from main_lines import Train, single_line, times_of, worst_deviation_s
from railways import copenhagen_with, service

from metrotakt import InputError, load_scenario, schedule_traffic, simulate
from metrotakt.planning.scheduling import TrafficStudy
from metrotakt.railway.pathing.requests import ReversibleLine
from metrotakt.railway.pathing.reversible_line import ExpectedTrain, directions_of, indicators
from metrotakt.railway.physics.motion import Performance, SpeedLimit, fastest_profile, speed_limits
from metrotakt.railway.track.circuits import circuit_of, is_backwards

SIX = 6 * 3600
"""Six o'clock in the morning."""


@pytest.mark.parametrize(
    ("km", "rates", "top_kmh", "restrictions", "time_s"),
    [
        (9, (0.35, 0.35), 60, [], 711.429),
        (1, (0.35, 0.35), 60, [], 202.837),
        (9, (0.35, 0.35), 60, [(2100, 4500, 15 / 3.6)], 1237.194),
        (1, (0.5, 1.0), 100, [], 146.969),
    ],
)
def test_running_times_match_shelars_four_profiles(km, rates, top_kmh, restrictions, time_s):
    """For a point train, with rates in km/min² as Shelar (2012) gives them."""
    spans = [SpeedLimit(0, km * 1000, inf), *(SpeedLimit(*span) for span in restrictions)]
    acceleration, braking = (rate / 3.6 for rate in rates)
    performance = Performance(top_kmh / 3.6, acceleration, braking, braking, 1.0)
    run = fastest_profile(speed_limits(spans, km * 1000), performance, km * 1000)
    assert run.duration_s == pytest.approx(time_s, abs=0.001)


@pytest.mark.parametrize(
    ("up_min", "down_min", "published"),
    [
        (5, 5, (3.270, 5.810)),
        (5, 6, (3.270, 5.273)),
        (6, 5, (2.727, 5.810)),
        (7, 5, (2.455, 5.810)),
        (8, 5, (2.182, 5.810)),
        (9, 5, (1.909, 5.810)),
        (9, 8, (1.909, 4.727)),
        (10, 13, (1.636, 3.909)),
        (10, 14, (1.636, 3.909)),
        (11, 7, (1.636, 5.000)),
        (12, 10, (1.360, 4.180)),
        (13, 12, (1.360, 3.909)),
        (14, 13, (1.360, 3.909)),
        (15, 16, (1.091, 3.636)),
        (16, 15, (1.091, 3.636)),
    ],
)
def test_direction_indicators_match_shelars_table(up_min, down_min, published):
    """Four down trains of priority 4 run each hour, and trains of priority 8 at these headways."""
    trains = [ExpectedTrain("down", 4, 900.0 * n, 900.0 * n + 1800) for n in range(4)]
    for direction, headway in (("up", up_min), ("down", down_min)):
        starts_s = range(0, 7200, int(60 * headway))
        trains += [ExpectedTrain(direction, 8, start_s, start_s + 1800) for start_s in starts_s]
    assert indicators(trains, 0, 3600) == pytest.approx(published, abs=0.009)


def test_the_threshold_policy_needs_a_lead_to_turn_the_line_and_the_hourly_policy_does_not():
    up_and_down_by_hour = [(0, 1), (0, 2), (1, 0), (2, 0), (3, 0)]
    trains = []
    for hour, (up, down) in enumerate(up_and_down_by_hour):
        enters_s = 3600.0 * hour
        trains += [ExpectedTrain("up", 1, enters_s, enters_s + 60)] * up
        trains += [ExpectedTrain("down", 1, enters_s, enters_s + 60)] * down
    two_trains = round(20 / 11, 9)

    def directions_under(policy):
        line = ReversibleLine(
            frozenset(), policy, (), 3600, 3600, to_down=two_trains, to_up=two_trains
        )
        return directions_of(line, trains)

    hourly, threshold = directions_under("hourly"), directions_under("threshold")
    assert hourly == [(-inf, "down"), (7200, "up")]
    assert threshold == [(-inf, "up"), (3600, "down"), (14400, "up")]


def test_a_slow_stretch_is_mirrored_for_the_other_direction_and_holds_until_the_rear_is_out(
    tmp_path,
):
    trains = [("up", "fast", 1, SIX, "A", "B"), ("down", "fast", 1, 2 * SIX, "B", "A")]
    more = 'stretches = [{ circuit = "Ab2", from_m = 100, to_m = 400, speed_kmh = 18 }]'
    paths = single_line(tmp_path, trains, stations="AB", more=more).schedule.paths
    slow = {}
    for name, path in paths.items():
        limits = path.hops[0].leg.speed_limits
        slow[name] = [(from_m, to_m) for from_m, to_m, speed in limits if speed == 5]
    assert slow == {"up": [(2100, 2600)], "down": [(3600, 4100)]}


def stops_of(path):
    return [hop.leg.platform for hop in path.hops]


def test_opposing_trains_cross_and_the_less_important_waits(tmp_path):
    trains = [("first", "fast", 1, SIX + 400, "C", "A"), ("second", "fast", 2, SIX, "A", "C")]
    scenario = single_line(tmp_path, trains, stations="ABC")
    first, second = (scenario.schedule.paths[name] for name in ("first", "second"))
    assert (stops_of(first), first.hops[0].departure_s) == (["A1"], SIX + 400)
    assert stops_of(second)[0] == "B2"
    assert worst_deviation_s(simulate(scenario, calm=True)) < 0.01


def test_a_fast_train_overtakes_only_where_the_loop_holds_the_slow_one(tmp_path):
    trains = [("slow", "slow", 8, SIX, "A", "C"), ("fast", "fast", 4, SIX + 900, "A", "C")]
    with_long_loop = single_line(tmp_path, trains, stations="ABC").schedule.paths["slow"]
    assert stops_of(with_long_loop)[0] == "B2"
    with_short_loop = single_line(tmp_path, trains, stations="ABC", loop_m=500).schedule.paths[
        "slow"
    ]
    assert stops_of(with_short_loop) == ["C1"]
    assert with_short_loop.hops[0].departure_s > SIX + 900


def test_trains_follow_each_other_block_by_block_on_two_way_track(tmp_path):
    trains = [(name, "slow", 5, SIX, "A", "B") for name in ("first", "second")]
    first, second = single_line(tmp_path, trains, stations="AB").schedule.paths.values()
    assert second.hops[0].departure_s < first.hops[0].arrival_s - 120


def test_the_traversal_time_is_weighted_by_priority_and_divided_by_the_trains(tmp_path):
    trains = [("a", "fast", 4, SIX, "A", "B"), ("b", "slow", 8, 2 * SIX, "A", "B")]

    def run_s(speed, acceleration, braking):
        return 6700 / speed + speed / 2 / acceleration + speed / 2 / braking

    fast_s, slow_s = run_s(120 / 3.6, 0.6, 0.6), run_s(40 / 3.6, 0.15, 0.2)
    found = single_line(tmp_path, trains, stations="AB").schedule.weighted_traversal_min
    assert found == pytest.approx((7 / 11 * fast_s + 3 / 11 * slow_s) / 2 / 60)


def test_requested_calls_are_kept_and_trains_without_a_path_get_a_reason(metrotakt, tmp_path):
    single_line(tmp_path, [("x", "fast", 1, SIX, "A", "B")], loop_m=500, rules="max_wait_s = 60")
    (tmp_path / "traffic.csv").write_text(
        """train,station,arrives,departs,platform,train_type,priority
        timed,A,,06:00,A2,fast,1
        timed,B,06:08,06:10,B2,,
        timed,C,06:30,06:30,C1,,
        timed,D,,,,,
        long,A,,09:00,,slow,
        long,B,,,B2,,
        late,B,,06:01,B1,slow,
        late,A,,,,,"""
    )
    found = metrotakt("schedule", tmp_path, "--json").json
    reasons = {refusal["train"]: refusal["reason"] for refusal in found["without_path"]}
    assert (found["scheduled"], found["unscheduled"]) == (1, 2)
    assert "600 m long, but B2 holds 500 m" in reasons["long"]
    assert "not free" in reasons["late"]
    stays = simulate(tmp_path, calm=True).occupancy.set_index("circuit")
    assert {"A2", "B2", "C1"} <= set(stays.index)
    assert stays.leave_s["B2"] > SIX + 600
    assert stays.enter_s["Cb1"] >= SIX + 1800
    assert "long gets no path" in metrotakt("check", tmp_path).err


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("x,A,06:00,", "line 2, train: x needs a second row"),
        ("x,A,,\nx,B,,", "line 2, departs: the cell is empty"),
        ("x,A,06:00,11\nx,B,,", "line 2, priority"),
        ("x,A,06:00,\nx,B,05:00,\nx,C,,", "line 3, departs: it is earlier"),
        ("x,A,06:00,\nx,Q,,", "line 3, station: unknown station"),
        ("x,A,06:00,\nx,C,,\nx,B,,", "x: B cannot be reached from C"),
    ],
)
def test_an_error_in_the_traffic_table_is_named(tmp_path, rows, cause):
    single_line(tmp_path, [("x", "fast", 1, SIX, "A", "B")])
    (tmp_path / "traffic.csv").write_text(f"train,station,departs,priority\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        load_scenario(tmp_path)


@st.composite
def traffic(draw):
    """Three to ten trains, each between two stations of the single line."""
    trains = []
    for number in range(draw(st.integers(3, 10))):
        train_type = draw(st.sampled_from(["fast", "slow"]))
        priority = draw(st.integers(1, 10))
        departure_s = draw(st.integers(SIX, SIX + 3600))
        origin, destination, *_ = draw(st.permutations("ABCD"))
        trains.append(Train(f"t{number}", train_type, priority, departure_s, origin, destination))
    return trains


def gaps_s(stays):
    """The time from each train's leaving a circuit until the next one enters it."""
    return stays.enter_s.to_numpy()[1:] - stays.leave_s.to_numpy()[:-1]


@given(trains=traffic(), seed=st.integers(0, 1000))
@example(
    trains=[
        Train("starts_at_a_loop", "fast", 1, SIX + 40, "C", "B"),
        Train("comes_to_that_loop", "slow", 1, SIX, "D", "B"),
        Train("opposes_both", "fast", 1, SIX, "A", "C"),
    ],
    seed=0,
)
def test_random_traffic_never_overlaps_and_runs_as_planned(tmp_path_factory, trains, seed):
    folder = tmp_path_factory.mktemp("line")
    faults = """[interruptions]
    train_faults = { per_train_hour = 3, median_s = 600, log_sd = 1, max_s = 7200 }"""
    scenario = single_line(folder, trains, more=faults)
    assert len(scenario.schedule.paths) == len(trains)
    assert scenario.timetable.conflicts() == []
    calm = simulate(scenario, calm=True)
    assert worst_deviation_s(calm) < 5
    for _, stays in calm.occupancy.groupby("circuit"):
        assert (gaps_s(stays) >= 30 - 5).all()
    disturbed = simulate(scenario, Chaos(0.3, seed), seed=seed)
    assert disturbed.summary["trips_completed"] == len(trains)
    for _, stays in disturbed.occupancy.groupby("circuit"):
        assert (gaps_s(stays) >= 0).all()


@given(trains=traffic(), last_priority=st.integers(1, 9))
def test_a_less_important_train_never_changes_anothers_path(
    tmp_path_factory, trains, last_priority
):
    important = [Train("top", "slow", 1, SIX + 900, "D", "A")]
    important += [train for train in trains if train.priority <= last_priority]
    others = [train for train in trains if train.priority > last_priority]
    alone = single_line(tmp_path_factory.mktemp("line"), important).schedule.paths
    together = single_line(tmp_path_factory.mktemp("line"), others + important).schedule.paths
    assert all(times_of(path) == times_of(together[name]) for name, path in alone.items())


@pytest.mark.parametrize("system", ["aspects-2", "aspects-4", "moving-block"])
def test_scheduled_paths_run_to_time_under_each_signalling_system(tmp_path, system):
    trains = []
    for number in range(8):
        train_type = "slow" if number % 3 == 0 else "fast"
        origin, destination = ("A", "D") if number % 2 == 0 else ("D", "A")
        trains.append(Train(f"t{number}", train_type, 5, SIX + 200 * number, origin, destination))
    scenario = single_line(tmp_path, trains, more=f'signalling.system = "{system}"')
    assert worst_deviation_s(simulate(scenario, calm=True)) < 5


@pytest.fixture(scope="module")
def study():
    return TrafficStudy("three-line")


def test_the_written_three_line_timetable_runs_within_5_s_of_its_paths(metrotakt, study, tmp_path):
    found = metrotakt("schedule", "three-line", "--out", tmp_path / "out", "--json").json
    assert (found["scheduled"], found["unscheduled"]) == (90, 0)
    written = load_scenario(tmp_path / "out")
    day = simulate(written, calm=True)
    assert written.schedule is None
    assert worst_deviation_s(day) < 5
    ends_s = day.calls.groupby("trip").arrival_s.max()
    for train, path in study.scenario.schedule.paths.items():
        assert ends_s[train] == pytest.approx(path.hops[-1].arrival_s, abs=5)
    assert "PUBLISHED" in (tmp_path / "out" / "scenario.toml").read_text()
    assert "Plotly" in (tmp_path / "out" / "schedule.html").read_text()
    assert metrotakt("schedule", "--out", tmp_path / "out").code == 2


def test_a_disturbed_day_on_three_line_is_safe_and_ends(study):
    day = simulate(study.scenario, Chaos(0.1), seed=1, delays=[("KBT-T", SIX + 1800, 1800)])
    track, stays = study.scenario.railway.track, day.occupancy
    assert day.summary["trips_completed"] == 90
    assert day.summary["sap"] < 0
    single_circuits = [(number,) for number in track.circuit_numbers]
    for group in [*single_circuits, *track.fouling]:
        names = [track.circuits[number].name for number in group]
        assert (gaps_s(stays[stays.circuit.isin(names)]) >= 0).all()


def test_paths_made_for_blocks_can_be_run_under_moving_block(tmp_path):
    single_line(tmp_path, [(name, "fast", 5, SIX, "A", "B") for name in "xy"], stations="AB")
    circuits = tmp_path / "circuits.csv"
    circuits.write_text(circuits.read_text().replace(",yes", ","))
    assert worst_deviation_s(simulate(tmp_path, signalling="moving-block")) < 5


def test_a_path_is_found_between_the_trains_of_a_metros_service(tmp_path):
    path = copenhagen_with(tmp_path, service(360) + '[traffic]\ntrains = "extra.csv"')
    (tmp_path / "extra.csv").write_text("train,station,departs\nworks,VEA,06:20\nworks,KGN,\n")
    scenario = load_scenario(path)
    assert list(scenario.schedule.paths) == ["works"]
    assert scenario.timetable.conflicts() == []
    assert worst_deviation_s(simulate(scenario, calm=True)) < 5


@pytest.mark.parametrize("policy", ["up", "down", "hourly"])
def test_a_reversible_line_runs_one_way_at_a_time_and_is_cleared_before_it_turns(study, policy):
    schedule = study.under(policy).schedule
    uses = defaultdict(list)  # By direction, each time that a train enters or clears a circuit.
    hops = [hop for path in schedule.paths.values() for hop in path.hops]
    for hop in hops:
        run, leg = hop.leg.free_run(hop.level), hop.leg
        for passage, (from_m, to_m) in zip(leg.passages, pairwise(leg.joints_m), strict=True):
            if circuit_of(passage) in schedule.rules.reversible.circuits:
                clear_m = min(to_m + leg.driving.train_type.length_m, leg.length_m)
                direction = "down" if is_backwards(passage) else "up"
                uses[direction].append(hop.departure_s + run.time_at(from_m))
                uses[direction].append(hop.departure_s + run.time_at(clear_m))
    assert set(uses) == ({"up", "down"} if policy == "hourly" else {policy})
    if policy == "hourly":
        assert max(uses["down"]) < 9 * 3600 < min(uses["up"])


def test_the_schedule_command_compares_policies_and_tunes_thresholds(metrotakt, tmp_path):
    trains = [Train(f"t{n}", "fast", 5, SIX + 1500 * n, "A", "B") for n in (0, 1, 2)]
    trains += [Train(f"t{n}", "fast", 5, SIX + 1500 * n, "B", "A") for n in (3, 4, 5)]
    rules = '[traffic.reversible]\ncircuits = ["Ab1", "Ab2", "Ab3"]\nto_down = 5'
    single_line(tmp_path, trains, stations="AB", rules=rules)
    found = metrotakt("schedule", tmp_path, "--compare", "--trials", 12, "--json").json
    scheduled = [(row["policy"], row["scheduled"]) for row in found["policies"]]
    assert scheduled[:3] == [("free", 6), ("up", 3), ("down", 3)]
    assert scheduled[-2:] == [("threshold", 3), ("threshold", 6)]
    with pytest.raises(InputError, match="unknown policy"):
        schedule_traffic(tmp_path, policy="fixed")

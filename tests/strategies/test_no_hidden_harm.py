"""No bundled strategy makes a day worse than its interruptions can explain."""

import pytest
from feeds import Feed, line
from hypothesis import example, given, settings
from hypothesis import strategies as st
from locations import CASES
from railways import seconds
from random_networks import SHAPES, any_random_network, lateness_s, random_delays, random_network

from metrotakt import Strategy, import_gtfs, simulate
from metrotakt.strategies.loading.catalogue import BUNDLED

AIM_AT_THE_PLAN = ("timetable", "schedule", "planner", "takt")


def longest_headway_s(scenario):
    return max(spacing.ahead_s or 0 for spacing in scenario.timetable.spacing.values())


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_no_train_is_later_than_the_days_interruptions_can_explain(shape, seed, tmp_path_factory):
    """A train may suffer every delay, and may then have to fall in behind one other train."""
    scenario = random_network(shape, seed, tmp_path_factory.mktemp("network"))
    delays = random_delays(scenario, seed)
    explained_s = sum(duration_s for *_, duration_s in delays) + longest_headway_s(scenario)
    for name in BUNDLED:
        for strategy, league in ((name, "regulation"), (f"{name}+relief", "open")):
            day = simulate(scenario, strategy, calm=True, delays=delays, league=league)
            assert max(lateness_s(day)) <= explained_s, strategy
            assert day.refusals.empty, strategy
            if name in AIM_AT_THE_PLAN:
                assert min(lateness_s(day)) > -5, strategy


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
@example(seed=11)
def test_a_plans_own_conflicts_do_not_grow_over_a_calm_day(shape, seed, tmp_path_factory):
    """`fixed` shows what the conflicts cost. Evening out headways may cost one headway more."""
    scenario = any_random_network(shape, seed, tmp_path_factory.mktemp("network"))
    conflicts_s = max(lateness_s(simulate(scenario, "fixed", calm=True)))
    for name in BUNDLED:
        day = simulate(scenario, name, calm=True, league="regulation")
        allowed_s = 5 if name in AIM_AT_THE_PLAN else longest_headway_s(scenario)
        assert max(lateness_s(day)) <= conflicts_s + allowed_s, name


def trains_in_pairs(apart_s, folder, hop_s=120):
    """Two branches that join at B. Every 20 minutes a train from P is ahead of one from Q."""
    feed = Feed(P=(0, 1), Q=(0, -1), B=(1, 0), C=(2, 0), D=(3, 0), E=(4, 0), F=(5, 0), G=(6, 0))
    for number in range(3):
        leaves_s = seconds("06:00") + 1200 * number
        feed.trip("1", "PBCDEFG", leaves_s, hop_s, name=f"p{number}")
        feed.trip("2", "QBCDEFG", leaves_s + apart_s, hop_s, name=f"q{number}")
    _summary, scenario = feed.imported(folder, disturbances="driverless")
    return scenario


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    return trains_in_pairs(120, tmp_path_factory.mktemp("pairs"))


@pytest.fixture(scope="module")
def abreast(tmp_path_factory):
    """A feed gives such times to trains that really stand at the two sides of a platform.

    The times are to the second, as the import would part trains whose times are rounded.
    """
    return trains_in_pairs(0, tmp_path_factory.mktemp("abreast"), hop_s=121)


OVERTAKEN = [("P-P1", seconds("06:19:55"), 240)]


def test_trains_that_have_changed_places_get_each_others_planned_headways(pairs):
    planned = {}

    class Watch(Strategy):
        def decide(self, call, traffic):
            if call.station == "D":
                headways = traffic.headways(call)
                planned[call.trip] = (headways.planned_ahead_s, headways.planned_behind_s)

    simulate(pairs, Watch(), calm=True, delays=OVERTAKEN)
    assert list(planned) == ["p0", "q0", "q1", "p1", "p2", "q2"]
    assert planned["q1"] == planned["p2"] == pytest.approx((1080, 120))
    assert planned["p1"] == planned["q0"] == pytest.approx((120, 1080))


@pytest.mark.parametrize("name", BUNDLED)
def test_an_overtaken_train_is_not_held_for_the_long_headway_that_it_was_to_have(pairs, name):
    late_s = lateness_s(simulate(pairs, name, calm=True, delays=OVERTAKEN, league="regulation"))
    assert max(late_s) <= 240 + 10
    if name in AIM_AT_THE_PLAN:
        assert min(late_s) > -5


@pytest.mark.parametrize("name", BUNDLED)
def test_trains_planned_for_the_same_second_fare_alike_in_either_order(abreast, name):
    """The two branches are mirror images, so it cannot matter which of them has the delay."""
    worst_s = []
    for platform in ("P-P1", "Q-P1"):
        delay = (platform, seconds("06:19:55"), 60)
        day = simulate(abreast, name, calm=True, delays=[delay], league="regulation")
        worst_s.append(max(lateness_s(day)))
    assert worst_s[0] == pytest.approx(worst_s[1], abs=5)
    if name in AIM_AT_THE_PLAN:
        assert max(worst_s) <= 60 + 5


def test_takt_makes_up_a_delay_at_the_slowest_level_that_will_do(tmp_path):
    import_gtfs(CASES / "feed-with-margin", tmp_path)
    day = simulate(tmp_path, "takt", calm=True, delays=[("B-P1", seconds("06:05:30"), 40)])
    calls = day.calls[day.calls.trip == "slow1"].set_index("station")
    planned = day.model.metro.timetable.trips["slow1"].calls[1]
    assert calls.level["B"] == planned.level - 1
    assert calls.arrival_s["C"] == pytest.approx(calls.planned_arrival_s["C"], abs=0.01)
    assert day.summary["sap"] == 0


def test_relief_leaves_the_rings_afternoon_workings_their_trains():
    """Each depot of the ring sends trains one way round, and takes them in from the other."""
    day = simulate("copenhagen-2026", "takt", seed=0)
    assert day.summary["extra_trains"] > 0
    assert day.late_workings.empty
    assert day.refusals.empty
    assert max(lateness_s(day)) < 2 * day.interruptions.duration_s.max()


@pytest.fixture(scope="module")
def long_day(tmp_path_factory):
    """A line of eight stations, with a train every eight minutes for eight hours."""
    stations = "ABCDEFGH"
    feed = line(stations).both_ways("1", stations, count=60, every_s=480, hop_s=105)
    _summary, scenario = feed.imported(tmp_path_factory.mktemp("long-day"))
    return scenario


@pytest.mark.parametrize("name", [*AIM_AT_THE_PLAN, "modes"])
@pytest.mark.parametrize("platform", ["A-P1", "D-P1", "H-P1"])
def test_no_train_stays_late_all_day_after_one_delay_in_the_morning(long_day, name, platform):
    """At a terminal the late train is overtaken, and may then run a whole headway late."""
    for duration_s in (750, 1100, 1800):
        delay = (platform, seconds("07:00"), duration_s)
        calls = simulate(long_day, name, calm=True, delays=[delay], league="regulation").calls
        afternoon = calls[calls.planned_arrival_s > seconds("13:00")]
        assert (afternoon.arrival_s - afternoon.planned_arrival_s).max() < 5, duration_s

"""No bundled strategy makes a day worse than its interruptions can explain."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from locations import CASES
from railways import seconds
from random_networks import SHAPES, lateness_s, random_delays, random_network

from metrotakt import import_gtfs, simulate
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


def test_takt_makes_up_a_delay_at_the_slowest_level_that_will_do(tmp_path):
    import_gtfs(CASES / "feed-with-margin", tmp_path)
    day = simulate(tmp_path, "takt", calm=True, delays=[("B-P1", seconds("06:05:30"), 40)])
    calls = day.calls[day.calls.trip == "slow1"].set_index("station")
    assert calls.level["B"] == calls.level["A"] - 1
    assert calls.arrival_s["C"] == pytest.approx(calls.planned_arrival_s["C"], abs=0.01)
    assert day.summary["sap"] == 0


def test_relief_leaves_the_rings_afternoon_workings_their_trains():
    """Each depot of the ring sends trains one way round, and takes them in from the other."""
    day = simulate("copenhagen-2026", "takt", seed=0)
    assert day.summary["extra_trains"] > 0
    assert day.late_workings.empty
    assert day.refusals.empty
    assert max(lateness_s(day)) < 2 * day.interruptions.duration_s.max()

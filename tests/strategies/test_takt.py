"""The parts of `takt`, each against an independent calculation, and what it does with a day."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railways import copenhagen_with, seconds, service

from metrotakt import load_scenario, run_tournament, simulate, with_relief
from metrotakt.common.errors import InputWarning
from metrotakt.scoring.any_phase import sap_any_phase
from metrotakt.strategies.interface.courses import Course
from metrotakt.strategies.takt.backlog import Backlog
from metrotakt.strategies.takt.cheapest_path import first_choice

TENS = st.integers(100, 250).map(lambda tens: 10.0 * tens)
LATENESS = st.integers(0, 50).map(lambda tens: 10.0 * tens)


@given(st.lists(st.tuples(TENS, LATENESS, st.booleans()), max_size=12), TENS, LATENESS)
def test_an_arrivals_worth_is_what_it_adds_to_the_score(others, planned_s, late_s):
    backlog = Backlog(2, (0.0, 4000.0), 180.0, choices=6)
    for number, (other_s, other_late_s, is_made) in enumerate(others):
        if is_made:
            backlog.add(1, other_s, 1)
            backlog.add(1, other_s + other_late_s, -1)
        else:
            course = Course(np.array([1]), np.array([other_s]), np.zeros(1))
            backlog.forecast(f"T{number}", course, np.array([333.0]))
            backlog.forecast(f"T{number}", course, np.array([other_late_s]))
    (worth,) = backlog.worth(np.array([1]), np.array([planned_s]), np.array([late_s]))
    wanted = [("A", planned_s), *(("A", other_s) for other_s, _, _ in others)]
    happened = [("A", other_s + other_late_s) for other_s, other_late_s, _ in others]
    without = sap_any_phase(wanted, happened, 180)
    expected = [
        sap_any_phase(wanted, [*happened, ("A", planned_s + late_s + 10 * step)], 180) - without
        for step in range(6)
    ]
    assert worth == pytest.approx(expected, abs=1e-4)


@given(st.integers(0, 10**6), st.lists(st.integers(0, 5), min_size=3, max_size=3))
def test_the_first_choice_is_that_of_the_cheapest_of_all_paths(seed, spare_steps):
    costs = np.random.default_rng(seed).random((4, 4))
    paths = [
        path
        for path in product(range(4), repeat=4)
        if all(path[row + 1] >= path[row] - spare for row, spare in enumerate(spare_steps))
    ]
    cheapest = min(paths, key=lambda path: costs[range(4), path].sum())
    assert first_choice(costs, spare_steps) == cheapest[0]


def test_it_holds_the_train_ahead_of_a_gap_and_never_leaves_early(rush):
    keys = {"calm": True, "delays": [("ISB1-3T", seconds("07:30"), 420)], "league": "regulation"}
    takt, schedule = (simulate(rush, name, **keys) for name in ("takt", "schedule"))
    assert takt.summary["sap_any_phase"] > schedule.summary["sap_any_phase"]
    assert takt.summary["excess_wait_s"] < schedule.summary["excess_wait_s"]
    assert (takt.calls.departure_s - takt.calls.planned_departure_s).min() > -1
    assert takt.refusals.empty


@pytest.fixture(scope="module")
def with_drops(tmp_path_factory):
    text = service(480, until="09:00") + "[interruptions]\n[everyday]\n"
    text += "dropped_trips = { share = 0.06 }"
    return load_scenario(copenhagen_with(tmp_path_factory.mktemp("drops"), text))


def test_in_the_open_league_a_spare_follows_a_dropped_trip(with_drops):
    covered = simulate(with_drops, "takt", seed=1)
    uncovered = simulate(with_drops, "takt", params={"covers_dropped_trips": False}, seed=1)
    calls = covered.calls
    extra = calls[calls.planned_arrival_s.isna() & calls.arrival_s.notna()]
    missed = calls[calls.planned_arrival_s.notna() & calls.arrival_s.isna()]
    assert len(extra) > 0
    assert uncovered.summary["sap_any_phase"] == pytest.approx(-len(missed), abs=0.1)
    assert covered.summary["sap_any_phase"] > -len(missed) + 0.7 * len(extra)
    assert covered.summary["train_hours"] > uncovered.summary["train_hours"]
    assert covered.refusals.empty
    regulation = simulate(with_drops, "takt", seed=1, league="regulation")
    assert (regulation.summary["extra_trains"], len(regulation.refusals)) == (0, 0)


def test_a_trip_that_the_dispatcher_cancels_stays_cancelled(with_drops):
    cancel = {"at": "06:10", "do": "cancel", "trip": "VEA-KN.008"}
    day = simulate(with_drops, "takt", calm=True, commands=[cancel])
    assert (day.summary["trips_cancelled"], day.summary["extra_trains"]) == (1, 0)


def test_parameters_of_the_earlier_takt_play_the_earlier_law(short):
    params = {"hold_share": 0.9, "hold_from_s": 20, "lead_s": 100}
    earlier = simulate(short, "gap-holding", params=params, seed=2)
    with pytest.warns(InputWarning, match="hold_share belongs to its earlier law"):
        days = [
            simulate(short, "takt", params=params, seed=2),
            simulate(short, with_relief("takt", params), seed=2),
        ]
        result = run_tournament(short, ["takt+relief"], params={"takt": params}, days=3, jobs=1)
    assert all(day.calls.equals(earlier.calls) for day in days)
    assert result.days.sap_any_phase[2] == earlier.summary["sap_any_phase"]

"""`MetroModel`: stepping, copying, interruptions and deadlocks."""

import copy
import pickle
import subprocess
import sys

import mesa
import pytest
from locations import CASES
from railways import copenhagen_with, head_on, seconds, service

from metrotakt import Day, Deadlock, MetroModel, load_scenario, simulate


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    return load_scenario(copenhagen_with(tmp_path_factory.mktemp("hour"), service(240)))


def test_stepping_gives_the_same_day_and_feeds_the_data_collector(hour):
    model = MetroModel(hour, seed=2, step_s=30)
    model.run_model()
    assert Day(model).calls.equals(simulate(hour, seed=2).calls)
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.now_s.diff().iloc[1:-1].round(6).eq(30).all()
    assert collected.trains_in_service.max() >= 10


def test_a_train_is_in_the_cell_of_its_front(hour):
    model = MetroModel(hour, seed=2)
    model.advance_to(seconds("06:30"))
    occupancy = Day(model).occupancy
    fronts = occupancy[occupancy.leave_s.isna()].groupby("train").circuit.last()
    assert isinstance(model, mesa.Model)
    cells = {name: train.cell.coordinate for name, train in model.trains.items() if train.cell}
    assert cells == fronts.to_dict()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_model_copied_in_mid_day_ends_the_same(hour, clone):
    model = MetroModel(hour, seed=5)
    model.advance_to(seconds("06:30"))
    twin = clone(model)
    model.advance_to()
    twin.advance_to()
    assert Day(twin).calls.equals(Day(model).calls)


def test_every_strategy_meets_the_same_interruptions(weekday):
    fixed = simulate(weekday, "fixed", seed=0).interruptions
    schedule = simulate(weekday, "schedule", seed=0).interruptions
    assert fixed.equals(schedule)
    assert {"door_holds", "train_faults"} <= set(fixed.source)
    assert not fixed.equals(simulate(weekday, "fixed", seed=1).interruptions)


def test_a_delay_at_a_platform_lengthens_one_dwell(hour):
    calls = simulate(hour, "fixed", calm=True, delays=[("KGN1-3T", seconds("06:30"), 45)]).calls
    dwells_s = (calls.departure_s - calls.arrival_s)[calls.platform == "KGN1-3T"].round(2)
    assert sorted(dwells_s)[-2:] == [30, 75]


def test_a_deadlock_names_who_waits_for_whom(tmp_path):
    with pytest.raises(Deadlock) as raised:
        simulate(head_on(tmp_path), "fixed")
    assert "T01 in C1 waits for B1, held by T02" in str(raised.value)
    assert "T02 in B1 waits for C1, held by T01" in str(raised.value)
    assert raised.value.day.summary["trips_completed"] == 0


def test_a_weekday_takes_fewer_than_twenty_events_a_stop(weekday):
    model = simulate(weekday, seed=1).model
    assert model.clock.events_run / model.arrivals < 20


@pytest.mark.filterwarnings("ignore:The `iterations` keyword")
def test_mesas_batch_run_plays_different_days_when_the_seed_is_none(short):
    """Mesa 3.5 passes None by itself, unless it is given `rng`."""
    parameters = {"scenario": str(short), "seed": None}
    rows = mesa.batch_run(MetroModel, parameters, iterations=3, max_steps=1, display_progress=False)
    assert len({row["seed"] for row in rows}) == 3


def test_a_seed_that_was_drawn_plays_its_day_again(hour):
    model = MetroModel(hour, seed=None)
    model.advance_to()
    assert Day(model).calls.equals(simulate(hour, seed=model.seed).calls)


def test_the_model_has_no_scenario_that_solaraviz_would_pass_in_place_of_ours(hour):
    """Mesa 3.5 does so on Reset if `model.scenario` is set."""
    assert not getattr(MetroModel(hour), "scenario", None)


def test_solaraviz_steps_and_resets_the_model():
    done = subprocess.run(
        [sys.executable, CASES / "reset.py"], capture_output=True, text=True, check=False
    )
    assert {"Step works", "Reset works"} <= set(done.stdout.splitlines()), done.stderr

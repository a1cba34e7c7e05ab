"""Simulated days on which relay circuits work the junctions."""

import pickle

import pytest
from chaos import Chaos
from hypothesis import given, settings
from hypothesis import strategies as st
from railways import COPENHAGEN, copenhagen_with, seconds, service, single_track
from safety import Rules, violations

from metrotakt import Day, InputError, MetroModel, load_scenario, simulate

RULES = Rules(COPENHAGEN)


@pytest.fixture(scope="module")
def short_scenario(short):
    return load_scenario(short)


def assert_relays_match_table(scenario, make_strategy, **options):
    """Checks that the relay interlocking gives the same day as the table interlocking."""
    table, relay = (
        simulate(scenario, make_strategy(), interlocking=kind, **options)
        for kind in ("table", "relay")
    )
    assert relay.calls.equals(table.calls)
    assert sorted(relay.model.log.point_moves) == sorted(table.model.log.point_moves)
    assert relay.alarms.empty


def test_relays_and_table_write_the_same_calls_file_on_a_disturbed_weekday(metrotakt, tmp_path):
    for kind in ("table", "relay"):
        options = ("--strategy", "takt", "--seed", 2, "--interlocking", kind)
        assert metrotakt("run", *options, "--out", tmp_path / kind, "--json").json["sap"] < 0
    table, relay = ((tmp_path / kind / "calls.csv").read_bytes() for kind in ("table", "relay"))
    assert relay == table


@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), share=st.sampled_from([0.02, 0.1, 0.5]))
def test_relays_and_table_give_the_same_day_under_random_orders(short_scenario, seed, share):
    assert_relays_match_table(short_scenario, lambda: Chaos(share, seed), seed=seed)


def test_relays_and_table_give_the_same_day_under_signals_and_on_single_track(short, tmp_path):
    assert_relays_match_table(
        load_scenario(short, signalling="aspects-3"), lambda: Chaos(0.1), seed=2
    )
    assert_relays_match_table(load_scenario(single_track(tmp_path)), lambda: "schedule")


def passing_the_fork(day):
    """The occupations of the first circuits beyond the fork between 06:31 and 06:40."""
    rows = day.occupancy[day.occupancy.circuit.isin(["KHC1-6T", "1T"])]
    return rows[rows.enter_s.between(seconds("06:31"), seconds("06:40"))]


@pytest.mark.parametrize(
    ("part", "fault", "alarm", "wrong_side_failures"),
    [
        ("S1_green", "main-burnt", "is dark", 0),
        ("R2_lock0", "stuck-drawn", "cannot be locked", 0),
        ("R2_lock1", "stuck-dropped", "cannot be locked", 0),
        ("P1_minus/1", "stuck-open", "stays at stop", 0),
        ("R2_clear", "stuck-drawn", "S1_green is lit", 1),
    ],
)
def test_a_relay_fault_holds_trains_until_its_repair_and_is_reported(
    short_scenario, part, fault, alarm, wrong_side_failures
):
    faults = [("fork", part, fault, seconds("06:25"), 900)]
    sound = simulate(short_scenario, calm=True, interlocking="relay", relay_faults=[])
    day = simulate(short_scenario, calm=True, interlocking="relay", relay_faults=faults)
    assert len(passing_the_fork(sound)) > 3 > len(passing_the_fork(day))
    assert day.alarms.message.str.contains(alarm).any()
    assert day.summary["wrong_side_failures"] == wrong_side_failures
    assert day.summary["sap"] < 0 and day.summary["trips_completed"] == day.summary["trips"]
    assert violations(day, RULES) == []


def test_a_spare_filament_keeps_the_railway_running(short_scenario):
    faults = [("fork", "S1_red", "main-burnt", seconds("06:25"), 900)]
    day = simulate(short_scenario, calm=True, interlocking="relay", relay_faults=faults)
    assert day.summary["sap"] == 0


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    """A scenario with many random relay faults."""
    text = """[signalling]
    interlocking = "relay"
    [interruptions]
    relay_faults = { per_hour = 150, median_s = 120, log_sd = 0.5, max_s = 600 }"""
    return load_scenario(copenhagen_with(tmp_path_factory.mktemp("failing"), service(300) + text))


@settings(max_examples=2)
@given(seed=st.integers(0, 2**32))
def test_random_relay_faults_never_make_the_railway_unsafe_or_deadlock_it(failing, seed):
    day = simulate(failing, Chaos(0.05, seed), seed=seed)
    assert violations(day, RULES) == []
    assert set(day.interruptions.source) == {"relay_faults"}
    assert {"fault", "held", "repaired"} <= set(day.alarms.kind)


def test_a_model_with_relays_can_be_pickled_in_mid_day(failing):
    model = MetroModel(failing, seed=1)
    model.advance_to(seconds("06:30"))
    copy = pickle.loads(pickle.dumps(model))
    copy.advance_to()
    assert Day(copy).calls.equals(simulate(failing, seed=1).calls)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"interlocking": "relays"}, "did you mean 'relay'"),
        ({"interlocking": "relay", "signalling": "moving-block"}, "track circuits"),
        ({"relay_faults": [("fork", "R1_clear", "coil-open", 0, 1)]}, "only under the relay"),
        ({"interlocking": "relay", "relay_faults": [("frk", "R1", "open", 0, 1)]}, "'fork'"),
    ],
)
def test_bad_relay_options_of_simulate_are_refused_with_their_cause(short, options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(short, **options)

"""The chopper drive and harmonic currents, against Taskin's formulas and cases worked by hand."""

import numpy as np
import pytest
from powered_lines import SUPPLY, powered_line
from railways import seconds

from metrotakt import InputError, simulate
from metrotakt.formats.scenario.schema.electrical import ChopperTable
from metrotakt.railway.physics.chopper import Chopper, field_current_a, motor_loss_w

CHOPPER = Chopper(**ChopperTable(units=1).model_dump(exclude={"units", "voltage_v"}))
HARMONICS = ["fundamental_a", "h3_a", "h5_a", "h7_a"]


def test_a_motors_loss_and_field_current_are_those_of_taskins_formulas():
    assert motor_loss_w(2200, 1.85, 260) == pytest.approx(6125)
    assert field_current_a(450) == pytest.approx(4.64)


@pytest.mark.parametrize(
    ("speed_kmh", "voltage_v", "armature_a", "duty", "effort_kn", "line_a"),
    [
        (20, 750, 460.0, 0.6356, 70.60, 584.7),
        (30, 750, 433.0, 0.9317, 66.18, 806.9),
        (40, 750, 379.0, 1, 46.61, 758.0),
        (70, 750, 235.0, 1, 16.17, 470.0),
        (20, 500, 349.3, 0.7023, 38.82, 490.6),
    ],
)
def test_the_choppers_table(speed_kmh, voltage_v, armature_a, duty, effort_kn, line_a):
    state = CHOPPER.state(speed_kmh, voltage_v)
    assert (state.armature_a, state.line_a) == pytest.approx((armature_a, line_a), abs=0.05)
    assert state.duty == pytest.approx(duty, abs=0.00005)
    assert state.effort_n / 1000 == pytest.approx(effort_kn, abs=0.005)


@pytest.mark.parametrize(("voltage_v", "effort_kn"), [(750, 70.60), (500, 38.82)])
def test_a_chopper_train_accelerates_by_its_units_effort(tmp_path, voltage_v, effort_kn):
    train = f"mass_t = 200, rotating_share = 0, chopper = {{ units = 2, voltage_v = {voltage_v} }}"
    phases = simulate(powered_line(tmp_path, train)).phases
    rate = phases[phases.speed_mps <= 20 / 3.6].acceleration_mps2.iloc[-1]
    assert rate == pytest.approx(2 * effort_kn / 200, rel=0.02)


def test_a_chopper_train_under_full_power_draws_its_line_current(tmp_path):
    """It is too heavy to reach its speed limit, so it is under full power until it brakes."""
    train = "mass_t = 500, chopper = { units = 1 }"
    supply = SUPPLY + 'substations.A.at = ["A"]'
    day = simulate(powered_line(tmp_path, train, supply))
    drawn_j = 0.0
    for phase in day.phases[day.phases.acceleration_mps2 > 0].itertuples():
        step_s = (phase.end_s - phase.start_s) / 20
        speeds = phase.speed_mps + phase.acceleration_mps2 * step_s * (np.arange(20) + 0.5)
        drawn_j += sum(750 * CHOPPER.state(3.6 * speed, 750).line_a * step_s for speed in speeds)
    assert day.summary["traction_kwh"] == pytest.approx(drawn_j / 3.6e6, rel=0.005)
    assert day.supply.summary["traction_kwh"] == pytest.approx(drawn_j / 3.6e6, rel=0.01)


def test_a_chopper_changes_a_scenarios_digest_and_a_supply_does_not(tmp_path):
    plain = powered_line(tmp_path).digest
    assert powered_line(tmp_path, "mass_t = 60, chopper.units = 1").digest != plain
    assert powered_line(tmp_path, more=SUPPLY + 'substations.A.at = ["A"]').digest == plain


@pytest.mark.parametrize(
    ("train", "message"),
    [
        ("chopper.units = 1", "chopper: this needs the train's mass_t too"),
        ("mass_t = 60, chopper = { units = 1, voltage_v = 1500 }", "voltage_v: .* 900"),
        ("mass_t = 60, chopper = { units = 1, knee_kmh = 20 }", "must be above the 25 km/h"),
        ("mass_t = 60, chopper.units = 1, effort_tables.a = [[0, 50]]", "either this or a table"),
    ],
)
def test_a_chopper_that_cannot_work_is_refused(tmp_path, train, message):
    with pytest.raises(InputError, match=message):
        powered_line(tmp_path, train)


def hauling(folder, harmonics, wheel_kw=8000, departures=("06:00",)):
    """A day whose train takes a steady power at 36 km/h, from about 06:00:02 to 06:03:25."""
    train = f"mass_t = 1, rotating_share = 0, resistance_n = [{100 * wheel_kw}, 0, 0]"
    level = "speed_kmh = 80, acceleration_mps2 = 1.2", "speed_kmh = 36, acceleration_mps2 = 5"
    scenario = powered_line(folder, train, harmonics, departures, [level])
    return simulate(scenario, harmonics=True)


def in_window(day, window_s, clock):
    rows = day.harmonics.set_index(["substation", "window_s", "from_s"])
    return rows.loc[day.harmonics.substation[0], window_s, seconds(clock)][HARMONICS].tolist()


def test_a_locomotive_of_4000_kw_draws_the_harmonics_of_a_square_wave(tmp_path):
    day = hauling(tmp_path, "[harmonics.trains.metro]", wheel_kw=4000)
    assert in_window(day, 60, "06:01") == pytest.approx([235.3, 78.4, 47.1, 33.6], abs=0.05)
    assert day.summary["harmonics"]["warnings"] == [
        "metro has no currents_a, so its harmonics are those of a square wave",
        "metro has no power_factor, so 0.8 is assumed",
    ]


def test_two_such_locomotives_for_20_s_give_the_means_of_the_three_windows(tmp_path):
    """The train leaves the circuit `a` 101 s after it starts, which is at 06:00:20."""
    sections = 'power.sections = { west = ["A1", "a"], east = ["b", "B1"] }\n'
    locomotives = "harmonics.trains.metro.locomotives = 2"
    day = hauling(tmp_path, sections + locomotives, departures=["05:58:39"])
    thirds_a = [in_window(day, window_s, "06:00")[1] for window_s in (60, 300, 1800)]
    assert thirds_a == pytest.approx([52.3, 10.5, 1.74], rel=0.005)


TABLE = """
[harmonics.trains.metro]
locomotives = 2
power_factor = [[0, 0.5], [72, 0.9]]
currents_a = [
  [0, 100, 1, 1, 1], [0, 200, 2, 2, 2],
  [35, 100, 30, 10, 5], [35, 200, 50, 14, 6], [35, 300, 60, 20, 8],
  [40, 100, 1, 1, 1], [40, 200, 2, 2, 2],
]
"""


@pytest.mark.parametrize(
    ("fundamental_a", "harmonics_a"),
    [(50, [15, 5, 2.5]), (150, [40, 12, 5.5]), (300, [60, 20, 8]), (320, [62, 21.2, 8.4])],
)
def test_a_table_is_read_in_the_speeds_band_and_extended_from_its_last_rows(
    tmp_path, fundamental_a, harmonics_a
):
    wheel_kw = 2 * fundamental_a * 25 * 0.7 * 0.85  # The power factor at 36 km/h is 0.7.
    day = hauling(tmp_path, TABLE, wheel_kw)
    expected_a = [2 * each for each in (fundamental_a, *harmonics_a)]
    assert in_window(day, 60, "06:01") == pytest.approx(expected_a, abs=0.01)
    assert day.summary["harmonics"]["warnings"] == []


def test_the_trains_in_a_substations_sections_are_added_up(tmp_path):
    sections = 'power.sections = { west = ["A1", "a"], east = ["b", "B1"] }\n'
    apart = hauling(tmp_path, sections + "[harmonics.trains.metro]", 4000, ["06:00", "06:02"])
    together = sections + 'harmonics = { substations.both = ["west", "east"], trains.metro = {} }'
    joined = hauling(tmp_path, together, 4000, ["06:00", "06:02"])
    assert set(apart.harmonics.substation) == {"west", "east"}
    sums = apart.harmonics.groupby(["window_s", "from_s"])[HARMONICS].sum()
    assert joined.harmonics[HARMONICS].to_numpy() == pytest.approx(sums.to_numpy(), abs=0.002)
    assert joined.harmonics.h3_a.max() > 1.5 * 78.4


def test_run_prints_and_saves_the_harmonics(metrotakt, tmp_path):
    hauling(tmp_path, "[harmonics.trains.metro]", 4000)
    outcome = metrotakt("run", tmp_path, "--harmonics", "--out", tmp_path / "out")
    assert "235.3" in outcome.out
    assert "square wave" in outcome.err
    assert (tmp_path / "out" / "harmonics.csv").read_text().startswith("substation,window_s,")


@pytest.mark.parametrize(
    ("harmonics", "message"),
    [
        ("[harmonics.trains.metor]", "unknown train type 'metor'; did you mean 'metro'"),
        (TABLE.replace("[0, 200, 2, 2, 2],", ""), "the band from 0 km/h needs at least two rows"),
        (TABLE.replace("[35, 200", "[35, 100"), "already has a row for 100 A"),
        (TABLE.replace("[0, 100, 1, 1, 1], [0, 200, 2, 2, 2],", ""), "must begin at 0 km/h"),
        (TABLE.replace("0.9]", "90]"), "a power factor is between"),
        (TABLE + '[harmonics.substations]\nx = ["lines"]', "unknown feeding section 'lines'"),
        ("", r"it has no \[harmonics\]"),
    ],
)
def test_harmonics_that_cannot_be_looked_up_are_refused(tmp_path, harmonics, message):
    with pytest.raises(InputError, match=message):
        hauling(tmp_path, harmonics)

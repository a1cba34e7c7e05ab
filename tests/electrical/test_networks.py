"""The solver of DC networks, against cases worked by hand and against ngspice."""

import shutil

import numpy as np
import pytest
from dc_networks import Network, Train, by_ngspice, difference_v, random_network, solved

CASE_A = Network(2000, [0], [Train(0, 2000, traction_kw=1000)])
CASE_B = Network(3000, [0, 3000], [Train(0, 1000, traction_kw=1500)])
CASE_C = Network(2000, [0], [Train(0, 0, braking_kw=950), Train(0, 2000, traction_kw=460)])
CASE_D = Network(6000, [0], [Train(0, 6000, traction_kw=1500)])


def volts(expected):
    return pytest.approx(expected, abs=0.01)


def amps(expected):
    return pytest.approx(expected, abs=0.1)


@pytest.fixture
def ngspice(missing):
    if shutil.which("ngspice") is None:
        missing("no ngspice: apt install it")


def test_case_a_one_train_behind_one_substation():
    result = solved(CASE_A)
    assert result.voltage_v == volts([712.76])
    assert result.traction_a == amps([1403.0])
    assert result.line_loss_kw == pytest.approx(118.1, abs=0.05)


def test_case_b_two_substations_share_a_train():
    result = solved(CASE_B)
    assert result.voltage_v == volts([764.64])
    assert result.substation_a == amps([1207.2, 754.5])


def test_case_c_a_braking_train_feeds_another_and_the_substation_blocks():
    result = solved(CASE_C)
    assert result.voltage_v == volts([950, 920])
    assert result.substation_a == [0]
    assert (result.returned_a[0], result.traction_a[1]) == amps((500, 500))
    assert result.returned_a[0] * result.voltage_v[0] == pytest.approx(475e3, abs=50)


def test_case_d_a_far_train_is_cut_back_by_the_low_voltage():
    result = solved(CASE_D)
    assert result.voltage_v == volts([554.17])
    assert result.traction_a == amps([1354.2])
    assert result.traction_a[0] * result.voltage_v[0] == pytest.approx(750.4e3, abs=50)


def test_a_tie_puts_two_tracks_in_parallel():
    result = solved(CASE_A._replace(tracks=2, ties_m=(2000,)))
    behind_ohm = 0.02 + 0.06 / 2
    assert result.voltage_v == volts([(825 + (825**2 - 4 * behind_ohm * 1e6) ** 0.5) / 2])


def test_trains_under_a_metre_apart_share_a_node():
    halves = [Train(0, 1500, traction_kw=500), Train(0, 1500.4, traction_kw=500)]
    whole = [Train(0, 1500, traction_kw=1000)]
    (expected_v,) = solved(Network(2000, [0], whole)).voltage_v
    assert solved(Network(2000, [0], halves)).voltage_v == volts([expected_v] * 2)


def test_a_braking_train_that_nothing_takes_from_stands_at_the_highest_voltage():
    result = solved(Network(2000, [0], [Train(0, 700, braking_kw=900)]))
    assert result.voltage_v == volts([1000])
    assert result.returned_a == amps([0])


@pytest.mark.parametrize("spare_w", [3, 10])
def test_braking_that_only_just_covers_the_load_is_solved(spare_w):
    """At 825 V it gives a little more than is taken, so the voltage must rise to its limit."""
    loss_w = 0.003 * (800e3 / 825) ** 2
    trains = [
        Train(0, 0, traction_kw=800),
        Train(0, 100, braking_kw=(800e3 + loss_w + spare_w) / 1000),
    ]
    result = solved(Network(1000, [0], trains))
    assert 900 < result.voltage_v[1] < 901
    assert result.substation_a == [0]


def test_ngspice_gives_the_four_cases_too(ngspice):
    found_v = np.concatenate([by_ngspice(case) for case in (CASE_A, CASE_B, CASE_C, CASE_D)])
    assert found_v == volts([712.76, 764.64, 950, 920, 554.17])


def test_random_networks_agree_with_ngspice_within_a_tenth_of_a_volt(ngspice):
    networks = [random_network(seed) for seed in range(40)]
    assert [seed for seed, each in enumerate(networks) if not difference_v(each) < 0.1] == []
    voltages_v = np.concatenate([solved(each).voltage_v for each in networks])
    assert voltages_v.min() < 600 < 900 < voltages_v.max()  # Both of a train's limits are met.

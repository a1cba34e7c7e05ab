"""The score at any phase is the mean of the ordinary score over every position of the intervals."""

from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st
from railways import copenhagen_with, service

from metrotakt.scoring.any_phase import sap_any_phase
from metrotakt.scoring.availability import per_interval, service_availability

ARRIVALS = st.lists(st.tuples(st.sampled_from("AB"), st.integers(-30, 90)), max_size=12)


@given(wanted=ARRIVALS, happened=ARRIVALS, interval_s=st.sampled_from([1, 7, 20]))
def test_it_equals_the_mean_over_every_start_of_the_intervals(wanted, happened, interval_s):
    """The times are whole seconds, so all the starts within one second give the same score."""

    def sap(start_s):
        shifted = (
            [(place, time_s - start_s) for place, time_s in rows] for rows in (wanted, happened)
        )
        return service_availability(*(per_interval(rows, interval_s) for rows in shifted)).sap

    expected = fmean(map(sap, range(interval_s)))
    assert sap_any_phase(wanted, happened, interval_s) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("late_s", "expected"), [(0, 0), (180, 0), (225, -0.25), (360, -1), (-45, -0.25), (-200, -1)]
)
def test_a_lone_arrival_costs_its_share_of_an_interval_early_or_beyond_one_late(late_s, expected):
    assert sap_any_phase([("A", 1000.5)], [("A", 1000.5 + late_s)], 180) == expected


@pytest.mark.parametrize("per", ["station", "platform"])
def test_a_saved_day_scores_as_its_run_did(per, metrotakt, tmp_path):
    scenario = copenhagen_with(tmp_path, f'{service(240)}[score]\nper = "{per}"')
    delay = ("--delay", "KGN1-3T@06:20:00=500")
    run = metrotakt("run", scenario, *delay, "--out", tmp_path / "day", "--json").json
    assert (
        metrotakt("score", tmp_path / "day", "--json").json["sap_any_phase"] == run["sap_any_phase"]
    )
    assert run["sap"] != run["sap_any_phase"] < 0

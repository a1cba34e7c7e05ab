"""Choosing days, and the intervals that they give. The populations here are made up and known."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railways import small_twin

from metrotakt import load_scenario, simulate
from metrotakt.tournament.sampling.candidates import Candidates
from metrotakt.tournament.sampling.estimate import Estimate
from metrotakt.tournament.sampling.sample import Sample
from metrotakt.tournament.sampling.severity import severities
from metrotakt.tournament.sampling.strata import strata

SEVERITIES = st.lists(st.sampled_from([0, 0, 1, 2.5, 40, 1e9]), min_size=1, max_size=40)


@given(severity=SEVERITIES, seed=st.integers(0, 99))
def test_strata_share_out_all_candidates_and_more_days_keep_the_earlier_ones(severity, seed):
    drawn_before = []
    for count in range(1, len(severity) + 1):
        found = strata(np.sort(severity).astype(float), count, Random(seed))
        in_order = sorted(found)
        assert (in_order[0].start, in_order[-1].end) == (0, len(severity))
        assert all(milder.end == severer.start for milder, severer in pairwise(in_order))
        assert all(start <= drawn < end for start, end, drawn in found)
        assert [stratum.drawn for stratum in found[:-1]] == drawn_before
        drawn_before = [stratum.drawn for stratum in found]


def test_over_many_samples_each_candidate_has_the_same_weight():
    """That is what makes a stratified mean unbiased, whatever the scores are."""
    severity = np.array([0.0, 1, 1, 2, 3, 5, 8, 13, 40, 200])
    total = np.zeros(10)
    for first_seed in range(0, 40_000, 10):
        sample = Candidates("stratified", first_seed, severity).sample(3)
        total[np.array(sample.seeds) - first_seed] += sample.weights
    assert total / 4000 == pytest.approx([0.1] * 10, abs=0.015)


def test_severity_is_the_sum_of_squared_durations_times_the_rate_of_departures(short):
    scenario = load_scenario(short)
    day = simulate(scenario, seed=3)
    departures_s = day.calls.planned_departure_s.dropna()
    expected = 0
    for placed_s, duration_s in zip(
        day.interruptions.placed_s, day.interruptions.duration_s, strict=True
    ):
        rate = departures_s.between(placed_s, placed_s + 1800, inclusive="left").sum() / 1800
        expected += duration_s**2 * rate
    assert expected > 0
    assert severities([scenario], [3]) == pytest.approx([expected], rel=0.01)


def test_on_a_twin_severity_counts_the_holds_and_the_arrivals_of_dropped_trips(tmp_path):
    scenario = load_scenario(small_twin(tmp_path))
    day = simulate(scenario, "schedule", seed=2)
    calls = day.calls
    departures_s = calls.planned_departure_s.dropna()
    arrivals_left = calls.groupby("trip").cumcount(ascending=False)
    was_run = calls.arrival_s.notna().groupby(calls.trip).transform("any")
    lost_arrivals = calls.planned_arrival_s[~was_run].count()
    expected = 1800 * lost_arrivals
    holds = day.interruptions
    for placed_s, duration_s in zip(holds.placed_s, holds.duration_s, strict=True):
        rate = departures_s.between(placed_s, placed_s + 1800, inclusive="left").sum() / 1800
        left = arrivals_left[(calls.planned_departure_s - placed_s).abs().idxmin()]
        expected += duration_s**2 * rate + duration_s * left
    assert lost_arrivals > 0
    assert set(holds.source) == {"late_starts", "platform_holds", "link_holds"}
    assert severities([scenario], [2]) == pytest.approx([expected], rel=0.005)


def test_a_stratified_standard_error_worked_out_by_hand():
    sample = Sample("stratified", [7, 8, 9], [0.1, 0.6, 0.3], [90, 10, 20], 100, 1.0)
    estimate = sample.estimate([-30, -10, -14])
    # From mild to severe the scores are -10, -14 and -30, so half the squared steps are 8 and 128.
    within = 0.6**2 * 8 + 0.3**2 * (8 + 128) / 2 + 0.1**2 * 128
    of_candidates = (0.6 * 3.2**2 + 0.3 * 0.8**2 + 0.1 * 16.8**2) / 100
    assert estimate == pytest.approx((-13.2, (within + of_candidates) ** 0.5, 1.5))


@pytest.mark.parametrize(("severity_variance", "widening"), [(0, 1), (50, 1), (900, 3)])
def test_a_plain_standard_error_grows_if_the_days_vary_less_than_all_days_do(
    severity_variance, widening
):
    sample = Sample("plain", [0, 1, 2], [1 / 3] * 3, [10, 20, 30], 1000, severity_variance)
    # The standard deviation of the scores is 40, and the variance of the severities 100.
    assert sample.estimate([-10, -50, -90]) == pytest.approx((-50, widening * 40 / 3**0.5, 2))


def test_plain_days_that_all_missed_the_rare_faults_give_no_interval():
    sample = Sample("plain", [0, 1, 2], [1 / 3] * 3, [0, 0, 0], 1000, 1e6)
    assert sample.estimate([0, 0, 0]).interval() is None


@pytest.mark.parametrize("sampling", ["plain", "stratified"])
def test_values_that_are_all_equal_give_an_interval_only_if_nothing_is_random(sampling):
    def interval(severities, variance):
        sample = Sample(sampling, [0, 1, 2], [1 / 3] * 3, severities, 1000, variance)
        return sample.estimate([3, 3, 3]).interval()

    assert interval([1, 5, 9], 50.0) is None
    assert interval([0, 0, 0], 0.0) == [3, 3]


def test_an_interval_follows_students_table_and_reaches_further_away_from_zero():
    # With 10 degrees of freedom, t is 2.228 for 95%, and 3.169 for 99%, which five pairs need.
    assert Estimate(0, 1, 10).interval() == pytest.approx([-2.228, 2.228], abs=0.001)
    assert Estimate(0, 1, 10).interval(pairs=5) == pytest.approx([-3.169, 3.169], abs=0.001)
    far = 2.228 * (1 + 2.228 / 10 / 2)
    assert Estimate(10, 1, 10).interval() == pytest.approx([10 - 2.228, 10 + far], abs=0.001)
    assert Estimate(-10, 1, 10).interval() == pytest.approx([-10 - far, -10 + 2.228], abs=0.001)


def estimates_of_heavy_tailed_losses(sampling):
    """300 estimates from 30 days. Severity and noise are log-normal, so the true mean is known."""
    rng = np.random.default_rng(0)
    estimates = []
    for first_seed in range(0, 600_000, 2000):
        sample = Candidates(sampling, first_seed, rng.lognormal(0, 1.3, 2000)).sample(30)
        estimates.append(sample.estimate(-np.array(sample.severities) * rng.lognormal(0, 0.4, 30)))
    return estimates, -np.exp((1.3**2 + 0.4**2) / 2)


def test_both_samplings_cover_a_heavy_tailed_mean_and_strata_vary_far_less():
    variances = {}
    for sampling in ("plain", "stratified"):
        estimates, truth = estimates_of_heavy_tailed_losses(sampling)
        intervals = [estimate.interval() for estimate in estimates]
        assert np.mean([low <= truth <= high for low, high in intervals]) >= 0.92
        variances[sampling] = np.var([estimate.mean for estimate in estimates])
    assert variances["stratified"] < variances["plain"] / 3

"""No day is unsafe, and the checks that say so can find each kind of unsafe day."""

from functools import cache
from math import inf

import pytest
from chaos import Chaos
from hypothesis import given, settings
from hypothesis import strategies as st
from railways import COPENHAGEN, copenhagen_with, service
from safety import Rules, violations

from metrotakt import load_scenario, simulate
from metrotakt.agents.core.leg_run import LegRun
from metrotakt.railway.network import legs

RULES = Rules(COPENHAGEN)
DELAYS = st.lists(
    st.tuples(
        st.sampled_from(sorted(RULES.length_m)), st.floats(21_600, 25_200), st.floats(0.001, 2000)
    ),
    max_size=8,
)


@pytest.fixture(scope="module", params=[(140, "butterfly"), (240, "loops")], ids=str)
def hour(request, tmp_path_factory):
    headway_s, pattern = request.param
    text = service(headway_s, pattern=pattern)
    return load_scenario(copenhagen_with(tmp_path_factory.mktemp("hour"), text))


@given(seed=st.integers(0, 2**32), delays=DELAYS, share=st.sampled_from([0, 0.02, 0.1, 0.5]))
def test_no_strategy_and_no_delay_makes_the_railway_unsafe_or_locks_it(hour, seed, delays, share):
    day = simulate(hour, Chaos(share, seed), seed=seed, delays=delays)
    assert violations(day, RULES) == []
    if share == 0:
        assert day.summary["trips_completed"] == day.summary["trips"]


@cache
def signalled(source, system):
    return load_scenario(source, signalling=system)


@pytest.mark.parametrize("system", ["aspects-2", "aspects-3", "aspects-4", "moving-block"])
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32), delays=DELAYS, share=st.sampled_from([0.02, 0.1, 0.5]))
def test_no_strategy_and_no_delay_is_unsafe_under_aspects_or_moving_block(
    hour, system, seed, delays, share
):
    day = simulate(signalled(hour.source, system), Chaos(share, seed), seed=seed, delays=delays)
    assert violations(day, RULES) == []


def test_the_safety_checks_find_trains_too_close_under_moving_block(hour, monkeypatch):
    release_early(monkeypatch, 8)
    assert "two trains" in kinds_found(signalled(hour.source, "moving-block"))


def test_a_whole_disturbed_weekday_is_safe(weekday):
    assert violations(simulate(weekday, "fixed", seed=3), RULES) == []


def release_early(monkeypatch, early_s):
    """Breaks the simulator, so that trains give up their track too soon."""
    correct = LegRun.releases_s
    monkeypatch.setattr(LegRun, "releases_s", lambda *arguments: correct(*arguments) - early_s)


def kinds_found(scenario):
    day = simulate(scenario, "fixed", calm=True, delays=[("KN1-5T", 23_400, 600)])
    return {violation.partition(":")[0] for violation in violations(day, RULES)}


def test_the_safety_checks_find_a_wayside_that_ignores_other_trains(hour, monkeypatch):
    monkeypatch.setattr(LegRun, "releases_s", lambda *_: -inf)
    assert "two trains" in kinds_found(hour)


def test_the_safety_checks_find_points_that_are_released_early(hour, monkeypatch):
    release_early(monkeypatch, 25)
    assert "points moved" in kinds_found(hour)


def test_the_safety_checks_find_a_train_that_ignores_speed_limits(tmp_path, monkeypatch):
    def unlimited(leg, speeds):
        return (legs.SpeedLimit(0.0, leg.length_m, 99.0),)

    monkeypatch.setattr(legs.Leg, "_speed_limits", unlimited)
    assert "speed limit" in kinds_found(load_scenario(copenhagen_with(tmp_path, service(360))))

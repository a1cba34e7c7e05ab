"""No day is unsafe, and the checks that say so can find each kind of unsafe day."""

import shutil
from functools import cache
from math import inf

import pytest
from chaos import Chaos
from feeds import Feed, trips_accounted_for
from hypothesis import given, settings
from hypothesis import strategies as st
from railways import (
    BUSY_PRACTICE,
    COPENHAGEN,
    ROUGH_COPENHAGEN,
    ROUGH_DAYS,
    copenhagen_with,
    service,
    single_track,
)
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


@pytest.fixture(scope="module")
def rough_hour(tmp_path_factory):
    """The file of an hour with every everyday disturbance, beside Copenhagen's interruptions."""
    return copenhagen_with(tmp_path_factory.mktemp("rough"), service(180) + ROUGH_COPENHAGEN)


@pytest.mark.parametrize(
    ("system", "interlocking"),
    [
        ("control-lines", "table"),
        ("control-lines", "relay"),
        ("aspects-2", "table"),
        ("aspects-3", "table"),
        ("aspects-4", "table"),
        ("moving-block", "table"),
    ],
)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32), delays=DELAYS, share=st.sampled_from([0.1, 0.02, 0.5]))
def test_no_order_is_unsafe_among_everyday_disturbances(
    rough_hour, system, interlocking, seed, delays, share
):
    scenario, chaos = signalled(rough_hour, system), Chaos(share, seed)
    day = simulate(scenario, chaos, seed=seed, delays=delays, interlocking=interlocking)
    assert violations(day, RULES) == []


@pytest.mark.parametrize("strategy", ["as-run", "takt"])
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32), delays=DELAYS)
def test_regulation_is_safe_among_everyday_disturbances(rough_hour, strategy, seed, delays):
    day = simulate(signalled(rough_hour, None), strategy, seed=seed, delays=delays)
    assert violations(day, RULES) == []
    if strategy == "as-run":
        assert trips_accounted_for(day) == day.summary["trips"]


def test_the_rough_hour_has_every_kind_of_disturbance(rough_hour):
    day = simulate(signalled(rough_hour, None), "as-run", seed=1)
    kinds = {"late_starts", "platform_holds", "link_holds", "door_holds"}
    assert kinds <= {taken.interruption.source for taken in day.model.log.taken}
    calls = day.calls.assign(is_made=day.calls.arrival_s.notna() | day.calls.departure_s.notna())
    shares_made = calls.groupby("trip").is_made.mean()
    assert (shares_made == 0).any()
    assert shares_made.between(0, 1, inclusive="neither").any()
    assert any(duty.is_standby for duty in day.model.log.duties)


def scheduled_paths(folder):
    shutil.copytree(COPENHAGEN.with_name("three-line"), folder, dirs_exist_ok=True)
    return folder, ""


def one_track(folder):
    return single_track(folder).parent, ""


def imported_ring(folder):
    feed = Feed(A=(0, 0), B=(1, 0), C=(1, 1), D=(0, 1))
    feed.both_ways("R", "ABCDA", count=10, every_s=300).imported(folder, disturbances="driverless")
    return folder / "out", 'standby = [{ depot = "A-depot", trains = 2 }]\n'


@pytest.mark.parametrize("railway", [scheduled_paths, one_track, imported_ring])
def test_everyday_disturbances_lock_no_other_kind_of_railway(railway, tmp_path):
    folder, standby = railway(tmp_path)
    with (folder / "scenario.toml").open("a", encoding="utf-8") as file:
        file.write(ROUGH_DAYS + standby + BUSY_PRACTICE)
    scenario, rules = load_scenario(folder), Rules(folder)
    assert violations(simulate(scenario, Chaos(0.1), seed=1), rules) == []
    day = simulate(scenario, "as-run", seed=2)
    assert violations(day, rules) == []
    assert trips_accounted_for(day) == day.summary["trips"]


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

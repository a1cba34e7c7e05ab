"""The Gymnasium environment, and a policy as a strategy."""

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from metrotakt import Day, InputError, PolicyStrategy, make_env, run_tournament, simulate
from metrotakt.agents.learning import make
from metrotakt.strategies.learning.observations import Observation
from metrotakt.strategies.loading.catalogue import BUNDLED


def play(env, seed, choose):
    """The rewards of a day, each with the time at which it was paid."""
    observation, info = env.reset(seed=seed)
    rewards, is_over = [], False
    while not is_over:
        assert observation in env.observation_space
        observation, reward, is_over, is_cut_short, info = env.step(choose(observation, info))
        assert not is_cut_short
        rewards.append((env.model.now_s, reward))
    return rewards


def total(rewards):
    return sum(reward for _, reward in rewards)


def advice(_observation, info):
    return info["advice"]


class Hurries(PolicyStrategy):
    def act(self, observation):
        seen = Observation(*observation)
        return np.array([0.1 * seen.behind_lateness, -4 * seen.lateness], np.float32)


@pytest.mark.parametrize("league", ["regulation", "open"])
def test_it_passes_gymnasiums_own_checks(short, league):
    check_env(make_env(short, league=league), skip_render_check=True)


@pytest.mark.parametrize("name", [*BUNDLED, "modes+relief+contingency"])
def test_a_bundled_strategy_played_through_it_has_the_day_that_run_gives(short, name):
    env = make_env(short, strategy=name)
    day = simulate(short, name, seed=2)
    assert total(play(env, 2, advice)) == pytest.approx(day.summary["sap_any_phase"], abs=1e-9)
    assert Day(env.model).calls.equals(day.calls)
    assert day.summary["sap_any_phase"] < -1


def test_the_advice_means_the_same_to_another_strategys_environment(short):
    """So the numbers themselves carry the decision."""
    env, actions = make_env(short, "regulation"), []
    points = total(play(env, 2, lambda _, info: actions.append(info["advice"]) or actions[-1]))
    other, repeated = make_env(short, "regulation", strategy="fixed"), iter(actions)
    assert total(play(other, 2, lambda *_: next(repeated))) == pytest.approx(points, abs=0.01)
    assert len(actions) == len(env.model.log.departures)


def test_points_are_paid_as_they_become_final_and_none_is_taken_back(short):
    rewards = play(make_env(short), 2, advice)
    assert all(reward < 1e-6 for _, reward in rewards)
    assert total(rewards[:-1]) < 0.8 * total(rewards) < 0
    first_fault_s = simulate(short, seed=2).interruptions.placed_s.min()
    assert total([each for each in rewards if each[0] < first_fault_s]) > -0.01


def test_a_policy_enters_a_tournament_and_scores_as_in_the_environment(short):
    env = make_env(short, "regulation")
    points = total(play(env, 0, lambda observation, _: Hurries().act(observation)))
    result = run_tournament(short, [Hurries], days=1, jobs=1, league="regulation")
    assert result.days.sap_any_phase[0] == pytest.approx(points, abs=1e-6)


def test_a_bad_action_or_a_step_outside_a_day_is_an_error(short):
    env = make_env(short)
    with pytest.raises(ResetNeeded):
        env.step(np.zeros(2))
    env.reset(seed=0)
    for action in ([np.nan, 0.0], [0.0]):
        with pytest.raises(ValueError, match="two finite numbers"):
            env.step(action)
    env.step([5.0, -5.0])


def test_days_that_are_not_named_differ_and_are_no_tournaments(short):
    env = make_env(short)
    env.reset(seed=0)
    seeds = [env.reset() and env.model.seed for _ in range(2)]
    assert 2 * 10**15 <= min(seeds) < max(seeds)


def test_without_gymnasium_the_error_names_the_extra(short, monkeypatch):
    monkeypatch.setattr(make, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"metrotakt\[rl\]"):
        make_env(short)

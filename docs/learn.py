"""Learns a linear policy in the environment, by random search (Mania, Guy and Recht 2018).

python docs/learn.py learned.json [ROUNDS]
metrotakt benchmark --strategy docs/learn.py:Learned --params learned.json
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrotakt import PolicyStrategy, make_env

RAILWAYS = ("driven-line-a", "branches-a")
"""Both are in the benchmark's tuning half, and are disturbed on every day."""
SEEN = 4
"""The policy looks at the first four numbers, which say how late it and its neighbours are."""
DIRECTIONS, NOISE, STEP = 8, 0.15, 0.12
FIRST_SEED = 4 * 10**15
"""No tournament plays the days from here on."""


@dataclass
class Learned(PolicyStrategy):
    """A linear policy. With all its weights at 0 it keeps to the timetable."""

    weights: tuple[float, ...] = (0.0,) * (2 * SEEN)

    def act(self, observation: NDArray[np.float32]) -> NDArray[np.float64]:
        return np.reshape(self.weights, (2, SEEN)) @ np.tanh(observation[:SEEN])


environment = cache(make_env)


def points(railway: str, seed: int, weights: NDArray[np.float64]) -> float:
    """The sum of a day's rewards."""
    env, policy = environment(railway, "regulation"), Learned(tuple(weights))
    observation, _ = env.reset(seed=seed)
    total, is_over = 0.0, False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(policy.act(observation))
        total += reward
    return total


def learn(rounds: int) -> NDArray[np.float64]:
    """Each round tries some changes and their opposites on the same days, and follows the gain."""
    random, weights = np.random.default_rng(0), np.zeros(2 * SEEN)
    railways = [RAILWAYS[number % len(RAILWAYS)] for number in range(DIRECTIONS)]
    with ProcessPoolExecutor() as pool:
        for done in range(rounds):
            seeds = range(FIRST_SEED + done * DIRECTIONS, FIRST_SEED + (done + 1) * DIRECTIONS)
            changes = random.standard_normal((DIRECTIONS, len(weights)))
            plus = np.array(list(pool.map(points, railways, seeds, weights + NOISE * changes)))
            minus = np.array(list(pool.map(points, railways, seeds, weights - NOISE * changes)))
            gains = np.log((1 - minus) / (1 - plus))
            weights = weights + STEP * gains @ changes / (DIRECTIONS * np.abs(gains).mean())
            print(f"Round {done + 1}: {np.mean([plus, minus]):.0f} points a day", flush=True)
    return weights


if __name__ == "__main__":
    out, rounds = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 30
    params = {"Learned": {"weights": learn(rounds).round(3).tolist()}}
    out.write_text(json.dumps({"format_version": 1, "strategies": params}) + "\n", "utf-8")

"""Learns which items a cache should keep, then meets the baselines on seeds it has not seen.

The agent scores each item at each cache by a weighted sum of three features. The cross-entropy
method learns the weights, on two cores in about a minute.
"""

import argparse
from functools import partial

import gymnasium
import numpy as np

import fogbridge
from fogbridge.learn import AgentPolicy, CachingEnv

SCENARIO = {
    "time": {"duration_s": 120},
    "mobility": {"source": "city", "vehicles": 160, "size_m": 2000},
}
SETTINGS = {"action": "scores", "period_s": 4}
ENVIRONMENTS, POPULATION, ELITE = 2, 16, 4
# `fogbridge.run` counts its seeds from 1, so it tests on others.
FIRST_TRAINING_SEED = 1000


def act(weights, observation):
    """The same weights serve every row, so the agent runs in a city of any size."""
    popularity = observation["popularity"]
    score = weights[0] * np.log(popularity * len(popularity) + 0.1)
    score = score + weights[1] * observation["holdings"]
    score = score + weights[2] * np.log1p(observation["nearby_copies"])
    return np.tanh(score / 10)


class RandomActions:
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def __call__(self, observation):
        return self.rng.uniform(-1, 1, observation["holdings"].shape)


def mean_rewards(envs, candidates, seed):
    """An episode for each candidate. All meet the same requests, which makes them comparable."""
    observations, _ = envs.reset(seed=[seed] * len(candidates))
    rewards, over = [], [False]
    while not all(over):
        actions = [
            act(weights, {key: values[index] for key, values in observations.items()})
            for index, weights in enumerate(candidates)
        ]
        observations, reward, _, over, _ = envs.step(np.array(actions, np.float32))
        rewards.append(reward)
    return np.mean(rewards, axis=0)


def train(scenario, generations):
    rng, mean, spread = np.random.default_rng(0), np.zeros(3), np.ones(3)
    make = partial(CachingEnv, scenario, **SETTINGS)
    envs = gymnasium.vector.AsyncVectorEnv([make] * ENVIRONMENTS)
    for generation in range(generations):
        candidates = rng.normal(mean, spread, (POPULATION, 3))
        batches = np.split(candidates, POPULATION // ENVIRONMENTS)
        seed = FIRST_TRAINING_SEED + generation
        rewards = np.concatenate([mean_rewards(envs, batch, seed) for batch in batches])
        elite = candidates[np.argsort(-rewards)[:ELITE]]
        mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.1
        print(f"generation {generation + 1}: reward {rewards.mean():.3f}, weights {mean.round(2)}")
    envs.close()
    return mean


def compare(scenario, weights, seeds, out=None):
    policies = {
        "random actions": AgentPolicy(RandomActions(), **SETTINGS),
        "agent": AgentPolicy(partial(act, weights), **SETTINGS),
        **{name: name for name in ("lru", "popular", "coverage")},
    }
    return fogbridge.run(scenario, policies=policies, seeds=seeds, out=out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=8)
    parser.add_argument("--seeds", type=int, default=10, help="to test on")
    parser.add_argument("--out", help="a folder for the report")
    given = parser.parse_args()
    results = compare(SCENARIO, train(SCENARIO, given.generations), given.seeds, given.out)
    print("\nNet offload", results.intervals("net_offload").round(3), sep="\n")
    lead = results.differences("net_offload", against="random actions")
    print("\nOver random actions, paired by seed", lead.round(3), sep="\n")

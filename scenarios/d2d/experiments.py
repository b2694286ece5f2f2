"""The paper's experiments. Each gives a table with a row for each seed, scheme and x value."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fogbridge.engine.ofdma.network import D2dNetwork
from fogbridge.scenarios.d2d.settings import Settings
from fogbridge.scenarios.d2d.trial import PAPER_SCHEMES, PROPOSED, SCHEMES, Trial
from fogbridge.scenarios.d2d.worlds import Society, World, generated_world, real_world, walk

Rows = Iterator[dict[str, Any]]
_MOST_REAL_DEVICES = 300


@dataclass(frozen=True)
class Tables:
    generated: pd.DataFrame
    real: pd.DataFrame
    distances: pd.DataFrame
    mobility: pd.DataFrame

    def first(self, seeds: int) -> "Tables":
        return Tables(*(table[table["seed"] <= seeds] for table in vars(self).values()))


def conduct(settings: Settings, real: Society) -> Tables:
    rows: list[list[dict[str, Any]]] = [[], [], [], []]
    for seed in range(1, settings.seeds + 1):
        experiments = (
            _generated(settings, seed),
            _real(settings, real, seed),
            _distances(settings, seed),
            _mobility(settings, seed),
        )
        for table, experiment in zip(rows, experiments, strict=True):
            table += ({"seed": seed} | row for row in experiment)
    return Tables(*map(pd.DataFrame, rows))


def details(settings: Settings) -> pd.DataFrame:
    """Each scheme's scores and arrivals, as an array in a cell, for the two histograms."""
    rows = []
    for seed in range(1, settings.seeds + 1):
        with _generated_trial(settings, settings.devices, seed) as trial:
            for scheme, scores in trial.scores(SCHEMES, settings.distance_share).items():
                arrivals = trial.spread(trial.seeds(scores)).arrivals
                rows.append(
                    {"seed": seed, "scheme": scheme, "scores": scores, "arrivals": arrivals}
                )
    return pd.DataFrame(rows)


def _generated(settings: Settings, seed: int) -> Rows:
    for devices in settings.device_counts:
        with _generated_trial(settings, devices, seed) as trial:
            yield from _compare(trial, SCHEMES, settings.distance_share)


def _real(settings: Settings, real: Society, seed: int) -> Rows:
    most = min(real.size, _MOST_REAL_DEVICES)
    for devices in sorted({max(round(most * share), 2) for share in (0.4, 0.6, 0.8, 1)}):
        rng = np.random.default_rng([seed, devices])
        world = real_world(settings, real, devices, rng)
        with _network(settings, world, rng) as network:
            trial = Trial(settings, world.society, network, rng)
            yield from _compare(trial, SCHEMES, settings.distance_share)


def _distances(settings: Settings, seed: int) -> Rows:
    with _generated_trial(settings, settings.devices, seed) as trial:
        for share in settings.distance_shares:
            yield from _compare(trial, tuple(PROPOSED), share)


def _mobility(settings: Settings, seed: int) -> Rows:
    """What the seeds chosen before a walk reach after it, against seeds chosen afresh."""
    rng = np.random.default_rng([seed, settings.walkers])
    world = generated_world(settings, settings.walkers, rng)
    with _network(settings, world, rng) as network:
        before = Trial(settings, world.society, network, rng)
        old_scores = before.scores(PAPER_SCHEMES, settings.distance_share)
        moved = walk(settings, world.society.ties, rng)
        for speed_mps in settings.speeds_mps:
            network.move(world.positions + speed_mps * moved)
            after = Trial(settings, world.society, network, rng)
            for scheme, scores in after.scores(PAPER_SCHEMES, settings.distance_share).items():
                fresh = after.spread(after.seeds(scores)).reached
                stale = after.spread(before.seeds(old_scores[scheme])).reached
                yield {"scheme": scheme, "speed_mps": speed_mps, "lost": fresh - stale}


def _compare(trial: Trial, schemes: tuple[str, ...], distance_share: float) -> Rows:
    point = {"devices": trial.graph.links.shape[0], "distance_share": distance_share}
    for scheme, scores in trial.scores(schemes, distance_share).items():
        reached, speed, _ = trial.spread(trial.seeds(scores))
        yield {"scheme": scheme, **point, "reached": reached, "speed": speed}


@contextmanager
def _generated_trial(settings: Settings, devices: int, seed: int) -> Iterator[Trial]:
    rng = np.random.default_rng([seed, devices])
    world = generated_world(settings, devices, rng)
    with _network(settings, world, rng) as network:
        yield Trial(settings, world.society, network, rng)


def _network(settings: Settings, world: World, rng: np.random.Generator) -> D2dNetwork:
    return D2dNetwork(settings.radio, world.positions, int(rng.integers(2**63)))

"""The paper's baseline, and the rates at which cells serve requests (Hamidouche et al. 2014, V)."""

import numpy as np

from fogbridge.policies.arrays import Bools, Floats, Ints


def random_caching(linked: Bools, cell_quota: int, rng: np.random.Generator) -> Bools:
    """Video by cell: each cell filled at random from the videos whose servers it is `linked` to."""
    lots = np.where(linked, rng.random(linked.shape), np.inf)
    return linked & (lots.argsort(axis=0).argsort(axis=0) < cell_quota)


def shared_rates(cells: Ints, hits: Bools, radio: Floats, backhaul: Floats) -> Floats:
    """The rate of each of some simultaneous requests, given the rates it would have alone.

    A cell divides its radio's time equally among its requests, and its backhaul's among its misses.
    A miss runs at the slower of its two shares.
    """
    requests = np.bincount(cells)[cells]
    misses = np.bincount(cells, weights=~hits)[cells]
    return np.minimum(radio / requests, np.where(hits, np.inf, backhaul / np.maximum(misses, 1)))

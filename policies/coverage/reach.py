"""The chance that a cache can answer a consumer."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree

from fogbridge.policies.arrays import Bools, Floats, Ints, Sparse

# Weaker links and paths are many, and change few decisions.
WEAKEST = 0.1
CROWDS = 4


def link_chances(
    positions: Floats, delivery: Callable[[Floats], Floats], range_m: float, relays: Bools
) -> Sparse:
    """Node by node: the chance that an Interest crosses the link and its Data comes back."""
    tried = range_m * np.linspace(1, 3, 41)
    farthest = tried[delivery(tried) ** 2 >= WEAKEST].max(initial=range_m)
    first, second = KDTree(positions).query_pairs(farthest, output_type="ndarray").T
    x, y = positions.T
    chances = np.tile(delivery(np.hypot(x[first] - x[second], y[first] - y[second])) ** 2, 2)
    senders, receivers = np.r_[first, second], np.r_[second, first]
    entries = (chances * relays[senders]).astype(np.float32), (senders, receivers)
    return csr_array(entries, shape=(len(positions),) * 2)


def answer_chances(
    links: Sparse, consumers: Ints, caches: Ints, hop_limit: int, relaying: float
) -> Sparse:
    """Consumer by cache: the chance of a round trip within the hop limit.

    The chances of parallel paths add up, and a path is as much less likely as `relaying` says for
    each relay on it. With links of 0 or 1 and `relaying` 1, this is who lies within the hop limit.
    """
    reached = newly = eye_array(links.shape[0], dtype=np.float32, format="csr")[consumers]
    for hop in range(hop_limit):
        if hop == hop_limit - 1:  # Only caches matter at the end of the longest paths.
            links, reached = links[:, caches], reached[:, caches]
        newly = newly @ links
        newly.data = np.minimum(newly.data, 1) * np.float32(relaying**hop)
        newly = newly - newly * reached
        newly.data[newly.data < WEAKEST] = 0
        newly.eliminate_zeros()
        reached = reached + newly
    return reached if hop_limit else reached[:, caches]


def contended(chances: Sparse, most_caches: float) -> Sparse:
    """Lower each consumer's chances so that they sum to less than `most_caches`.

    Where many caches are in reach, many nodes share the channel and more frames collide.
    """
    scale = 1 / np.hypot(1, chances.sum(axis=1) / most_caches)
    lowered = chances.copy()
    lowered.data *= np.repeat(scale, np.diff(chances.indptr))
    return lowered


def mixed(chances: Sparse) -> tuple[Sparse, Floats]:
    """Rows for a time so far ahead that any cache may meet any consumer, and how many consumers
    each row stands for. Consumers reach as many caches then as they do in `chances`."""
    sums = chances.sum(axis=1)
    crowds = [crowd for crowd in np.array_split(np.sort(sums[sums > 0]), CROWDS) if len(crowd)]
    shares = np.array([crowd.mean() for crowd in crowds]) / chances.shape[1]
    rows = np.repeat(shares[:, None], chances.shape[1], axis=1)
    return csr_array(rows), np.array([len(crowd) for crowd in crowds], np.float64)

"""The chance that a cache can answer a consumer."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree

from fogbridge.policies.arrays import Bools, Floats, Ints, Sparse

# Weaker links and paths are many, and change no decision.
WEAKEST = 0.05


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

    Each relay on the way keeps `relaying` of the chance.
    """
    reached = newly = eye_array(links.shape[0], dtype=np.float32, format="csr")[consumers]
    for hop in range(hop_limit):
        if hop == hop_limit - 1:
            links, reached = links[:, caches], reached[:, caches]
        newly = newly @ links
        np.minimum(newly.data, 1, out=newly.data)
        newly.data *= relaying**hop
        newly = newly - newly * reached
        newly.data[newly.data < WEAKEST] = 0
        newly.eliminate_zeros()
        reached = reached + newly
    return reached if hop_limit else reached[:, caches]

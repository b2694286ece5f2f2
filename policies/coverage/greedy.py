"""Expected hits as a function of the placement, and the lazy greedy that raises them."""

import heapq
from typing import NamedTuple

import numpy as np

from fogbridge.policies.arrays import Bools, Floats, Sparse

# A chance of 1 could not be divided out of a product again.
SUREST = 0.99
# A swap that gains this share of the best that is known need not wait for its turn.
NEARLY_BEST = 0.5


class Placement:
    """Which cache holds what, and the chance of a miss that this leaves to each consumer.

    A request misses if every copy fails it, so the expected hits are submodular in the copies
    (Shanmugam et al., FemtoCaching).
    """

    def __init__(self, chances: Sparse, counts: Floats, demand_hz: Floats, held: Bools) -> None:
        """`chances` is consumer by cache, and a row stands for `counts` consumers. `demand_hz` is
        one consumer's, by item. `held` is cache by item."""
        self.held = held.copy()
        self._demand_hz = demand_hz
        self._new = new = chances.T.tocsr().astype(np.float64)
        self._starts = new.indptr.tolist()
        self._consumers = new.indices.astype(np.intp)
        self._failing = 1 - np.minimum(new.data, SUREST)
        logarithms, self._old = new.copy(), new.copy()
        logarithms.data = np.log(self._failing)
        self._missing: Floats = np.exp(logarithms.T @ held.astype(np.float64))
        # A copy that is held already has its own failure among the chances of a miss.
        new.data = (1 - self._failing) * counts[self._consumers]
        self._old.data = new.data / self._failing
        self._weights = np.stack([new.data, self._old.data])

    def all_worths(self) -> Floats:
        """Cache by item: the hits a second that the copy adds, or would add."""
        adds = np.where(self.held, self._old @ self._missing, self._new @ self._missing)
        return np.asarray(adds * self._demand_hz)

    def worths(self, cache: int) -> Floats:
        """One row of `all_worths`. What the cache holds of other items does not change an entry."""
        own = slice(self._starts[cache], self._starts[cache + 1])
        adds: Floats = self._weights[:, own] @ self._missing.take(self._consumers[own], axis=0)
        return np.asarray(np.where(self.held[cache], adds[1], adds[0]) * self._demand_hz)

    def toggle(self, cache: int, item: int) -> None:
        """Add the copy, or drop it if it is held."""
        own = slice(self._starts[cache], self._starts[cache + 1])
        column, consumers = self._missing[:, item], self._consumers[own]
        if self.held[cache, item]:
            column[consumers] /= self._failing[own]
        else:
            column[consumers] *= self._failing[own]
        self.held[cache, item] ^= True


class Swap(NamedTuple):
    items: list[int]
    """The one that enters, then those that make room for it."""
    gain_hz: float


def lazy_greedy(placement: Placement, sizes: Floats, room: float, least_hz: float) -> set[int]:
    """Make the best swap of any cache, again and again, while one gains more than `least_hz`.

    A cache is looked at again only when its last known gain leads the queue. It returns the caches
    that changed.
    """
    worths, held = placement.all_worths(), placement.held
    weakest = np.where(held, worths, np.inf).min(axis=1)
    weakest[held @ sizes + sizes.min() <= room] = 0
    hopes = np.where(held, 0, worths).max(axis=1) - weakest
    queue = [(-hope, cache) for cache, hope in enumerate(hopes.tolist()) if hope > least_hz]
    heapq.heapify(queue)
    changed = set()
    while queue:
        _, cache = heapq.heappop(queue)
        own = placement.worths(cache)
        while (swap := best_swap(own, held[cache], sizes, room)).gain_hz > least_hz:
            if queue and swap.gain_hz < NEARLY_BEST * -queue[0][0]:
                heapq.heappush(queue, (-swap.gain_hz, cache))
                break
            for item in swap.items:
                placement.toggle(cache, item)
            changed.add(cache)
    return changed


def best_swap(worths: Floats, held: Bools, sizes: Floats, room: float) -> Swap:
    """The absent item of the most worth for its size, in place of the held ones of the least."""
    densities = worths / sizes
    kept = held.nonzero()[0]
    victims = kept[densities[kept].argsort()].tolist()
    densities[kept] = -1
    item = int(densities.argmax())
    if held[item]:
        return Swap([], 0.0)
    items, gain, lacking = [item], worths[item], sizes[item] + sizes.dot(held) - room
    for victim in victims:
        if lacking <= 0:
            break
        items.append(victim)
        gain, lacking = gain - worths[victim], lacking - sizes[victim]
    return Swap(items, float(gain))

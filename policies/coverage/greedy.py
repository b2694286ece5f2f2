"""Expected hits as a function of the placement, and the lazy greedy that raises them."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fogbridge.policies.arrays import Bools, Floats, Ints, Sparse

# A chance of 1 could not be divided out of a product again.
SUREST = 0.999


class Placement:
    """Which cache holds what, and the chance of a miss that this leaves to each consumer.

    A request misses if every copy fails it, so the expected hits are submodular in the copies
    (Shanmugam et al. 2013).
    """

    def __init__(self, chances: Sparse, demand_hz: Floats, held: Bools) -> None:
        """`chances` is consumer by cache, `demand_hz` by item and consumer, `held` cache by item."""
        self.held = held.copy()
        self._demand_hz = demand_hz
        self._by_cache = by_cache = chances.T.tocsr().astype(np.float64)
        np.minimum(by_cache.data, SUREST, out=by_cache.data)
        self._starts = by_cache.indptr.tolist()
        self._consumers = by_cache.indices.astype(np.intp)
        self._failing = 1 - by_cache.data
        self._odds = by_cache.copy()
        self._odds.data /= self._failing
        self._weights = np.stack([by_cache.data, self._odds.data])
        logarithms = by_cache.copy()
        logarithms.data = np.log(self._failing)
        self._missing: Floats = np.exp(logarithms.T @ held.astype(np.float64))

    def hits_hz(self) -> float:
        return float((1 - self._missing).sum(axis=0) @ self._demand_hz)

    def all_worths(self) -> Floats:
        """Cache by item: the hits a second that the copy adds, or would add."""
        adds = np.where(self.held, self._odds @ self._missing, self._by_cache @ self._missing)
        return adds * self._demand_hz

    def worths(self, cache: int) -> Floats:
        """One row of `all_worths`."""
        own = slice(self._starts[cache], self._starts[cache + 1])
        if_new, if_held = self._weights[:, own] @ self._missing.take(self._consumers[own], axis=0)
        return np.where(self.held[cache], if_held, if_new) * self._demand_hz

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
    cache: int
    item: int
    victims: list[int]
    gain_hz: float
    worth_hz: float


def lazy_greedy(
    placement: Placement, sizes: Floats, room: float, least_gain_hz: float, margin: float
) -> Iterator[Swap]:
    """Make the best swap of all the caches, again and again, while one gains enough.

    A cache is looked at again only when its last known gain leads the queue.
    """
    worths = placement.all_worths()
    offered = np.where(placement.held, 0, worths).max(axis=1)
    weakest = np.where(placement.held, worths, np.inf).min(axis=1)
    has_room = placement.held @ sizes + sizes.min() <= room
    hopes = offered - np.where(has_room, 0, weakest) * (1 + margin)
    queue = [(-hope, cache) for cache, hope in enumerate(hopes.tolist()) if hope > least_gain_hz]
    heapq.heapify(queue)
    while queue:
        _, cache = heapq.heappop(queue)
        swap = best_swap(cache, placement.worths(cache), placement.held[cache], sizes, room)
        gain = swap.gain_hz - margin * (swap.worth_hz - swap.gain_hz)
        if gain <= least_gain_hz:
            continue
        if not queue or gain >= -0.8 * queue[0][0]:
            for item in (*swap.victims, swap.item):
                placement.toggle(cache, item)
            yield swap
        heapq.heappush(queue, (-gain, cache))


def best_swap(cache: int, worths: Floats, held: Bools, sizes: Floats, room: float) -> Swap:
    """The absent item of the most worth for its size, in place of the held ones of the least."""
    densities = worths / sizes
    kept: Ints = held.nonzero()[0]
    ranked = kept[densities[kept].argsort()].tolist()
    densities[kept] = -1
    item = int(densities.argmax())
    lacking, gain, victims = sizes[item] + sizes @ held - room, worths[item], []
    for victim in ranked:
        if lacking <= 0:
            break
        victims.append(victim)
        lacking -= sizes[victim]
        gain -= worths[victim]
    return Swap(cache, item, victims, 0.0 if held[item] else float(gain), float(worths[item]))

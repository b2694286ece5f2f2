"""The schemes that every other one is compared with."""

import numpy as np

from fogbridge.policies.decision import Decision
from fogbridge.policies.policy import Policy
from fogbridge.policies.slot import Slot


class NoCache(Policy):
    """Cache nothing."""

    admission = "never"
    starts_empty = True


class Lru(Policy):
    """Leave a copy everywhere; evict the least recently used item."""


class Lfu(Policy):
    """Leave a copy everywhere; evict the item that the cache was asked for least."""

    eviction = "lfu"


class Fifo(Policy):
    """Leave a copy everywhere; evict the oldest item."""

    eviction = "fifo"


class Random(Policy):
    """Leave a copy everywhere; evict at random."""

    eviction = "random"


class LeaveCopyDown(Policy):
    """Leave a copy at the first cache below the source only (Laoutaris et al. 2006)."""

    admission = "lcd"


class ProbCache(Policy):
    """Leave a copy with a chance that depends on the place in the path (Psaras et al. 2012)."""

    admission = "probcache"


class Popular(Policy):
    """Place the items most requested so far at every cache."""

    def __init__(self, ranking_s: float = 10.0) -> None:
        # The ranking changes often while counts are low, and every change is paid for.
        self._ranking_s = ranking_s
        self._next_ranking_s = -np.inf
        self._top: list[int] = []
        self._placed: set[int] = set()

    def decide(self, slot: Slot) -> Decision | None:
        if slot.time >= self._next_ranking_s and slot.requests.any():
            self._rank(slot)
        if not self._top:
            return None
        waiting = set(slot.caches.tolist()) - self._placed
        self._placed |= waiting
        return Decision(place=dict.fromkeys(waiting, self._top))

    def _rank(self, slot: Slot) -> None:
        counts = slot.requests.astype(float)
        counts[self._top] += 0.5  # A tie is no reason to pay for a change.
        top = slot.fit(np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)])
        # Placing again also renews copies that have expired; the others cost nothing.
        self._top, self._placed = top, set()
        self._next_ranking_s = slot.time + self._ranking_s

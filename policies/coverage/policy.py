"""The policy `coverage`."""

import numpy as np
from scipy.sparse import vstack

from fogbridge.policies.coverage.greedy import Placement, lazy_greedy
from fogbridge.policies.coverage.reach import answer_chances, link_chances
from fogbridge.policies.decision import Decision
from fogbridge.policies.policy import Policy
from fogbridge.policies.slot import Slot


class Coverage(Policy):
    """Place items by lazy greedy maximisation of expected hits, where the gain pays for it."""

    admission = "never"

    def __init__(self, period_s=2.0, payback_s=20.0, ahead=(2, 10), relaying=0.7, margin=0.2, least=0.002, free=True, wait=0.0):
        self.period_s = period_s
        self.p = payback_s, ahead, relaying, margin, least, free, wait
        self._counts = 0.0
        self._consumer_s = 0.0
        self._time = None
        self._placed: set[int] = set()

    def decide(self, slot: Slot) -> Decision | None:
        payback_s, ahead, relaying, margin, least, free, wait = self.p
        elapsed = 0 if self._time is None else slot.time - self._time
        self._time = slot.time
        fade = 0.5 ** (elapsed / 300)
        self._counts = self._counts * fade + np.bincount(slot.recent.item, minlength=slot.items)
        self._consumer_s = self._consumer_s * fade + elapsed * len(slot.consumers)
        if not (self._counts.any() and len(slot.caches) and len(slot.consumers)):
            return None
        total = self._counts.sum()
        demand = (self._counts + 2) / (total + 2 * slot.items) * total / self._consumer_s
        active = slot.active
        consumers, caches = np.searchsorted(active, slot.consumers), np.searchsorted(active, slot.caches)
        relays = ~np.isin(active, slot.producers)
        parts = []
        for t in ahead:
            links = link_chances(slot.positions[active] + t * slot.velocities[active], slot.delivery, slot.range_m, relays)
            parts.append(answer_chances(links, consumers, caches, slot.hop_limit, relaying))
        held = slot.holdings[slot.caches].toarray() > 0
        placement = Placement(vstack(parts, format="csr"), demand / len(ahead), held)
        sizes = np.ones(slot.items)
        place = {}
        for swap in lazy_greedy(placement, sizes, slot.capacity, 1 / payback_s, 0):
            place[swap.cache] = None
        nodes = slot.caches.tolist()
        place = {nodes[c]: np.flatnonzero(placement.held[c]) for c in place}
        have = placement.held.copy()
        scores = {}
        if free:
            for _ in lazy_greedy(placement, sizes, slot.capacity, least, margin):
                pass
            worths = placement.all_worths()
            table = np.where(placement.held, 1e3 + worths, np.where(have, worths, -1.0))
            scores = dict(zip(nodes, table))
        release = self._placed.intersection(nodes).difference(place)
        self._placed = set(place)
        return Decision(place=place, release=release, scores=scores)

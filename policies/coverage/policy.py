"""The policy `coverage`."""

import math

import numpy as np
from scipy.sparse import vstack

from fogbridge.policies.arrays import Bools, Floats, Ints, Sparse
from fogbridge.policies.coverage import reach
from fogbridge.policies.coverage.demand import Demand
from fogbridge.policies.coverage.greedy import Placement, lazy_greedy
from fogbridge.policies.decision import Decision
from fogbridge.policies.marketplace import checked
from fogbridge.policies.policy import Policy
from fogbridge.policies.slot import Slot

# On a link that loses frames: what a relay leaves of a path's chance, and see `reach.contended`.
RELAYING = 0.8
MOST_CACHES = 25.0
# When contacts are foreseen, as shares of `foresight_s`.
INSTANTS = (0.25, 1.0)
# The weight of the far future beside the contacts foreseen.
LATER = 1.0
# A free swap is planned if it gains this share of one consumer's requests.
LEAST_GAIN = 0.005
FEWEST_CANDIDATES = 500
# Scores take a number for each cache and item. Beyond this many, caches only fetch.
MOST_SCORES = 10_000_000


class Coverage(Policy):
    """Maximise expected hits by lazy greedy; fetch an item only where the gain pays for it.

    Args:
        period_s: The time between two plans.
        foresight_s: How far ahead contacts are foreseen, from speed and heading.
        payback_s: A fetch must save a transfer within this time. With 0, nothing is fetched, and
            caches wait until the items planned for them pass by.
        half_life_s: How fast past requests are forgotten.
    """

    admission = "never"

    def __init__(
        self,
        period_s: float = 4.0,
        foresight_s: float = 8.0,
        payback_s: float = 20.0,
        half_life_s: float = 300.0,
    ) -> None:
        self.period_s = checked("period_s", period_s)
        self._foresight_s = checked("foresight_s", foresight_s)
        self._payback_s = checked("payback_s", payback_s)
        self._demand = Demand(checked("half_life_s", half_life_s, least=0.001))
        self._still_since_s = math.inf
        self._placed: set[int] = set()

    def decide(self, slot: Slot) -> Decision | None:
        self._demand.observe(slot)
        rates_hz, payback_s = self._demand.rates_hz(), self._time_to_pay_back(slot)
        sizes, room = _sizes_and_room(slot)
        items = _candidates(rates_hz, sizes, room)
        if not (len(items) and len(slot.caches) and len(slot.consumers)):
            return None
        held = slot.holdings[slot.caches][:, items].toarray() > 0
        plan = Placement(*self._contacts(slot), rates_hz[items], held)
        fetching = lazy_greedy(plan, sizes[items], room, 1 / payback_s) if payback_s else set()
        place = {
            int(slot.caches[cache]): _wish(slot, cache, items, plan.held[cache])
            for cache in sorted(fetching)
        }
        # A placed cache admits nothing that passes, so it is placed only while it fetches.
        release = sorted(self._placed.intersection(slot.caches.tolist()).difference(place))
        self._placed = self._placed.difference(release).union(place)
        if len(slot.caches) * slot.items > MOST_SCORES:
            return Decision(place=place, release=release)
        held = plan.held.copy()
        lazy_greedy(plan, sizes[items], room, LEAST_GAIN * rates_hz.sum())
        scores = np.full((len(slot.caches), slot.items), -1.0)
        scores[:, items] = _scores(plan.all_worths() / sizes[items], held, plan.held)
        by_node = dict(zip(slot.caches.tolist(), scores, strict=True))
        return Decision(place=place, release=release, scores=by_node)

    def _time_to_pay_back(self, slot: Slot) -> float:
        """A network that has stood still for long is expected to stay so for as long again."""
        moving = slot.velocities.any()
        self._still_since_s = math.inf if moving else min(self._still_since_s, slot.time)
        return self._payback_s and max(self._payback_s, slot.time - self._still_since_s)

    def _contacts(self, slot: Slot) -> tuple[Sparse, Floats]:
        """Consumer by cache: the chance of an answer; and how many consumers a row stands for."""
        if not slot.velocities.any():
            return _chances(slot, 0), np.ones(len(slot.consumers))
        soon = [_chances(slot, share * self._foresight_s) for share in INSTANTS]
        weights = np.full(len(soon) * len(slot.consumers), 1 / len(soon))
        later, counts = reach.mixed(soon[0])
        return vstack([*soon, later], format="csr"), np.r_[weights, LATER * counts]


def _chances(slot: Slot, ahead_s: float) -> Sparse:
    """Consumer by cache, if every node keeps its speed and heading for `ahead_s`."""
    positions = (slot.positions + ahead_s * slot.velocities)[slot.active]
    relays = ~np.isin(slot.active, slot.producers)
    links = reach.link_chances(positions, slot.delivery, slot.range_m, relays)
    consumers, caches = (slot.active.searchsorted(n) for n in (slot.consumers, slot.caches))
    if slot.delivery(np.array([slot.range_m]))[0] == 1:
        return reach.answer_chances(links, consumers, caches, slot.hop_limit, 1)
    chances = reach.answer_chances(links, consumers, caches, slot.hop_limit, RELAYING)
    return reach.contended(chances, MOST_CACHES)


def _sizes_and_room(slot: Slot) -> tuple[Floats, float]:
    if slot.capacity_bytes is None:
        return np.ones(slot.items), slot.capacity
    return np.maximum(slot.sizes, 1.0), slot.capacity_bytes


def _candidates(rates_hz: Floats, sizes: Floats, room: float) -> Ints:
    """The items with the most demand for their size: enough to fill ten caches."""
    useful = np.flatnonzero((sizes <= room) & (rates_hz > 0))
    ranked = useful[np.argsort(-rates_hz[useful] / sizes[useful], kind="stable")]
    return ranked[: max(FEWEST_CANDIDATES, int(sizes[ranked].cumsum().searchsorted(10 * room)))]


def _wish(slot: Slot, cache: int, items: Ints, planned: Bools) -> list[int]:
    """The planned items, and in any room that they leave, what the cache has anyway."""
    return slot.fit([*items[planned].tolist(), *slot.contents[int(slot.caches[cache])]])


def _scores(densities: Floats, held: Bools, planned: Bools) -> Floats:
    """Planned items displace held ones that are not, the least worthy first. Others stay out."""
    return np.where(planned, densities + densities.max() + 1, np.where(held, densities, -1.0))

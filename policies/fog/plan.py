"""The delegates' work in one round: what members store, what that took, and C1 to C4."""

import numpy as np

from fogbridge.policies.arrays import Floats
from fogbridge.policies.fog.content import stored_size
from fogbridge.policies.fog.control import Exchange
from fogbridge.policies.fog.formation import Coalition
from fogbridge.policies.fog.game import constraints, node_utility
from fogbridge.policies.fog.observations import Profile
from fogbridge.policies.fog.pooling import pooled_importance, spread
from fogbridge.policies.slot import Slot


class Plan:
    def __init__(self, slot: Slot, profile: Profile, validity: Floats, copies: int) -> None:
        self._slot = slot
        self._profile = profile
        self._validity = validity
        self._copies = copies
        by_count = slot.capacity_bytes is None
        self._sizes = np.ones(slot.items) if by_count else slot.sizes.astype(float)
        self._buffer = slot.capacity if slot.capacity_bytes is None else slot.capacity_bytes
        self.stores: dict[int, list[int]] = {}
        self.exchanges: list[Exchange] = []
        self.records: list[dict[str, float | str]] = []

    def add(self, members: Coalition, reward: Floats, cost: Floats, budget: float) -> None:
        slot = self._slot
        nodes = slot.caches[members].tolist()
        # A buffer that the plan leaves room in keeps what it has.
        stores = [
            slot.fit([*store, *slot.contents[node]])
            for node, store in zip(nodes, self._spread(members), strict=True)
        ]
        self.stores |= zip(nodes, stores, strict=True)
        asked = np.count_nonzero(self._profile.interests[members], axis=1).tolist()
        self.exchanges += [
            Exchange(node, nodes[0], count, len(slot.contents[node]), len(store))
            for node, count, store in list(zip(nodes, asked, stores, strict=True))[1:]
        ]
        self._audit(nodes[0], stores, reward, cost, budget)

    def _spread(self, members: Coalition) -> list[list[int]]:
        profile = self._profile
        available = profile.available[members]
        importance = pooled_importance(
            profile.interests[members],
            profile.responses[members],
            self._validity[members],
            available,
        )
        # Nothing is fetched that nobody asked for.
        worthy = np.flatnonzero(profile.interests[members].any(axis=0))
        ranked = worthy[np.argsort(-importance[worthy], kind="stable")].tolist()
        held = [np.flatnonzero(row).tolist() for row in available]
        sizes = self._sizes[profile.items].tolist()
        stores = spread(ranked, held, sizes, self._buffer, self._copies)
        return [profile.items[store].tolist() for store in stores]

    def _audit(
        self, delegate: int, stores: list[list[int]], reward: Floats, cost: Floats, budget: float
    ) -> None:
        files = sorted(set().union(*stores))
        # One empty column stands for all the items that no member stores.
        available = np.zeros((len(stores), min(len(files) + 1, self._slot.items)), bool)
        for row, store in zip(available, stores, strict=True):
            row[np.searchsorted(files, store)] = True
        stored = stored_size(available[:, : len(files)], self._sizes[files])
        met = constraints(
            available, stored, cost, reward, copies=self._copies, budget=budget, buffer=self._buffer
        )
        self.records.append(
            {
                "delegate": self._slot.ids[delegate],
                "members": len(stores),
                "files": len(files),
                "cost": float(cost.sum()),
                "utilities": " ".join(f"{value:g}" for value in node_utility(reward, cost)),
                **met._asdict(),
            }
        )

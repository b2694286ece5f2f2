"""The policy `fog`: it feeds the paper's equations with what the caches have observed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fogbridge.policies.arrays import Floats, Ints
from fogbridge.policies.decision import Decision
from fogbridge.policies.fog import centrality, content, game
from fogbridge.policies.fog.control import Exchange, control_traffic
from fogbridge.policies.fog.formation import Coalition, Game, form_coalitions, mend_coalitions
from fogbridge.policies.fog.observations import Observations, Profile
from fogbridge.policies.fog.pooling import pooled_importance, spread
from fogbridge.policies.marketplace import checked
from fogbridge.policies.policy import Policy
from fogbridge.policies.slot import Slot

PRIOR = 1.0
"""Added to every count of equation 1, and to two factors of equation 3."""


@dataclass(frozen=True)
class _Fog:
    """A coalition as it was last planned."""

    location: int
    nodes: list[int]
    interests: float


class Fog(Policy):
    """Pool the caches of each neighbourhood around a central delegate (Khan et al. 2017)."""

    def __init__(
        self,
        formation_s: float = 600,
        upkeep_s: float = 20,
        cell_m: float = 1000,
        west_m: float = 0,
        south_m: float = 0,
        copies: int = 1,
        validity_s: float = 600,
        decay_s: float = 600,
        unit_reward: float = 1,
        unit_cost: float = 0.5,
        budget: float | None = None,
    ) -> None:
        self._formation_s = checked("formation_s", formation_s, 0.001)
        self.period_s = min(checked("upkeep_s", upkeep_s), formation_s)
        self._cell_m = checked("cell_m", cell_m, 1)
        self._corner = checked("west_m", west_m, -1e8, 1e8), checked("south_m", south_m, -1e8, 1e8)
        self._copies = math.ceil(checked("copies", copies, 1))
        self._validity_s = checked("validity_s", validity_s)
        self._decay_hz = 1 / checked("decay_s", decay_s, 0.001)
        self._unit_reward = checked("unit_reward", unit_reward)
        self._unit_cost = checked("unit_cost", unit_cost)
        self._budget = math.inf if budget is None else checked("budget", budget)
        self._observations = Observations(formation_s)
        self._next_formation_s: float | None = None
        self._fogs: list[_Fog] = []

    def centrality(self, slot: Slot, profile: Profile) -> Floats:
        """A number for each of `slot.caches`, here by equation 3. The rivals override only this."""
        importance = content.content_importance(
            content.content_popularity(profile.interests, PRIOR),
            self._validity(profile),
            content.interest_satisfaction(profile.responses, PRIOR),
        )
        presence, degrees = self._observations.whereabouts()
        return centrality.content_centrality(
            centrality.cached_importance(importance, profile.available),
            centrality.mutual_information(presence),
            centrality.mean_degree(degrees),
            PRIOR,
        )

    def decide(self, slot: Slot) -> Decision | None:
        is_forming = self._begins_time_slot(slot)
        if len(slot.caches) == 0:
            self._fogs = []
            return Decision(coalitions=[])
        locations = self._locations(slot)
        self._observations.sight(slot, locations)
        profile = self._observations.profile(slot)
        # Rounding keeps a solver's noise from breaking ties.
        scores = np.asarray(self.centrality(slot, profile), float)
        scores = (scores / (np.abs(scores).max() or 1)).round(9)
        reward, cost = self._earnings(slot, profile)
        utility = game.node_utility(reward, cost)
        players = Game(
            locations.tolist(), scores.tolist(), utility.tolist(), cost.tolist(), self._budget
        )
        if is_forming:
            coalitions = form_coalitions(players)
        else:
            coalitions = mend_coalitions(players, self._remnants(slot, players))

        before = self._fogs
        place, exchanges = self._plan(slot, profile, players, coalitions, is_forming)
        outside = set(slot.caches.tolist()).difference(*(fog.nodes for fog in self._fogs))
        messages, control_bytes = control_traffic(slot, exchanges)
        return Decision(
            place=place,
            release=sorted(outside.intersection(node for fog in before for node in fog.nodes)),
            ranks=dict(zip(slot.caches.tolist(), _percentiles(scores).tolist(), strict=True)),
            coalitions=[fog.nodes for fog in self._fogs],
            messages=messages,
            control_bytes=control_bytes,
        )

    def _begins_time_slot(self, slot: Slot) -> bool:
        due_s = slot.time if self._next_formation_s is None else self._next_formation_s
        if slot.time < due_s - 1e-6:
            return False
        passed = (slot.time - due_s + 1e-6) // self._formation_s
        self._next_formation_s = due_s + (passed + 1) * self._formation_s
        self._observations.mark(slot)
        return True

    def _locations(self, slot: Slot) -> Ints:
        cells = ((slot.positions[slot.caches] - self._corner) // self._cell_m).astype(np.int64)
        return (cells[:, 0] << 32) + cells[:, 1]

    def _validity(self, profile: Profile) -> Floats:
        return content.content_validity(profile.idle_s, self._validity_s, self._decay_hz)

    def _earnings(self, slot: Slot, profile: Profile) -> tuple[Floats, Floats]:
        delivered = profile.responses.sum(axis=1)
        return (
            game.node_reward(delivered, self._unit_reward),
            game.node_cost(delivered, self._unit_cost, slot.items),
        )

    def _remnants(self, slot: Slot, players: Game) -> Iterator[Coalition]:
        """The members still in their coalition's location. They replace a lost delegate."""
        player_of = {node: player for player, node in enumerate(slot.caches.tolist())}
        for fog in self._fogs:
            present = (player_of[node] for node in fog.nodes if node in player_of)
            stayed = [player for player in present if players.location[player] == fog.location]
            has_delegate = player_of.get(fog.nodes[0]) in stayed
            yield stayed if has_delegate else players.by_centrality(stayed)

    def _plan(
        self,
        slot: Slot,
        profile: Profile,
        players: Game,
        coalitions: list[Coalition],
        is_forming: bool,
    ) -> tuple[dict[int, list[int]], list[Exchange]]:
        """Spread the items anew where the members changed, or have seen twice as much."""
        planned = {} if is_forming else {frozenset(fog.nodes): fog.interests for fog in self._fogs}
        place: dict[int, list[int]] = {}
        exchanges, self._fogs = [], []
        validity, interests = self._validity(profile), profile.interests.sum(axis=1)
        asked = np.count_nonzero(profile.interests, axis=1).tolist()
        for members in coalitions:
            nodes = slot.caches[members].tolist()
            seen, seen_before = interests[members].sum(), planned.get(frozenset(nodes))
            is_due = seen_before is None or seen > 2 * seen_before
            basis = seen if is_due or seen_before is None else seen_before
            self._fogs.append(_Fog(players.location[members[0]], nodes, basis))
            if is_due:
                place |= zip(nodes, self._stores(slot, profile, validity, members), strict=True)
                exchanges += [
                    Exchange(node, nodes[0], asked[row], len(slot.contents[node]), len(place[node]))
                    for node, row in zip(nodes[1:], members[1:], strict=True)
                ]
        return place, exchanges

    def _stores(
        self, slot: Slot, profile: Profile, validity: Floats, members: Coalition
    ) -> Iterator[list[int]]:
        available = profile.available[members]
        importance = pooled_importance(
            profile.interests[members], profile.responses[members], validity[members], available
        )
        # A tie is no reason to pay for a change, and nor is an item that nobody asked for.
        ranked = np.lexsort((~available.any(axis=0), -importance))[: np.count_nonzero(importance)]
        sizes, buffer = _sizes_and_buffer(slot, profile.items)
        held = [np.flatnonzero(row).tolist() for row in available]
        stores = spread(ranked.tolist(), held, sizes.tolist(), buffer, self._copies)
        for node, store in zip(slot.caches[members].tolist(), stores, strict=True):
            yield slot.fit([*profile.items[store].tolist(), *slot.contents[node]])


def _sizes_and_buffer(slot: Slot, items: Ints) -> tuple[Floats, int]:
    if slot.capacity_bytes is None:
        return np.ones(len(items)), slot.capacity
    return slot.sizes[items].astype(float), slot.capacity_bytes


def _percentiles(scores: Floats) -> Floats:
    """Their mean is a half, which is how strongly a cache attracts Interests without a rank."""
    ordered = np.sort(scores)
    places = np.searchsorted(ordered, scores) + np.searchsorted(ordered, scores, side="right")
    return places / (2 * len(scores))

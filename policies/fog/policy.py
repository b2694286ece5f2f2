"""The policy `fog`: it feeds the paper's equations with what the caches have observed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fogbridge.policies.arrays import Floats, Ints
from fogbridge.policies.decision import Decision
from fogbridge.policies.fog import centrality, content, game
from fogbridge.policies.fog.control import control_traffic
from fogbridge.policies.fog.formation import Coalition, Game, form_coalitions, mend_coalitions
from fogbridge.policies.fog.observations import Observations, Profile
from fogbridge.policies.fog.plan import Plan
from fogbridge.policies.marketplace import checked
from fogbridge.policies.policy import Policy
from fogbridge.policies.slot import Slot

PRIOR = 1.0
"""Added to every count of equation 1, and to two factors of equation 3."""
CELL_M = 1000.0
SIGHTING_S = 10.0
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class _Fog:
    location: int
    nodes: list[int]
    interests: float
    """What the members had seen when their items were last spread."""


class Fog(Policy):
    """Pool the caches of each neighbourhood around a central delegate (Khan et al. 2017)."""

    def __init__(
        self,
        formation_s: float = 600,
        upkeep_s: float = 60,
        cell_m: float = CELL_M,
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
        self._upkeep_s = checked("upkeep_s", upkeep_s)
        self._cell_m = checked("cell_m", cell_m, 1)
        self._corner = checked("west_m", west_m, -1e8, 1e8), checked("south_m", south_m, -1e8, 1e8)
        self._copies = math.ceil(checked("copies", copies, 1))
        self._validity_s = checked("validity_s", validity_s)
        self._decay_hz = 1 / checked("decay_s", decay_s, 0.001)
        self._unit_reward = checked("unit_reward", unit_reward)
        self._unit_cost = checked("unit_cost", unit_cost)
        self._budget = math.inf if budget is None else checked("budget", budget)
        self.period_s = min(SIGHTING_S, upkeep_s, formation_s)
        self._observations = Observations(formation_s)
        self._began_s: float | None = None
        self._time_slot = -1
        self._next_upkeep_s = 0.0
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
        if self._began_s is None:
            self._began_s = slot.time
        age_s = slot.time - self._began_s
        cells = ((slot.positions[slot.caches] - self._corner) // self._cell_m).astype(np.int64)
        locations = (cells[:, 0] << 32) + cells[:, 1]
        self._observations.sight(slot, locations)

        time_slot = int((age_s + _ROUNDING_S) // self._formation_s)
        is_forming, self._time_slot = time_slot != self._time_slot, time_slot
        if is_forming:
            self._observations.mark(slot)
        elif age_s + _ROUNDING_S < self._next_upkeep_s:
            return None
        # Sooner at the start, while what the caches know still doubles.
        self._next_upkeep_s = age_s + min(self._upkeep_s, age_s)
        if len(slot.caches) == 0:
            self._fogs = []
            return Decision(coalitions=[])
        return self._organise(slot, locations, is_forming)

    def _organise(self, slot: Slot, locations: Ints, is_forming: bool) -> Decision:
        profile = self._observations.profile(slot)
        scores = np.asarray(self.centrality(slot, profile), float)
        # Rounding keeps a solver's noise from breaking ties.
        scores = (scores / (np.abs(scores).max() or 1)).round(9)
        delivered = profile.responses.sum(axis=1)
        reward = game.node_reward(delivered, self._unit_reward)
        cost = game.node_cost(delivered, self._unit_cost, slot.items)
        utility = game.node_utility(reward, cost)
        players = Game(
            locations.tolist(), scores.tolist(), utility.tolist(), cost.tolist(), self._budget
        )
        if is_forming:
            coalitions = form_coalitions(players)
        else:
            coalitions = mend_coalitions(players, self._remnants(slot, players))

        plan = Plan(slot, profile, self._validity(profile), self._copies)
        former = {node for fog in self._fogs for node in fog.nodes}
        for members in self._install(slot, profile, players, coalitions, is_forming):
            plan.add(members, reward[members], cost[members], self._budget)
        outside = set(slot.caches.tolist()).difference(*(fog.nodes for fog in self._fogs))
        messages, control_bytes = control_traffic(slot, plan.exchanges)
        return Decision(
            place=plan.stores,
            release=sorted(outside & former),
            ranks=dict(zip(slot.caches.tolist(), _percentiles(scores).tolist(), strict=True)),
            coalitions=[fog.nodes for fog in self._fogs],
            messages=messages,
            control_bytes=control_bytes,
            records=plan.records,
        )

    def _validity(self, profile: Profile) -> Floats:
        return content.content_validity(profile.idle_s, self._validity_s, self._decay_hz)

    def _remnants(self, slot: Slot, players: Game) -> Iterator[Coalition]:
        """The members still in their coalition's location. They replace a lost delegate."""
        player_of = {node: player for player, node in enumerate(slot.caches.tolist())}
        for fog in self._fogs:
            present = (player_of[node] for node in fog.nodes if node in player_of)
            stayed = [player for player in present if players.location[player] == fog.location]
            has_delegate = player_of.get(fog.nodes[0]) in stayed
            yield stayed if has_delegate else players.by_centrality(stayed)

    def _install(
        self,
        slot: Slot,
        profile: Profile,
        players: Game,
        coalitions: list[Coalition],
        is_forming: bool,
    ) -> list[Coalition]:
        """Keep the coalitions. Returns those to plan: changed, or having seen twice as much."""
        planned = {} if is_forming else {frozenset(fog.nodes): fog.interests for fog in self._fogs}
        interests = profile.interests.sum(axis=1)
        due, self._fogs = [], []
        for members in coalitions:
            nodes = slot.caches[members].tolist()
            seen, basis = interests[members].sum(), planned.get(frozenset(nodes), -1.0)
            if seen > 2 * basis:
                due.append(members)
                basis = seen
            self._fogs.append(_Fog(players.location[members[0]], nodes, basis))
        return due


def _percentiles(scores: Floats) -> Floats:
    """Their mean is a half, which is how strongly a cache attracts Interests without a rank."""
    ordered = np.sort(scores)
    places = np.searchsorted(ordered, scores) + np.searchsorted(ordered, scores, side="right")
    return places / (2 * len(scores))

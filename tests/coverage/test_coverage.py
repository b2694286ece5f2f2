"""Greedy coverage, against brute force and hand calculations."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from fogbridge.policies.coverage import Coverage, reach
from fogbridge.policies.coverage.demand import Demand
from fogbridge.policies.coverage.greedy import Placement, lazy_greedy
from fogbridge.testing import make_slot

SEEDS = st.integers(0, 10**6)


def instance(seed, caches=3, items=4):
    rng = np.random.default_rng(seed)
    chances = rng.random((5, caches)) * (rng.random((5, caches)) < 0.7) * 0.95
    return chances, rng.integers(1, 3, 5).astype(float), rng.random(items)


def expected_hits(chances, counts, demand, held):
    return counts @ (1 - np.prod(1 - chances[:, :, None] * held, axis=1)) @ demand


def placement(game, held):
    return Placement(csr_array(game[0]), *game[1:], held)


@given(SEEDS)
def test_a_copys_worth_is_the_difference_that_it_makes(seed):
    game, rng = instance(seed), np.random.default_rng(seed)
    plan = placement(game, rng.random((3, 4)) < 0.5)
    for _ in range(5):
        plan.toggle(rng.integers(3), rng.integers(4))
    for cache, item in product(range(3), range(4)):
        other = plan.held.copy()
        other[cache, item] ^= True
        gap = abs(expected_hits(*game, other) - expected_hits(*game, plan.held))
        found = plan.worths(cache)[item], plan.all_worths()[cache, item]
        assert found == pytest.approx((gap, gap), abs=1e-9)


@given(SEEDS)
def test_greedy_keeps_its_guarantee_of_half_the_optimum(seed):
    game = instance(seed)
    plan = placement(game, np.zeros((3, 4), bool))
    lazy_greedy(plan, np.ones(4), 2, 1e-9)
    fillings = [np.isin(range(4), pair) for pair in combinations(range(4), 2)]
    best = max(expected_hits(*game, np.array(held)) for held in product(fillings, repeat=3))
    assert best / 2 <= expected_hits(*game, plan.held) <= best + 1e-9


@given(SEEDS, st.floats(0.001, 1))
def test_swaps_fit_and_pay(seed, price):
    game, sizes = instance(seed, 4, 7), np.random.default_rng(seed).integers(1, 4, 7).astype(float)
    before = np.eye(4, 7, dtype=bool)
    plan = placement(game, before)
    lazy_greedy(plan, sizes, 4, price)
    assert (plan.held @ sizes <= 4).all()
    gain = expected_hits(*game, plan.held) - expected_hits(*game, before)
    assert gain >= price * (plan.held & ~before).sum() - 1e-9


@given(SEEDS, st.integers(0, 4))
def test_on_a_disk_a_cache_answers_within_the_hop_limit(seed, hop_limit):
    slot = make_slot(np.random.default_rng(seed).random((14, 2)) * 1000)
    links = reach.link_chances(slot.positions, slot.delivery, 300, np.ones(14, bool))
    consumers, caches = np.arange(8), np.arange(5, 14)
    found = reach.answer_chances(links, consumers, caches, hop_limit, 1).toarray()
    hops = nx.floyd_warshall_numpy(slot.graph)
    assert (found == (hops[np.ix_(consumers, caches)] <= hop_limit)).all()


def test_a_path_needs_every_frame_there_and_back():
    def delivery(distances):
        return np.where(distances < 150, 0.9, 0.0)

    links = reach.link_chances(np.array([(0, 0), (100, 0), (200, 0)]), delivery, 140, np.ones(3))
    chances = reach.answer_chances(links, np.array([0]), np.array([1, 2]), 2, 0.5)
    assert chances.toarray()[0] == pytest.approx([0.9**2, 0.9**4 * 0.5])


def watched(policy, positions, counts, **options):
    """The decision after 100 s in which node 0 asked for each item so often."""
    options = {"consumers": [0], "items": len(counts), "capacity": 1, **options}
    policy.decide(make_slot(positions, **options))
    recent = [(50, 0, item) for item, count in enumerate(counts) for _ in range(count)]
    return policy.decide(make_slot(positions, time=100, recent=recent, **options))


def test_two_caches_of_one_consumer_hold_different_items():
    decision = watched(Coverage(), [(0, 0), (90, 0), (0, 90)], [20, 500, 5, 300], caches=[1, 2])
    assert sorted(decision.place.values()) == [[1], [3]]


@pytest.mark.parametrize(("counts", "placed"), [([500, 501], {}), ([400, 600], {1: [1]})])
def test_an_item_is_fetched_only_if_the_gain_pays_for_it(counts, placed):
    moving = {"velocities": [(1, 0), (1, 0)], "caches": [1], "contents": {1: [0]}}
    assert watched(Coverage(), [(0, 0), (90, 0)], counts, **moving).place == placed


def test_of_two_caches_out_of_range_the_one_that_approaches_gets_the_best_item():
    moving = {"velocities": [(0, 0), (20, 0), (20, 0)], "caches": [1, 2]}
    decision = watched(Coverage(), [(0, 0), (330, 0), (-330, 0)], [20, 5], **moving)
    assert [node for node, items in decision.place.items() if items == [0]] == [2]


def test_without_payback_it_only_scores():
    decision = watched(Coverage(payback_s=0), [(0, 0), (90, 0)], [5, 500, 5], caches=[1])
    assert (decision.place, decision.scores[1].argmax()) == ({}, 1)


def test_demand_follows_a_ranking_that_drifts():
    demand = Demand(half_life_s=10)
    for time, item, count in ((0, 0, 0), (10, 0, 3000), (30, 1, 1000)):
        recent = [(time, 0, item)] * count
        demand.observe(make_slot([(0, 0)], items=2, time=time, recent=recent))
    rates = demand.rates_hz()
    assert rates / rates.sum() == pytest.approx(np.array([750 + 100, 1000 + 100]) / 1950)

"""Closed forms against the definition: the mean marginal worth over all orders."""

from functools import cache, partial
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fogbridge.policies.d2d import games, shapley

BROOM = csr_array(
    nx.to_scipy_sparse_array(nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 5)]), dtype=float)
)


def over_all_orders(players, worth):
    worth = cache(worth)
    orders = list(permutations(range(players)))
    totals = np.zeros(players)
    for order in orders:
        for place, player in enumerate(order):
            totals[player] += worth(frozenset(order[: place + 1])) - worth(frozenset(order[:place]))
    return totals / len(orders)


@st.composite
def small_games(draw):
    players = draw(st.integers(1, 6))
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    joined = (rng.random((players, players)) < draw(st.floats(0.2, 0.9))) & ~np.eye(
        players, dtype=bool
    )
    weights = csr_array(joined * rng.uniform(0.05, 1.3, joined.shape))
    return weights, np.vstack(list(games.neighbourhoods(weights, draw(st.floats(0.2, 1)))))


@given(small_games())
def test_coverage_values_equal_brute_force_and_sum_to_the_grand_coalition(game):
    links, near = game
    players = range(len(near))
    neighbours = [set(np.flatnonzero(row)) for row in links.toarray()]

    def worth(coalition):
        return sum(any(near[n, j] for k in coalition for j in neighbours[k]) for n in players)

    values = shapley.coverage_shapley(links, [near])
    assert values == pytest.approx(over_all_orders(len(near), worth))
    assert values.sum() == pytest.approx(worth(players))
    assert games.coverage_worth(links, near, players[::2]) == worth(players[::2])


@given(small_games())
def test_influence_values_equal_brute_force_and_sum_to_the_grand_coalition(game):
    influence, near = game
    worth = partial(games.influence_worth, influence, near)
    values = shapley.influence_shapley(influence, [near])
    assert values == pytest.approx(over_all_orders(len(near), worth), abs=1e-9)
    assert values.sum() == pytest.approx(worth(range(len(near))), abs=1e-9)


def test_equation_7_differs_from_the_exact_value_on_a_path_with_a_leaf():
    one_hop = list(games.neighbourhoods(BROOM, 1 / 4))
    published = shapley.published_shapley(BROOM, one_hop)
    assert published * 12 == pytest.approx([16, 7, 22, 7, 10, 16])
    assert shapley.coverage_shapley(BROOM, one_hop) * 12 == pytest.approx([11, 12, 17, 12, 9, 11])


def test_d_influence_and_worth_by_hand():
    # 0 and 1 both lead to 2, which leads to 3; an influence of 1.5 is a certainty.
    influence = csr_array(([0.5, 0.2, 1.5], ([0, 1, 2], [2, 2, 3])), shape=(4, 4))
    near = np.zeros((4, 4), dtype=bool)
    near[3, 2] = near[0, 2] = near[1, 3] = True
    assert games.d_influence(influence, near, [0, 1]) == pytest.approx([0.6, 0, 0, 0.6])
    assert games.d_influence(influence, near, [2]) == pytest.approx([0, 1, 0, 0])
    assert games.exclusive_influence(influence, near, [0, 1], 1) == pytest.approx([0.1, 0, 0, 0.1])
    assert games.influence_worth(influence, near, [0, 1]) == pytest.approx(0.6)
    assert games.influence_worth(influence, near, []) == 0


def test_a_neighbourhood_holds_those_that_reach_its_device():
    chain = csr_array(([1.0, 3.0], ([0, 1], [1, 2])), shape=(3, 3))
    (near,) = games.neighbourhoods(chain, 0.75)
    assert near.tolist() == [[False, False, False], [True, False, False], [False, True, False]]


def test_a_large_graph_in_blocks_gives_the_values_of_one_block():
    grid = csr_array(nx.to_scipy_sparse_array(nx.grid_2d_graph(20, 31), dtype=float))
    assert games.diameter(grid) == 49
    distances = dijkstra(grid)
    whole = (distances > 0) & (distances <= 0.2 * 49)
    blocks = list(games.neighbourhoods(grid, 0.2))
    assert len(blocks) > 1
    for values in (shapley.published_shapley, shapley.coverage_shapley):
        assert values(grid, blocks) == pytest.approx(values(grid, [whole]))


def test_offloading_power_splits_each_community_among_its_members():
    communities = [np.array([0, 1]), np.array([1, 2])]
    within = [np.array([1.0, 3.0]), np.zeros(2)]
    power = shapley.offloading_power(communities, within, np.array([8.0, 2.0]), devices=4)
    assert power == pytest.approx([2, 6 + 1, 1, 0])

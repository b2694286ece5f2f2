"""Influence, the line graphs and the seeds."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from fogbridge.policies.d2d import seeds
from fogbridge.policies.d2d.hypergraph import build_hypergraph


def matrix(graph):
    return csr_array(nx.to_scipy_sparse_array(graph, sorted(graph), dtype=float))


def symmetric(ties, devices):
    dense = np.zeros((devices, devices))
    for (one, other), tie in ties.items():
        dense[one, other] = dense[other, one] = tie
    return csr_array(dense)


def test_influence_and_line_graphs_on_a_path_by_hand():
    # 0 and 3 talk through 1 and 2, who are friends; 4 has no link, and 0-1 is in no community.
    links = nx.path_graph(4)
    links.add_node(4)
    ties = symmetric({(0, 3): 0.6, (1, 2): 0.5, (0, 4): 1, (0, 1): 1}, 5)
    graph = build_hypergraph(matrix(links), ties, [np.array([0, 3, 4]), np.array([1, 2])])
    expected = symmetric({(1, 2): 0.5}, 5).toarray()
    expected[0, 1] = expected[3, 2] = 0.6 / 3
    assert graph.influence.toarray() == pytest.approx(expected)
    assert graph.influence_line.toarray() == pytest.approx(np.array([[0, 2 * 0.6 * 2], [0, 0]]))
    assert graph.connectivity_line.toarray().tolist() == [[0, 2], [0, 0]]


@pytest.mark.parametrize("devices", [2, 30, 300])
def test_on_a_tree_all_three_graphs_equal_the_sums_over_networkx_paths(devices):
    rng = np.random.default_rng(devices)
    tree = nx.random_labeled_tree(devices, seed=devices)
    communities = [np.unique(rng.integers(devices, size=12)) for _ in range(4)]
    ties = np.triu(rng.random((devices, devices)), 1)
    ties += ties.T
    influence, weighted, counted = {}, np.zeros((4, 4)), np.zeros((4, 4))
    for u, members in enumerate(communities):
        for one, other in ((a, b) for a in members for b in members if a != b):
            path = nx.shortest_path(tree, one, other)
            influence[one, path[1], other] = ties[one, other] / (len(path) - 1)
            for v in set(range(4)) - {u}:
                crossed = len(set(path) & set(communities[v]))
                weighted[u, v] += ties[one, other] * crossed
                counted[u, v] += crossed > 0
    summed = np.zeros((devices, devices))
    for (one, first_hop, _), share in influence.items():
        summed[one, first_hop] += share
    graph = build_hypergraph(matrix(tree), csr_array(ties), communities)
    np.testing.assert_allclose(graph.influence.toarray(), summed)
    np.testing.assert_allclose(graph.influence_line.toarray(), weighted)
    np.testing.assert_allclose(graph.connectivity_line.toarray(), counted)


@given(st.integers(2, 25), st.integers(0, 1000))
def test_centralities_equal_those_of_networkx(devices, seed):
    graph = nx.gnp_random_graph(devices, 0.12, seed=seed)
    for ours, theirs in (
        (seeds.degree, dict(graph.degree)),
        (seeds.closeness, nx.closeness_centrality(graph)),
        (seeds.betweenness, nx.betweenness_centrality(graph, normalized=False)),
    ):
        assert ours(matrix(graph)) == pytest.approx([theirs[node] for node in graph])


def test_overlapping_communities_get_different_seeds():
    communities = [np.array([0, 1]), np.array([1, 2]), np.array([1])]
    assert seeds.best_of_each(np.array([1.0, 9.0, 2.0]), communities).tolist() == [1, 2]


@given(st.integers(0, 1000))
def test_the_line_graph_cannot_change_the_seeds_of_disjoint_communities(seed):
    rng = np.random.default_rng(seed)
    links = matrix(nx.random_geometric_graph(30, 0.3, seed=seed))
    ties = np.triu(rng.random((30, 30)) * (rng.random((30, 30)) < 0.4), 1)
    communities = [np.arange(first, 30, 5) for first in range(5)]
    scores = seeds.ShapleyScores(build_hypergraph(links, csr_array(ties + ties.T), communities))
    by_influence = seeds.best_of_each(scores.influence, communities)
    assert by_influence.tolist() == seeds.best_of_each(scores.connectivity, communities).tolist()

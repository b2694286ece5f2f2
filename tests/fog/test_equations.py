import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fogbridge.policies.fog import centrality, content, game


def test_stored_size_adds_the_sizes_of_what_is_cached():
    available = np.array([[True, False, True], [False, False, False]])
    assert content.stored_size(available, np.array([2.0, 3, 5])).tolist() == [7, 0]


@pytest.mark.parametrize("shares", [content.content_popularity, content.interest_satisfaction])
def test_popularity_and_satisfaction_are_shares_of_a_nodes_counts(shares):
    counts = np.array([[6.0, 2, 0], [0, 0, 0]])
    assert shares(counts).tolist() == [[0.75, 0.25, 0], [0, 0, 0]]
    assert shares(counts, 1) == pytest.approx(np.array([[7 / 11, 3 / 11, 1 / 11], [1 / 3] * 3]))


def test_validity_is_whole_until_the_deadline_and_decays_from_there():
    idle_s = np.array([0, 30, 30 + 1e-9, 40, 50])
    expected = [1, 1, 1, 1 / math.e, 1 / math.e**2]
    assert content.content_validity(idle_s, 30, 0.1) == pytest.approx(expected)


def test_importance_and_centrality_match_a_hand_calculation():
    importance = content.content_importance(
        np.array([[0.5, 0.3, 0.2]]), np.array([[1, 0.5, 1]]), np.array([[0.6, 0.4, 0.1]])
    )
    assert importance[0] == pytest.approx([0.3, 0.06, 0.02])
    cached = centrality.cached_importance(importance, np.array([[True, True, False]]))
    degree = centrality.mean_degree(np.array([[np.nan, 2, 6]]))
    assert centrality.content_centrality(cached, np.array([0.5]), degree) == pytest.approx([0.72])
    assert centrality.content_centrality(cached, np.zeros(1), degree) == [0]
    assert centrality.content_centrality(cached, np.zeros(1), degree, 1) == pytest.approx([1.8])


def test_time_tells_one_bit_about_a_commuter_and_nothing_about_the_others():
    commuter, parked = [[5, 0], [0, 5]], [[5, 5], [0, 0]]
    wanderer, unseen = [[2, 2], [3, 3]], [[0, 0], [0, 0]]
    bits = centrality.mutual_information(np.array([commuter, parked, wanderer, unseen], float))
    assert bits == pytest.approx([1, 0, 0, 0])


@given(arrays(np.int64, (3, 4), elements=st.integers(0, 9)).filter(np.any))
def test_mutual_information_is_the_sum_of_the_entropies_less_the_joint_one(counts):
    def entropy(numbers):
        return -sum(n / counts.sum() * math.log2(n / counts.sum()) for n in numbers if n)

    expected = entropy(counts.sum(0)) + entropy(counts.sum(1)) - entropy(counts.ravel())
    assert centrality.mutual_information(counts[None] * 1.0) == pytest.approx([expected], abs=1e-9)


def test_utility_is_the_reward_less_the_cost_shared_over_the_catalogue():
    delivered = np.array([40.0, 0])
    cost, reward = game.node_cost(delivered, 5, items=100), game.node_reward(delivered, 0.25)
    assert (cost.tolist(), reward.tolist()) == ([2, 0], [10, 0])
    assert game.node_utility(reward, cost).tolist() == [8, 0]


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({}, []),
        ({"copies": 2}, ["c1"]),
        ({"budget": 2.9}, ["c2"]),
        ({"reward": np.array([5, 1.9])}, ["c3"]),
        ({"buffer": 1}, ["c4"]),
    ],
)
def test_each_constraint_fails_by_itself(change, broken):
    coalition = {
        "available": np.array([[True, True, False], [False, True, True]]),
        "stored": np.array([2, 2]),
        "cost": np.array([1, 2]),
        "reward": np.array([5, 2]),
        "copies": 1,
        "budget": 3,
        "buffer": 2,
    }
    met = game.constraints(**coalition | change)._asdict()
    assert [name for name, holds in met.items() if not holds] == broken


def test_the_core_of_an_additive_game_pays_each_its_own_utility():
    utilities = np.array([3, -1, 0, 250.5])
    assert game.core_payoffs(4, lambda group: utilities[list(group)].sum()) == pytest.approx(
        utilities
    )


def test_the_core_of_the_glove_game_pays_all_to_the_scarce_glove():
    payoffs = game.core_payoffs(3, lambda group: float(0 in group and len(group) > 1))
    assert payoffs == pytest.approx([1, 0, 0])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_majority_game_has_an_empty_core(scale):
    assert game.core_payoffs(3, lambda group: scale * (len(group) >= 2)) is None


@given(st.lists(st.integers(0, 12), min_size=7, max_size=7))
def test_three_players_have_a_core_exactly_when_their_game_is_balanced(values):
    groups = [g for size in (1, 2, 3) for g in itertools.combinations(range(3), size)]
    a, b, c, ab, ac, bc, _ = values
    values = dict(zip(groups, [*values[:6], 2 * values[6]], strict=True))
    # The five minimal balanced collections of three players.
    best = max(a + b + c, ab + c, ac + b, bc + a, (ab + ac + bc) / 2)
    payoffs = game.core_payoffs(3, values.get)
    assert (payoffs is not None) == (best <= values[0, 1, 2])
    if payoffs is not None:
        assert payoffs.sum() == pytest.approx(values[0, 1, 2])
        assert all(payoffs[list(group)].sum() >= value - 1e-6 for group, value in values.items())


def test_a_game_too_large_to_enumerate_is_refused():
    with pytest.raises(ValueError, match="1 to 16 players"):
        game.core_payoffs(40, len)

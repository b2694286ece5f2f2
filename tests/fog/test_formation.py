import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogbridge.policies.fog.formation import Game, form_coalitions, grow, mend_coalitions, merge
from fogbridge.policies.fog.pooling import pooled_importance, spread


def one_cell(centrality, utility=None, cost=None, budget=math.inf):
    ones = [1] * len(centrality)
    return Game(ones, centrality, utility or ones, cost or ones, budget)


def test_the_most_central_node_invites_the_others_until_the_budget_is_spent():
    game = one_cell([2, 9, 5, 7], budget=3)
    assert grow(game, range(4)) == [1, 3, 2]
    assert form_coalitions(game) == [[1, 3, 2], [0]]


def test_a_node_joins_once_the_coalition_is_worth_as_much_as_it_is():
    game = one_cell([4, 3, 2, 1], utility=[2, 3, 1, 50])
    assert grow(game, range(4)) == [0, 2, 1]


def test_coalitions_that_merge_at_a_formation_elect_the_most_central_delegate():
    assert form_coalitions(one_cell([4, 3, 2, 1], utility=[2, 3, 1, 50])) == [[0, 1, 2, 3]]


def test_a_cold_start_gives_one_coalition_in_each_location_led_by_its_first_node():
    zeros = [0] * 5
    assert form_coalitions(Game([7, 8, 7, 9, 8], zeros, zeros, zeros, 0)) == [[0, 2], [1, 4], [3]]


def test_a_node_prefers_the_richest_coalition_that_can_afford_it():
    game = one_cell([0] * 4, utility=[9, 7, 5, 1], cost=[4, 3, 3, 1], budget=4)
    assert merge(game, [[3], [2], [1], [0]]) == [[0], [1, 3], [2]]


def test_a_newcomer_does_not_unseat_the_delegate():
    game = one_cell([1, 2, 9], utility=[1, 1, 99])
    assert mend_coalitions(game, [[0, 1]]) == [[0, 2, 1]]


def test_a_coalition_that_outgrew_its_budget_sheds_its_last_member():
    assert mend_coalitions(one_cell([3, 2, 1], budget=2), [[0, 1, 2]]) == [[0, 1], [2]]


@st.composite
def games(draw, players=12):
    def column(least, most):
        return draw(st.lists(st.integers(least, most), min_size=players, max_size=players))

    budget = draw(st.integers(0, 20) | st.just(math.inf))
    return Game(column(0, 2), column(0, 3), column(-3, 9), column(0, 6), budget)


def assert_sound(game, coalitions):
    affordable = [player for player, cost in enumerate(game.cost) if cost <= game.budget]
    assert sorted(player for coalition in coalitions for player in coalition) == affordable
    for coalition in coalitions:
        assert sum(game.cost[player] for player in coalition) <= game.budget
        assert len({game.location[player] for player in coalition}) == 1


@given(games())
def test_formation_ends_with_disjoint_coalitions_within_their_budgets(game):
    coalitions = form_coalitions(game)
    assert_sound(game, coalitions)
    for coalition in coalitions:
        assert game.centrality[coalition[0]] == max(game.centrality[x] for x in coalition)
        for other in coalitions:
            if other != coalition and game.location[other[0]] == game.location[coalition[0]]:
                assert sum(game.cost[player] for player in coalition + other) > game.budget


@given(games(), games(), st.sets(st.integers(0, 11)))
def test_mending_keeps_them_so_whatever_has_changed(before, changed, newcomers):
    after = Game(before.location, changed.centrality, changed.utility, changed.cost, changed.budget)
    standing = [[x for x in group if x not in newcomers] for group in form_coalitions(before)]
    assert_sound(after, mend_coalitions(after, standing))


def test_the_pool_ranks_an_item_that_it_lacks_by_what_one_member_would_have_answered():
    # Item 0 is cached: 8 Interests and a head start of 2 * 3 make 14, with 10 answers.
    interests, responses = np.array([[8.0, 4], [0, 2]]), np.array([[10.0, 0], [0, 0]])
    validity, available = np.array([[0.5, 0.1], [1, 1]]), responses > 0
    expected = [14 / 20 * 0.5 * 10 / 13, 6 / 20 * 1 * 3 / 13]
    assert pooled_importance(interests, responses, validity, available) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ranked", "copies", "expected"),
    [
        ([0, 1, 2, 3, 4, 5, 6], 1, [[0, 2], [1, 3], [4, 5]]),
        ([0, 1, 2, 3, 4, 5, 6], 2, [[0, 1], [1, 0], [2]]),
        ([0, 1, 2, 3, 4, 5, 6], 9, [[0, 1], [1, 0], [0, 1]]),
        ([6, 1], 1, [[6, 1], [1, 6], [6, 1]]),
    ],
)
def test_items_get_their_copies_in_order_and_stay_where_they_are(ranked, copies, expected):
    assert spread(ranked, [[6], [1], []], [1] * 7, 2, copies) == expected


@given(
    st.lists(st.integers(1, 4), min_size=12, max_size=12),
    st.integers(1, 5),
    st.integers(0, 9),
    st.integers(1, 3),
)
def test_spreading_respects_the_buffers_and_fetches_nothing_twice(sizes, members, buffer, copies):
    stores = spread(range(12), [[]] * members, sizes, buffer, copies)
    for store in stores:
        assert sum(sizes[item] for item in store) <= buffer
        assert max(Counter(store).values(), default=1) == 1
    again = spread(range(12), stores, sizes, buffer, copies)
    assert list(map(sorted, again)) == list(map(sorted, stores))

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from fogbridge.policies.auction import UNSOLD, clear_market, vcg_payments
from fogbridge.policies.auction.market import best_winners, quantise, welfare


@st.composite
def markets(draw, largest=25):
    """More or fewer blocks than cells, with negative values, ties, or nearly one ranking."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    blocks, cells = rng.integers(1, largest + 1, 2)
    values = rng.uniform(-2, 6, (blocks, cells))
    alike = np.outer(rng.random(blocks), rng.random(cells))
    return draw(st.sampled_from([values, values.round(), alike]))


def scipy_welfare(values):
    gains = np.maximum(values, 0)
    return gains[linear_sum_assignment(gains, maximize=True)].sum()


def test_a_small_market_clears_at_prices_worked_out_by_hand():
    # The best welfare is 12 + 6 + 5. Without block 0 the others get 14, not 11; without 2, 19.
    sale = clear_market(np.array([[12.0, 4, 2], [8, 7, 6], [7, 5, 2]]))
    assert (sale.winners.tolist(), sale.prices.tolist()) == ([0, 2, 1], [3, 1, 0])


def test_one_storage_goes_at_the_second_price_after_one_raise():
    sale = clear_market(np.array([[3.0], [8], [5]]))
    assert (sale.winners.tolist(), sale.prices.tolist(), sale.raises) == ([1], [5], 1)


def test_a_storage_without_a_positive_bid_stays_unsold():
    values = np.array([[4.0, -1], [3, 0]])
    assert clear_market(values).winners.tolist() == best_winners(values).tolist() == [0, UNSOLD]


@settings(max_examples=200)
@given(markets())
def test_an_auction_reaches_the_best_welfare_at_vcg_prices(values):
    winners, prices, _ = clear_market(values)
    sold = winners[winners != UNSOLD]
    assert len(set(sold)) == len(sold)
    total = scipy_welfare(values)
    assert welfare(values, winners) == pytest.approx(total)
    harm = [
        0 if block == UNSOLD else scipy_welfare(np.delete(values, block, 0)) - total + row[block]
        for block, row in zip(winners, values.T, strict=True)
    ]
    np.testing.assert_allclose(prices, harm, atol=1e-9)
    np.testing.assert_allclose(vcg_payments(values, winners), harm, atol=1e-9)


@given(markets())
def test_no_block_would_rather_buy_something_else(values):
    winners, prices, _ = clear_market(values)
    profits = np.zeros(len(values))
    for cell in np.flatnonzero(winners != UNSOLD):
        profits[winners[cell]] = values[winners[cell], cell] - prices[cell]
    np.testing.assert_allclose(profits, (values - prices).max(axis=1, initial=0), atol=1e-9)


@given(markets(largest=4))
def test_both_solvers_equal_brute_force(values):
    blocks, cells = values.shape
    most = max(
        sum(values[block, cell] for cell, block in enumerate(choice) if block < blocks)
        for choice in itertools.permutations(range(blocks + cells), cells)
    )
    assert welfare(values, clear_market(values).winners) == pytest.approx(most)
    assert welfare(values, best_winners(values)) == pytest.approx(most)


@given(markets(), st.sampled_from([1, 3, 10]))
def test_propositions_4_and_5_bound_the_raises_by_precision_times_blocks(values, precision):
    assert clear_market(quantise(values, precision)).raises <= precision * len(values)


def test_bids_are_rounded_up_to_whole_steps():
    assert quantise(np.array([[100.0, 41, 0.1, 0]]), 10).tolist() == [[10, 5, 1, 0]]

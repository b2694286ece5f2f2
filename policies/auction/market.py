"""One multi-object auction (Hu et al. 2016, IV-B).

`values` is block by cell: what the block would pay for the storage that the cell offers. A block
buys one storage at most, and a storage without a positive bid stays unsold.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from fogbridge.policies.arrays import Floats, Ints

UNSOLD = -1


class Sale(NamedTuple):
    """The outcome of an auction."""

    winners: Ints
    """By cell: the block that gets its storage, or `UNSOLD`."""
    prices: Floats
    """By cell."""
    raises: int
    """How often prices went up, which is how often the preferred-storage graph changed."""


def clear_market(values: Floats) -> Sale:
    """Raise prices from zero until the market clears (algorithm 2).

    The paper pads the matrix with virtual storages worth nothing. Here a block whose profit has
    fallen to nothing leaves instead, which gives the same prices without a square matrix.
    """
    winners = np.full(values.shape[1], UNSOLD)
    prices = np.zeros(values.shape[1])
    waiting = np.arange(len(values))
    raises = 0
    while True:
        profits = (values[waiting] - prices).max(axis=1, initial=0)
        if not profits.any():
            return Sale(winners, prices, raises)
        keenest = profits.argmax()
        raises += _outbid(values, int(waiting[keenest]), winners, prices)
        profits[keenest] = 0
        waiting = waiting[profits > 0]


def _outbid(values: Floats, block: int, winners: Ints, prices: Floats) -> int:
    """Let one more block bid: update `winners` and `prices`, and count the raises.

    The constricted set starts as the block alone. Prices in it rise together until one of its
    blocks prefers another storage as much, which then joins with its winner, or gives up.
    """
    joins_at = np.full(len(prices), np.inf)
    wanted_from = np.full(len(prices), UNSOLD)  # The storage that the block wanting this one has.
    constricted = np.zeros(len(prices), dtype=bool)
    cell, rise, raises = UNSOLD, 0.0, 0
    gives_up_at, given_up = np.inf, UNSOLD
    bidder = block
    while bidder != UNSOLD:
        profits = values[bidder] - prices
        limit = rise + profits.max()
        if limit < gives_up_at:
            gives_up_at, given_up = limit, cell
        sooner = (limit - profits < joins_at) & ~constricted
        joins_at[sooner], wanted_from[sooner] = limit - profits[sooner], cell
        outside = np.where(constricted, np.inf, joins_at)
        cell = int(outside.argmin())
        next_rise = min(outside[cell], gives_up_at)
        raises += bool(next_rise > rise)
        rise = next_rise
        if gives_up_at <= outside[cell]:
            cell = given_up
            break
        constricted[cell] = True
        bidder = winners[cell]
    prices[constricted] += rise - joins_at[constricted]
    while cell != UNSOLD:  # Along the augmenting path, each storage goes to the block wanting it.
        source = wanted_from[cell]
        winners[cell] = block if source == UNSOLD else winners[source]
        cell = source
    return raises


def best_winners(values: Floats) -> Ints:
    """Winners with the welfare of `clear_market`'s, found far sooner by leaving out the prices."""
    cells, blocks = linear_sum_assignment(np.maximum(values.T, 0), maximize=True)
    winners = np.full(values.shape[1], UNSOLD)
    winners[cells] = np.where(values[blocks, cells] > 0, blocks, UNSOLD)
    return winners


def welfare(values: Floats, winners: Ints) -> float:
    """The winners' values together."""
    sold = np.flatnonzero(winners != UNSOLD)
    return float(values[winners[sold], sold].sum())


def vcg_payments(values: Floats, winners: Ints) -> Floats:
    """By cell: the welfare that its winner's presence takes from the other blocks."""
    payments = np.zeros(len(winners))
    total = welfare(values, winners)
    for cell in np.flatnonzero(winners != UNSOLD):
        others = np.delete(values, winners[cell], axis=0)
        payments[cell] = welfare(others, best_winners(others)) - total + values[winners[cell], cell]
    return payments


def quantise(values: Floats, precision: int) -> Floats:
    """Values in whole steps, rounded up, of which the highest has `precision` (α)."""
    highest = values.max(initial=0)
    return np.ceil(values / highest * precision) if highest else values

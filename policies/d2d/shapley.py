"""Shapley values in closed form (Soorki et al., §4.2 and §4.4).

`near` is what `games.neighbourhoods` gives: the rows of C(n, d), in one block or several.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from fogbridge.policies.arrays import Bools, Floats, Ints, Sparse
from fogbridge.policies.d2d.games import chances, coverers

# A community that is worth nothing still orders its own members.
_LEAST_WORTH = 1e-9


def published_shapley(links: Sparse, near: Iterable[Bools]) -> Floats:
    """Equation 7 as published. It is the Shapley value of neither game."""
    values = np.zeros(links.shape[0])
    for rows in near:
        values += coverers(links, rows) @ (1 / (1 + rows.sum(axis=1)))
    return values


def coverage_shapley(links: Sparse, near: Iterable[Bools]) -> Floats:
    """The exact value of `coverage_worth`: those who cover a neighbourhood share it equally."""
    values = np.zeros(links.shape[0])
    for rows in near:
        covers = coverers(links, rows)
        values += covers @ (1 / np.maximum(covers.sum(axis=0), 1))
    return values


def influence_shapley(influence: Sparse, near: Iterable[Bools]) -> Floats:
    """The exact value of `influence_worth`. It sums to 0, since nobody is outside all.

    A value is the integral, over t, of the player's marginal worth when each other player is in
    with chance t (Owen 1972). That is a polynomial, which Gauss-Legendre integrates exactly.
    The matrices are dense, so this suits some hundreds of players.
    """
    chance, within = chances(influence).toarray(), np.vstack(list(near))
    degree = int(np.count_nonzero(chance, axis=0).max()) + 1
    points, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    values = np.zeros(len(chance))
    for t, weight in zip((points + 1) / 2, weights / 2, strict=True):
        misses = 1 - t * chance
        # Row m, column j: the chance that nobody, m aside, reaches j.
        unreached = misses.prod(axis=0) / misses
        lost_by_joining = (within * (1 - unreached)).sum(axis=1)
        watchers = within / misses
        gained = (1 - t) * (chance * unreached * (watchers.sum(axis=0) - watchers)).sum(axis=1)
        values += weight * (gained - lost_by_joining)
    return values


def offloading_power(
    communities: Sequence[Ints], within: Sequence[Floats], between: Floats, devices: int
) -> Floats:
    """Each device's share of its community's value (eq. 9), summed if it is in several.

    `within` holds the members' values in each community, and `between` each community's own.
    """
    power = np.zeros(devices)
    for members, values, worth in zip(communities, within, between, strict=True):
        shares = values if values.any() else np.ones(len(members))
        power[members] += shares / shares.sum() * max(worth, _LEAST_WORTH)
    return power

"""The delay model (Hu et al. 2016, II-D and III-A), and the cost of replacement (IV-A)."""

from typing import NamedTuple

import numpy as np

from fogbridge.policies.arrays import Bools, Floats


class Links(NamedTuple):
    """The delays that users meet in one hour."""

    backhaul: float
    downlink: Floats
    """Region by cell; infinite where the cell does not cover the region."""
    choosing: Floats
    """By region."""


def link_delays(
    cover: Bools, users: Floats, backhaul: float, downlink: float, choosing: float
) -> Links:
    """Equations 5 to 7, for `users` by region and the coefficients β1, β2 and β3."""
    return Links(
        backhaul * float(users.sum()),
        np.where(cover, downlink * (users @ cover), np.inf),
        choosing * cover.sum(axis=1),
    )


def block_delays(links: Links, placed: Bools) -> Floats:
    """Block by region: the delay from the best cell, given `placed` as block by cell (eq. 9)."""
    delays = np.tile(links.downlink.min(axis=1) + links.backhaul, (len(placed), 1))
    for downlink, holds in zip(links.downlink.T, placed.T, strict=True):
        delays[holds] = np.minimum(delays[holds], downlink)
    return np.asarray(delays + links.choosing)


def average_delay(links: Links, placed: Bools, users: Floats, popularity: Floats) -> float:
    """The mean over all requests, for `users` by region and `popularity` by block (equation 10)."""
    requests = popularity.sum() * users.sum()
    return float(popularity @ block_delays(links, placed) @ users / requests) if requests else 0.0


def additional_prices(cached: Floats, backhaul: float, coefficient: float) -> Floats:
    """Block by cell: ω(1 − ε)θ_back, the charge for the data that the cell would have to fetch."""
    return coefficient * (1 - cached) * backhaul


def replacement(placed: Bools, cached: Floats, storages: int) -> float:
    """The share of all storage that is filled anew, with `storages` blocks a cell (equation 20)."""
    return float(((1 - cached) * placed).sum(axis=0).mean() / storages)

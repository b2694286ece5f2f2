"""What an item is worth to a cache (Khan et al. 2017, section III-B).

Arrays are node by item. An equation that is undefined at a cold start takes a `prior`, a count
that is added to every item; 0 gives the equation as published.
"""

import numpy as np

from fogbridge.policies.arrays import Bools, Floats

__all__ = [
    "content_importance",
    "content_popularity",
    "content_validity",
    "interest_satisfaction",
    "stored_size",
]


def stored_size(available: Bools, sizes: Floats) -> Floats:
    """F for each node: the size of all that it caches (definition 1)."""
    return available @ sizes


def content_popularity(interests: Floats, prior: float = 0) -> Floats:
    """p: each item's share of the Interests that the node received (definition 2)."""
    return _shares(interests + prior)


def interest_satisfaction(responses: Floats, prior: float = 0) -> Floats:
    """I: each item's share of the Interests that the node answered (definition 3)."""
    return _shares(responses + prior)


def content_validity(idle_s: Floats, validity_s: float, decay_hz: float) -> Floats:
    """τ, `idle_s` after the last answer: 1 until the deadline, then decaying (definition 4).

    The paper measures the decay from time zero, so that it jumps; here it starts at the deadline.
    """
    return np.exp(-decay_hz * np.maximum(idle_s - validity_s, 0))


def content_importance(popularity: Floats, validity: Floats, satisfaction: Floats) -> Floats:
    """ψ for each node and item (equation 1)."""
    return popularity * validity * satisfaction


def _shares(counts: Floats) -> Floats:
    totals = counts.sum(axis=-1, keepdims=True)
    return np.asarray(counts / np.where(totals > 0, totals, 1))

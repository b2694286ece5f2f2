"""What a coalition's members store. The paper leaves this open."""

from collections.abc import Collection, Sequence

import numpy as np

from fogbridge.policies.arrays import Bools, Floats
from fogbridge.policies.fog.content import (
    content_importance,
    content_popularity,
    interest_satisfaction,
)

__all__ = ["pooled_importance", "spread"]


def pooled_importance(
    interests: Floats, responses: Floats, validity: Floats, available: Bools
) -> Floats:
    """ψ by item, of the members (the rows) taken as one cache.

    Equation 1 is 0 for what is not cached, so nothing new could ever enter. An item is therefore
    credited with at least the answers that one average member would have given. What
    is cached has a head start of two standard deviations, since a change has to be paid for.
    """
    asked, cached = interests.sum(axis=0), available.any(axis=0)
    asked = asked + 2 * np.sqrt(asked + 1) * cached
    answered = np.maximum(responses.sum(axis=0), asked / len(interests))
    valid = np.where(cached, (validity * available).max(axis=0), 1)
    return content_importance(content_popularity(asked), valid, interest_satisfaction(answered))


def spread(
    ranked: Sequence[int],
    held: Sequence[Collection[int]],
    sizes: Sequence[float],
    buffer: float,
    copies: int,
) -> list[list[int]]:
    """What each member is to store, given what it holds and the items in order of importance.

    Each item in turn gets `copies`, the availability threshold, and then as many again, until the
    buffers are full. A copy stays where it is; a new one goes to the first member with room.
    """
    wanted = _copies_by_item(ranked, len(held), sizes, buffer, copies)
    stores: list[list[int]] = [[] for _ in held]
    for store, holding in zip(stores, held, strict=True):
        for item in holding:
            if wanted.get(item):
                wanted[item] -= 1
                store.append(item)
    room = [buffer - sum(sizes[item] for item in store) for store in stores]
    for item, missing in wanted.items():
        for member, store in enumerate(stores):
            if not missing:
                break
            if sizes[item] <= room[member] and item not in store:
                store.append(item)
                room[member] -= sizes[item]
                missing -= 1
    return stores


def _copies_by_item(
    ranked: Sequence[int], members: int, sizes: Sequence[float], buffer: float, copies: int
) -> dict[int, int]:
    wanted: dict[int, int] = {}
    room = members * buffer
    for so_far in range(0, members, copies):
        for item in ranked:
            if room == 0:
                return wanted
            if sizes[item] <= min(buffer, room):
                more = min(copies, members - so_far, int(room // sizes[item]))
                wanted[item] = wanted.get(item, 0) + more
                room -= more * sizes[item]
    return wanted

"""What it costs a fog to organise itself."""

from collections.abc import Sequence
from typing import NamedTuple

from scipy.sparse.csgraph import dijkstra

from fogbridge.policies.slot import Slot

STATUS_BYTES = 16
"""A cache's location, centrality and utility, sent to the provider, and its delegate in reply."""
HEADER_BYTES = 16
ASKED_BYTES = 4
"""In a member's report: an item, and its Interests."""
HELD_BYTES = 6
"""In a member's report: an item, its answers, and the time of the last."""
PLANNED_BYTES = 2
"""In the delegate's reply: an item."""
_FRAME_BYTES = 1400


class Exchange(NamedTuple):
    """A member's report to its delegate, and the plan that comes back."""

    member: int
    delegate: int
    asked: int
    held: int
    planned: int


def control_traffic(slot: Slot, exchanges: Sequence[Exchange]) -> tuple[list[tuple[int, int]], int]:
    """Radio frames as (sender, bytes), and bytes over the infrastructure.

    An exchange takes the shortest radio path within the hop limit, with a frame for every hop.
    Without one, it goes up to the infrastructure and down again.
    """
    frames: list[tuple[int, int]] = []
    cellular = STATUS_BYTES * len(slot.caches)
    if not exchanges:
        return frames, cellular
    delegates = sorted({exchange.delegate for exchange in exchanges})
    _, trees = dijkstra(
        slot.neighbours,
        indices=delegates,
        return_predecessors=True,
        unweighted=True,
        limit=slot.hop_limit,
    )
    toward = dict(zip(delegates, trees, strict=True))
    for node, delegate, asked, held, planned in exchanges:
        report = HEADER_BYTES + ASKED_BYTES * asked + HELD_BYTES * held
        plan = HEADER_BYTES + PLANNED_BYTES * planned
        if toward[delegate][node] < 0:
            cellular += 2 * (report + plan)
            continue
        while node != delegate:
            nearer = int(toward[delegate][node])
            frames += _split(node, report) + _split(nearer, plan)
            node = nearer
    return frames, cellular


def _split(sender: int, size: int) -> list[tuple[int, int]]:
    return [(sender, min(size - sent, _FRAME_BYTES)) for sent in range(0, size, _FRAME_BYTES)]

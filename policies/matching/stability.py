"""Deferred acceptance with quotas on both sides, and its check (Hamidouche et al. 2014, IV).

Every matrix is video by cell. `video_scores` says how much the video's server wants the cell, and
`cell_scores` how much the cell wants the video. Higher is better, and a pair is acceptable only
if both scores are positive.
"""

from heapq import heappush, heapreplace

import numpy as np
from numpy.typing import ArrayLike

from fogbridge.policies.arrays import Bools, Floats, Ints


def deferred_acceptance(
    video_scores: Floats, cell_scores: Floats, video_quotas: ArrayLike, cell_quotas: ArrayLike
) -> Bools:
    """The pairwise stable matching that is best for the servers. A tie goes to the lower index.

    Table I makes a round's proposals together. Their order does not change the outcome, and one
    at a time, each pair is looked at once at most.
    """
    videos, cells = video_scores.shape
    wanted: list[int] = np.broadcast_to(video_quotas, videos).tolist()
    room: list[int] = np.broadcast_to(cell_quotas, cells).tolist()
    acceptable = (video_scores > 0) & (cell_scores > 0) & (np.array(room) > 0)
    worst_first = np.argsort(-cell_scores, axis=0, kind="stable")[::-1]
    ranks = np.argsort(worst_first, axis=0)
    proposals = []
    for scores, allowed, rank in zip(video_scores, acceptable, ranks, strict=True):
        order = np.flatnonzero(allowed)[np.argsort(-scores[allowed], kind="stable")]
        proposals.append(zip(order.tolist(), rank[order].tolist(), strict=True))

    # Each cell keeps a heap of its offers' ranks, so the worst is on top.
    kept: list[list[int]] = [[] for _ in range(cells)]
    # Starting with the videos that cells like best saves many of the rejections.
    waiting: list[int] = np.argsort(ranks.sum(axis=1)).tolist()
    while waiting:
        video = waiting.pop()
        if wanted[video] <= 0:
            continue
        for cell, place in proposals[video]:
            offers = kept[cell]
            if len(offers) < room[cell]:
                heappush(offers, place)
            elif place > offers[0]:
                rejected = worst_first.item(heapreplace(offers, place), cell)
                wanted[rejected] += 1
                waiting.append(rejected)
            else:
                continue
            wanted[video] -= 1
            if wanted[video] == 0:
                break

    matched = np.zeros((videos, cells), dtype=bool)
    for cell, offers in enumerate(kept):
        matched[worst_first[offers, cell], cell] = True
    return matched


def blocking_pairs(
    matched: Bools,
    video_scores: Floats,
    cell_scores: Floats,
    video_quotas: ArrayLike,
    cell_quotas: ArrayLike,
) -> Ints:
    """A (video, cell) row for each unmatched pair that would both gain by matching (definition 2).

    Raises ValueError if `matched` passes a quota or holds an unacceptable pair.
    """
    if np.any(matched.sum(axis=1) > video_quotas) or np.any(matched.sum(axis=0) > cell_quotas):
        raise ValueError("this is no matching: a video or a cell has more partners than its quota")
    if not np.all((video_scores > 0) & (cell_scores > 0), where=matched):
        raise ValueError("this is no matching: it holds a pair whose scores are not both positive")
    video_gains = _would_take(matched, video_scores, video_quotas)
    cell_gains = _would_take(matched.T, cell_scores.T, cell_quotas).T
    return np.argwhere(video_gains & cell_gains & ~matched)


def _would_take(matched: Bools, scores: Floats, quotas: ArrayLike) -> Bools:
    """Where a row's player has room for the partner, or likes it more than one that it has."""
    worst = np.min(scores, axis=1, where=matched, initial=np.inf)
    return scores > np.where(matched.sum(axis=1) < quotas, 0, worst)[:, None]

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogbridge.policies.matching import blocking_pairs, deferred_acceptance

seeds = st.integers(0, 2**32)


def game(seed, largest=12, ties=False):
    """Scores of both sides, some of them unacceptable, and quotas that include 0."""
    rng = np.random.default_rng(seed)
    videos, cells = rng.integers(1, largest + 1, 2)
    scores = rng.uniform(-0.5, 4, (2, videos, cells))
    scores = scores.round() if ties else scores
    return *scores, rng.integers(0, cells + 1, videos), rng.integers(0, videos + 1, cells)


def best(scores, allowed, quota):
    return sorted((i for i in allowed if scores[i] > 0), key=lambda i: -scores[i])[:quota]


def table_one(video_scores, cell_scores, video_quotas, cell_quotas):
    """The paper's rounds, word for word."""
    not_rejected = np.ones(video_scores.shape, dtype=bool)
    while True:
        offers, kept = np.zeros_like(not_rejected), np.zeros_like(not_rejected)
        for video, quota in enumerate(video_quotas):
            offers[video, best(video_scores[video], np.flatnonzero(not_rejected[video]), quota)] = 1
        for cell, quota in enumerate(cell_quotas):
            kept[best(cell_scores[:, cell], np.flatnonzero(offers[:, cell]), quota), cell] = 1
        if (offers == kept).all():
            return kept
        not_rejected &= kept | ~offers


@given(seeds, st.booleans())
def test_no_pair_blocks_the_matching(seed, ties):
    instance = game(seed, largest=40, ties=ties)
    assert len(blocking_pairs(deferred_acceptance(*instance), *instance)) == 0


@given(seeds)
def test_the_outcome_is_that_of_the_papers_rounds(seed):
    instance = game(seed)
    np.testing.assert_array_equal(deferred_acceptance(*instance), table_one(*instance))


def test_servers_get_their_way_where_two_matchings_are_stable():
    video_scores = np.array([[2.0, 1], [1, 2]])
    matched = deferred_acceptance(video_scores, 3 - video_scores, 1, 1)
    assert matched.tolist() == [[True, False], [False, True]]
    assert len(blocking_pairs(~matched, video_scores, 3 - video_scores, 1, 1)) == 0


def test_the_checker_finds_a_planted_pair():
    scores = np.array([[9.0, 2, 1], [3, 8, 1], [1, 1, 7]])
    swapped = np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0]], dtype=bool)
    assert blocking_pairs(swapped, scores, scores, 1, 1).tolist() == [[1, 1], [2, 2]]


@given(seeds)
def test_the_checker_lists_the_pairs_that_would_choose_each_other(seed):
    video_scores, cell_scores, video_quotas, cell_quotas = instance = game(seed)
    rng = np.random.default_rng(seed + 1)
    other_tastes = [scores * rng.random(scores.shape) for scores in instance[:2]]
    matched = deferred_acceptance(*other_tastes, video_quotas, cell_quotas)
    expected = [
        [v, c]
        for v, c in itertools.product(*map(range, matched.shape))
        if not matched[v, c]
        and c in best(video_scores[v], [*np.flatnonzero(matched[v]), c], video_quotas[v])
        and v in best(cell_scores[:, c], [*np.flatnonzero(matched[:, c]), v], cell_quotas[c])
    ]
    assert blocking_pairs(matched, *instance).tolist() == expected


@pytest.mark.parametrize(("score", "quota", "reason"), [(1, 1, "quota"), (0, 2, "positive")])
def test_the_checker_refuses_what_is_no_matching(score, quota, reason):
    scores = np.full((2, 2), score)
    with pytest.raises(ValueError, match=reason):
        blocking_pairs(np.ones((2, 2), dtype=bool), scores, scores, quota, 2)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from fogbridge.policies.matching import download_time, local_popularity
from fogbridge.policies.matching.preferences import proportional_quotas
from fogbridge.policies.matching.service import random_caching, shared_rates


def test_local_popularity_equals_a_hand_calculation():
    # User 0 posts a video of category 1. Its friend, user 1, is in the cell with user 2.
    popularity = local_popularity(
        attached=csr_array([[0.0, 1, 1]]),
        views=csr_array([[0.0, 1, 0], [3, 0, 1], [0, 1, 0]]),
        posts=np.array([[1.0], [0], [0]]),
        categories=np.array([1]),
        shared=np.array([[0.0, 0], [1, 1], [0, 5]]),
        viewed=np.array([[0.0, 0], [4, 1], [0, 5]]),
        social_weight=0.4,
    )
    assert popularity.item() == pytest.approx(1 * (1 / 2) * (0.4 * 3 / 4 + 0.6 * 1 / 5))


@given(st.integers(0, 2**32))
def test_local_popularity_equals_equation_1_term_by_term(seed):
    rng = np.random.default_rng(seed)
    attached, posts = rng.integers(0, 2, (3, 6)), rng.integers(0, 2, (6, 4))
    views = rng.integers(0, 3, (6, 6))
    shared, viewed = rng.integers(1, 9, (2, 6, 2))
    categories, weight = rng.integers(0, 2, 4), rng.random()
    expected = np.zeros((3, 4))
    for cell, user in np.argwhere(attached):
        friends = np.flatnonzero(views[user])
        for friend, video in np.argwhere(posts):
            if friend in friends:
                kind = categories[video]
                sharing = attached[cell, friends].sum() * shared[user, kind] / shared[user].sum()
                social = views[user, friend] / views[user].sum()
                interest = viewed[user, kind] / viewed[user].sum()
                expected[cell, video] += sharing * (weight * social + (1 - weight) * interest)
    ours = local_popularity(
        csr_array(attached), csr_array(views), posts, categories, shared, viewed, weight
    )
    np.testing.assert_allclose(ours, expected)


def test_download_time_is_set_by_the_slower_link():
    radio = np.array([[2.0, 6, 0], [0, 0, 8], [0, 0, 0]])
    times = download_time(np.full((2, 3), 5.0), radio, np.array([[1.0, 1], [1, 0], [1, 1]]))
    np.testing.assert_allclose(times, [[1 / 4, 1 / 5, np.inf], [1 / 2, 1 / 5, np.inf]])


@pytest.mark.parametrize(
    ("storage", "expected"), [(10, [1, 6, 3]), (18, [3, 8, 8]), (16, [2, 8, 6]), (99, [8, 8, 8])]
)
def test_storage_that_a_video_cannot_use_goes_to_the_others(storage, expected):
    assert proportional_quotas(np.array([0.1, 0.6, 0.3]), storage, cells=8).tolist() == expected


def test_random_caching_fills_each_cell_evenly_from_its_servers():
    linked = np.ones((5, 4000), dtype=bool)
    linked[0], linked[2:, 0] = False, False
    cached = random_caching(linked, 2, np.random.default_rng(1))
    assert cached.sum(axis=0).tolist() == [1] + [2] * 3999
    np.testing.assert_allclose(cached.mean(axis=1), [0, 0.5, 0.5, 0.5, 0.5], atol=0.03)


def test_requests_share_their_cells_radio_and_misses_its_backhaul():
    rates = shared_rates(
        cells=np.array([0, 0, 0, 1]),
        hits=np.array([True, False, False, False]),
        radio=np.array([9.0, 9, 3, 9]),
        backhaul=np.full(4, 4.0),
    )
    assert rates.tolist() == [3, 2, 1, 4]

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

from fogbridge.policies.auction.cells import (
    DENSEST,
    hexagonal_centres,
    random_centres,
    simplest_regions,
)
from fogbridge.policies.auction.content import cut_blocks, popularity_at
from fogbridge.policies.auction.delay import (
    additional_prices,
    average_delay,
    block_delays,
    link_delays,
    replacement,
)
from fogbridge.policies.auction.mechanism import (
    Valuations,
    greedy_caching,
    highest_popularity,
    hold_auctions,
)

seeds = st.integers(0, 2**32)
TWO_CELLS = np.array([[1, 0], [1, 1], [0, 1]], dtype=bool)


def valuations(links, users, popularity):
    empty = np.zeros((len(popularity), links.downlink.shape[1]), dtype=bool)
    delays = block_delays(links, empty) - links.choosing
    return Valuations(delays, np.outer(popularity, users), links.downlink)


def grid(compress, cells=9):
    regions = simplest_regions(hexagonal_centres(cells, compress))
    return link_delays(regions.cover, regions.areas, 1, 3, 0), regions.areas


def auction_delay(popularity, storages):
    links, users = grid(0.7)
    placed = hold_auctions(valuations(links, users, popularity), storages)
    return average_delay(links, placed, users, popularity)


@pytest.mark.parametrize("compress", [0.6, 0.8, 0.9])
def test_three_cells_overlap_by_the_areas_in_the_papers_appendix(compress):
    regions = simplest_regions(hexagonal_centres(3, compress))
    angle, sin = np.arccos(compress), np.sqrt(1 - compress**2)
    two = 2 * (angle - compress * sin)
    three = 3 * (angle - np.pi / 6) + 3**0.5 * compress**2 - 3 * sin * compress
    three *= angle > np.pi / 6
    assert regions.areas[regions.cover[:, :2].all(axis=1)].sum() == pytest.approx(two)
    assert regions.areas[regions.cover.all(axis=1)].sum() == pytest.approx(three)
    assert regions.overlap == pytest.approx(3 * np.pi / (3 * np.pi - 3 * two + three) - 1)


@settings(max_examples=10)
@given(seeds)
def test_random_cells_have_the_areas_that_sampling_finds_and_never_four_overlap(seed):
    rng = np.random.default_rng(seed)
    centres = random_centres(8, 3, rng)
    regions = simplest_regions(centres)
    np.testing.assert_allclose(regions.areas @ regions.cover, np.pi)
    side = centres.max() + 2
    points = rng.uniform(-1, side - 1, (40_000, 1, 2))
    depth = (np.linalg.norm(points - centres, axis=2) < 1).sum(axis=1)
    assert depth.max() <= 3
    assert regions.areas.sum() == pytest.approx(np.mean(depth > 0) * side**2, rel=0.03)


@pytest.mark.parametrize(("compress", "deepest"), [(1, 1), (DENSEST, 3), (DENSEST - 0.01, 4)])
def test_the_grid_goes_from_touching_cells_to_the_edge_of_four_overlapping(compress, deepest):
    assert simplest_regions(hexagonal_centres(24, compress)).cover.sum(axis=1).max() == deepest


def test_popularity_follows_the_log_normal_density_from_the_upload():
    uploaded = np.array([-20.0, 1, 5, 9])
    ours = popularity_at(5, np.full(4, 0.5), np.full(4, 8.0), uploaded, mu=1, sigma=0.4)
    np.testing.assert_allclose(ours, 0.5 * lognorm.pdf((5 - uploaded) / 8, 0.4, scale=np.e))


def test_the_ribbon_is_cut_by_popularity_over_size_for_each_provider():
    popularity, sizes = np.array([4.0, 9, 1, 7]), np.array([4.0, 3, 2, 1])
    blocks = cut_blocks(popularity, sizes, np.array([0, 0, 0, 1]), block_size=5)
    np.testing.assert_allclose(
        blocks.shares.toarray(), [[0.5, 1, 0, 0], [0.5, 0, 1, 0], [0, 0, 0, 1]]
    )
    np.testing.assert_allclose(blocks.popularity(popularity), [11, 3, 7])
    np.testing.assert_allclose(blocks.cached(np.array([[1.0], [0], [0], [1]])).T, [[0.4, 0.5, 1]])


@given(seeds)
def test_blocks_hold_every_content_once(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 9, 30) / 10
    blocks = cut_blocks(rng.random(30), sizes, rng.integers(0, 3, 30), block_size=0.7)
    np.testing.assert_allclose(blocks.shares.sum(axis=0), 1)
    assert np.count_nonzero(~np.isclose(blocks.shares @ sizes, 0.7)) <= 3


def test_average_delay_equals_a_hand_calculation():
    users = np.array([1.0, 2, 4])
    links = link_delays(TWO_CELLS, users, backhaul=10, downlink=2, choosing=1)
    placed = np.array([[False, True], [False, False]])
    # The backhaul takes 70, the downlinks 6 and 12, and choosing 1, 2 and 1.
    assert block_delays(links, placed).tolist() == [[77, 14, 13], [77, 78, 83]]
    expected = (3 * (77 + 2 * 14 + 4 * 13) + (77 + 2 * 78 + 4 * 83)) / (4 * 7)
    assert average_delay(links, placed, users, np.array([3.0, 1])) == pytest.approx(expected)


@given(seeds)
def test_a_valuation_is_the_fall_in_total_delay(seed):
    rng = np.random.default_rng(seed)
    cover = simplest_regions(hexagonal_centres(4, 0.6)).cover
    users, popularity = rng.uniform(0, 9, len(cover)), rng.random(3)
    links = link_delays(cover, users, *rng.uniform(0, 5, 3))
    bids, placed = valuations(links, users, popularity), np.zeros((3, 4), dtype=bool)
    for _ in range(2):
        cells = rng.integers(0, 4, 3)
        placed[range(3), cells] = True
        bids.place(np.arange(3), cells)
    before = average_delay(links, placed, users, popularity)
    for block, cell in np.ndindex(3, 4):
        more = placed.copy()
        more[block, cell] = True
        fall = (before - average_delay(links, more, users, popularity)) * popularity.sum()
        assert bids.values[block, cell] == pytest.approx(fall * users.sum(), abs=1e-7)


def test_cells_that_share_their_users_hold_different_blocks_unless_by_popularity():
    users, popularity = np.array([1.0, 20, 2]), np.array([5.0, 4, 1])
    links = link_delays(TWO_CELLS, users, 10, 0, 0)
    for scheme in (hold_auctions, greedy_caching):
        assert np.argwhere(scheme(valuations(links, users, popularity), 1)).tolist() == [
            [0, 1],
            [1, 0],
        ]
    assert np.argwhere(highest_popularity(popularity, 2, 1)).tolist() == [[0, 0], [0, 1]]


@pytest.mark.parametrize(("coefficient", "kept", "replaced"), [(0.9, 0, 1), (1.1, 1, 0)])
def test_a_block_is_replaced_only_for_a_gain_above_the_additional_price(
    coefficient, kept, replaced
):
    users, cached = np.ones(1), np.array([[0.0], [1]])
    links = link_delays(np.ones((1, 1), dtype=bool), users, 10, 1, 0)
    additional = additional_prices(cached, links.backhaul, coefficient)
    placed = hold_auctions(valuations(links, users, np.array([5.0, 4])), 1, additional)
    assert np.flatnonzero(placed).tolist() == [kept]
    assert replacement(placed, cached, storages=1) == replaced


@settings(max_examples=10)
@given(seeds)
def test_proposition_1_more_contents_of_the_same_popularity_raise_the_delay(seed):
    popularity = np.random.default_rng(seed).lognormal(size=40)
    delays = [auction_delay(np.tile(popularity, copies), 10) for copies in (1, 2, 3)]
    assert np.all(np.diff(delays) > 0)


@settings(max_examples=10)
@given(seeds)
def test_proposition_2_more_storage_lowers_the_delay(seed):
    popularity = np.random.default_rng(seed).lognormal(size=40)
    assert np.all(np.diff([auction_delay(popularity, storages) for storages in range(12)]) < 0)


@settings(max_examples=10)
@given(seeds)
def test_proposition_3_more_overlap_lowers_the_delay_of_a_fixed_placement(seed):
    rng = np.random.default_rng(seed)
    popularity, placed = rng.lognormal(size=40), rng.random((40, 24)) < 0.3
    grids = [grid(compress, cells=24) for compress in np.linspace(1, DENSEST, 6)]
    delays = [average_delay(links, placed, users, popularity) for links, users in grids]
    assert np.all(np.diff(delays) < 0)

"""The ofdma link in ns-3, against the link budget worked by hand."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.stats import kstest

from fogbridge.engine.ofdma.network import D2dNetwork
from fogbridge.scenario.ofdma import Ofdma

# The paper's radio: 10 mW at 2 GHz, exponent 2.5, 15 kHz, -170 dBm/Hz, an error rate of 1e-7.
# The first metre loses 38.468 dB and the noise is -128.239 dBm, so the SNR at 1 m is 99.771 dB.
SNR_AT_1_M = 10**9.97707
GAP = 0.103386  # 1.5 / ln(2e6)
# 100 bits in 1 ms need log2(1 + GAP * SNR) = 6.667, so an SNR of 973, which is met up to here.
RANGE_M = 624.6


def radio(**changes):
    return Ofdma(**{"block_khz": 15, "packet_bits": 100, "fading": False} | changes)


def rates(positions, seed=1, **changes):
    with D2dNetwork(radio(**changes), positions, seed) as network:
        return network.sound().toarray()


def gains(rate, distance_m):
    return (2 ** (rate / 15e3) - 1) / GAP / (SNR_AT_1_M * distance_m**-2.5)


def test_the_rate_at_100_m_equals_a_hand_calculation():
    # SNR = 99.771 - 50 dB = 94,857; 15 kHz * log2(1 + 9,806.9) = 198.90 kbit/s.
    expected = np.array([[0, 198_896], [198_896, 0]])
    assert rates([(0, 0), (100, 0)]) == pytest.approx(expected, rel=1e-5)


def test_a_link_ends_where_a_packet_no_longer_fits_a_slot():
    found = rates([(0, 0), (RANGE_M - 0.5, 0), (-RANGE_M - 0.5, 0)])
    assert found[0, 1] == pytest.approx(100e3, rel=1e-3)
    assert found[0, 2] == 0


def test_the_rate_under_interference_equals_a_hand_calculation():
    # Of two blocks, the third device shares that of the farther one: the first.
    found = rates([(0, 0), (10, 0), (1010, 0)], resource_blocks=2)
    # At the second: signal 2.9996e7, interference 299.96, noise 1; SINR 99,668; 199.97 kbit/s.
    assert found[0, 1] == pytest.approx(199_967, rel=1e-5)
    # Alone on its block: 15 kHz * log2(1 + 0.103386 * 2.9996e7).
    assert found[1, 0] == pytest.approx(323_466, rel=1e-5)


def test_fading_is_rayleigh_with_mean_one_and_alike_in_both_directions():
    found = rates(np.zeros((60, 2)), fading=True, resource_blocks=60)
    np.testing.assert_array_equal(found, found.T)
    assert kstest(gains(found[np.triu_indices(60, 1)], 1), "expon").pvalue > 0.01


def test_fading_lasts_for_its_block_of_slots():
    with D2dNetwork(radio(fading=True, fading_slots=3), [(0, 0), (5, 0)], 1) as network:
        found = [network.sound()[0, 1] for _ in range(6)]
    assert found[0] == found[1] == found[2] != found[3] == found[4] == found[5]


def test_a_fading_link_is_up_as_often_as_rayleigh_says():
    with D2dNetwork(radio(fading=True), [(0, 0), (RANGE_M, 0)], 1) as network:
        up = np.mean([network.sound().nnz > 0 for _ in range(2000)])
    assert up == pytest.approx(np.exp(-1), abs=0.035)


def test_a_seed_gives_its_own_fading_again():
    first, again, other = (rates([(0, 0), (5, 0)], seed, fading=True)[0, 1] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("seed", range(5))
def test_content_spreads_a_hop_a_slot_over_offers_that_the_link_carries(seed):
    rng = np.random.default_rng(seed)
    offers = csr_array(rng.random((80, 80)) < 0.25)
    steady = radio(fading=True, fading_slots=10**9, resource_blocks=80)
    with D2dNetwork(steady, rng.uniform(0, 3000, (80, 2)), seed) as network:
        usable = csr_array(network.sound().multiply(offers))
        waited = network.spread([0, 1, 2], offers)
    hops = dijkstra(usable, indices=[0, 1, 2], unweighted=True, min_only=True)
    assert waited.max() > 2
    assert waited.tolist() == np.nan_to_num(hops, posinf=-1).tolist()


@pytest.mark.parametrize(("blocks", "waited"), [(1, -1), (2, 1)])
def test_two_senders_on_one_block_drown_each_other(blocks, waited):
    with D2dNetwork(radio(resource_blocks=blocks), [(0, 0), (100, 0), (200, 0)], 1) as network:
        assert network.spread([0, 2], csr_array(np.ones((3, 3)))).tolist() == [0, waited, 0]
        assert network.frames == 2


def test_moving_breaks_a_link():
    with D2dNetwork(radio(), [(0, 0), (100, 0)], 1) as network:
        assert network.sound().nnz == 2
        network.move([(0, 0), (1000, 0)])
        assert network.sound().nnz == 0


def test_what_would_crash_ns3_is_refused():
    with D2dNetwork(radio(), [(0, 0)], 1) as network:
        with pytest.raises(RuntimeError, match="Close it first"):
            D2dNetwork(radio(), [(0, 0)], 1)
        with pytest.raises(ValueError, match="among 1 devices"):
            network.spread([1], csr_array((1, 1)))
        with pytest.raises(ValueError, match="x and y"):
            network.move([(np.nan, 0)])

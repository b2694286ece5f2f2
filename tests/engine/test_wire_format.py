"""The packets, against python-ndn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ndn import encoding as ndn
from ndn.encoding.ndnlp_v2 import LpPacketValue
from ndn.security import DigestSha256Signer

from fogbridge import Policy
from fogbridge.engine.network import CACHE, COUNTERS, PRODUCER, Network

SECOND = 10**9


def unwrap(frame):
    return LpPacketValue.parse(ndn.parse_and_check_tl(frame, 100), ignore_critical=True)


def interest(name="/fog/7/seg=0", nonce=1, **fields):
    return bytes(ndn.make_interest(name, ndn.InterestParam(nonce=nonce, **fields)))


def data(name="/fog/7/seg=0", size=1024, **meta):
    return bytes(ndn.make_data(name, ndn.MetaInfo(**meta), b"x" * size, DigestSha256Signer()))


@pytest.fixture(scope="module")
def hear(rig, read_pcap, tmp_path_factory):
    """Give a lone node frames as (seconds, bytes). Returns what it sends, and its counters."""
    scenario = rig([("n", 0, "relay")])
    pcap = tmp_path_factory.mktemp("air") / "sent.pcap"

    def listen(role, *frames):
        with Network(scenario, Policy(), 1, np.full(100, 1024), pcap=pcap) as network:
            network.add_nodes(np.array([role]))
            network.move(np.array([0]), np.zeros((1, 2)), np.zeros((1, 2)), 100 * SECOND)
            for time_s, frame in frames:
                network.run_until(round(time_s * SECOND))
                network.inject(0, frame)
            network.run_until(100 * SECOND)
            counters = dict(zip(COUNTERS, network.counters(), strict=True))
        sent = [(time, bytes(unwrap(frame).fragment)) for time, _, frame in read_pcap(pcap)]
        return sent, counters

    return listen


@pytest.mark.parametrize("link", ["disk", "fast", "wifi"])
def test_python_ndn_decodes_the_captured_packets(rig, run, read_pcap, tmp_path, link):
    sites = [("c", 0, "consumer"), ("p", 5, "producer")]
    scenario = rig(sites, [(1, "c", 42)], radio__link=link, content__lifetime_s=60)
    run(scenario, pcap=tmp_path / "air.pcap")
    (_, asker, first), (_, answerer, second) = read_pcap(tmp_path / "air.pcap")
    assert (asker, answerer) == (0, 1)

    name, fields, _, _ = ndn.parse_interest(ndn.parse_lp_packet_v2(first).fragment)
    assert ndn.Name.to_str(name) == "/fog/42/seg=0"
    assert (fields.hop_limit, fields.lifetime, fields.must_be_fresh) == (3, 4000, True)
    name, meta, content, signature = ndn.parse_data(ndn.parse_lp_packet_v2(second).fragment)
    assert ndn.Name.to_str(name) == "/fog/42/seg=0"
    assert (len(content), meta.freshness_period) == (1024, 60_000)
    assert signature.signature_info.signature_type == ndn.SignatureType.NULL


def test_data_above_the_mtu_is_split_and_put_together(rig, run, read_pcap, tmp_path):
    sites = [("c", 0, "consumer"), ("p", 5, "producer")]
    scenario = rig(sites, [(0, "c", 1)], content__size_bytes=8700, content__segment_bytes=8700)
    assert run(scenario, pcap=tmp_path / "air.pcap").summary["hops_mean"] == 1
    frames = [frame for _, sender, frame in read_pcap(tmp_path / "air.pcap") if sender == 1]
    assert max(map(len, frames)) <= 2296
    pieces = [unwrap(frame) for frame in frames]
    assert [(piece.frag_index, piece.frag_count) for piece in pieces] == [(i, 4) for i in range(4)]
    whole = b"".join(piece.fragment for piece in pieces)
    assert len(whole) <= 8800
    assert len(ndn.parse_data(whole)[2]) == 8700


def test_a_producer_answers_python_ndn_s_interest(hear):
    ((_, answer),), _ = hear(PRODUCER, (0, interest(can_be_prefix=True)))
    assert ndn.Name.to_str(ndn.parse_data(answer)[0]) == "/fog/7/seg=0"


def test_a_cache_keeps_python_ndn_s_data_and_serves_it_while_fresh(hear):
    sent, counters = hear(
        CACHE,
        (0, interest(hop_limit=9)),
        (1, data(freshness_period=2000)),
        (2, interest(nonce=2, must_be_fresh=True)),
        (4, interest(nonce=3, must_be_fresh=True)),
        (5, interest(nonce=4)),
    )
    assert [(time, packet[0]) for time, packet in sent] == [(0, 5), (2, 6), (4, 5), (5, 6)]
    assert ndn.parse_interest(sent[0][1])[1].hop_limit == 8
    assert (counters["lookups"], counters["lookup_hits"]) == (4, 2)


def test_a_nonce_is_dead_for_six_seconds(hear):
    sent, counters = hear(0, *((time, interest()) for time in (0, 1, 5.9, 6.1)))
    assert [time for time, _ in sent] == [0, 6.1]
    assert counters["dropped_duplicate"] == 2


def test_retransmissions_are_suppressed_for_10_ms_doubling_to_250(hear):
    sent, _ = hear(0, *((ms / 1000, interest(nonce=ms + 1)) for ms in range(900)))
    assert np.diff([round(time * 1000) for time, _ in sent]).tolist() == [
        10,
        20,
        40,
        80,
        160,
        250,
        250,
    ]


def test_data_after_the_interest_s_lifetime_is_unsolicited(hear):
    _, counters = hear(CACHE, (0, interest()), (4.1, data()))
    assert (counters["dropped_unsolicited"], counters["cached_items"]) == (1, 0)


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (interest(hop_limit=0), "dropped_hop_limit"),
        (interest("/other/name"), "dropped_foreign"),
        (interest("/fog/100/seg=0"), "dropped_foreign"),
        (interest("/fog/7/seg=1"), "dropped_foreign"),
        (data(size=5), "dropped_foreign"),
        (interest()[:-1], "dropped_malformed"),
        (b"", "dropped_malformed"),
    ],
)
def test_each_drop_has_its_reason(hear, frame, reason):
    sent, counters = hear(PRODUCER, (0, frame))
    assert (sent, counters[reason]) == ([], 1)


@given(
    st.lists(
        st.tuples(st.sampled_from([interest(), data()]), st.integers(0, 40), st.binary(max_size=9)),
        max_size=20,
    )
)
def test_whatever_damaged_packets_it_hears_a_node_sends_sound_ones(hear, damage):
    frames = [(0, packet[:at] + junk + packet[at + 1 :]) for packet, at, junk in damage]
    sent, _ = hear(CACHE, *frames, (50, interest("/fog/99/seg=0")))
    assert sent
    for _, packet in sent:
        name = (ndn.parse_interest if packet[0] == 5 else ndn.parse_data)(packet)[0]
        assert ndn.Name.to_str(name).startswith("/fog/")

"""Small topologies, worked out by hand on the 300 m disk."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogbridge import Decision, Policy
from fogbridge.policies.baselines import LeaveCopyDown, NoCache, ProbCache

pytestmark = pytest.mark.parametrize("forwarding", ["flood", "strive"])


def chain(*roles):
    """A consumer, then these nodes, 250 m apart."""
    return [("c", 0, "consumer")] + [(f"n{i}", 250 * i, role) for i, role in enumerate(roles, 1)]


def test_a_repeated_request_is_served_by_the_cache_on_the_way(rig, run, forwarding):
    requests = [(0, "c", 7), (1, "c", 7), (2, "c", 8)]
    outcome = run(rig(chain("cache", "producer"), requests, ndn__forwarding=forwarding))
    assert list(outcome.requests["served_by"]) == ["origin", "edge", "origin"]
    assert list(outcome.requests["hops"]) == [2, 1, 2]
    assert outcome.summary["frames"] == 4 + 2 + 4
    assert outcome.summary["hit_ratio"] == outcome.summary["lookup_hit_ratio"] == 1 / 3
    assert outcome.summary["hops_mean"] == 5 / 3


def test_simultaneous_requests_aggregate_at_the_relay(rig, run, forwarding):
    sites = [("a", -200, 200, "consumer"), ("b", -200, -200, "consumer")]
    sites += [("r", 0, "relay"), ("p", 250, "producer")]
    outcome = run(rig(sites, [(1, "a", 3), (1, "b", 3)], ndn__forwarding=forwarding))
    assert list(outcome.requests["hops"]) == [2, 2]
    # Two Interests, one onward, the producer's Data, and one relayed Data for both.
    assert outcome.summary["frames"] == 5


def test_an_interest_in_a_loop_is_sent_once_by_each_node(rig, run, forwarding):
    corners = [(0, 0, "consumer"), (250, 0, "relay"), (250, 250, "relay"), (0, 250, "relay")]
    sites = [(f"n{i}", *corner) for i, corner in enumerate(corners)]
    keys = {"ndn__hop_limit": 50, "infrastructure__answers": False, "ndn__forwarding": forwarding}
    summary = run(rig(sites, [(0, "n0", 1)], **keys)).summary
    assert (summary["frames"], summary["failed"], summary["requests"]) == (4, 1, 1)


@pytest.mark.parametrize("relays", [0, 1, 2, 5])
def test_a_chain_of_relays_takes_a_frame_each_way_for_each_hop(rig, run, forwarding, relays):
    sites = chain(*["relay"] * relays, "producer")
    summary = run(rig(sites, [(0, "c", 1)], ndn__hop_limit=6, ndn__forwarding=forwarding)).summary
    assert (summary["hops_mean"], summary["frames"]) == (relays + 1, 2 * (relays + 1))
    # An Interest of 40 bytes and Data of 1,069, at 6 Mbit/s.
    assert summary["delay_p50_ms"] == pytest.approx((relays + 1) * 1109 * 8 / 6000, rel=0.01)


@pytest.mark.parametrize(("hop_limit", "expected"), [(3, ("edge", 3)), (2, ("origin", 0))])
def test_the_hop_limit_is_the_farthest_cache_that_answers(
    rig, story, forwarding, hop_limit, expected
):
    keys = {"ndn__hop_limit": hop_limit, "cache__initial": "random", "cache__slots": 100}
    scenario = rig(
        chain("relay", "relay", "cache"), [(0, "c", 1)], ndn__forwarding=forwarding, **keys
    )
    assert story(scenario) == [expected]


def test_leave_copy_down_moves_an_item_one_cache_nearer_each_time(rig, story, forwarding):
    requests = [(t, "c", 1) for t in range(4)]
    scenario = rig(chain("cache", "cache", "producer"), requests, ndn__forwarding=forwarding)
    assert story(scenario, LeaveCopyDown()) == [
        ("origin", 3),
        ("edge", 2),
        ("edge", 1),
        ("edge", 1),
    ]
    assert story(scenario) == [("origin", 3), ("edge", 1), ("edge", 1), ("edge", 1)]
    assert story(scenario, NoCache()) == [("origin", 3)] * 4


def test_probcache_keeps_copies_with_the_chance_that_its_paper_gives(rig, story, forwarding):
    # On a path of 2 hops the cache is 1 from the source: (2 - 1 + 1) / 10 * 1 / 2.
    requests = [(i / 10 + again, "c", i) for i in range(3000) for again in (0, 0.05)]
    scenario = rig(
        chain("cache", "producer"), requests, content__items=3000, ndn__forwarding=forwarding
    )
    assert story(scenario, ProbCache()).count(("edge", 1)) / 3000 == pytest.approx(0.1, abs=0.02)


def test_overhearing_an_interest_cancels_the_other_relays(rig, run, forwarding):
    sites = [("c", 0, "consumer"), ("p", 500, "producer")]
    sites += [(f"r{i}", 250, 10 * i, "relay") for i in range(5)]
    keys = {"ndn__jitter_ms": 1000, "time__duration_s": 9, "ndn__forwarding": forwarding}
    frames = [
        run(rig(sites, [(0, "c", 1)], ndn__cancel_after=copies, **keys)).summary["frames"]
        for copies in (1, 0)
    ]
    assert frames[0] == 4
    assert frames[1] >= 1 + 1 + 1 + 5  # Every relay passes the Data on.


def test_strive_lets_the_relay_of_high_rank_go_first(rig, run, read_pcap, tmp_path, forwarding):
    class Ranked(Policy):
        def decide(self, slot):
            return Decision(ranks={1: 0, 2: 1})

    sites = [("c", 0, "consumer"), ("low", 250, "relay"), ("high", 250, 9, "relay")]
    keys = {"ndn__jitter_ms": 100, "ndn__cancel_after": 1, "ndn__forwarding": forwarding}
    scenario = rig(sites, [(t, "c", t) for t in range(100)], **keys)
    run(scenario, Ranked(), pcap=tmp_path / "air.pcap")
    relays = [sender for _, sender, _ in read_pcap(tmp_path / "air.pcap") if sender]
    share = relays.count(2) / len(relays)
    assert share > 0.95 if forwarding == "strive" else 0.35 < share < 0.65


@settings(max_examples=15)
@given(layout=st.integers(0, 10**6), hop_limit=st.integers(1, 4))
def test_a_flood_finds_the_nearest_holder_that_a_search_of_the_graph_finds(
    rig, story, forwarding, layout, hop_limit
):
    rng = np.random.default_rng(layout)
    points = rng.uniform(0, 1100, (25, 2))
    roles = ["consumer"] * 20 + ["cache"] * 5
    sites = [(f"n{i}", *points[i].tolist(), roles[i]) for i in range(25)]
    graph = nx.random_geometric_graph(25, 300, pos=dict(enumerate(points)))
    hops = nx.multi_source_dijkstra_path_length(graph, set(range(20, 25)), cutoff=hop_limit)
    keys = {"cache__initial": "random", "cache__slots": 100, "ndn__hop_limit": hop_limit}
    scenario = rig(sites, [(i, f"n{i}", i) for i in range(20)], ndn__forwarding=forwarding, **keys)
    assert story(scenario) == [("edge", hops[i]) if i in hops else ("origin", 0) for i in range(20)]

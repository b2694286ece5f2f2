"""The ofdma link under the forwarder, and the policies in whole runs."""

import math

import pytest

from fogbridge import Policy
from fogbridge.engine.ofdma.network import D2dNetwork
from fogbridge.policies.d2d import Shapley, ShapleyConnectivity, ShapleyInfluence
from fogbridge.scenario import load_scenario
from fogbridge.scenario.ofdma import Ofdma
from fogbridge.simulation.loop import simulate

# With the default keys, the mean SNR is 88.98 dB at 1 m, and a packet needs 29.88 dB.
RANGE_M = 231.2


def run(tables, policy=None):
    return simulate(load_scenario(tables), policy or Policy(), 1, name="test").summary


def pair(distance_m, **ofdma):
    return {
        "time": {"duration_s": 1000},
        "sites": [
            {"id": "asks", "role": "consumer"},
            {"id": "has", "x": distance_m, "role": "cache"},
        ],
        "content": {"items": 5},
        "radio": {"link": "ofdma", "ofdma": ofdma},
        "ndn": {"hop_limit": 1, "jitter_ms": 0},
        "infrastructure": {"answers": False},
    }


@pytest.mark.parametrize(("distance_m", "hit_ratio"), [(RANGE_M - 1, 1), (RANGE_M + 1, 0)])
def test_without_fading_the_forwarder_reaches_as_far_as_the_budget(distance_m, hit_ratio):
    assert run(pair(distance_m, fading=False))["hit_ratio"] == hit_ratio


def test_with_fading_an_interest_and_its_data_each_take_their_chance():
    one_way = math.exp(-((150 / RANGE_M) ** 2.5))
    assert run(pair(150))["hit_ratio"] == pytest.approx(one_way**2, abs=0.05)


def test_a_frame_waits_for_a_slot_and_fills_whole_ones():
    # Half a slot of waiting, one for the Interest, and eight for 1,024 bytes with their headers.
    assert run(pair(10, fading=False))["delay_p50_ms"] == pytest.approx(9.5, abs=0.2)


def test_a_policy_is_told_where_half_of_the_frames_arrive():
    class Watcher(Policy):
        def decide(self, slot):
            self.range_m = slot.range_m

    run(pair(10) | {"time": {"duration_s": 1}}, watcher := Watcher())
    assert watcher.range_m == pytest.approx(RANGE_M * math.log(2) ** 0.4, rel=0.01)
    with D2dNetwork(Ofdma(), [(0, 0), (1, 0)], 1) as after_the_engine:
        assert after_the_engine.sound().nnz == 2


@pytest.mark.parametrize(("leaves_s", "served"), [(1.04, 0), (1.3, 1)])
def test_a_frame_is_lost_if_its_sender_leaves_while_it_is_in_the_air(tmp_path, leaves_s, served):
    # On the paper's narrow block the Data takes 90 ms.
    (tmp_path / "trace.csv").write_text(f"time,id,x,y\n0,has,9,0\n{leaves_s},has,9,0\n")
    (tmp_path / "asked.csv").write_text("time,node,item\n1,asks,0\n")
    tables = pair(0, fading=False, block_khz=15, packet_bits=100) | {
        "time": {"begin_s": 0, "duration_s": 2, "slot_s": 0.02},
        "mobility": {"source": tmp_path / "trace.csv"},
        "sites": [{"id": "asks", "role": "consumer"}],
        "roles": {"consumers": 0, "caches": 1},
        "demand": {"trace": tmp_path / "asked.csv"},
        "ndn": {"hop_limit": 1, "timeout_ms": 500},
    }
    summary = run(tables)
    assert (summary["requests"], summary["edge_hits"]) == (1, served)


@pytest.mark.parametrize("with_units", [False, True])
@pytest.mark.parametrize("kind", [Shapley, ShapleyInfluence, ShapleyConnectivity])
def test_on_the_cologne_trace_a_policy_pays_for_its_seeds(shared_data, kind, with_units):
    units = [{"id": f"rsu{n}", "x": 12_500 + 500 * n, "y": 13_000} for n in range(3)]
    tables = {
        "time": {"begin_s": 18_600, "duration_s": 120},
        "mobility": {"source": shared_data / "koln/5am.tr"},
        "sites": units if with_units else [],
    }
    summary = run(tables, kind())
    assert summary["placement_bytes"] > 0
    assert 0 < summary["net_offload"] < summary["hit_ratio"]


def test_a_social_graph_reaches_the_policy(tmp_path):
    (tmp_path / "friends.txt").write_text("has asks\n")

    class Watcher(Shapley):
        def decide(self, slot):
            self.ties = slot.ties.toarray().tolist()
            return super().decide(slot)

    social = {"time": {"duration_s": 20}, "social": {"edges": tmp_path / "friends.txt"}}
    run(pair(10) | social, watcher := Watcher())
    assert watcher.ties == [[0, 1], [1, 0]]

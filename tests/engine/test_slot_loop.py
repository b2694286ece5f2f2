"""Vehicles that move, leave and come back, and accounts that add up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fogbridge
from fogbridge import Decision, InputError, Policy, PolicyError
from fogbridge.policies import baselines
from fogbridge.scenario import load_scenario

every_link = pytest.mark.parametrize("link", ["disk", "fast", "wifi"])
SITE = [("c", 0, "consumer")]
FULL = {"cache__initial": "random", "cache__slots": 100}


@pytest.fixture
def drive(rig, tmp_path):
    """A scenario whose vehicles all cache, from rows of (time, id, x), without fading."""

    def build(rows, requests, sites=SITE, **keys):
        trace = tmp_path / "drive.tr"
        trace.write_text("".join(f"{t} {name} {x} 0 0\n" for t, name, x in sorted(rows)))
        keys = {"roles__consumers": 0.0, "roles__caches": 1.0, "radio__nakagami_m": [], **keys}
        keys |= {"radio__loss_model": "Range", "radio__loss": {"MaxRange": 300}}
        return rig(sites, requests, mobility__source=str(trace), **keys)

    return build


def served(outcome):
    return list(outcome.requests["served_by"])


@every_link
@pytest.mark.parametrize("slot_s", [0.25, 1, 4])
def test_a_vehicle_moves_within_a_slot_and_does_not_lag(drive, run, link, slot_s):
    # It turns at 2 s, and is in range from 1.5 to 2.5 s.
    rows = [(t, "v", 280 + 40 * abs(t - 2)) for t in range(5)]
    requests = [(t, "c", i) for i, t in enumerate([1.4, 1.6, 2.4, 2.6])]
    scenario = drive(rows, requests, radio__link=link, time__slot_s=slot_s, **FULL)
    assert served(run(scenario)) == ["origin", "edge", "edge", "origin"]


@every_link
def test_an_absent_vehicle_is_deaf_and_mute_and_comes_back_with_its_cache(drive, run, link):
    rows = [(t, "v", 50) for t in [*range(10), *range(40, 50)]]
    rows += [(t, "far", 5000) for t in range(50)] + [(t, "other", 9000) for t in range(20, 50)]
    asked = [(2, 1), (3, 1), (15, 1), (25, 1), (26, 2), (42, 1), (43, 2)]
    outcome = run(drive(rows, [(t, "c", item) for t, item in asked], radio__link=link))
    assert served(outcome) == ["origin", "edge", "origin", "origin", "origin", "edge", "origin"]
    assert outcome.slots["vehicles"].iloc[[5, 15, 25, 45]].tolist() == [2, 1, 2, 3]


@every_link
def test_a_waiting_answer_leaves_with_its_vehicle(drive, run, link):
    rows = [(t, "v", 50) for t in range(3)] + [(t, "far", 5000) for t in range(30)]
    keys = {"ndn__jitter_ms": 10_000, "infrastructure__share_bytes": 0, "radio__link": link}
    summary = run(drive(rows, [(2.999, "c", 1)], **FULL, **keys)).summary
    assert (summary["lookup_hit_ratio"], summary["frames"], summary["origin"]) == (1, 1, 1)


def test_placing_at_an_absent_node_is_refused(drive, run):
    class Loyal(Policy):
        def decide(self, slot):
            return Decision(place={slot.ids.index("v"): [1]})

    rows = [(t, "v", 50) for t in range(3)] + [(t, "far", 5000) for t in range(30)]
    with pytest.raises(PolicyError, match=r'at 3 s: place names node \d \("v"\), which is absent'):
        run(drive(rows, [(1, "c", 1)]), Loyal())


def test_a_slot_knows_no_later_vehicle_and_no_later_turn(drive, run):
    class Watcher(Policy):
        def decide(self, slot):
            views.append((slot.ids, slot.positions[1, 0], slot.velocities[1, 0]))

    views = []
    rows = [(0, "v", 0), (1, "v", 10), (2, "v", 40), (3, "v", 40), (2, "w", 7), (3, "w", 7)]
    run(drive(rows, [(1, "c", 1)]), Watcher())
    assert views == [(("c", "v"), 0, 0), (("c", "v"), 10, 10), (("c", "v", "w"), 40, 30)]


def test_a_request_pending_at_the_end_is_seen_through(rig, run):
    outcome = run(rig(SITE, [(0.999, "c", 1)], time__duration_s=1))
    assert (outcome.summary["origin"], outcome.slots["origin"].tolist()) == (1, [1])


def test_the_warm_up_is_simulated_and_not_counted(rig, run):
    sites = [("c", 0, ["consumer", "cache"])]
    outcome = run(rig(sites, [(0, "c", 1), (3, "c", 1)], time__warmup_s=2))
    assert [outcome.summary[key] for key in ("requests", "own_hits", "frames")] == [1, 1, 0]
    assert outcome.slots["time_s"].tolist() == [2, 3]
    with pytest.raises(InputError, match="warmup_s"):
        run(rig(sites, [(0, "c", 1)], time__warmup_s=2))


def crowd(**keys):
    tables = {"mobility": {"source": "crowd", "vehicles": 50}, "output": {"requests": True}}
    return load_scenario(tables, {"time.duration_s": 5, **keys})


class Census(Policy):
    def decide(self, slot):
        slot.rng.random(100)
        if slot.time == 0:
            self.start = list(slot.consumers), list(slot.caches), slot.contents


@pytest.mark.parametrize(
    ("consumers", "caches", "counts"),
    [(0.3, 0.3, (15, 15, 0)), (0.8, 0.4, (40, 20, 10)), (1.0, 1.0, (50, 50, 50))],
)
def test_shares_are_exact_and_overlap_only_past_one(run, consumers, caches, counts):
    run(crowd(**{"roles.consumers": consumers, "roles.caches": caches}), census := Census())
    asking, storing, _ = census.start
    assert (len(asking), len(storing), len(set(asking) & set(storing))) == counts


def test_for_one_seed_every_policy_meets_the_same_roles_caches_and_requests(run):
    first, second = Census(), Census()
    second.eviction = "random"
    outcomes = [run(crowd(), first), run(crowd(**{"radio.link": "disk"}), second)]
    outcomes.append(run(crowd(), baselines.Popular()))
    assert first.start == second.start
    asked = [outcome.requests[["time_s", "node", "item"]] for outcome in outcomes]
    assert asked[0].equals(asked[1])
    assert asked[0].equals(asked[2])
    run(crowd(), second, seed=2)
    assert first.start != second.start


@settings(max_examples=30)
@given(
    policy=st.sampled_from([baselines.Lfu, baselines.NoCache, baselines.Popular, baselines.Random]),
    keys=st.fixed_dictionaries(
        {
            "radio.link": st.sampled_from(["disk", "fast"]),
            "roles.consumers": st.sampled_from([0.3, 1.0]),
            "content.size_bytes": st.sampled_from([1, 1024, 9000]),
            "content.segment_bytes": st.sampled_from([1024, 4000]),
            "content.lifetime_s": st.sampled_from([None, 1]),
            "cache.slots": st.integers(0, 20),
            "cache.overhear": st.booleans(),
            "ndn.hop_limit": st.integers(0, 4),
            "ndn.retries": st.integers(0, 2),
            "infrastructure.answers": st.booleans(),
            "time.slot_s": st.sampled_from([0.3, 1, 2]),
        }
    ),
)
def test_the_accounts_add_up_and_no_data_passes_the_hop_limit(run, policy, keys):
    outcome = run(crowd(**keys), policy())
    summary, requests = outcome.summary, outcome.requests
    kinds = ["own_hits", "edge_hits", "origin", "failed"]
    assert summary["requests"] == sum(summary[kind] for kind in kinds) == len(requests) > 0
    for column in (*kinds, "frames", "placement_bytes"):
        assert outcome.slots[column].sum() == summary[column]
    assert requests["hops"].max() <= keys["ndn.hop_limit"]
    assert outcome.slots["cached_items"].max() <= 15 * keys["cache.slots"]
    assert summary["failed"] == 0 or not keys["infrastructure.answers"]
    assert policy is not baselines.NoCache or summary["hit_ratio"] == 0
    delays = requests["delay_ms"][requests["served_by"] != "failed"]
    if len(delays):
        exact = np.quantile(delays, 0.95, method="inverted_cdf")
        assert summary["delay_p95_ms"] == pytest.approx(exact, rel=0.002, abs=1e-4)


def test_live_and_replayed_sumo_give_the_same_summary(shared_data, tmp_path):
    scenario = {"mobility": {"source": str(shared_data / "cologne8" / "cologne8.sumocfg")}}
    written = []
    for live in (False, True):
        keys = {"mobility.live": live, "time.duration_s": 200}
        out = tmp_path / str(live)
        results = fogbridge.run(scenario, set=keys, seeds=1, jobs=0, out=out, quiet=True)
        written.append((out / "summary.csv").read_bytes())
    assert results.summary["edge_hits"].item() > 100
    assert written[0] == written[1]

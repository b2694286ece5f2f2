"""One cache, against another simulator and against theory."""

import libcachesim
import numpy as np
import pytest
from scipy.optimize import brentq

from fogbridge import Decision, Policy
from fogbridge.policies.baselines import Fifo, Lfu, Lru, Random

ALONE = [("c", 0, ["consumer", "cache"])]
BEHIND_A_CACHE = [("c", 0, "consumer"), ("k", 250, "cache"), ("p", 500, "producer")]


def zipf(items, exponent=0.8):
    weights = np.arange(1, items + 1) ** -exponent
    return weights / weights.sum()


def hits(outcome):
    return outcome.requests["served_by"].isin(["own", "edge"]).tolist()


@pytest.mark.parametrize("sites", [ALONE, BEHIND_A_CACHE])
@pytest.mark.parametrize(("policy", "reference"), [(Lru, "LRU"), (Fifo, "FIFO")])
def test_hits_equal_libcachesim_request_for_request(rig, run, sites, policy, reference):
    items = np.random.default_rng(5).choice(100, 3000, p=zipf(100)).tolist()
    cache = getattr(libcachesim, reference)(cache_size=10, hashpower=8)
    expected = [cache.get(libcachesim.Request(obj_id=item + 1, obj_size=1)) for item in items]
    requests = [(i / 4, "c", item) for i, item in enumerate(items)]
    assert 300 < sum(expected) < 2700
    assert hits(run(rig(sites, requests), policy())) == expected


@pytest.mark.parametrize(
    ("policy", "presence"),
    [
        (Lru, lambda rate: 1 - np.exp(-rate)),
        (Fifo, lambda rate: rate / (1 + rate)),
        (Random, lambda rate: rate / (1 + rate)),
    ],
)
def test_the_hit_ratio_agrees_with_che_s_approximation(rig, run, policy, presence):
    shares = zipf(1000)
    stay = brentq(lambda time: presence(shares * time).sum() - 100, 1, 1e6)
    keys = {"content__items": 1000, "cache__slots": 100, "demand__rate_hz": 20}
    scenario = rig(BEHIND_A_CACHE, time__duration_s=2100, time__warmup_s=100, **keys)
    expected = shares @ presence(shares * stay)
    assert run(scenario, policy()).summary["hit_ratio"] == pytest.approx(expected, abs=0.01)


def in_turn(*items):
    return [(time, "c", item) for time, item in enumerate(items)]


def test_lfu_evicts_the_item_least_asked_for(rig, run):
    scenario = rig(ALONE, in_turn(1, 1, 1, 2, 3, 1, 2), cache__slots=2)
    assert hits(run(scenario, Lfu())) == [False, True, True, False, False, True, False]
    assert hits(run(scenario, Lru())) == [False, True, True, False, False, False, False]


def test_lfu_keeps_its_counts_of_held_items_through_a_huge_catalogue(rig, run):
    requests = in_turn(0, 0, 0, *range(1, 9000), 0)
    scenario = rig(
        ALONE, [(t / 5, n, i) for t, n, i in requests], cache__slots=2, content__items=9000
    )
    assert hits(run(scenario, Lfu()))[-1]


def test_scores_admit_only_in_place_of_lower_scores(rig, run):
    class ByNumber(Policy):
        def decide(self, slot):
            return Decision(scores={0: np.arange(slot.items)})

    outcome = run(rig(ALONE, in_turn(5, 7, 3, 3, 9, 7, 5), cache__slots=2), ByNumber())
    assert hits(outcome) == [False, False, False, False, False, True, False]
    assert outcome.summary["placement_bytes"] == 0


def test_a_cache_sized_in_bytes_evicts_until_the_item_fits(rig, run, tmp_path):
    sizes = {"a": 3000, "b": 3000, "big": 5000, "huge": 9000}
    names = ["a", "b", "a", "big", "b", "huge", "b", "huge"]
    log = tmp_path / "sized.csv"
    rows = "".join(f"{t},c,{name},{sizes[name]}\n" for t, name in enumerate(names))
    log.write_text(f"time,node,item,size_bytes\n{rows}")
    outcome = run(rig(BEHIND_A_CACHE, demand__trace=str(log), cache__size_bytes=7000))
    assert hits(outcome) == [False, False, True, False, False, False, True, False]
    assert outcome.summary["net_offload"] == 6000 / sum(map(sizes.get, names))


def test_a_stale_copy_serves_only_interests_without_must_be_fresh(rig, run):
    requests = [(0, "c", 1), (4, "c", 1), (6, "c", 1), (7, "c", 1)]
    fresh = rig(BEHIND_A_CACHE, requests, content__lifetime_s=5)
    any_age = rig(BEHIND_A_CACHE, requests, content__lifetime_s=5, ndn__must_be_fresh=False)
    assert hits(run(fresh)) == [False, True, False, True]
    assert hits(run(any_age)) == [False, True, True, True]


def test_copying_from_another_cache_does_not_renew_freshness(rig, run):
    sites = [("c", 0, "consumer"), ("near", 250, "cache"), ("far", 500, "cache")]
    sites += [("p", 750, "producer"), ("d", 500, 250, "consumer")]
    requests = [(0, "d", 1), (4, "c", 1), (6, "c", 1)]
    assert hits(run(rig(sites, requests, content__lifetime_s=5))) == [False, True, False]


@pytest.mark.parametrize("overhear", [False, True])
def test_unsolicited_data_is_kept_only_on_request(rig, run, overhear):
    # The cache hears the producer's Data, but never the first consumer's Interest.
    sites = [
        ("c", 0, "consumer"),
        ("p", 250, "producer"),
        ("k", 500, "cache"),
        ("d", 750, "consumer"),
    ]
    scenario = rig(sites, [(0, "c", 1), (1, "d", 1)], cache__overhear=overhear)
    assert hits(run(scenario)) == [False, overhear]

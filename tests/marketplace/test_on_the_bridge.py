"""`matching` and `auction` on packets."""

from importlib.resources import files

import pytest

import fogbridge
from fogbridge.policies.registry import named_policies
from fogbridge.scenario import load_scenario


def summary(scenario, out):
    policies = ["popular", "matching", "auction"]
    results = fogbridge.run(scenario, policies=policies, seeds=1, jobs=0, out=out, quiet=True)
    return results.summary.set_index("policy")


def test_each_roadside_unit_learns_its_own_item_and_pays_for_it_once(tmp_path):
    rows = [f"{t},west,1\n{t},east,2\n" for t in range(100)]
    (tmp_path / "requests.csv").write_text("time,node,item\n" + "".join(rows))
    places = {"west": 0, "east": 5000}
    scenario = {
        "sites": [{"id": name, "x": x, "role": "consumer"} for name, x in places.items()]
        + [{"id": f"rsu-{name}", "x": x + 100} for name, x in places.items()],
        "demand": {"trace": str(tmp_path / "requests.csv")},
        "cache": {"slots": 1, "initial": "empty"},
        "radio": {"link": "disk"},
        "infrastructure": {"share_bytes": 0},
    }
    markets = summary(scenario, tmp_path / "out").loc[["matching", "auction"]]
    assert markets["placement_bytes"].tolist() == [2 * 1024] * 2
    # The first market is at 5 s, and its items arrive after that second's requests.
    assert markets["edge_hits"].tolist() == [2 * 94] * 2


@pytest.mark.parametrize("units", [0, 2])
def test_on_real_traffic_both_beat_the_same_items_everywhere(shared_data, tmp_path, units):
    scenario = {
        "mobility": {"source": str(shared_data / "koln" / "5am.tr")},
        "time": {"duration_s": 200},
        "sites": [{"id": f"rsu{n}", "x": 13_000 + 1000 * n, "y": 13_500} for n in range(units)],
    }
    runs = summary(scenario, tmp_path)
    assert (runs["placement_bytes"] > 0).all()
    assert runs["hit_ratio"].idxmin() == "popular"


def test_the_roadside_scenario_has_every_paper_and_caching_sites():
    scenario = load_scenario(str(files("fogbridge.scenarios") / "roadside.toml"))
    assert {"lru", "fog", "shapley", "matching", "auction"} <= set(scenario.policies)
    assert set(scenario.policies) <= set(named_policies())
    assert [site.role for site in scenario.sites] == ["cache"] * 9

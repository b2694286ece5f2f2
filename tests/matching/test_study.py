import numpy as np
import pytest

from fogbridge import InputError
from fogbridge.scenarios.matching.network import draw_network, simulate
from fogbridge.scenarios.matching.settings import Settings
from fogbridge.study import reproduce


def satisfaction(**settings):
    rows = simulate(Settings(cells=40, requests=50_000, **settings), 1)
    return rows[rows["requests"] == 50_000].set_index(["storage_ratio", "scheme"])["satisfaction"]


def test_without_binding_quotas_satisfaction_is_the_zipf_mass_that_a_cell_holds():
    zipf = np.arange(1, 101) ** -0.8
    served = satisfaction()
    assert served[0.25, "matching"] == pytest.approx(zipf[:25].sum() / zipf.sum(), abs=0.01)
    assert served[0.25, "random"] == pytest.approx(0.25, abs=0.04)


def test_under_uniform_requests_no_placement_beats_chance():
    assert satisfaction(demand="uniform")[0.25].tolist() == pytest.approx([0.25, 0.25], abs=0.01)


def test_the_cells_together_stay_within_both_capacities():
    network = draw_network(Settings(), np.random.default_rng(1))
    assert 70 < network.backhaul.max(axis=0).sum() <= 80
    assert 170 < network.radio.max() * 150 <= 180


def test_the_study_draws_its_figures_and_computes_its_verdicts(tmp_path):
    small = {"cells": 20, "users": 60, "videos": 20, "seeds": 3, "zipf": 2, "quota_share": 0.5}
    claims = reproduce("matching", quick=True, set=small, out=tmp_path, quiet=True).claims
    verdicts = dict(zip(claims["claim"].str.partition(":")[0], claims["verdict"], strict=True))
    assert verdicts["Pairwise stable"] == "holds"
    # Half of the cells may not hold a video, while random caching fills them all.
    assert verdicts["Equal with full storage"] == "fails"
    drawn = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert drawn == {"satisfaction", "download-time", "sensitivity"}


def test_a_misspelt_setting_is_named(tmp_path):
    with pytest.raises(InputError, match=r"zip.*zipf"):
        reproduce("matching", set={"zip": 1}, out=tmp_path)

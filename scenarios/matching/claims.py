"""What Hamidouche et al. claim, and the open parameters that could change a verdict."""

import pandas as pd

from fogbridge.scenarios.matching.network import MATCHING, RANDOM, simulate
from fogbridge.scenarios.matching.settings import Settings
from fogbridge.scenarios.verdicts import ANY, Claim


def _by_load(settings: Settings, seed: int, ratio: float, column: str) -> pd.DataFrame:
    rows = simulate(settings, seed)
    rows = rows[rows["storage_ratio"] == ratio]
    return rows.pivot(index="requests", columns="scheme", values=column)


def _blocking_pairs(settings: Settings, seed: int) -> float:
    return float(simulate(settings, seed).groupby("storage_ratio")["blocking_pairs"].max().sum())


def _satisfaction_factor(settings: Settings, seed: int) -> float:
    served = _by_load(settings, seed, 0.25, "satisfaction").iloc[-1]
    return float(served[MATCHING] / served[RANDOM]) if served[RANDOM] else float("nan")


def _gap_with_full_storage(settings: Settings, seed: int) -> float:
    served = _by_load(settings, seed, 1, "satisfaction")
    times = _by_load(settings, seed, 1, "download_slots")
    gaps = pd.concat([served[MATCHING] - served[RANDOM], times[MATCHING] / times[RANDOM] - 1])
    return float(gaps.abs().max())


def _time_saved(settings: Settings, seed: int) -> float:
    times = _by_load(settings, seed, 0.25, "download_slots").mean()
    return float(1 - times[MATCHING] / times[RANDOM])


def _fall_with_load(settings: Settings, seed: int) -> float:
    served = _by_load(settings, seed, 0.25, "satisfaction")[MATCHING]
    return float(served.iloc[0] - served.iloc[-1])


CLAIMS: list[Claim[Settings]] = [
    Claim("Pairwise stable", "the number of blocking pairs", "none", _blocking_pairs, 0, ANY),
    Claim(
        "Three times the satisfaction",
        "matching over random caching at a storage ratio of 0.25",
        "up to 3",
        _satisfaction_factor,
        holds=2.7,
        partly=1.1,
    ),
    Claim(
        "Equal with full storage",
        "the largest gap in satisfaction or relative download time at a storage ratio of 1",
        "0",
        _gap_with_full_storage,
        holds=0,
        partly=0.05,
    ),
    Claim(
        "Lower download time",
        "the share of random caching's time saved at a storage ratio of 0.25",
        "significantly lower",
        _time_saved,
        holds=0.1,
        partly=0.01,
    ),
    Claim(
        "Satisfaction falls with load",
        "its fall from the fewest requests to the most at a storage ratio of 0.25",
        "decreases",
        _fall_with_load,
        holds=0.05,
        partly=0.01,
    ),
]

CHANGES: list[dict[str, float | str]] = [
    {"zipf": 0.4},
    {"zipf": 0.6},
    {"zipf": 1.0},
    {"zipf": 1.2},
    {"demand": "uniform"},
    {"quota_share": 0.5},
    {"quota_share": 0.25},
    {"locality": 0},
    {"locality": 0, "quota_share": 0.5},
    {"locality": 0, "quota_share": 0.25},
    {"link_share": 0.5},
    {"link_share": 0.25},
    {"requests": 200},
]

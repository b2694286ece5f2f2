"""The paper's claims, each judged by a rule on paired 95 % intervals."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogbridge.scenarios.d2d.experiments import Tables
from fogbridge.scenarios.d2d.trial import PAPER_SCHEMES, PROPOSED
from fogbridge.statistics import Interval, interval, paired
from fogbridge.study import Verdict

GENERATED_GAINS = {"betweenness": 12, "degree": 19, "closeness": 21}
REAL_GAINS = {"betweenness": 13, "degree": 14, "closeness": 16}
PEAKS = {"SV:influence": 50, "SV:connectivity": 40, "SV": 30}
# "Around 2 %" is 4 devices of 170 in the paper. Up to this much still counts as that.
STALE_PERCENT = 3.0
RULES = (
    "A gain must have its interval above 0. It then holds if the interval reaches the paper's "
    "figure, and partly if it reaches a third of it. A peak must stand above both ends of its "
    "curve. It then holds if it lies from 30 to 50 %, and partly if it lies elsewhere. Degree is "
    "fastest if the interval of its lead is above 0, and partly so if only the mean is. Stale "
    f"seeds hold if the interval is below {STALE_PERCENT:g} %, and partly if only the mean is."
)


class Claim(NamedTuple):
    label: str
    """A few words, for the figure of variants."""
    claim: str
    paper: str | float
    ours: float
    low: float
    high: float
    verdict: Verdict


def judge(tables: Tables, real_name: str, walkers: int) -> Iterator[Claim]:
    for table, gains, kind, where in (
        (tables.generated, GENERATED_GAINS, "", "generated communities"),
        (tables.real, REAL_GAINS, "real: ", real_name),
    ):
        reached = _by_seed(table, "scheme", "reached")
        for baseline, paper in gains.items():
            found = gain(reached["SV:influence"], reached[baseline])
            text = f"SV:influence reaches more devices than {baseline}, in % ({where})"
            verdict = judge_gain(found, paper)
            yield Claim(f"{kind}gain on {baseline}", text, paper, *found[:3], verdict)
        yield degree_is_fastest(table, kind, where)
    for scheme in PROPOSED:
        yield speed_peaks(tables.distances, scheme)
    yield stale_seeds(tables.mobility, walkers)


def gain(ours: "pd.Series[float]", theirs: "pd.Series[float]") -> Interval:
    """By how many per cent one mean exceeds another on the same seeds, by the delta method."""
    if not theirs.any():
        return Interval(math.nan, math.nan, math.nan, len(ours))
    ratio = ours.mean() / theirs.mean()
    return interval(100 * (ratio - 1 + (ours - ratio * theirs) / theirs.mean()))


def judge_gain(found: Interval, paper: float) -> Verdict:
    return _verdict(found.high >= paper, found.high >= paper / 3) if found.low > 0 else "fails"


def against_chance(table: pd.DataFrame, where: str) -> str:
    """What a reader needs to weigh the gains: how much room seeds by lot leave."""
    reached = _by_seed(table, "scheme", "reached")
    mean, low, high, _ = gain(reached["SV:influence"], reached["random"])
    return (
        f"Random seeds reach {100 * reached['random'].mean() / table['devices'].mean():.0f} % of "
        f"the devices ({where}). SV:influence differs from them by {mean:+.1f} %, with an "
        f"interval from {low:+.1f} to {high:+.1f}."
    )


def degree_is_fastest(table: pd.DataFrame, kind: str, where: str) -> Claim:
    speeds = _by_seed(table, "scheme", "speed")[list(PAPER_SCHEMES)]
    rival = speeds.drop(columns="degree").mean().idxmax()
    mean, low, high, _ = gain(speeds["degree"], speeds[rival])
    text = f"Degree spreads fastest: its lead over the best other scheme, in % ({where})"
    verdict = _verdict(low > 0, mean > 0)
    return Claim(f"{kind}degree is fastest", text, "above 0", mean, low, high, verdict)


def speed_peaks(table: pd.DataFrame, scheme: str) -> Claim:
    """The interval is that of the peak's place over bootstrap samples of the seeds."""
    by_share = _by_seed(table[table["scheme"] == scheme], "distance_share", "speed")
    speeds, percents = by_share.to_numpy(), np.round(100 * by_share.columns.to_numpy(float), 6)
    top = speeds.mean(axis=0).argmax()
    is_peak = all(paired(speeds[:, top], speeds[:, end]).low > 0 for end in (0, -1))
    weights = np.random.default_rng(0).multinomial(
        len(speeds), [1 / len(speeds)] * len(speeds), 999
    )
    places = percents[(weights @ speeds).argmax(axis=1)]
    low, high = np.quantile(places, [0.025, 0.975], method="nearest")
    text = f"{scheme} spreads fastest with d at 30 to 50 % of the diameter: the best d, in %"
    verdict = _verdict(is_peak and 30 <= percents[top] <= 50, is_peak)
    label = f"peak of {scheme}".replace(":", ": ")
    return Claim(label, text, PEAKS[scheme], percents[top], low, high, verdict)


def stale_seeds(table: pd.DataFrame, walkers: int) -> Claim:
    slowest = table["speed_mps"].min()
    lost = _by_seed(table[table["speed_mps"] == slowest], "scheme", "lost")[list(PROPOSED)]
    mean, low, high, _ = interval(100 * lost[lost.mean().idxmax()] / walkers)
    text = f"Stale seeds lose few devices at {slowest:g} m/s: the worst SV scheme's loss, in %"
    verdict = _verdict(high <= STALE_PERCENT, mean <= STALE_PERCENT)
    return Claim("stale seeds", text, "about 2", mean, low, high, verdict)


def _by_seed(table: pd.DataFrame, columns: str, value: str) -> pd.DataFrame:
    return table.pivot_table(value, index="seed", columns=columns, aggfunc="mean")


def _verdict(holds: bool, partly: bool) -> Verdict:
    return "holds" if holds else "partly" if partly else "fails"

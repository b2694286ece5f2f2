"""What Khan et al. claim, and how each claim is measured on a seed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from fogbridge.scenarios.fog.measures import at_sixths
from fogbridge.scenarios.fog.schemes import CENTRALITY_FOGS, FOG, NO_FOG
from fogbridge.statistics import Interval, interval
from fogbridge.study import Verdict

MARGIN = 0.05
RISE = (0.025, 0.05)
RULES = (
    "A claim holds if its whole 95 % interval lies in the stated range. It holds partly if only "
    "the mean does, or if the interval comes near: within 5 points of a published hit ratio, or at "
    "half of a claimed gain. The centrality fogs count by their mean."
)
Range = tuple[float, float]


class Runs(NamedTuple):
    """What claims are measured on. The sensitivity study has only the summary."""

    summary: pd.DataFrame
    over_time: pd.DataFrame = pd.DataFrame()
    share_with_core: "pd.Series[float] | None" = None


Measure = Callable[[Runs], "pd.Series[float]"]


@dataclass(frozen=True)
class Claim:
    name: str
    measured: str
    paper: str
    measure: Measure
    """A number for each seed."""
    holds: Range
    partly: Range

    @property
    def text(self) -> str:
        return f"{self.name}: {self.measured}"

    def verdict(self, found: Interval) -> Verdict:
        def within(low: float, high: float, limits: Range) -> bool:
            return limits[0] <= low and high <= limits[1]

        if within(found.low, found.high, self.holds):
            return "holds"
        is_near = within(found.mean, found.mean, self.holds) or within(
            found.low, found.high, self.partly
        )
        return "partly" if is_near else "fails"

    def judged(self, runs: Runs) -> tuple[float, float, float, Verdict]:
        values = self.measure(runs)
        if len(values) and (values == math.inf).all():  # The baseline never had a hit.
            found = Interval(math.inf, math.inf, math.inf, len(values))
        else:
            found = interval(values.replace(math.inf, math.nan))
        return found.mean, found.low, found.high, self.verdict(found)


def _by_kind(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each seed, and columns for `fog`, `lru` and the mean of the centrality fogs."""
    kind = table["policy"].mask(table["policy"].isin(CENTRALITY_FOGS), "centrality")
    return table.groupby(["seed", kind])[column].mean().unstack()


def _level(kind: str, column: str) -> Measure:
    return lambda runs: _by_kind(runs.summary, column)[kind]


def _lead(first: str, second: str) -> Measure:
    return lambda runs: _level(first, "hit_ratio")(runs) - _level(second, "hit_ratio")(runs)


def _rise(kind: str) -> Measure:
    def measure(runs: Runs) -> "pd.Series[float]":
        ratios = at_sixths(runs.over_time).groupby(["policy", "seed"])["hit_ratio"]
        return _by_kind((ratios.last() - ratios.first()).reset_index(), "hit_ratio")[kind]

    return measure


def _own_rise(runs: Runs) -> "pd.Series[float]":
    return _rise(FOG)(runs) - _rise("centrality")(runs)


def _copies(kind: str) -> Measure:
    def measure(runs: Runs) -> "pd.Series[float]":
        copies = _by_kind(runs.over_time, "copies")
        return copies[FOG] / copies[kind]

    return measure


def _served(kind: str) -> Measure:
    # Every scheme meets the same requests, so hit ratios compare as counts of hits do.
    return lambda runs: _level(FOG, "hit_ratio")(runs) / _level(kind, "hit_ratio")(runs)


def _core(runs: Runs) -> "pd.Series[float]":
    assert runs.share_with_core is not None
    return runs.share_with_core


PUBLISHED: dict[str, tuple[str, str, Range]] = {
    "Fog": (FOG, "60 to 85 %", (0.6, 0.85)),
    "Centrality fogs, abstract": ("centrality", "30 to 40 %", (0.3, 0.4)),
    "Centrality fogs, results": ("centrality", "20 to 30 %", (0.2, 0.3)),
    "No fog": (NO_FOG, "under 10 %", (0, 0.1)),
}


def _levels(column: str, unit: str) -> Iterator[Claim]:
    for name, (kind, paper, (low, high)) in PUBLISHED.items():
        measured = f"hits per {unit} are {low:g} to {high:g}"
        # An interval may reach below zero, though no ratio does.
        low = low or -math.inf
        yield Claim(
            name, measured, paper, _level(kind, column), (low, high), (low - MARGIN, high + MARGIN)
        )


def _at_least(name: str, measured: str, paper: str, measure: Measure, bars: Range) -> Claim:
    partly, holds = bars
    text = f"{measured} is at least {holds:g}"
    return Claim(name, text, paper, measure, (holds, math.inf), (partly, math.inf))


def _factors(verb: str, measure: Callable[[str], Measure]) -> Iterator[Claim]:
    over = "fog over the centrality fogs"
    yield _at_least(f"Twice the files {verb}", over, "2", measure("centrality"), (1.5, 1.8))
    over = "fog over no fog"
    yield _at_least(f"Five times the files {verb}", over, "5", measure(NO_FOG), (3, 4.5))


# The leads are the least that the published ranges allow.
OF_TOTALS = [
    *_levels("hit_ratio", "request"),
    _at_least(
        "Fog leads the centrality fogs",
        "its lead",
        "20 points or more",
        _lead(FOG, "centrality"),
        (0.1, 0.2),
    ),
    _at_least(
        "Centrality fogs lead no fog",
        "their lead",
        "10 points or more",
        _lead("centrality", NO_FOG),
        (0.05, 0.1),
    ),
    *_factors("served", _served),
]
"""The claims that a run's summary decides."""
CLAIMS = [
    *OF_TOTALS,
    *_factors("held", _copies),
    *_levels("lookup_hit_ratio", "look-up"),
    _at_least("Fog's hits rise", "the rise after the first sixth", "rising", _rise(FOG), RISE),
    _at_least("Only fog's hits rise", "its rise less theirs", "no other rises", _own_rise, RISE),
    _at_least("Non-empty core", "the share of coalitions with one", "always", _core, (0.9, 1)),
]


def verdicts_by_setting(sensitivity: pd.DataFrame, link: str) -> pd.DataFrame:
    """`setting`, `claim`, `ours`, `low`, `high` and `verdict`, on one link."""
    rows = [
        [setting, claim.name, *claim.judged(Runs(runs))]
        for setting, runs in sensitivity[sensitivity["link"] == link].groupby("setting", sort=False)
        for claim in OF_TOTALS
    ]
    return pd.DataFrame(rows, columns=["setting", "claim", "ours", "low", "high", "verdict"])

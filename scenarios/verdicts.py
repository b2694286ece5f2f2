"""Claims that are judged by a measure over seeds, and how their verdicts move with a setting."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from pydantic import BaseModel, ValidationError

from fogbridge.report import style
from fogbridge.statistics import Interval, interval
from fogbridge.study import Study, Verdict

Settings = TypeVar("Settings", bound=BaseModel)

ANY = 1e-9
"""A threshold that any real effect passes, and rounding does not."""
SHADES: dict[Verdict, str] = {"holds": "#cfe8f7", "partly": "#fbe7b2", "fails": "#e9a67a"}


@dataclass(frozen=True)
class Claim(Generic[Settings]):
    """It holds if the measure's whole interval reaches `holds`, and partly if it reaches `partly`.

    Where `holds` is below `partly`, less is better.
    """

    name: str
    measured: str
    paper: str
    measure: Callable[[Settings, int], float]
    holds: float
    partly: float

    @property
    def text(self) -> str:
        side = "most" if self.holds < self.partly else "least"
        bar = {ANY: "above 0", -ANY: "below 0"}.get(self.holds, f"at {side} {self.holds:g}")
        return f"{self.name}: {self.measured} is {bar}"

    def verdict(self, found: Interval) -> Verdict:
        sign, worst = (-1, found.high) if self.holds < self.partly else (1, found.low)
        if sign * worst >= sign * self.holds:
            return "holds"
        is_near = sign * worst >= sign * self.partly or sign * found.mean >= sign * self.holds
        return "partly" if is_near else "fails"


def measured(claims: Sequence[Claim[Settings]], settings: Settings, seeds: int) -> list[Interval]:
    rows = [[claim.measure(settings, seed) for claim in claims] for seed in range(1, seeds + 1)]
    return [interval(values) for values in zip(*rows, strict=True)]


def judge(study: Study, claims: Sequence[Claim[Settings]], settings: Settings, seeds: int) -> None:
    for claim, found in zip(claims, measured(claims, settings, seeds), strict=True):
        study.claim(claim.text, claim.paper, *found[:3], claim.verdict(found))


def sensitivity(
    claims: Sequence[Claim[Settings]],
    settings: Settings,
    seeds: int,
    changes: Sequence[Mapping[str, float | str]],
) -> tuple[Figure, pd.DataFrame]:
    """Each claim's measure and verdict as the settings stand, and after each of some changes.

    A change that does nothing, or that the other settings rule out, is left out.
    """
    rows = []
    for change in [{}, *changes]:
        try:
            changed = settings.model_validate({**settings.model_dump(), **change})
        except ValidationError:
            continue
        if change and changed == settings:
            continue
        label = ", ".join(f"{key}={value}" for key, value in change.items()) or "as chosen"
        for claim, found in zip(claims, measured(claims, changed, seeds), strict=True):
            rows.append([label, claim.name, *found[:3], claim.verdict(found)])
    table = pd.DataFrame(rows, columns=["setting", "claim", "ours", "low", "high", "verdict"])
    return verdict_grid(table.drop_duplicates(["setting", "claim"])), table


def verdict_grid(table: pd.DataFrame) -> Figure:
    """A cell for each `setting` and `claim`, with `ours` and the `verdict`."""
    settings, claims = table["setting"].unique(), table["claim"].unique()
    size = (2.4 + 0.85 * len(claims), 1.0 + 0.36 * len(settings))
    figure, (axes,) = style.new_figure(size=size)
    shades = table["verdict"].map(list(SHADES).index).to_numpy().reshape(len(settings), -1)
    colours = ListedColormap(list(SHADES.values()))
    axes.pcolormesh(shades, cmap=colours, vmin=0, vmax=2, edgecolors="white")
    for place, (ours, verdict) in enumerate(zip(table["ours"], table["verdict"], strict=True)):
        row, column = divmod(place, len(claims))
        axes.text(
            column + 0.5, row + 0.5, f"{ours:.3g}\n{verdict}", ha="center", va="center", size=7
        )
    names = [textwrap.fill(claim, 13) for claim in claims]
    axes.set_xticks([column + 0.5 for column in range(len(claims))], names, size=7.5)
    axes.set_yticks([row + 0.5 for row in range(len(settings))], settings)
    axes.invert_yaxis()
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(False)
    return figure

"""The paper's figures 2 to 9, and the verdicts of the variants."""

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fogbridge.report import style
from fogbridge.scenarios.d2d.trial import PROPOSED
from fogbridge.statistics import intervals

Drawn = tuple[Figure, pd.DataFrame]
LABELS = {
    "devices": "Devices",
    "distance_share": "d, as a share of the diameter",
    "speed_mps": "Walking speed (m/s)",
    "delay_ms": "Offloading delay (ms)",
    "reached": "Devices reached",
    "speed": "Offloading speed (devices a slot)",
    "lost": "Devices lost to stale seeds",
    "share": "Share of the devices reached",
}
VERDICTS = {"fails": "#F6D5BD", "partly": "#9CCBE8", "holds": "#00785A"}


def curves(rows: pd.DataFrame, x: str, y: str) -> Drawn:
    table = intervals(rows, y, ["scheme", x])
    figure, (axes,) = style.new_figure()
    style.curves(axes, table, x, by="scheme")
    axes.set(xlabel=LABELS[x], ylabel=LABELS[y])
    style.legend(figure)
    return figure, table


def score_histogram(details: pd.DataFrame) -> Drawn:
    edges = np.linspace(0, 1, 11)
    rows = []
    for scheme in PROPOSED:
        for scores in details.loc[details["scheme"] == scheme, "scores"]:
            counts, _ = np.histogram(scores / (scores.max() or 1), edges)
            rows += [(scheme, f"{top:.1f}", n) for top, n in zip(edges[1:], counts, strict=True)]
    counted = pd.DataFrame(rows, columns=["scheme", "up_to", "devices"])
    table = intervals(counted, "devices", ["scheme", "up_to"])
    figure, (axes,) = style.new_figure()
    style.bars(axes, table, "up_to", by="scheme")
    axes.set(xlabel="Score over the highest score, up to", ylabel="Devices")
    style.legend(figure)
    return figure, table


def delay_density(details: pd.DataFrame, slot_ms: float) -> Drawn:
    slots = max(max(map(len, details["arrivals"])), 2)
    rows = [
        (scheme, waited * slot_ms, count / (arrivals.sum() or np.nan))
        for scheme, arrivals in zip(details["scheme"], details["arrivals"], strict=True)
        for waited, count in enumerate(np.pad(arrivals, (0, slots - len(arrivals))))
        if waited
    ]
    return curves(pd.DataFrame(rows, columns=["scheme", "delay_ms", "share"]), "delay_ms", "share")


def verdict_grid(table: pd.DataFrame) -> Figure:
    """A row for each variant and a column for each claim, with our figure in each cell."""
    variants, labels = table["variant"].unique(), table["label"].unique()
    shape = (len(variants), len(labels))
    levels = table["verdict"].map(list(VERDICTS).index).to_numpy().reshape(shape)
    figure, (axes,) = style.new_figure(size=(8.5, 1.9 + 0.24 * len(variants)))
    colours = ListedColormap(list(VERDICTS.values()))
    axes.pcolormesh(levels, cmap=colours, vmin=0, vmax=2, edgecolors="white", linewidth=1)
    for (row, column), ours in np.ndenumerate(table["ours"].to_numpy().reshape(shape)):
        text = f"{ours:.0f}" if labels[column].startswith("peak") else f"{ours:+.1f}"
        colour = "white" if levels[row, column] == 2 else "black"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7.5, color=colour)
    axes.set_xticks(np.arange(len(labels)) + 0.5, labels, rotation=40, ha="right")
    axes.set_yticks(np.arange(len(variants)) + 0.5, variants)
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    keys = [Patch(color=colour, label=verdict) for verdict, colour in reversed(VERDICTS.items())]
    figure.legend(handles=keys, loc="outside upper right", ncols=3)
    return figure

"""The paper's figures 2 to 9."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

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

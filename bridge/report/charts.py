"""The curves of an experiment: over time, and against each swept key."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogbridge.experiment.results import Results, labelled_tables
from fogbridge.report import style
from fogbridge.report.ranking import bounds, by_point
from fogbridge.statistics import intervals

SLOTS_PER_SPAN, FEWEST_SPANS, MOST_SPANS = 10, 12, 30
MAX_PANELS = 12
OVER_TIME = {
    "hit_ratio": "Hit ratio",
    "net_offload_so_far": "Net offload so far",
    "delay_mean_ms": "Mean delay (ms)",
    "frames_per_s": "Radio load (frames/s)",
}
BY_KEY = {
    "hit_ratio": "Hit ratio",
    "net_offload": "Net offload",
    "delay_p50_ms": "Median delay (ms)",
    "frames": "Radio load (frames sent)",
}
Draw = Callable[[Axes, pd.DataFrame, str], None]


class Chart(NamedTuple):
    group: str
    name: str
    figure: Figure
    table: pd.DataFrame
    caption: str


def charts(results: Results) -> Iterator[Chart]:
    varied = [key for key in results.swept if results.summary[key].nunique() > 1]
    yield from _over_time(results, varied)
    for place, key in enumerate(varied):
        yield from _against(results, key, varied[:place] + varied[place + 1 :])


def _over_time(results: Results, varied: list[str]) -> Iterator[Chart]:
    which = ["policy", *varied]
    parts = [binned(slots, which) for slots in labelled_tables(results, "slots") if len(slots)]
    if not parts:
        return
    bins = pd.concat(parts)
    for metric, label in OVER_TIME.items():
        table = intervals(bins, metric, [*which, "time_s"])
        if metric == "hit_ratio" and not results.bound.empty:
            bound = intervals(results.bound, "bound", [*varied, "time_s"])
            table = pd.concat([table, bound.assign(policy=style.BOUND)])
        figure, remark = _panels(table, varied, "time_s", ("Time (s)", label), style.curves)
        caption = f"{label}, over time.{remark}"
        _within_reach(figure, metric, table)
        yield Chart("Over time", f"{metric}-over-time", figure, table, caption)


def _against(results: Results, key: str, others: list[str]) -> Iterator[Chart]:
    is_number = results.summary[key].dtype.kind in "iuf"
    stem = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in key)[:80]
    for metric, label in BY_KEY.items():
        table = intervals(results.summary, metric, ["policy", *others, key])
        if metric == "hit_ratio" and not results.bound.empty:
            table = pd.concat([table, bounds(results)[table.columns]])
        draw = _scaled_curves if is_number else style.bars
        figure, remark = _panels(table, others, key, (key, label), draw)
        caption = f"{label} of whole runs against {key}.{remark}"
        _within_reach(figure, metric, table)
        yield Chart(f"Against {key}", f"{metric}-by-{stem}", figure, table, caption)


def binned(slots: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """One run's slots in spans. A ratio is that of the span's sums, so a busy slot weighs more."""
    served = slots["requests"] - slots["failed"]
    spent = slots["placement_bytes"] + slots["control_bytes"]
    amounts = slots[["time_s", "requests", "requested_bytes", "frames"]].assign(
        slots=1,
        hits=slots["own_hits"] + slots["edge_hits"],
        saved_bytes=slots["hit_bytes"] - spent,
        served=served,
        waited_ms=slots["delay_mean_ms"] * served,
    )
    count = min(max(len(slots) // SLOTS_PER_SPAN, FEWEST_SPANS), MOST_SPANS)
    sums = amounts.groupby(np.arange(len(slots)) * count // len(slots)).sum()

    def ratio(part: str, whole: str, of: pd.DataFrame = sums) -> "pd.Series[float]":
        return of[part] / of[whole].where(of[whole] > 0)

    spans = {
        "time_s": ratio("time_s", "slots"),
        "hit_ratio": ratio("hits", "requests"),
        "net_offload": ratio("saved_bytes", "requested_bytes"),
        # Placement comes in bursts, and pays off in later spans.
        "net_offload_so_far": ratio("saved_bytes", "requested_bytes", sums.cumsum()),
        "delay_mean_ms": ratio("waited_ms", "served"),
        "frames_per_s": ratio("frames", "slots") / slots["time_s"].diff().median(),
    }
    return pd.DataFrame({label: slots[label].iloc[0] for label in labels} | spans)


def _panels(
    table: pd.DataFrame, split: list[str], x: str, labels: tuple[str, str], draw: Draw
) -> tuple[Figure, str]:
    """A panel for each combination of the `split` keys, and a remark if some are left out."""
    points = list(by_point(table, split))
    count = min(len(points), MAX_PANELS)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    height = max(0.8 + 2.4 * rows, 0.4 + 0.2 * table["policy"].nunique())
    longest = min(table["policy"].str.len().max(), style.LABEL_WIDTH)
    width = 2.2 + 0.07 * longest + 2.7 * columns
    figure, panels = style.new_figure(rows, columns, size=(width, height), sharey=True)
    for place, (axes, (title, part)) in enumerate(zip(panels, points, strict=False)):
        draw(axes, part, x)
        axes.set_title(style.literal(title.replace(", ", "\n") if len(split) > 1 else title))
        axes.set_xlabel(style.literal(labels[0]))
        axes.set_ylabel("" if place % columns else labels[1])
    for unused in panels[count:]:
        unused.remove()
    style.legend(figure)
    remark = f" The first {count} of {len(points)} panels; the CSV has all."
    return figure, remark if count < len(points) else ""


def _within_reach(figure: Figure, metric: str, table: pd.DataFrame) -> None:
    """An interval from few seeds can pass what is possible. The axis need not follow it."""
    least = min(0, table["mean"].min() - 0.1) if metric.startswith("net_offload") else 0
    most = 1.01 if metric.startswith(("net_offload", "hit_ratio")) else math.inf
    low, high = figure.axes[0].get_ylim()
    if max(low, least) < min(high, most):
        figure.axes[0].set_ylim(max(low, least), min(high, most))


def _scaled_curves(axes: Axes, table: pd.DataFrame, x: str) -> None:
    style.curves(axes, table, x)
    values = sorted(table[x].unique())
    if values[0] > 0 and values[-1] / values[0] >= 30:
        axes.set_xscale("log")
        axes.minorticks_off()
    if len(values) <= 6:
        axes.set_xticks(values, [f"{value:g}" for value in values])

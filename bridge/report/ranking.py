"""Policies in order of hit ratio, as rows of text for the terminal and the report."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from fogbridge.experiment.results import Results
from fogbridge.report.style import BOUND
from fogbridge.statistics import differences, intervals

Rows = list[list[str]]
MAX_HEADER = 24


def by_point(table: pd.DataFrame, swept: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each combination of swept values, with its title."""
    if not swept:
        yield "", table
        return
    for values, rows in table.groupby(swept, sort=False, dropna=False):
        yield ", ".join(f"{key} = {value}" for key, value in zip(swept, values, strict=True)), rows


def bounds(results: Results) -> pd.DataFrame:
    """The upper bound at each point of the sweep, as the rows of `Results.intervals`."""
    rows = []
    for _, spans in by_point(results.bound, results.swept) if len(results.bound) else ():
        from fogbridge.bound import mean_bound

        point = {key: spans[key].iloc[0] for key in results.swept}
        rows.append({"policy": BOUND, **point, **mean_bound(spans)._asdict()})
    return pd.DataFrame(rows, columns=["policy", *results.swept, "mean", "low", "high", "n"])


def rankings(results: Results) -> Iterator[tuple[str, Rows]]:
    """For each point, a header and a row for each policy. Differences are from the first listed."""
    ceilings = dict(by_point(bounds(results), results.swept))
    for title, runs in by_point(results.summary, results.swept):
        first = runs["policy"].iloc[0]
        hits = intervals(runs, "hit_ratio")
        minus = f"minus {first if len(first) <= MAX_HEADER else 'the first'}"
        columns = [
            ("hit ratio", _cells(hits, ".3f")),
            (minus, _cells(differences(runs, "hit_ratio", first), "+.3f")),
            ("net offload", _cells(intervals(runs, "net_offload"), ".3f")),
            (minus, _cells(differences(runs, "net_offload", first), "+.3f")),
            ("median delay, ms", _cells(intervals(runs, "delay_p50_ms"), ".1f")),
            ("frames", _cells(intervals(runs, "frames"), ",.0f")),
        ]
        order = hits.sort_values("mean", ascending=False, kind="stable")["policy"]
        rows = [[name, *(cells.get(name, "") for _, cells in columns)] for name in order]
        if title in ceilings and (ceiling := _cells(ceilings[title], ".3f").get(BOUND)):
            rows.insert(0, [BOUND, ceiling, *[""] * (len(columns) - 1)])
        yield title, [["policy", *(header for header, _ in columns)], *rows]


def interval_note(results: Results) -> str:
    seeds = results.summary["seed"].nunique()
    note = f"Means of {seeds} seeds ± 95 % Student-t intervals. Differences are paired by seed."
    if seeds == 1:
        note = "One seed gives no interval. Add more with --seeds."
    if len(results.bound):
        note += (
            " The upper bound is sampled; it is rigorous on the disk link, and a guide on others."
        )
    return note


def _cells(table: pd.DataFrame, form: str) -> dict[Any, str]:
    def cell(mean: float, high: float) -> str:
        if math.isnan(mean):
            return "–"
        half = "" if math.isnan(high) else f" ± {high - mean:{form.lstrip('+')}}"
        return f"{mean:{form}}{half}"

    return dict(zip(table["policy"], map(cell, table["mean"], table["high"]), strict=True))

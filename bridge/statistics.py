"""Student-t intervals over seeds, and paired differences between policies."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

__all__ = ["Interval", "differences", "interval", "intervals", "paired"]

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """A mean of `n` values with its 95 % interval. One value gives none: the ends are NaN."""

    mean: float
    low: float
    high: float
    n: int


def interval(values: ArrayLike) -> Interval:
    """The Student-t interval of the mean of independent values. NaNs are left out."""
    column = pd.DataFrame({"all": 0, "value": np.asarray(values, dtype=float).ravel()})
    if column.empty:
        return Interval(math.nan, math.nan, math.nan, 0)
    row = intervals(column, "value", "all").iloc[0]
    return Interval(float(row["mean"]), float(row["low"]), float(row["high"]), int(row["n"]))


def paired(first: ArrayLike, second: ArrayLike) -> Interval:
    """The interval of `first - second`, where values in the same place share a seed."""
    return interval(np.asarray(first, dtype=float) - np.asarray(second, dtype=float))


def intervals(table: pd.DataFrame, value: str, by: str | Sequence[str] = "policy") -> pd.DataFrame:
    """`mean`, `low`, `high` and `n` of a column for each group, which has a row for each seed."""
    groups = table.groupby(_columns(by), sort=False, dropna=False)[value]
    mean, count = groups.mean(), groups.count()
    half = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * groups.sem()
    result = pd.DataFrame({"mean": mean, "low": mean - half, "high": mean + half, "n": count})
    return result.reset_index()


def differences(
    table: pd.DataFrame, value: str, against: str, by: str | Sequence[str] = ()
) -> pd.DataFrame:
    """As `intervals`, for each other policy's value minus that of `against` on the same seed."""
    keys = [*_columns(by), "seed"]
    is_reference = table["policy"] == against
    if not is_reference.any():
        raise ValueError(f'the table has no policy "{against}"')
    reference = table.loc[is_reference, [*keys, value]].rename(columns={value: "_reference"})
    if reference.duplicated(keys).any():
        raise ValueError("a seed has several rows. Name the columns that tell them apart in `by`")
    pairs = table[~is_reference].merge(reference, on=keys)
    pairs[value] = pairs[value] - pairs["_reference"]
    return intervals(pairs, value, ["policy", *_columns(by)])


def _columns(by: str | Sequence[str]) -> list[str]:
    return [by] if isinstance(by, str) else list(by)

"""Intervals, held against tables and scipy's own tests."""

import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fogbridge.statistics import differences, interval, paired


def test_three_values_get_students_interval_not_the_normal_one():
    half = 4.303 / math.sqrt(3)  # t(0.975, 2) from a printed table; the deviation is 1.
    assert interval([1, 2, 3]) == pytest.approx((2, 2 - half, 2 + half, 3), abs=1e-3)


def test_one_value_gives_no_interval():
    assert interval([5, math.nan]) == pytest.approx((5, math.nan, math.nan, 1), nan_ok=True)


@given(st.lists(st.integers(-99, 99), min_size=2, max_size=12, unique=True))
def test_paired_intervals_equal_scipys(first):
    second = [value / 3 for value in reversed(first)]
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert paired(first, second)[1:3] == pytest.approx(tuple(expected), abs=1e-9)


def test_differences_pair_by_seed_whatever_the_order_and_skip_an_unpaired_run():
    rows = [("a", 1, 10), ("a", 2, 50), ("b", 3, 0), ("b", 2, 51), ("b", 1, 11)]
    table = pd.DataFrame(rows, columns=["policy", "seed", "hits"])
    assert differences(table, "hits", "a").values.tolist() == [["b", 1, 1, 1, 2]]

"""Tiny levels and 2 × 2 tables get the tail of their own distribution."""

import itertools

import default_oracle as oracle
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdhellinger import hellinger_dependence


def of_table(table):
    levels, values = np.indices((2, 2)).reshape(2, -1).repeat(np.ravel(table), axis=1)
    return hellinger_dependence(values + 0.0, levels).pvalue


@pytest.mark.parametrize(("sizes", "deals"), [((8, 8), 12_870), ((9, 9), 48_620), ((5, 5), 252)])
def test_levels_that_lie_apart_are_one_of_two_such_deals(sizes, deals):
    levels = np.arange(2).repeat(sizes)
    assert hellinger_dependence(np.arange(len(levels)), levels).pvalue == pytest.approx(2 / deals)


@pytest.mark.parametrize(
    ("values", "levels"),
    [
        ([0, 1, 2, 4, 3, 5, 6, 7, 8, 9], [0, 0, 0, 0, 1, 1, 1, 1, 1, 1]),
        ([0, 0, 1, 2, 2, 3, 3, 3, 4], [0, 0, 0, 0, 1, 1, 1, 1, 1]),
        ([0, 0, 1, 1, 2, 2, 3], [0, 0, 1, 1, 2, 2, 2]),
    ],
    ids=["untied", "tied", "three levels"],
)
def test_the_pvalue_is_the_share_of_deals_as_extreme(values, levels):
    values, sizes = np.array(values, float), np.bincount(levels)
    deals = itertools.product(range(len(sizes)), repeat=len(levels))
    deals = [np.array(deal) for deal in deals if np.array_equal(np.bincount(deal), sizes)]
    every = np.array([oracle.pvalue(values, deal) for deal in deals])
    share = np.mean(every <= oracle.pvalue(values, np.array(levels)) * (1 + 1e-9))
    found = hellinger_dependence(values, levels, min_group_size=2)
    assert found.pvalue == pytest.approx(share)


def test_small_groups_that_lie_apart_survive_holm():
    frame = pd.DataFrame({"dose": np.arange(80) // 8, "response": np.arange(80.0)})
    assert frame.hdep.pairwise("response", by="dose", correction="holm").reject.all()


@pytest.mark.parametrize(
    "table",
    [
        [[20, 80], [90, 1810]],
        [[0, 200], [150, 1850]],
        [[12, 18], [21, 9]],
        [[0, 40], [1, 900]],
        [[2100, 2900], [4000, 6000]],
    ],
)
def test_two_values_in_two_levels_have_the_hypergeometric_mid_p(table):
    (rows, _), (events, _), n = np.sum(table, 1), np.sum(table, 0), np.sum(table)
    chances = stats.hypergeom.pmf(np.arange(rows + 1), n, events, rows)
    distances = np.abs(np.arange(rows + 1) * n - rows * events)
    seen = distances[table[0][0]]
    mid_p = chances[distances > seen].sum() + chances[distances == seen].sum() / 2
    expected = max(mid_p, chances[table[0][0]])
    for turned in (table, np.flipud(table), np.fliplr(table)):
        assert of_table(turned) == pytest.approx(expected, rel=1e-8)


def test_equal_rates_have_a_pvalue_of_1():
    assert of_table([[10, 30], [20, 60]]) == 1

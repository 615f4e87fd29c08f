"""The lower limit allows for overlap that the sample may hide."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdhellinger import hellinger_dependence


def lower_limit(values, levels, confidence=0.95, **options):
    return hellinger_dependence(values, levels, **options).confidence_interval(confidence)[0]


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("sizes", [(5, 5), (7, 12), (10, 10), (20, 200), (300, 300), (6, 9, 30)])
def test_levels_that_lie_apart_are_no_weaker_than_ones_that_barely_meet(sizes, confidence):
    levels = np.arange(len(sizes)).repeat(sizes)
    apart = lower_limit(np.arange(len(levels)), levels, confidence)
    assert apart < 1
    for border in np.cumsum(sizes)[:-1]:
        values = np.arange(len(levels))
        values[border - 1 : border + 1] = border, border - 1
        assert apart >= lower_limit(values, levels, confidence)


@pytest.mark.parametrize("rows", [6, 10, 50])
def test_nor_are_labels_that_no_two_levels_share(rows):
    levels = np.arange(2).repeat(rows)
    apart = lower_limit(pd.Categorical(levels), levels, nominal=True)
    assert 1 > apart > lower_limit(pd.Categorical(np.append(1, levels[1:])), levels, nominal=True)


def test_a_few_rows_in_the_wrong_level_do_not_make_the_interval_miss():
    rng, levels, wrong, samples = np.random.default_rng(0), np.arange(8000) % 2, 0.001, 200
    sides = levels[:, None] ^ (rng.random((len(levels), samples)) < wrong)
    table = pd.DataFrame(sides + rng.random(sides.shape)).assign(level=levels).hdep.matrix("level")
    truth = np.sqrt(1 - 2 * np.sqrt(wrong * (1 - wrong)))
    covered = ((table.ci_low <= truth) & (truth <= table.ci_high)).sum()
    assert covered >= stats.binom.ppf(1e-3, samples, 0.95)

"""A small model of the covariates grows where a column's values depend on what it left out."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import pdhellinger  # noqa: F401


def assert_near_five_percent(rates):
    """The columns of one draw share their levels, so the error is that between draws."""
    assert np.mean(rates) < 0.05 + 3 * np.std(rates, ddof=1) / np.sqrt(len(rates))


def curved(rng, rows=150, covariates=5, columns=6):
    z = rng.normal(size=(rows, covariates))
    index = z.sum(1) ** 2 / covariates - 1
    levels = rng.random(rows) < special.expit(0.7 * index)
    return pd.DataFrame(index[:, None] + rng.normal(size=(rows, columns))), levels, list(z.T)


def test_many_weak_products_give_no_false_findings():
    rng, tests, differences = np.random.default_rng(0), [], []
    for _ in range(20):
        frame, levels, z = curved(rng)
        found = frame.hdep.pairwise(list(frame), levels, adjust=z, difference=True)
        tests.append((found["pvalue"] < 0.05).mean())
        differences.append((found["difference_low"] * found["difference_high"] > 0).mean())
    assert_near_five_percent(tests)
    assert_near_five_percent(differences)


def test_each_column_chooses_its_model_alone():
    rng = np.random.default_rng(1)
    frame, levels, z = curved(rng, columns=2)
    frame["linear"] = z[0] + rng.normal(size=len(frame))
    together = frame.hdep.measure([0, "linear", 1], levels, adjust=z)
    for row in together.itertuples():
        alone = frame.hdep.measure(row.continuous, levels, adjust=z).iloc[0]
        assert (alone.estimate, alone.pvalue) == pytest.approx((row.estimate, row.pvalue))


def test_a_rating_scale_costs_less_power_than_labels():
    rng, gains = np.random.default_rng(2), []
    for _ in range(15):
        arms, scores = np.arange(60) % 2, rng.integers(0, 11, (3, 60))
        frame = pd.DataFrame(
            rng.normal((0.25 * scores.sum(0) + 0.75 * arms)[:, None], size=(60, 20))
        )
        as_numbers, as_labels = (
            frame.hdep.measure(list(frame), arms, adjust=z, correction=None)["reject"].mean()
            for z in (list(scores), list(map(pd.Categorical, scores)))
        )
        gains.append(as_numbers - as_labels)
    assert np.mean(gains) > 3 * np.std(gains, ddof=1) / np.sqrt(len(gains))


def test_a_few_numeric_codes_are_still_held_fixed():
    rng, rates = np.random.default_rng(3), []
    for _ in range(30):
        site, effects = rng.integers(10, size=60), rng.normal(size=10)
        levels = rng.random(60) < special.expit(effects[site])
        frame = pd.DataFrame(rng.normal(effects[site, None], size=(60, 10)))
        rates.append((frame.hdep.measure(list(frame), levels, adjust=site)["pvalue"] < 0.05).mean())
    assert_near_five_percent(rates)

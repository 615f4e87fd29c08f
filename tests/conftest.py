"""A clean frame, and the comparison that most tests of the pandas layer make."""

import numpy as np
import pandas as pd
import pytest

import pdhellinger  # noqa: F401

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n", "n_levels"]


@pytest.fixture
def df():
    """240 rows. Income depends on the region and age on the sex; score depends on nothing."""
    rng = np.random.default_rng(0)
    region, sex = rng.integers(3, size=240), rng.integers(2, size=240)
    return pd.DataFrame(
        {
            "region": np.array(["east", "north", "west"])[region].tolist(),
            "sex": np.array(["f", "m"])[sex].tolist(),
            "income": np.round(rng.lognormal(6.5 + 0.6 * region, 0.5), 2),
            "age": rng.integers(18, 60, size=240) + 20 * sex,
            "score": np.round(rng.normal(0, 900, size=240), 1),
        }
    )


@pytest.fixture(scope="session")
def same():
    """Assert that two tables hold the same numbers, row for row."""

    def compare(actual, expected, extra=()):
        assert len(actual) == len(expected) > 0
        columns = [*NUMBERS, *extra]
        np.testing.assert_allclose(
            actual[columns].to_numpy(float), expected[columns].to_numpy(float), rtol=1e-8, atol=1e-7
        )
        np.testing.assert_allclose(actual["pvalue"], expected["pvalue"], rtol=1e-8)

    return compare


@pytest.fixture(scope="session")
def role():
    """The row of `roles()` for one column."""
    return lambda frame, name: frame.hdep.roles().set_index("column").loc[name]

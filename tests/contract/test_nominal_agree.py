"""Label columns give the same numbers in every back end."""

import numpy as np
import pytest

ALL = ["dask", "polars", "xarray", "arrays", "sklearn"]


@pytest.fixture(scope="module")
def df(messy):
    rng, n = np.random.default_rng(2), len(messy)
    town = np.array([f"town {k}" for k in (rng.zipf(1.4, n) + messy["open"]) % 20], object)
    return messy[["shop", "rare", "open", "gaps", "x"]].assign(
        town=np.where(rng.random(n) < 0.05, None, town),
        w=rng.lognormal(0, 0.5, n),
        count=rng.integers(0, 4, n),
        site=rng.integers(60, size=n),
    )


@pytest.mark.parametrize("back_end", ALL)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"test": "permutation", "n_resamples": 99, "rng": 0},
        {"freq_weights": "count"},
        {"weights": "w"},
        {"weights": "w", "cluster": "site"},
    ],
    ids="+".join,
)
def test_one_pair(agree, df, back_end, options):
    rtol = 1e-8 if "weights" in options else 0  # sums are taken in another order
    table = agree(back_end, df, "measure", "town", "rare", nominal=True, rtol=rtol, **options)
    assert 0 < table["pvalue"].item() < 1


@pytest.mark.parametrize("back_end", ["dask", "polars"])
@pytest.mark.parametrize("call", ["measure", "pairwise", "one_vs_rest"])
@pytest.mark.parametrize("options", [{}, {"cluster": "site"}], ids="+".join)
def test_labels_beside_numbers(agree, df, back_end, call, options):
    names, rtol = ["town", "x", "gaps"], 1e-8 if options else 0
    agree(back_end, df, call, names, "shop", within="open", nominal=True, rtol=rtol, **options)


def test_one_against_the_rest_equals_measure(df):
    table = df.hdep.one_vs_rest("town", "shop", nominal=True)
    for row in table.itertuples():
        expected = df.hdep.measure("town", df["shop"] == row.level, nominal=True).iloc[0]
        assert (row.estimate, row.pvalue) == (expected.estimate, expected.pvalue)

"""Every back end reads ties as pandas does."""

import numpy as np
import pandas as pd
import pytest

NOTED = ["inches", "pooled", "float32", "whole", "repeated"]


@pytest.fixture(scope="module")
def frame():
    rng, n = np.random.default_rng(0), 6000
    site, height = np.arange(n) % 70, rng.normal(170, 10, n)
    odd = site % 2 == 1
    return pd.DataFrame(
        {
            "odd": odd,
            "site": site,
            "inches": np.where(odd, (height / 2.54).round() * 2.54, height.round()),
            "pooled": np.where(odd, height, height.round()),
            "float32": np.where(odd, height.round(1).astype("f4"), height.round(1)),
            "whole": np.where(odd, (height / 5).round() * 5, height).astype(int),
            # Its equal values lie in different partitions, and no partition has two.
            "repeated": np.tile(height[:2100], 3)[:n],
            "untied": rng.integers(0, 200, n) * 2 + odd + rng.random(n),
            "rounded": height.round(),
        }
    )


@pytest.mark.parametrize("ties", ["auto", "exact"])
@pytest.mark.parametrize("back_end", ["dask", "xarray", "polars"])
def test_matrices(agree, frame, back_end, ties):
    table = agree(back_end, frame, "matrix", "odd", list(frame)[2:], ties=ties)
    noted = table.continuous[table.note.str.contains("exact")].tolist()
    assert noted == (NOTED if ties == "auto" else [])


@pytest.mark.parametrize("column", ["pooled", "float32"])
def test_sparse_tables_in_dask(agree, frame, column):
    assert "exact" in agree("dask", frame, "measure", column, "site").note.item()


@pytest.mark.parametrize("ties", ["auto", "exact"])
@pytest.mark.parametrize("back_end", ["arrays", "sklearn"])
def test_single_pairs(agree, frame, back_end, ties):
    table = agree(back_end, frame, "measure", "inches", "odd", ties=ties)
    assert (table.estimate.item() > 0.9) == (ties == "exact")

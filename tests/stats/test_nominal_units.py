"""Label columns under weights, cluster, serial and adjust."""

from math import sqrt

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.label_designs import MAIN, Units
from pdhellinger import hellinger_dependence

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n_eff"]


@pytest.fixture(scope="module")
def df():
    rng, n = np.random.default_rng(0), 400
    x = rng.integers(3, size=n)
    y = (rng.zipf(1.5, n) + x * (rng.random(n) < 0.1)) % 25
    others = {"w": rng.lognormal(0, 0.5, n), "site": np.arange(n) // 5, "age": rng.normal(size=n)}
    return pd.DataFrame({"x": x, "y": pd.Categorical(y)} | others)


def measured(frame, **options):
    return frame.hdep.measure("y", "x", nominal=True, **options).iloc[0]


def numbers(frame, **options):
    return measured(frame, **options)[NUMBERS].to_numpy(float)


def test_equal_weights_give_the_plain_estimate(df):
    plain, found = measured(df), measured(df.assign(w=7), weights="w")
    assert list(found[NUMBERS[:3]]) == pytest.approx(list(plain[NUMBERS[:3]]), abs=1e-3)
    assert found.n_eff == pytest.approx(len(df))


def test_copies_in_a_cluster_count_once(df):
    copies = df.assign(row=df.index).loc[df.index.repeat(4)]
    np.testing.assert_allclose(
        numbers(copies, cluster="row"), numbers(df.assign(w=1), weights="w"), rtol=0.02, atol=2e-3
    )


def test_weights_undo_oversampling():
    y = np.r_[np.repeat([0, 1, 2], [600, 300, 100]), np.repeat([0, 1, 2], [600, 300, 500])]
    frame = pd.DataFrame({"y": pd.Categorical(y), "x": np.repeat([0, 1], [1000, 1400])})
    found = measured(frame, weights=pd.Series(np.where((y == 2) & (frame.x == 1), 0.2, 1)))
    assert measured(frame).estimate > 0.2
    assert found.estimate == 0 and found.pvalue > 0.5


def test_the_pvalue_is_close_to_that_of_actual_signs(df):
    found = measured(df, cluster="site").pvalue
    flipped = measured(df, cluster="site", test="permutation", rng=0).pvalue
    assert 0.01 < found < 0.99 and found == pytest.approx(flipped, abs=0.02)


def test_a_level_that_misses_a_rare_label_is_no_discovery():
    frame = pd.DataFrame({"x": np.repeat([0, 1], [20, 400]), "w": 1.0})
    frame["y"] = np.where(frame.index >= 380, "rare", "common")  # by chance 13% of the time
    assert measured(frame, weights="w").pvalue > 0.05


@pytest.mark.parametrize(
    "design", [Units("clusters", (2, 6), 20, 0.9, 8), Units("serial", (2, 4), 300, 0.85)], ids=str
)
def test_the_level_holds_where_plain_rows_fail(design):
    table, rng = (
        design.table("independent", MAIN["families"]["independent"]),
        np.random.default_rng(0),
    )
    rejected, reps = np.zeros(2), 150
    for _ in range(reps):
        levels, labels, options = design.draw(table, rng)
        for i, each in enumerate((options, {})):
            found = hellinger_dependence(pd.Categorical(labels), levels, nominal=True, **each)
            rejected[i] += (found.pvalue < 0.05) / reps
    assert rejected[0] < 0.05 + 3 * sqrt(0.05 * 0.95 / reps) and rejected[1] > 0.5


def test_labels_that_name_the_units_are_refused(df):
    for labels, options, cause in (
        (df.site, {"cluster": "site"}, "in one cluster each"),
        (df.index, {"weights": "w"}, "once"),
    ):
        found = measured(df.assign(x=df.site % 2, y=pd.Categorical(labels)), **options)
        assert found[NUMBERS].isna().all()
        assert found.note.startswith(f"not computed: nearly all labels occur {cause}")


def test_too_many_labels_for_the_test_get_a_note():
    x, rng = np.arange(6000) % 40, np.random.default_rng(0)
    frame = pd.DataFrame({"x": x, "y": pd.Categorical(rng.zipf(1.5, 6000) % 30), "w": 1.0})
    found = measured(frame, weights="w")
    assert "of the 30 labels as one" in found.note and found.pvalue > 0
    found = measured(frame.assign(y=pd.Categorical(frame.index // 200)), weights="w")
    assert "no p-value" in found.note and np.isnan(found.pvalue) and found.estimate == 0

"""The table that `measure` and `matrix` return, and their options."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from pdhellinger import __main__ as demo
from pdhellinger import hellinger_dependence
from pdhellinger.engine.correction import correct

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pairs(table):
    return list(zip(table["categorical"], table["continuous"], strict=True))


def test_the_table_is_plain_and_in_the_order_asked_for(df):
    table = df.hdep.matrix(["sex", "region"], ["score", "income"])
    assert type(table) is pd.DataFrame
    assert isinstance(table.index, pd.RangeIndex)
    assert " ".join(table.columns) == (
        "categorical continuous estimate ci_low ci_high pvalue pvalue_adj reject n n_levels note"
    )
    assert pairs(table) == [(c, x) for c in ("sex", "region") for x in ("score", "income")]
    assert "".join(dtype.kind for dtype in table.dtypes.iloc[2:-1]) == "fffffbii"
    assert list(table["note"]) == [""] * 4


def test_the_table_can_be_edited_without_touching_another(df):
    table = df.hdep.matrix()
    before = table.copy(deep=True)
    table.iloc[0] = table.iloc[1]
    table.columns.name = "field"
    pd.testing.assert_frame_equal(df.hdep.matrix(), before)


def test_the_dependent_pairs_are_found(df):
    table = df.hdep.matrix(alpha=0.001)
    assert len(table) == 6
    assert pairs(table[table["reject"]]) == [("region", "income"), ("sex", "age")]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "kfold", "rng": 1},
        {"method": "split", "test": "normal", "rng": 1},
        {"test": "permutation", "n_resamples": 19, "rng": 1},
        {"min_group_size": 80, "confidence": 0.8},
    ],
)
def test_measure_matrix_and_arrays_agree(df, same, options):
    df.loc[::7, "income"] = np.nan
    table = df.hdep.matrix(n_jobs=2, **options)
    for i, (by, column) in enumerate(pairs(table)):
        same(df.hdep.measure(column, by=by, n_jobs=1, **options), table.iloc[[i]])
        result = hellinger_dependence(df[column], df[by], **options)
        np.testing.assert_allclose(
            [result.estimate, *result.confidence_interval(), result.pvalue, result.n],
            table.loc[i, ["estimate", "ci_low", "ci_high", "pvalue", "n"]].to_numpy(float),
            rtol=1e-8,
        )


def test_a_list_for_by_crosses_the_levels(df, same):
    df.loc[::9, "sex"] = None
    df.loc[::11, "region"] = None
    table = df.hdep.measure(["income", "age"], by=["region", "sex"])
    same(table, df.hdep.measure(["income", "age"], by=df["region"] + df["sex"]))
    same(table, df.hdep.matrix([["region", "sex"]], ["income", "age"]))
    assert pairs(table) == [("region × sex", "income"), ("region × sex", "age")]
    assert list(table["n_levels"]) == [6, 6]


def test_a_small_crossed_level_is_named(df):
    df.loc[0, "region"] = "south"
    note = df.hdep.measure("age", by=["region", "sex"])["note"].item()
    assert f"('south', '{df.loc[0, 'sex']}')" in note


@pytest.mark.parametrize("correction", ["fdr_bh", "fdr_by", "holm", "hs", "sidak", "fdr_tsbh"])
def test_correction_is_that_of_statsmodels_on_the_computed_pairs(df, correction):
    table = df.assign(empty=np.nan, flat=0.5).hdep.matrix(correction=correction, alpha=0.2)
    computed = table[table["continuous"] != "empty"]
    with np.errstate(divide="ignore"):
        reject, adjusted = multipletests(computed["pvalue"], 0.2, correction)[:2]
    np.testing.assert_array_equal(computed["pvalue_adj"], adjusted)
    np.testing.assert_array_equal(computed["reject"], reject)
    assert table.drop(computed.index)["pvalue_adj"].isna().all()


@pytest.mark.parametrize("pvalue", [0.0, 0.03, 0.05, 0.7])
def test_the_shortcut_for_one_pvalue_equals_statsmodels(pvalue):
    reject, adjusted = multipletests([pvalue], 0.05, "fdr_bh")[:2]
    assert [array.item() for array in correct([pvalue], "fdr_bh", 0.05)] == [adjusted, reject]


def test_correction_keeps_the_shape_and_can_be_turned_off():
    pvalues = np.array([[0.01, np.nan], [0.04, 0.5]])
    adjusted, reject = correct(pvalues, "bonferroni", 0.05)
    np.testing.assert_allclose(adjusted, [[0.03, np.nan], [0.12, 1]])
    assert reject.tolist() == [[True, False], [False, False]]
    adjusted, reject = correct(pvalues, None, 0.05)
    np.testing.assert_array_equal(adjusted, pvalues)
    assert reject.tolist() == [[True, False], [True, False]]


def test_attrs_hold_the_settings_as_plain_values(df):
    table = df.hdep.matrix(confidence=np.float32(0.5), correction=None, alpha=np.float64(0.1))
    assert json.loads(json.dumps(table.attrs)) == {
        "hdep": dict(method="loo", test="smooth", confidence=0.5, correction=None, alpha=0.1)  # noqa: C408
    }


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"correction": "bh"}, ValueError, "'bh'.*'bonferroni'.*'fdr_bh'.*'holm-sidak'"),
        ({"correction": True}, TypeError, "correction"),
        ({"alpha": 5}, ValueError, "between 0 and 1"),
        ({"alpha": float("nan")}, ValueError, "between 0 and 1"),
        ({"alpha": "5%"}, TypeError, "alpha"),
        ({"confidence": 95}, ValueError, "confidence"),
        ({"method": "knn"}, ValueError, "'loo'"),
    ],
)
@pytest.mark.parametrize("call", ["measure", "matrix", "pairwise", "plot"])
def test_options_are_checked_before_any_column_is_read(df, call, options, error, message):
    with pytest.raises(error, match=message):
        getattr(df.hdep, call)("no such column", "nor this", **options)


def test_the_accessor_sees_later_changes_to_the_frame(df):
    assert df.hdep.measure("age", by="sex")["n"].item() == 240
    df.loc[:39, "sex"] = None
    assert df.hdep.measure("age", by="sex")["n"].item() == 200


def test_the_fast_way_to_a_column_is_not_relied_on(df, same, monkeypatch):
    fast = df.hdep.matrix()
    with monkeypatch.context() as patch:
        patch.delattr(pd.DataFrame, "_get_column_array")
        public = df.hdep.matrix()
    same(public, fast)


def test_importing_loads_no_slow_or_optional_package():
    code = "import sys, pdhellinger; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "pdhellinger.pandas" in loaded.split()
    slow = {f"scipy.{part}" for part in ("special", "sparse", "stats", "linalg", "optimize", "fft")}
    assert not {*slow, "statsmodels", "tqdm", "matplotlib", "jinja2"} & set(loaded.split())


def test_the_demo_prints_a_first_look_and_a_table_one(capsys):
    demo.main()
    text = capsys.readouterr().out
    assert "8 of 10 pairs" in text and "Dole minus Clinton" in text
    assert max(map(len, text.splitlines())) <= 80

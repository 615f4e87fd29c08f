"""`hellinger_dependence` on the things people call arrays."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from pdhellinger import hellinger_dependence


@pytest.mark.parametrize(
    "wrap",
    [list, tuple, np.array, pd.Series, pd.Index, pd.array, pd.Categorical, np.ma.array],
    ids=lambda wrap: wrap.__name__,
)
def test_any_collection_will_do(df, wrap):
    values, groups = wrap(df["income"].tolist()), wrap(df["region"].tolist())
    assert hellinger_dependence(values, groups) == hellinger_dependence(df["income"], df["region"])


def test_a_list_keeps_its_types_and_its_missing_values():
    result = hellinger_dependence(range(40), [1, "a", float("nan"), None] * 10)
    assert (result.n, result.n_levels) == (20, 2)


@pytest.mark.parametrize("dtype", ["i8", "f4", ">f8", "m8[s]"])
def test_masked_entries_are_missing(df, dtype):
    values, groups = df["age"].to_numpy().astype(dtype), df["sex"].to_numpy(dtype=str)
    hidden_value, hidden_group = np.arange(240) % 5 == 0, np.arange(240) % 7 == 0
    masked = np.ma.array(values, mask=hidden_value), np.ma.array(groups, mask=hidden_group)
    kept = ~(hidden_value | hidden_group)
    assert hellinger_dependence(*masked) == hellinger_dependence(values[kept], groups[kept])


@pytest.mark.parametrize("unit", ["Y", "D", "s"])
def test_numpy_dates_of_any_unit_serve_in_both_roles(df, unit):
    codes = (df["sex"] == "m").to_numpy().astype(np.int64)
    dates, labels = df["age"].to_numpy().astype(f"M8[{unit}]"), codes.astype(f"M8[{unit}]")
    assert hellinger_dependence(dates, labels) == hellinger_dependence(df["age"], codes)


def test_the_result_is_a_frozen_record_with_intervals_at_any_confidence(df):
    result = hellinger_dependence(df["income"], df["region"], confidence=0.9)
    assert result.estimate == pytest.approx(np.sqrt(1 - result.bhattacharyya))
    low, high = result.confidence_interval()
    assert (low, high) == result.confidence_interval(0.9)
    wider = result.confidence_interval(0.99)
    assert wider[0] < low < result.estimate < high < wider[1]
    assert result.bhattacharyya_interval() == pytest.approx((1 - high**2, 1 - low**2))
    assert pickle.loads(pickle.dumps(result)).confidence_interval() == (low, high)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.estimate = 0
    with pytest.raises(ValueError, match="confidence"):
        result.confidence_interval(90)


def test_what_cannot_be_computed_is_nan_with_a_note():
    result = hellinger_dependence([], [])
    assert np.isnan([result.estimate, result.pvalue, *result.confidence_interval()]).all()
    assert "no row" in result.note


@pytest.mark.parametrize(
    ("values", "groups", "error", "message"),
    [
        ([1, 2, 3], ["a", "b"], ValueError, "same length.*3 and 2"),
        (np.ones((4, 2)), list("abab"), ValueError, r"values.*\(4, 2\)"),
        ([[1, 2], [3, 4]], ["a", "b"], TypeError, "lists"),
        ([1, 2], "ab", TypeError, "groups must be an array"),
        (["a", "b"], [1.5, 2.5], TypeError, "values.*labels.*'a', 'b'"),
        (np.array([1j, 2]), ["a", "b"], TypeError, "complex"),
    ],
)
def test_bad_input_names_the_cause(values, groups, error, message):
    with pytest.raises(error, match=message):
        hellinger_dependence(values, groups)

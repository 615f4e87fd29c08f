"""Pickles that a release wrote still open. Each file in `stored` is named after its commit."""

import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pdhellinger import KFoldKDE, SplitKDE, notes, report


@pytest.mark.filterwarnings("ignore:numpy.core")
def test_a_result_and_settings():
    result, *settings = pickle.loads((Path(__file__).parent / "stored/f8e084c.pickle").read_bytes())
    assert settings == [KFoldKDE(5), SplitKDE()]
    assert result.n == 40 and "level 2 (3 rows)" in repr(result)
    assert result.confidence_interval() == pytest.approx((0.22449895, 0.68886035))


@pytest.fixture(scope="module")
def second():
    pytest.importorskip("sklearn")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the versions of NumPy and scikit-learn
        return pickle.loads((Path(__file__).parent / "stored/65bf9fe.pickle").read_bytes())


def test_results_with_options(second):
    assert second["settings"] == [KFoldKDE(5), SplitKDE()]
    for name, result in second["results"].items():
        assert result.confidence_interval(0.9) == pytest.approx(second["intervals"][name])
        assert "level 2 (3 rows)" in repr(result)
    explained = second["results"]["explained"]
    assert (explained.kind, explained.highest) == ("shift", 1) and 50 < explained.n_eff < 120


def test_a_fitted_selector(second):
    from sklearn.base import clone

    selector, X = second["selector"], second["X"]
    assert (selector.transform(X) == X[:, :1]).all()
    assert selector.results_["n"].tolist() == [120] * 3
    assert clone(selector).get_params()["k"] == 1 and "k=1" in repr(selector)


@pytest.fixture(scope="module")
def third():
    pytest.importorskip("sklearn")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the versions of NumPy and scikit-learn
        return pd.read_pickle(Path(__file__).parent / "stored/d8400d1.pickle")


def test_results_keep_their_intervals_and_their_notes(third):
    assert third["settings"] == [KFoldKDE(5), SplitKDE()]
    for name, result in third["results"].items():
        assert result.confidence_interval(0.9) == pytest.approx(third["intervals"][name])
        assert set(notes(result)["code"]) == {"unknown"}
    assert third["results"]["joint"].drivers.startswith("0")


def test_a_selector_can_be_fitted_again(third):
    from sklearn.base import clone

    selector, X = third["selector"], third["X"]
    assert (selector.transform(X) == X[:, :1]).all()
    classes = np.arange(120) % 2
    assert clone(selector).fit(X, classes).get_support().tolist() == [True, False, False]
    assert third["score"](X, classes)[0] == pytest.approx(selector.scores_)


def test_tables_and_the_cells_of_reports(third):
    text = " ".join(str(report(third["table"])).split())
    assert "90% confidence" in text and "level 2 (3 rows)" in text
    for name in ("report_data", "summary_data", "first_look_data"):
        assert any(re.search(r"0\.\d\d \[0\.\d\d, ", str(cell)) for cell in third[name]["estimate"])
    assert third["accessor"].measure("x", "g")["n"].item() == 120

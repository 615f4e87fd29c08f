"""The sentences for a methods section name what was used, and nothing else."""

import io

import numpy as np
import pandas as pd
import pytest

import pdhellinger
from pdhellinger import methods

# An option, and a word that only it brings.
OPTIONS = {
    "Holm": {"correction": "holm"},
    "90%": {"confidence": 0.9},
    "permutation": {"test": "permutation", "n_resamples": 99, "rng": 0},
    "K-fold": {"method": "kfold", "rng": 0},
    "sampling weights w": {"weights": "w"},
    "clusters of ward": {"cluster": "ward"},
    "adjusted for w": {"adjust": "w"},
    "serial correlation": {"serial": True},
    "one more value": {"missing": "value"},
    "exact": {"ties": "exact"},
}


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    columns = {"x": rng.normal(size=120), "w": rng.uniform(1, 2, 120), "ward": np.arange(120) // 3}
    return pd.DataFrame({"g": rng.choice(list("abc"), 120), **columns})


@pytest.mark.parametrize("word", OPTIONS)
def test_it_names_an_option_only_if_that_was_used(frame, word):
    text = methods(frame.hdep.measure("x", by="g", **OPTIONS[word]))
    assert [each for each in OPTIONS if each in text] == [word]
    assert f"version {pdhellinger.__version__}" in text and "Galin L. Jones" in text


def test_it_says_what_is_the_papers(frame):
    def text(**options):
        return methods(frame.hdep.measure("x", by="g", rng=0, **options))

    assert "The estimator, interval and test are pdhellinger's own" in text()
    assert "The test is pdhellinger's own" in text(method="split")
    assert "pdhellinger's own" not in text(method="split", test="normal")


def test_it_takes_every_kind_of_table(frame):
    table = frame.hdep.pairwise("x", by="g", reference="a")
    assert "compared with a." in methods(table)
    assert methods(pdhellinger.report(table)) == methods(table)
    assert "all others" in methods(frame.hdep.one_vs_rest("x", by="g"))
    assert "leave-one-out" in methods(frame.hdep.summary())
    assert "lay above 0.2" in methods(frame[:60].hdep.compare(frame[60:], threshold=0.2))
    classic = methods(frame.hdep.summary(["x"], by="g", show=["classic"]))
    assert "analysis of variance" in classic and "Hellinger dependence" not in classic


def test_a_table_from_a_file_needs_its_settings(frame):
    table = frame.hdep.measure("x", by="g")
    loaded = pd.read_csv(io.StringIO(table.to_csv()))
    with pytest.raises(ValueError, match="does not record its method"):
        methods(loaded)
    assert methods(loaded, **table.attrs["hdep"]) == methods(table)

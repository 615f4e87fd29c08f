"""Pickles that a release wrote still open. Each file in `stored` is named after its commit."""

import pickle
from pathlib import Path

import pytest

from pdhellinger import KFoldKDE, SplitKDE


@pytest.mark.filterwarnings("ignore:numpy.core")
def test_a_result_and_settings():
    result, *settings = pickle.loads((Path(__file__).parent / "stored/f8e084c.pickle").read_bytes())
    assert settings == [KFoldKDE(5), SplitKDE()]
    assert result.n == 40 and "level 2 (3 rows)" in repr(result)
    assert result.confidence_interval() == pytest.approx((0.22449895, 0.68886035))

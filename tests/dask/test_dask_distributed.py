"""Summaries that travel between workers lose some of their types, which threads would not show."""

import numpy as np
import pandas as pd
import pytest

dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

import pdhellinger.dask  # noqa: E402, F401


@pytest.fixture(scope="module")
def cluster():
    """Two workers in this process, which talk over the loopback interface and so must serialise."""
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=2, dashboard_address=None, **local) as cluster:
        yield cluster


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("measure", {}),
        ("pairwise", {"within": "site"}),
        ("one_vs_rest", {"weights": "w"}),
        ("measure", {"cluster": "unit"}),
    ],
)
def test_workers_give_what_pandas_gives(cluster, method, options):
    rng, n = np.random.default_rng(0), 900
    frame = pd.DataFrame({"g": rng.integers(3, size=n), "site": rng.integers(2, size=n)})
    frame = frame.assign(y=rng.normal(frame["g"]), w=rng.gamma(4, size=n), unit=np.arange(n) // 9)
    with distributed.Client(cluster):
        found = getattr(dd.from_pandas(frame, 3).hdep, method)("y", "g", **options)
    pd.testing.assert_frame_equal(found, getattr(frame.hdep, method)("y", "g", **options))

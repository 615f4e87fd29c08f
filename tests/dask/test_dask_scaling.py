"""What Dask reads, and what travels, stays bounded as the frame grows."""

import pickle
import subprocess
import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
from dask.callbacks import Callback  # noqa: E402

from pdhellinger.dask import plans, tree  # noqa: E402


def generated(rows, partitions, columns=1, levels=3, reads=None):
    def read(number):
        if reads is not None:
            reads[number] += 1
        rng = np.random.default_rng(number)
        frame = pd.DataFrame(rng.normal(size=(rows, columns))).add_prefix("x")
        return frame.assign(g=rng.integers(0, levels, rows), h=rng.random(rows) < 0.5)

    return dd.from_map(read, range(partitions), meta=read(partitions)[:0])


class Traffic(Callback):
    """The largest summary, the longest frame and the most inputs that any task has."""

    largest = longest = most_inputs = 0

    def _posttask(self, key, result, graph, state, worker):
        self.most_inputs = max(self.most_inputs, len(state["dependencies"][key]))
        if not isinstance(result, pd.DataFrame):
            self.largest = max(self.largest, len(pickle.dumps(result)))
        else:
            self.longest = max(self.longest, len(result))


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="sync"):
        yield


@pytest.mark.parametrize(
    ("rows", "columns", "expected"), [(50, 1, 3), (50, 150, 3), (15_000, 1, 4), (15_000, 6, 4)]
)
def test_the_passes_do_not_depend_on_the_pairs(rows, columns, expected):
    reads = Counter()
    ddf = generated(rows, 3, columns, reads=reads)
    table = ddf.hdep.matrix()
    assert [reads[number] for number in range(3)] == [expected] * 3
    pd.testing.assert_frame_equal(table, ddf.compute().hdep.matrix(), check_exact=True)


def test_a_small_level_takes_five_passes_at_most():
    reads = Counter()
    generated(100_000, 8, levels=100, reads=reads).hdep.measure("x0", "g")
    assert [reads[number] for number in range(8)] == [5] * 8


def test_summaries_are_bounded_and_merged_in_a_tree():
    with Traffic() as traffic:
        generated(50_000, 30).hdep.matrix()
    assert traffic.longest == 0  # no task hands on rows, so none can cross the network
    assert traffic.most_inputs <= tree.FAN_IN
    assert traffic.largest < 11 * plans.COARSE_SKETCH_SIZE


def test_counts_of_many_levels_travel_sparsely():
    ddf = generated(20_000, 3, levels=5000)
    with Traffic() as traffic:
        table = ddf.hdep.measure("x0", "g")
    assert traffic.largest < 5000 * 1024 / 5
    pd.testing.assert_frame_equal(table, ddf.compute().hdep.measure("x0", "g"), check_exact=True)


def test_a_missing_extra_gives_the_install_command():
    code = """
import sys
sys.modules.update({"xarray": None, "dask": None})
for name in ("xarray", "dask"):
    try:
        __import__(f"pdhellinger.{name}")
    except ImportError as error:
        print(error)
"""
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "pip install xarray" in output and 'pip install "dask[dataframe]"' in output

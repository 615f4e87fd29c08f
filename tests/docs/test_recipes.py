"""The recipe that the page only defines, since it needs an AnnData object."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import sparse

from pdhellinger.inputs.floats import FloatColumns

PAGE = Path(__file__).parents[2] / "docs" / "guide" / "recipes.md"


def test_markers_come_from_the_stored_entries(monkeypatch):
    names = {"pd": pd}
    exec(re.search(r"def find_markers.*?(?=```)", PAGE.read_text("utf-8"), re.DOTALL)[0], names)
    rng, cluster = np.random.default_rng(0), np.arange(3000) % 3
    counts = rng.poisson(0.05 + (cluster[:, None] == np.arange(6))).astype(np.float32)
    cells = pd.DataFrame({"leiden": pd.Categorical(cluster)}, index=[f"c{i}" for i in range(3000)])
    adata = SimpleNamespace(X=sparse.csr_matrix(counts), var_names=list("abcdef"), obs=cells)
    monkeypatch.delattr(FloatColumns, "__getitem__")  # which would make a column dense
    best = names["find_markers"](adata).groupby("level")["continuous"].first()
    assert best.tolist() == list("abc")

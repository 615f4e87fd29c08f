"""Wide frames as they come: short, rounded, counted, incomplete or sparse."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import kruskal
from sklearn.feature_selection import f_classif, mutual_info_classif

from pdhellinger.sklearn import hellinger_classif

from ..runner import Verdicts
from .racing import KRUSKAL, MI, OURS, THREADS, Contenders, extra_memory, ours, race

_SAMPLED = 100  # the columns that mutual information gets

Generator = np.random.Generator


def untied(shift: np.ndarray, rng: Generator) -> np.ndarray:
    return rng.normal(shift)


def rounded(shift: np.ndarray, rng: Generator) -> np.ndarray:
    """Two decimals, each column on its own scale."""
    return (rng.normal(shift) * rng.lognormal(size=shift.shape[1])).round(2)


def counts(shift: np.ndarray, rng: Generator) -> np.ndarray:
    """Poisson counts, whose means range from about 0.1 to 50."""
    return rng.poisson(rng.lognormal(1, 1.5, shift.shape[1]) * np.exp(shift / 4))


def mostly_zeros(shift: np.ndarray, rng: Generator) -> np.ndarray:
    return (rng.random(shift.shape) < 0.1) * (1 + rng.poisson(3 + 2 * shift))


class Shape(NamedTuple):
    rows: int
    columns: int
    draw: Callable[[np.ndarray, Generator], np.ndarray]
    most: float | None  # our time over that of Kruskal–Wallis
    least: float | None = None  # the time of mutual information over ours
    missing: float = 0


SHAPES = {
    "500 rows, no ties": Shape(500, 10_000, untied, 2, 15),
    "500 rows, rounded": Shape(500, 10_000, rounded, 5),
    "500 rows, 5% missing": Shape(500, 10_000, untied, 3, 5, missing=0.05),
    "500 rows, counts": Shape(500, 10_000, counts, 4),
    "500 rows, 90% zeros": Shape(500, 10_000, mostly_zeros, None, 5),
    "100 rows, no ties": Shape(100, 10_000, untied, 8),
    "100 rows, rounded": Shape(100, 10_000, rounded, 15),
    "5,000 rows, rounded": Shape(5000, 1000, rounded, 1.5),
}


def wide(verdicts: Verdicts) -> None:
    """Three levels, on which a tenth of the columns depend. The peers get no missing values."""
    for name, shape in SHAPES.items():
        rng = np.random.default_rng(0)
        label = rng.integers(3, size=shape.rows)
        values = shape.draw(0.5 * label[:, None] * (rng.random(shape.columns) < 0.1), rng)
        frame = pd.DataFrame(values).add_prefix("y")
        if shape.missing:
            frame = frame.mask(rng.random(values.shape) < shape.missing)
        frame["label"] = pd.Categorical(label)
        contenders: Contenders = {
            OURS: (ours(frame, "label"), shape.columns),
            THREADS: (ours(frame, "label", n_jobs=2), shape.columns),
            KRUSKAL: (partial(_kruskal, values, label), shape.columns),
            MI: (partial(mutual_info_classif, values[:, :_SAMPLED], label), _SAMPLED),
        }
        ratios = race(f"Wide: {name}, 1 × {shape.columns:,}", contenders, turns=3)
        if shape.most:
            verdicts.at_most(f"{name}: ours / {KRUSKAL}", 1 / ratios[KRUSKAL], shape.most)
        if shape.least:
            verdicts.at_least(f"{name}: {MI} / ours", ratios[MI], shape.least)


def _kruskal(values: np.ndarray, label: np.ndarray) -> None:
    kruskal(*(values[label == j] for j in range(3)), axis=0)


def sparse_features(verdicts: Verdicts) -> None:
    """Counts, as of words, and then stored values that all differ, as with tf-idf."""
    rng, (rows, columns) = np.random.default_rng(0), (50_000, 1000)
    distinct, y = (
        sparse.random(rows, columns, 0.05, "csr", random_state=rng),
        rng.integers(10, size=rows),
    )
    counted = distinct.copy()
    counted.data = 1.0 + rng.poisson(2, distinct.nnz)
    for name, X in (("counts", counted), ("no ties", distinct)):
        contenders: Contenders = {
            OURS: (partial(hellinger_classif, X, y, n_jobs=1, progress=False), columns),
            THREADS: (partial(hellinger_classif, X, y, n_jobs=2, progress=False), columns),
            "f_classif": (partial(f_classif, X, y), columns),
        }
        title = f"Sparse, {name}: 50,000 rows, 5% nonzero, ten levels, 1 × 1,000"
        ratios = race(title, contenders, turns=5)
        verdicts.at_most(f"sparse, {name}: ours / f_classif", 1 / ratios["f_classif"], 15)


def markers(verdicts: Verdicts) -> None:
    """Each of 20 cell types against the rest, in each of 2,000 genes."""
    import numba
    import scanpy
    from illico import asymptotic_wilcoxon
    from loguru import logger

    numba.set_num_threads(1)
    logger.disable("illico")
    X, types = _expression(50_000, 2000, 20)
    frame = pd.DataFrame.sparse.from_spmatrix(X).astype(pd.SparseDtype(X.dtype, 0))
    frame, genes = frame.assign(type=types), list(frame.columns)
    cells = scanpy.AnnData(X, obs=pd.DataFrame({"type": types}).rename(index=str))
    one_vs_rest = partial(frame.hdep.one_vs_rest, genes, by="type", progress=False)
    calls: dict[str, Callable[[], object]] = {
        OURS: partial(one_vs_rest, n_jobs=1),
        THREADS: partial(one_vs_rest, n_jobs=2),
        "scanpy": partial(scanpy.tl.rank_genes_groups, cells, "type", method="wilcoxon"),
        "illico": partial(asymptotic_wilcoxon, cells, is_log1p=False, group_keys="type"),
    }
    title = f"Markers: 50,000 × 2,000 counts, {X.nnz / np.prod(X.shape):.0%} nonzero, 20 levels"
    with warnings.catch_warnings(action="ignore"):
        ratios = race(title, {name: (call, 20 * 2000) for name, call in calls.items()}, turns=2)
    verdicts.at_least("markers: scanpy / ours", ratios["scanpy"], 1)
    allowed = X.data.nbytes + X.indices.nbytes + one_vs_rest().memory_usage(deep=True).sum()
    for threads, name in (("one thread", OURS), (THREADS, THREADS)):
        share = extra_memory(calls[name]) / allowed
        verdicts.at_most(f"markers: extra memory / (matrix + result), {threads}", share, 1)


def _expression(cells: int, genes: int, levels: int) -> tuple[sparse.csc_matrix, pd.Categorical]:
    """Counts for cells of varied depth. A tenth of the genes are four times as high in one type."""
    rng = np.random.default_rng(0)
    types, depth = rng.integers(levels, size=cells), rng.lognormal(0, 0.4, cells)
    means, marked = rng.lognormal(-3.3, 1.5, genes), rng.integers(10 * levels, size=genes)
    columns = [
        sparse.csc_matrix(rng.poisson(mean * depth * (1 + 3 * (types == level)))[:, None])
        for mean, level in zip(means, marked, strict=True)
    ]
    return sparse.hstack(columns, "csc", np.float32), pd.Categorical(types.astype(str))

"""`compare` against Evidently's drift report, and the time, memory and size of a profile."""

import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

from ..runner import Verdicts, print_table
from .racing import least_seconds

ROWS, COLUMNS = 250_000, 30
FILE_ROWS, BATCH_ROWS = 20_000_000, 100_000


def make_frame(rows: int, columns: int, seed: int) -> pd.DataFrame:
    """Of each five columns, three are floats, one is counts and one is text."""
    rng, data = np.random.default_rng(seed), {}
    for j in range(columns):
        if j % 5 == 4:
            labels = np.array([f"label {i}" for i in range(5 * j)], object)
            data[f"text{j}"] = labels[rng.integers(len(labels), size=rows)]
        elif j % 5 == 3:
            data[f"count{j}"] = rng.poisson(j, rows)
        else:
            values = rng.lognormal(size=rows) if j % 5 else rng.normal(size=rows)
            data[f"float{j}"] = np.where(rng.random(rows) < 0.02 * (j % 2), np.nan, values)
    return pd.DataFrame(data)


def against_evidently(verdicts: Verdicts) -> None:
    """Evidently needs pandas 2, and so an environment of its own."""
    from evidently import Report
    from evidently.presets import DataDriftPreset

    old, new = (make_frame(ROWS, COLUMNS, seed) for seed in (0, 1))
    reference = old.hdep.profile()
    with warnings.catch_warnings(action="ignore"):
        theirs = least_seconds(lambda: Report([DataDriftPreset()]).run(new, old), 2)
    times = {
        "compare, two frames": least_seconds(lambda: new.hdep.compare(old, n_jobs=1), 3),
        "compare, with a profile": least_seconds(lambda: new.hdep.compare(reference), 3),
        "Evidently's DataDriftPreset": theirs,
    }
    rows = [(name, f"{took:.3g}", f"{theirs / took:.3g}") for name, took in times.items()]
    print_table(f"{ROWS:,} rows a side, {COLUMNS} columns", ["", "seconds", "times as fast"], rows)
    verdicts.at_least("Evidently over compare", theirs / times["compare, two frames"], 15)


def growth(verdicts: Verdicts) -> None:
    """Ten times the rows, in a third of the columns."""
    times: dict[str, list[float]] = {"compare": [], "profile": []}
    for rows in (ROWS, 10 * ROWS):
        old, new = (make_frame(rows, COLUMNS // 3, seed) for seed in (0, 1))
        times["compare"].append(least_seconds(lambda a=new, b=old: a.hdep.compare(b, n_jobs=1), 3))
        times["profile"].append(least_seconds(old.hdep.profile, 3))
    table = [(name, f"{few:.3g}", f"{many:.3g}") for name, (few, many) in times.items()]
    print_table("Seconds", ["", f"{ROWS:,} rows", f"{10 * ROWS:,} rows"], table)
    for name, (few, many) in times.items():
        verdicts.at_most(f"{name}: cost of ten times the rows", many / few, 14)


def _write(path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = pa.Table.from_pandas(make_frame(10, COLUMNS // 3, 0)).schema
    with pq.ParquetWriter(path, schema) as writer:
        for seed in range(FILE_ROWS // 1_000_000):
            writer.write_table(pa.Table.from_pandas(make_frame(1_000_000, COLUMNS // 3, seed)))


def _profile(path: Path) -> tuple[int, float, int, int]:
    """The recipe of docs/guide/recipes.md. Returns its rows, seconds, peak and bytes a column."""
    import pyarrow.parquet as pq

    start = time.process_time()
    file = pq.ParquetFile(path, pre_buffer=False)
    batches = (batch.to_pandas() for batch in file.iter_batches(BATCH_ROWS))
    first = next(batches).hdep.profile()
    total = sum((batch.hdep.profile(like=first) for batch in batches), first)
    took = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    total.save(saved := path.with_suffix(".json"))
    size = saved.stat().st_size // len(total.columns)
    return total.n_rows, took, peak * (1 if sys.platform == "darwin" else 1024), size


def large_file(verdicts: Verdicts) -> None:
    """A fresh process profiles a Parquet file of about a gigabyte. Needs Linux or macOS."""
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.parquet"
        with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
            pool.submit(_write, path).result()
            rows, took, peak, size = pool.submit(_profile, path).result()
    header = ["rows", "seconds", "peak MB", "kB a column"]
    print_table(
        "A profile in batches", header, [(f"{rows:,}", round(took), peak // 10**6, size / 1e3)]
    )
    verdicts.at_most("profile of 20 million rows: peak memory, GB", peak / 1e9, 1)
    verdicts.at_most("profile of 20 million rows: kB a column", size / 1e3, 50)

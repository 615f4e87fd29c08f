"""Dask: a matrix over Parquet files that no worker could hold, with and without a restart midway.

It needs as much room in the temporary folder as the data take in memory. It raises if a worker
dies or the two tables differ.
"""

import math
import os
import pickle
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import Client, LocalCluster

from pdhellinger.counts.merging import merge
from pdhellinger.dask import tree

from ..runner import Verdicts

LEVELS = (2, 3, 5, 8, 12)
COLUMNS = 20
BILLION = 10**9
MB = 10**6


def partition(number: int, rows: int) -> pd.DataFrame:
    """Five categoricals and twenty continuous columns, which depend on them to varying degrees."""
    rng = np.random.default_rng(number)
    codes = [rng.integers(0, levels, rows) for levels in LEVELS]
    columns: dict[str, Any] = {
        f"group{levels}": pd.Categorical.from_codes(each, [f"level {k}" for k in range(levels)])
        for levels, each in zip(LEVELS, codes, strict=True)
    }
    for j in range(COLUMNS):
        columns[f"x{j}"] = rng.normal(size=rows) + j / COLUMNS * (codes[j % len(LEVELS)] == 0)
    return pd.DataFrame(columns)


def write_files(folder: Path, gigabytes: float, rows: int) -> tuple[int, int]:
    """Write partitions until they take this much memory. Return their number and bytes."""
    count = size = 0
    while size < gigabytes * 1000 * MB:
        frame = partition(count, rows)
        frame.to_parquet(folder / f"part.{count}.parquet", compression=None, use_dictionary=False)
        count, size = count + 1, size + int(frame.memory_usage(deep=True).sum())
    return count, size


@contextmanager
def peak_memory() -> Iterator[list[int]]:
    """Watch the resident memory of this process's children. The list holds the largest seen."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            for child in psutil.Process().children(recursive=True):
                try:
                    peak[0] = max(peak[0], child.memory_info().rss)
                except psutil.NoSuchProcess:  # the one that is being restarted
                    continue

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


def run(client: Client, folder: Path, restart_after: float | None) -> tuple[pd.DataFrame, float]:
    """Compute the matrix, and restart one worker after so many seconds."""
    before = set(client.run(os.getpid).values())
    start = time.perf_counter()
    with peak_memory() as peak, ThreadPoolExecutor(1) as pool:
        running = pool.submit(dd.read_parquet(folder).hdep.matrix, progress=False)
        if restart_after is not None:
            time.sleep(restart_after)
            # Between two passes a worker holds nothing, and losing it would prove little.
            while not running.done() and not (holders := _holding_summaries(client)):
                time.sleep(0.05)
            if running.done():
                raise SystemExit("The run ended before the restart. Use more data.")
            client.restart_workers(holders[:1])
        table = running.result()
    seconds = time.perf_counter() - start
    replaced = len(before - set(client.run(os.getpid).values()))
    print(
        f"{len(table)} pairs in {seconds:.0f} s, worker processes replaced: {replaced}, "
        f"peak memory of a worker: {peak[0] / MB:.0f} MB"
    )
    if replaced != (restart_after is not None):
        raise SystemExit("A worker died of itself, or the restart did not happen.")
    return table, seconds


def _holding_summaries(client: Client) -> list[str]:
    held = client.has_what().items()
    return [worker for worker, keys in held if any("summarise" in str(key) for key in keys)]


def report_bytes(summarisers: list[Any], folder: Path, rows: int) -> None:
    """Weigh each pass's summary of one partition, and of as many as merge into one."""
    files = sorted(folder.iterdir())[: tree.FAN_IN]
    leaves = math.ceil(BILLION / rows)
    total = 0.0
    for number, summarise in enumerate(summarisers, start=1):
        summaries = [summarise(pd.read_parquet(file)) for file in files]
        one, merged = (len(pickle.dumps(each)) for each in (summaries[0], merge(summaries)))
        plan = len(pickle.dumps(summarise))
        print(
            f"pass {number}: {plan:,} bytes of plan to each partition and {one:,} from it, "
            f"{merged:,} for {len(files)} merged"
        )
        total += leaves * (plan + one) + leaves / (tree.FAN_IN - 1) * merged
    data = pd.read_parquet(files[0]).memory_usage(deep=True).sum() * leaves
    print(
        f"a billion rows ({data / 1000 / MB:.0f} GB in {leaves:,} partitions): "
        f"{total / 1000 / MB:.1f} GB over the network if every summary changes machine"
    )


def dask_cluster(_: Verdicts, gigabytes: float = 4, rows: int = 500_000) -> None:
    """Write files of so many `rows`, run the matrix twice, and print the figures."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "data"
        folder.mkdir()
        files, size = write_files(folder, gigabytes, rows)
        print(f"{files * rows:,} rows in {files} files, {size / MB:,.0f} MB in memory")
        with (
            LocalCluster(
                n_workers=2,
                threads_per_worker=1,
                memory_limit="1GB",
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                worker_dashboard_address=None,
                local_directory=name,
            ) as cluster,
            Client(cluster) as client,
        ):
            with mock.patch.object(tree, "reduce", wraps=tree.reduce) as passes:
                table, seconds = run(client, folder, restart_after=None)
            moved = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
            print(f"{passes.call_count} passes, {sum(moved.values()) / MB:.0f} MB sent by workers")
            again, _ = run(client, folder, restart_after=seconds / 2)
        pd.testing.assert_frame_equal(again, table, check_exact=True)
        print("the two tables are identical")
        report_bytes([call.args[1] for call in passes.call_args_list], folder, rows)

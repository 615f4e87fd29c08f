"""Threads that cannot start, and how many are used."""

import subprocess
import sys
import threading

import pytest

from pdhellinger.engine import workers
from pdhellinger.engine.progress import Bar
from pdhellinger.support import cores


def test_a_thread_that_outlives_the_main_one():
    script = """
import threading, numpy as np, pandas as pd, pdhellinger
frame = pd.DataFrame(np.arange(80_000).reshape(-1, 4) % 997).assign(g=np.arange(20_000) % 2)
def late():
    threading.main_thread().join()
    print(len(frame.hdep.matrix(n_jobs=2, progress=True)))
threading.Thread(target=late).start()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "4", done.stderr


@pytest.mark.parametrize("allowed", [0, 1])
def test_all_work_is_done_once_when_threads_run_out(allowed, monkeypatch):
    start, left, seen = threading.Thread.start, iter(range(allowed)), []

    def limited(thread):
        if next(left, None) is None:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", limited)
    workers.run(lambda block: map(seen.append, block), 10, 3, threads=3, bar=Bar(10, False))
    assert seen == list(range(10))


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({}, float("inf")),
        ({"cpu.max": "max 100000"}, float("inf")),
        ({"cpu.max": "50000 100000"}, 0.5),
        ({"pod/cpu.max": "300000 100000", "pod/job/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, float("inf")),
        ({"cpu/cpu.cfs_quota_us": "150000", "cpu/cpu.cfs_period_us": "100000"}, 1.5),
    ],
)
def test_a_containers_quota_is_found(files, quota, tmp_path):
    files = {f"sys/fs/cgroup/{k}": v for k, v in files.items()} | {
        "proc/self/cgroup": "0::/pod/job"
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores.cpu_quota(tmp_path) == quota


def test_the_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr(cores, "cpu_quota", lambda: 0.5)
    assert cores.cores() == 1

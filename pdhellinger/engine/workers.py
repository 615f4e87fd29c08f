"""Threads over blocks of work, with a progress bar and a prompt stop on Ctrl-C."""

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from typing import Any

BAR_DELAY = 2.0  # seconds of work before an automatic bar appears

_local = threading.local()


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checkpoint() -> None:
    """Leave a long loop in a worker thread once its caller has stopped."""
    stop = getattr(_local, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


def run(
    work: Callable[[range], None],
    blocks: Sequence[range],
    threads: int,
    progress: bool | None,
    pairs_per_item: int = 1,
) -> None:
    """Call `work` on every block."""
    bar = _Bar(pairs_per_item * sum(map(len, blocks)), progress)
    try:
        if min(threads, len(blocks)) <= 1:
            for block in blocks:
                work(block)
                bar.advance(pairs_per_item * len(block))
        else:
            _run_threads(work, blocks, threads, lambda items: bar.advance(pairs_per_item * items))
    finally:
        bar.close()


def _run_threads(
    work: Callable[[range], None],
    blocks: Sequence[range],
    threads: int,
    advance: Callable[[int], None],
) -> None:
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_local, "stop", stop))
    try:
        pending = {pool.submit(work, block): len(block) for block in blocks}
        while pending:
            done, _ = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
            advance(sum(pending.pop(future) for future in done))
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


class _Bar:
    """A tqdm bar that costs nothing, not even its import, until it is shown."""

    def __init__(self, total: int, progress: bool | None) -> None:
        self._total, self._done = total, 0
        self._automatic = progress is None
        self._due = time.monotonic() + {None: BAR_DELAY, True: 0, False: float("inf")}[progress]
        self._bar: Any = None
        self.advance(0)

    def advance(self, pairs: int) -> None:
        self._done += pairs
        if self._bar is not None:
            self._bar.update(pairs)
        elif time.monotonic() >= self._due and (not self._automatic or self._worth_showing()):
            from tqdm import tqdm

            self._bar = tqdm(
                total=self._total, initial=self._done, unit="pair", leave=not self._automatic
            )

    def _worth_showing(self) -> bool:
        terminal = getattr(sys.stderr, "isatty", bool)()
        return self._done < self._total and (terminal or "ipykernel" in sys.modules)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

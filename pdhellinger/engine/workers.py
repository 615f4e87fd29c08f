"""Threads over blocks of work, with a prompt stop on Ctrl-C."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress

from ..stats import batches
from .progress import Bar

_REFRESH = 0.1  # seconds between two looks at the progress

Work = Callable[[range], Iterator[None]]  # it yields after each pair


def run(work: Work, items: int, size: int, threads: int, bar: Bar) -> None:
    """Call `work` on the items, in blocks of `size`. The `bar` counts what it yields."""
    blocks = [range(start, min(start + size, items)) for start in range(0, items, size)]
    waiting = iter(blocks)
    threads = min(threads, len(blocks))
    with closing(bar):
        done = _run_in_pool(work, waiting, threads, bar) if threads > 1 else 0
        for block in waiting:  # all of them, if no thread was wanted or none could start
            for _ in work(block):
                done += 1
                bar.show(done)


def _run_in_pool(work: Work, waiting: Iterator[range], threads: int, bar: Bar) -> int:
    """Let each thread take blocks until none is left, and return the number of pairs done."""
    stop = threading.Event()
    done = [0] * threads

    def serve(number: int) -> None:
        batches.worker.stop = stop
        for block in waiting:
            for _ in work(block):
                done[number] += 1
                batches.checkpoint()

    pool = ThreadPoolExecutor(threads, "hdep")
    running: set[Future[None]] = set()
    try:
        # No thread can start at the system's limit, or while the interpreter shuts down.
        with suppress(RuntimeError):
            for number in range(threads):
                running.add(pool.submit(serve, number))
        while running:
            finished, running = wait(running, _REFRESH, FIRST_EXCEPTION)
            for future in finished:
                future.result()
            bar.show(sum(done))
    except BaseException:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
    return sum(done)

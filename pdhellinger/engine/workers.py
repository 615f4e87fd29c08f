"""Threads over blocks of work, with a prompt stop on Ctrl-C."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from ..stats import batches
from .progress import Bar

Work = Callable[[range], Iterator[None]]  # it yields after each pair


def run(work: Work, items: int, size: int, threads: int, bar: Bar) -> None:
    """Call `work` on the items, in blocks of `size`. The `bar` counts what it yields."""
    blocks = [range(start, min(start + size, items)) for start in range(0, items, size)]
    with closing(bar):
        if min(threads, len(blocks)) <= 1 or not _run_threads(work, blocks, threads, bar):
            for done, _ in enumerate((None for block in blocks for _ in work(block)), 1):
                bar.show(done)


def _run_threads(work: Work, blocks: list[range], threads: int, bar: Bar) -> bool:
    """Return False if no thread can start, as when the interpreter is shutting down."""
    stop, waiting, done = threading.Event(), iter(blocks), [0] * min(threads, len(blocks))
    errors: list[BaseException] = []
    running: list[threading.Thread] = []

    def serve(number: int) -> None:
        batches.worker.stop = stop
        try:
            for block in waiting:
                for _ in work(block):
                    done[number] += 1
                    batches.checkpoint()
        except BaseException as error:
            errors.append(error)
            stop.set()

    try:
        with suppress(RuntimeError):
            for number in range(len(done)):
                (thread := threading.Thread(target=serve, args=(number,))).start()
                running.append(thread)
        for thread in running:
            while thread.is_alive():
                thread.join(0.1)
                bar.show(sum(done))
    finally:
        stop.set()
    if errors:
        raise errors[0]
    bar.show(sum(done))
    return bool(running)

"""Long work in batches, which bound its temporary arrays and let it stop when its caller has."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError

worker = threading.local()  # in a worker thread, its `stop` is an Event


def checkpoint() -> None:
    """Leave the work once the caller has stopped, as after Ctrl-C."""
    stop = getattr(worker, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


def batches(items: int, most: int, each: int = 1) -> Iterator[slice]:
    """Slices of so many items that hold at most `most` numbers, if an item has `each`."""
    step = max(most // max(each, 1), 1)
    for start in range(0, items, step):
        checkpoint()
        yield slice(start, min(start + step, items))

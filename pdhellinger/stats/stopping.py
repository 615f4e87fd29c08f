"""How a long loop in a worker thread learns that its caller has stopped."""

import threading
from concurrent.futures import CancelledError

worker = threading.local()  # its `stop` is an Event


def checkpoint() -> None:
    """Leave the work once the caller has stopped, as after Ctrl-C."""
    stop = getattr(worker, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError

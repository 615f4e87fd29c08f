"""The progress bar."""

import math
import sys
import time
from typing import Any

BAR_DELAY = 2.0  # seconds of work before an automatic bar appears


class Bar:
    """A tqdm bar that costs nothing, not even its import, until it is shown."""

    def __init__(self, total: int, progress: bool | None, unit: str = "pair") -> None:
        self._total, self._automatic, self._unit = total, progress is None, unit
        self._due = time.monotonic() + {None: BAR_DELAY, True: 0, False: math.inf}[progress]
        self._bar: Any = None
        self.show(0)

    def show(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() >= self._due and done < self._total:
            self._due = math.inf
            terminal = getattr(sys.stderr, "isatty", bool)()
            if terminal or "ipykernel" in sys.modules or not self._automatic:
                from tqdm import tqdm

                leave = not self._automatic
                self._bar = tqdm(total=self._total, initial=done, unit=self._unit, leave=leave)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

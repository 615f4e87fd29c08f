"""What the benchmarks share: a process pool and Markdown tables."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def parallel_map(function: Callable[[T], R], tasks: Iterable[T]) -> list[R]:
    """Map in order over one single-threaded process a core."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, tasks))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a titled Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


class Verdicts:
    """Measured figures against their targets."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str, str]] = []

    def at_most(self, name: str, value: float, limit: float) -> None:
        self._add(name, value, f"≤ {limit:g}", value <= limit)

    def at_least(self, name: str, value: float, limit: float) -> None:
        self._add(name, value, f"≥ {limit:g}", value >= limit)

    def _add(self, name: str, value: float, target: str, met: bool) -> None:
        self._rows.append((name, f"{value:.3g}", target, "met" if met else "MISSED"))

    def report(self) -> int:
        """Print the verdicts, and return the exit status: 1 if any target was missed."""
        print_table("Targets", ["", "measured", "target", ""], self._rows)
        return int(any(row[-1] != "met" for row in self._rows))

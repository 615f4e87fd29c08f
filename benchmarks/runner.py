"""What the benchmarks share: a process pool, Markdown tables, and figures with limits."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple, TypeVar

from .shortfalls import SHORTFALLS

T = TypeVar("T")
R = TypeVar("R")


def parallel_map(
    function: Callable[[T], R], tasks: Iterable[T], jobs: int | None = None
) -> list[R]:
    """Map in order over single-threaded processes: `jobs`, or $BENCHMARK_JOBS, or one a core."""
    jobs = jobs or int(os.environ.get("BENCHMARK_JOBS", 0)) or None
    if jobs == 1:
        return list(map(function, tasks))
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, tasks))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a titled Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


class Figure(NamedTuple):
    """A measured value and its limit. `sign` is 1 if higher is worse, and -1 if lower is."""

    name: str
    value: float
    limit: float
    sign: int

    def within(self, limit: float) -> bool:
        return bool(self.sign * self.value <= self.sign * limit)  # NaN is within no limit

    @property
    def failed(self) -> bool:
        known = SHORTFALLS.get(self.name)
        as_known = known is not None and self.within(known.figure + self.sign * known.noise)
        return not (as_known or self.within(self.limit))

    @property
    def status(self) -> str:
        if self.within(self.limit):
            return "ok"
        if (known := SHORTFALLS.get(self.name)) is None:
            return "WORSE"
        listed = f"{known.figure:g} ± {known.noise:g}"
        return f"WORSE than {listed}" if self.failed else f"known, at {listed}: {known.cause}"


class Verdicts:
    """The figures that a run has measured."""

    def __init__(self) -> None:
        self.figures: list[Figure] = []

    def at_most(self, name: str, value: float, limit: float) -> None:
        self.figures.append(Figure(name, value, limit, 1))

    def at_least(self, name: str, value: float, limit: float) -> None:
        self.figures.append(Figure(name, value, limit, -1))

    @property
    def failed(self) -> bool:
        return any(figure.failed for figure in self.figures)

    def keep_better(self, again: "Verdicts") -> None:
        """Take each figure from the better of two runs of one part."""
        pairs = zip(self.figures, again.figures, strict=True)
        self.figures = [first if first.within(second.value) else second for first, second in pairs]

    def report(self) -> int:
        """Print the figures, and return the exit status: 1 if any has become worse."""
        rows = [
            (each.name, f"{each.value:.3g}", f"{'≥≤'[each.sign > 0]} {each.limit:g}", each.status)
            for each in self.figures
        ]
        print_table("Figures and their limits", ["", "measured", "limit", ""], rows)
        return int(self.failed)

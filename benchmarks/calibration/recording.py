"""The calibration benchmark's part on levels that are recorded in different ways."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdhellinger import hellinger_dependence

from ..runner import Verdicts, parallel_map, print_table
from .real_frames import load
from .simulate import accuracy, coarse, generator, screen

Recorder = Callable[[np.ndarray, np.random.Generator], np.ndarray]

SIZES = (300, 3000)
SHIFTS = (0, 0.5, 1, 3)  # in standard deviations: V is 0, 0.18, 0.34 and 0.82
REPS = 1000


def to(step: float, dtype: type = float) -> Recorder:
    return lambda x, _: (np.round(x / step) * step).astype(dtype)


def heaped(share: float, step: float) -> Recorder:
    return lambda x, rng: np.where(rng.random(x.shape) < share, to(step)(x, rng), np.round(x))


def exact(x: np.ndarray, _: np.random.Generator) -> np.ndarray:
    return x


class Design(NamedTuple):
    """Heights with a standard deviation of 10. Every second level is shifted upwards."""

    recorders: tuple[Recorder, ...]
    shares: tuple[float, ...] = (1, 1)
    skewed: bool = False  # the logarithm is normal instead

    def truth(self, shift: float) -> float:
        j = len(self.shares)
        unlike = (j // 2) * (j - j // 2) / (j * (j - 1) / 2)
        return float(np.sqrt(unlike * (1 - np.exp(-(shift**2) / 8))))

    def draw(
        self, n: int, shift: float, reps: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        sizes = np.rint(n * np.divide(self.shares, sum(self.shares))).astype(int)
        parts = []
        for j, (record, size) in enumerate(zip(self.recorders, sizes, strict=True)):
            z = rng.normal(shift * (j % 2), size=(reps, size))
            parts.append(record(30 * np.exp(z / 2) if self.skewed else 170 + 10 * z, rng))
        return np.arange(len(sizes)).repeat(sizes), np.hstack(parts).astype(float)


DESIGNS = {
    "centimetres and inches": Design((to(1), to(2.54))),
    "rounded to 1 and to 5": Design((to(1), to(5))),
    "exact and rounded to 1": Design((exact, to(1))),
    "exact and rounded to 5": Design((exact, to(5))),
    "half heaped on fives": Design((to(1), heaped(0.5, 5))),
    "float64 and float32": Design((to(0.1), to(0.1, np.float32))),
}
# For checking only. Never tune a constant on these.
HELD_OUT = {
    "rounded to 2 and to 3, 80/20": Design((to(2), to(3)), (4, 1)),
    "skewed, kilograms and pounds": Design((to(1), to(0.4536)), skewed=True),
    "skewed, rounded to 5 and exact": Design((to(5), exact), skewed=True),
    "four levels, four lattices": Design((to(1), to(2.54), to(0.5), to(4)), (1, 1, 1, 1)),
    "a third heaped on tens": Design((heaped(1 / 3, 10), to(1))),
}


def _measure(task: tuple[str, int, float]) -> list[float]:
    name, n, shift = task
    design = (DESIGNS | HELD_OUT)[name]
    labels, values = design.draw(n, shift, REPS, generator("recording", *task))
    table = screen(labels, values)
    found = accuracy(table, design.truth(shift))
    face_value = screen(labels, values[:100], ties="exact").estimate.mean()
    shares = found.coverage[0], (table.pvalue <= 0.05).mean(), coarse(table).mean()
    return [found.bias[0], *(100 * share for share in shares), face_value]


def _run(title: str, designs: dict[str, Design]) -> pd.DataFrame:
    tasks = [(name, n, shift) for name in designs for n in SIZES for shift in SHIFTS]
    figures = ["bias", "coverage, %", "rejected, %", "coarse, %", "mean on exact values"]
    found = pd.DataFrame(parallel_map(_measure, tasks), columns=figures)
    formats = ("{:+.3f}", "{:.1f}", "{:.1f}", "{:.1f}", "{:.2f}")
    rows = [
        (name, n, f"{designs[name].truth(shift):.2f}", *map(str.format, formats, row))
        for (name, n, shift), row in zip(tasks, found.values, strict=True)
    ]
    print_table(f"{title} ({REPS:,} samples each)", ["design", "n", "V", *figures], rows)
    return found.join(pd.DataFrame(tasks, columns=["design", "n", "shift"]))


def recording(verdicts: Verdicts) -> None:
    found = _run("Recording designs", DESIGNS)
    _run("Held-out recording designs", HELD_OUT)
    found = found[(found.design != "half heaped on fives") | (found.n > 300)]
    far, null = found["shift"] == SHIFTS[-1], found["shift"] == 0
    verdicts.at_most("recording: worst bias up to V = 0.34", found.bias[~far].abs().max(), 0.04)
    verdicts.at_most("recording: worst bias at V = 0.82", found.bias[far].abs().max(), 0.06)
    verdicts.at_least("recording: worst coverage", found["coverage, %"].min(), 88)
    verdicts.at_most("recording: most null samples rejected", found["rejected, %"][null].max(), 10)
    _real_cases(verdicts)
    _repeated_rows()


def _real_cases(verdicts: Verdicts) -> None:
    """Real columns whose levels differ by 0.03 at most, but for how they are recorded."""
    rng = generator("real cases")
    depth = load("ggplot2/diamonds").depth.to_numpy()
    half = rng.random(len(depth)) < 0.5
    wages = load("stevedata/gss_wages").query("year in (2016, 2018)")
    cases = {
        "diamonds: depth, half through float32": [
            (np.where(half, depth.astype("f4"), depth), half)
        ],
        "GSS: income in 2016 and 2018": [(wages.realrinc.to_numpy(), wages.year.to_numpy())],
    }
    flights = load("nycflights13/flights").query("month in (1, 7)")
    times, months = flights.sched_dep_time.to_numpy(), flights.month.to_numpy()
    for n in (500, 1000, 2000, 3000, 4000, 5000, 10_000, 20_000, 50_000):
        drawn = (rng.choice(len(times), n, replace=False) for _ in range(200))
        cases[f"flights: January and July, n = {n:,}"] = [(times[i], months[i]) for i in drawn]
    rows, means = [], []
    for name, samples in cases.items():
        auto, face_value = (
            np.array([hellinger_dependence(*each, ties=ties).estimate for each in samples])
            for ties in ("auto", "exact")
        )
        means.append(auto.mean())
        figures = auto.mean(), auto.max(), face_value.mean()
        rows.append((name, len(samples), (auto >= 0.1).sum(), *(f"{x:.3f}" for x in figures)))
    header = ["case", "samples", "at 0.1 or more", "mean", "largest", "mean on exact values"]
    print_table("Real cases", header, rows)
    verdicts.at_most("diamonds, GSS and flights: largest mean estimate", max(means), 0.1)


def _repeated_rows() -> None:
    rows = []
    for units in (40, 200, 2000, 20_000):
        values = generator("repeated", units).normal(size=(200, units)).repeat(5, axis=1)
        labels = (np.arange(units) % 2).repeat(5)
        table, face_value = (screen(labels, values, ties=ties) for ties in ("auto", "exact"))
        shares = (f"{100 * each.mean():.0f}" for each in (coarse(table), table.pvalue <= 0.05))
        means = (f"{each.estimate.mean():.3f}" for each in (table, face_value))
        rows.append((f"{units:,}", *means, *shares))
    header = ["units", "mean", "mean on exact values", "coarse, %", "rejected, %"]
    print_table("Independent units, each on five rows (200 samples each)", header, rows)

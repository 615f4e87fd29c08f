"""The calibration benchmark's part on real populations.

A large frame is the population, its own estimate is the truth, and samples are drawn from its
rows with replacement.
"""

import warnings

import numpy as np
import pandas as pd

from ..runner import Verdicts, parallel_map, print_table
from .real_frames import FRAMES, HALVES, Population, load, populations
from .repeated_values import repeated_values
from .simulate import coarse, generator, screen

SIZES = (200, 1000)
REPS = 400
_WORST = 8
_TIES_MATTER = 0.03  # of the whole frame's estimate


def _coverage(population: Population, n: int, ties: str) -> tuple[float, float, float]:
    """The truth, the percentage of intervals that cover it, and the bias."""
    name, values, labels = population
    truth = screen(labels, values[None], ties=ties).estimate.item()
    rows = generator("population", name, n).integers(len(values), size=REPS * n)
    samples = pd.DataFrame({"x": values[rows], "label": labels[rows]})
    samples["sample"] = np.arange(REPS).repeat(n)
    table = samples.hdep.measure("x", "label", within="sample", ties=ties, n_jobs=1, progress=False)
    covered = (table.ci_low <= truth) & (truth <= table.ci_high)
    return truth, 100 * covered.mean(), table.estimate.mean() - truth


def _frame(name: str) -> list[dict[str, object]]:
    return [
        {"frame": name, "pair": population.name, "n": n, "finest": place == 0}
        | dict(zip(("V", "coverage", "bias"), _coverage(population, n, "auto"), strict=True))
        | dict(zip(("exact V", "exact"), _coverage(population, n, "exact"), strict=False))
        for place, population in enumerate(populations(name))
        for n in SIZES
    ]


def real_populations(verdicts: Verdicts) -> None:
    found = pd.DataFrame([row for rows in parallel_map(_frame, FRAMES) for row in rows])
    ties_matter = found["exact V"] - found.V > _TIES_MATTER
    parts = {half: found[found.frame.isin(frames)] for half, frames in HALVES.items()}
    parts |= {"chosen at random": found[~found.finest], "most fine structure": found[found.finest]}
    parts |= {"ties matter": found[ties_matter], "ties do not": found[~ties_matter], "all": found}
    rows = []
    for name, part in parts.items():
        means = (part[part.n == n][ties].mean() for ties in ("coverage", "exact") for n in SIZES)
        rows.append((name, part.frame.nunique(), part.pair.nunique(), *(f"{x:.1f}" for x in means)))
    header = [f"{ties}, n = {n:,}" for ties in ("auto", "exact") for n in SIZES]
    title = f"Real populations: mean coverage, % ({REPS} samples of each pair)"
    print_table(title, ["", "frames", "pairs", *header], rows)
    for half in HALVES:
        for n, part in parts[half].groupby("n"):
            verdicts.at_least(f"{half} frames, n = {n:,}: mean coverage", part.coverage.mean(), 93)
            rows = [
                (row.pair, f"{row.V:.2f}", f"{row.bias:+.2f}", f"{row.coverage:.0f}")
                for row in part.nsmallest(_WORST, "coverage").itertuples()
            ]
            print_table(f"Worst pairs: {half}, n = {n:,}", ["", "V", "bias", "coverage, %"], rows)
    repeated_values(verdicts)


def _notes(name: str) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the columns that take no role
        return load(name).hdep.matrix(n_jobs=1, progress=False).assign(frame=name)


def real_notes(verdicts: Verdicts) -> None:
    """How often the notes stand in the frames' whole matrices."""
    table = pd.concat(parallel_map(_notes, FRAMES), ignore_index=True).dropna(subset="estimate")
    marks = pd.DataFrame({"wide": table.note.str.contains("interval is wide")})
    marks["coarse"] = coarse(table)
    parts = {half: marks[table.frame.isin(frames)] for half, frames in HALVES.items()}
    rows = [
        (name, len(part), *(f"{100 * share:.1f}" for share in part.mean()))
        for name, part in (parts | {"all": marks}).items()
    ]
    header = ["frames", "pairs", "wide interval, %", "coarse scale, %"]
    print_table("Notes in real frames", header, rows)
    verdicts.at_most("real pairs with the note on a wide interval, %", 100 * marks.wide.mean(), 8)

"""What the options cost on wide frames, beside the plain call and Mann and Whitney's test."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from ..calibration.simulate import generator
from ..runner import Verdicts
from .racing import OURS, race


def _frame(rows: int, columns: int, n_levels: int) -> pd.DataFrame:
    """Nearly every pair differs, so nearly every one needs its kind as well."""
    rng, level = generator("explain speed", rows), np.arange(rows) % n_levels
    means = rng.permuted(np.tile(np.arange(n_levels) % 2.0, (columns, 1)), axis=1).T
    return pd.DataFrame(rng.normal(means[level])).assign(level=level)


def explain(verdicts: Verdicts) -> None:
    for n_levels in (2, 5):
        plain = partial(_frame(500, 1000, n_levels).hdep.matrix, "level", n_jobs=1, progress=False)
        rng = generator("wide designs")
        added = {
            "explain": True,
            "weights": rng.lognormal(0, 0.5, 500),
            "cluster": rng.integers(50, size=500),
        }
        contenders = {name: (partial(plain, **{name: x}), 1000) for name, x in added.items()}
        contenders[OURS] = plain, 1000
        ratios = race(f"500 rows × 1,000 columns, {n_levels} levels", contenders, 5)
        for name, most in {"explain": 3, "weights": 5, "cluster": 5}.items():
            verdicts.at_most(f"wide, {name}, {n_levels} levels: over plain", ratios[name], most)

    frame = _frame(700, 765, 10)
    values, level = frame.drop(columns="level").to_numpy(), frame["level"].to_numpy()

    def peer() -> None:
        for j in range(10):
            mannwhitneyu(values[level == j], values[level != j])

    options = {"explain": True, "n_jobs": 1, "progress": False}
    markers = partial(frame.hdep.one_vs_rest, list(range(765)), "level", **options)
    contenders = {OURS: (markers, 7650), "mannwhitneyu": (peer, 7650)}
    ratios = race("Ten levels against the rest, explained: 700 × 765", contenders, 3)
    verdicts.at_most("explained markers: time over mannwhitneyu", 1 / ratios["mannwhitneyu"], 6)

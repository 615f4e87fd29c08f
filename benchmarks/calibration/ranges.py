"""The calibration benchmark's part on `locate`: does it find what was planted, and nothing else?"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pdhellinger.engine.locate import locate_table

from ..runner import Verdicts, print_table
from .simulate import generator

ROWS = 6000
REPS = 200
Draw = Callable[[np.random.Generator, np.ndarray], np.ndarray]  # from normal values, for one level


def locate(frame: pd.DataFrame, continuous: Any, by: Any, **options: Any) -> pd.DataFrame:
    call = frame.hdep._pipeline.call(options, continuous=continuous, by=by)
    return locate_table(call.request, call.options)


def _moved(share: float, low: float, high: float) -> Draw:
    return lambda rng, y: np.where(rng.random(y.shape) < share, rng.uniform(low, high, y.shape), y)


# How one level is changed, and the limits within which the main range must lie.
PLANTED: dict[str, tuple[Draw, float, float]] = {
    "a bump of 10% from 0.5 to 0.7": (_moved(0.1, 0.5, 0.7), 0.4, 0.8),
    "a bump of 4% from −2 to −1.9": (_moved(0.04, -2, -1.9), -2.2, -1.7),
    "a point mass of 3% at 0.3": (_moved(0.03, 0.3, 0.3), 0.3, 0.3),
    "a cap at 1.5": (lambda _, y: np.minimum(y, 1.5), 1.5, np.inf),
}
NULL: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "continuous": lambda y: y,
    "rounded": lambda y: (3 * y).round(),
    "90% zeros": lambda y: np.maximum(y - 1.28, 0),
}
# Differences that only the pairing reveals: the pairs, their correlation, the shift and the scale.
FAINT = {
    "a shift in 100 close pairs": (100, 0.95, 0.12, 1.0),
    "a shift in 1,000 close pairs": (1000, 0.98, 0.03, 1.0),
    "a spread in 300 close pairs": (300, 0.95, 0.0, 1.1),
}


def _located(values: np.ndarray, n_levels: int, labels: bool = False) -> pd.DataFrame:
    """The first level's rows of the table for each column."""
    frame = pd.DataFrame(values).astype("category" if labels else float)
    frame["level"] = np.arange(len(values)) % n_levels
    with warnings.catch_warnings(action="ignore"):  # a few samples have a note by chance
        table = locate(frame, list(frame)[:-1], "level", correction=None, nominal=labels)
    return table[table["level"] == 0]


def _main(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[table.groupby("continuous")["part"].idxmax()]


def found(name: str, reps: int = REPS) -> float:
    """The share of samples whose main range is the planted one."""
    draw, low, high = PLANTED[name]
    rng = generator("ranges", name)
    values = rng.normal(size=(ROWS, reps))
    values[1::2] = draw(rng, values[1::2])
    main = _main(_located(values, 2))
    return float(((main["low"] >= low) & (main["high"] <= high)).mean())


def renamed(reps: int = REPS) -> float:
    """The same for one of 12 labels that has another name in one level."""
    codes = generator("ranges", "renamed").integers(12, size=(ROWS, reps))
    codes[1::2][codes[1::2] == 5] = 12
    return float(_main(_located(codes, 2, labels=True))["label"].isin([5, 12]).mean())


def split(name: str, n_levels: int, reps: int = 5 * REPS) -> float:
    """The share of samples of 500 rows with no difference that get several ranges."""
    values = NULL[name](generator("ranges", name, n_levels).normal(size=(500, reps)))
    return float((_located(values, n_levels).groupby("continuous").size() > 1).mean())


def overstated(name: str, reps: int = REPS) -> np.ndarray:
    """In each significant sample, the gap in the main range's shares over the true gap there."""
    pairs, correlation, shift, scale = FAINT[name]
    rng = generator("ranges", name)
    shared = correlation**0.5 * rng.normal(size=(pairs, reps)).repeat(2, axis=0)
    values = shared + (1 - correlation) ** 0.5 * rng.normal(size=shared.shape)
    values[1::2] = shift + scale * values[1::2]
    frame = pd.DataFrame(values).assign(level=np.arange(2 * pairs) % 2)
    with warnings.catch_warnings(action="ignore"):
        table = locate(frame, list(range(reps)), "level", cluster=frame.index // 2, correction=None)
    table["gap"] = table["share"].diff()
    main = _main(table[(table["level"] == 1) & (table["share"] < 1 - 1e-9)])
    ends = main[["low", "high"]].to_numpy(float)
    true = np.diff(ndtr((ends - shift) / scale) - ndtr(ends)).ravel()
    return main["gap"].to_numpy() / true


def ranges(verdicts: Verdicts) -> None:
    hits = {name: found(name) for name in PLANTED} | {"a renamed label": renamed()}
    splits = {f"{name}, {j} levels": split(name, j) for name in NULL for j in (2, 5)}
    for title, shares in ((f"Found in {REPS}", hits), (f"Split of {5 * REPS} null", splits)):
        rows = [(name, f"{100 * share:.1f}") for name, share in shares.items()]
        print_table(f"Ranges: {title} samples", ["design", "%"], rows)
    ratios = {name: overstated(name) for name in FAINT}
    medians = {name: np.median(each) for name, each in ratios.items()}
    rows = [(name, f"{medians[name]:.2f}", f"{(ratios[name] < 0).mean():.3f}") for name in FAINT]
    print_table("Ranges: the main gap over the true one", ["design", "median", "wrong sign"], rows)
    verdicts.at_most("locate: a faint gap over the true one", max(medians.values()), 2)
    verdicts.at_least("locate: least share found, %", 100 * min(hits.values()), 90)
    verdicts.at_most("locate: most null samples split, %", 100 * max(splits.values()), 7)

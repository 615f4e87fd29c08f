"""Time series: irregular times, long memory, volatility clustering, and large effects.

Half of the designs, `SET_ASIDE` and `SET_ASIDE_SLOW`, are never to be tuned on.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pdhellinger.messages.tags import has_warning

from ..runner import Verdicts, parallel_map, print_table
from .designs import Design, Drawn, autoregression, regimes
from .simulate import generator
from .units_calibration import ALPHAS, LIMITS, excess, measured

REPS, STEP_REPS, BATCH = 4000, 2000, 200
NON_STATIONARY = "non-stationary"

Process = Callable[[Any, tuple[int, int]], np.ndarray]  # of a generator and (reps, length)
Clock = Callable[[Any], tuple[np.ndarray, np.ndarray]]  # each row's step, and its written time


def ar(*coefficients: float) -> Process:
    return partial(autoregression, ar=coefficients)


def long_memory(rng: Any, shape: tuple[int, int], hurst: float) -> np.ndarray:
    """Fractional Gaussian noise, by circulant embedding."""
    lags = np.abs(np.arange(-1, shape[1] + 2.0)) ** (2 * hurst)
    covariances = np.diff(lags, 2) / 2
    spectrum = np.fft.rfft(np.append(covariances, covariances[-2:0:-1])).real
    noise = np.fft.rfft(rng.normal(size=(shape[0], 2 * shape[1])))
    return np.fft.irfft(noise * np.sqrt(spectrum))[:, : shape[1]]


def garch(rng: Any, shape: tuple[int, int], alpha: float, beta: float) -> np.ndarray:
    """GARCH(1, 1) returns of variance 1."""
    returns, variance = rng.normal(size=(shape[1] + 500, shape[0])), np.ones(shape[0])
    for now in returns:
        now *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * now**2 + beta * variance
    return returns[500:].T


def regular(_rng: Any, rows: int) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(rows), np.arange(rows)


def calendar(_rng: Any, rows: int, freq: str, written: str = "") -> tuple[np.ndarray, np.ndarray]:
    """Dates, or the numbers that a format such as %Y%m makes of them."""
    dates = pd.date_range("1980", periods=rows, freq=freq)
    return np.arange(rows), (dates.strftime(written).astype(int) if written else dates).to_numpy()


def thinned(rng: Any, steps: int, missing: float, runs: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """`runs` is the autocorrelation of what makes a value missing."""
    kept = np.flatnonzero(autoregression(rng, (1, steps), [runs])[0] > special.ndtri(missing))
    return kept, kept


def windows(_rng: Any, count: int, rows: int, period: int) -> tuple[np.ndarray, np.ndarray]:
    """The first so many steps of each period, such as the winters."""
    kept = np.flatnonzero(np.arange(count * period) % period < rows)
    return kept, kept


def close_readings(_rng: Any, days: int, readings: int) -> tuple[np.ndarray, np.ndarray]:
    """Readings a minute apart, on each day."""
    day, minute = np.indices((days, readings)).reshape(2, -1)
    return day, 1440 * day + minute


def observed(rng, j, reps, process, clock, labels, noise=0.0, above=None) -> Drawn:
    """A process read at the clock's steps, with `noise`, or as whether it is `above` a limit.

    `labels` is as in `regimes`, or the first and last share of the time that level 1 takes.
    """
    steps, times = clock(rng)
    length = steps[-1] + 1
    values = process(rng, (reps, length))[:, steps] + noise * rng.normal(size=(reps, len(steps)))
    if isinstance(labels, tuple):
        levels = np.digitize(steps / length, labels) % 2
    else:
        levels = regimes(rng, j, length, labels)[steps]
    return Drawn(levels, values if above is None else 1.0 * (values > above), {"serial": times})


def _(process: Process, clock: Any, labels: Any, **others: Any) -> Design:
    clock = partial(regular, rows=clock) if isinstance(clock, int) else clock
    return partial(observed, process=process, clock=clock, labels=labels, **others)


TUNING = {
    "AR 0.9, eras": _(ar(0.9), 480, "eras"),
    "AR 0.9, persistent labels": _(ar(0.9), 480, 0.9),
    "AR 0.5, 100 rows, eras": _(ar(0.5), 100, "eras"),
    "AR 0.7, an episode of a tenth": _(ar(0.7), 480, (0.6, 0.7)),
    "rare events, an episode of a fifth": _(ar(0.7), 600, (0.2, 0.4), above=1.9),
    "business days": _(ar(0.9), partial(calendar, rows=750, freq="B"), 0.9),
    "30% missing": _(ar(0.9), partial(thinned, steps=480, missing=0.3), 0.9),
    "close pairs": _(ar(0.9), partial(close_readings, days=400, readings=2), 0.9, noise=0.3),
    "months as 202301": _(ar(0.9), partial(calendar, rows=480, freq="MS", written="%Y%m"), "eras"),
    "winters of 3 months": _(ar(0.85), partial(windows, count=60, rows=3, period=12), 0.95),
}
SET_ASIDE = {
    "AR 0.95, 1,000 rows, eras": _(ar(0.95), 1000, "eras"),
    "AR 0.8 under noise, persistent labels": _(ar(0.8), 600, 0.97, noise=1),
    "AR 0.3, 60 rows, eras": _(ar(0.3), 60, "eras"),
    "AR 0.8, the last quarter": _(ar(0.8), 400, (0.75, 1)),
    "rare events, eras": _(ar(0.8), 800, "eras", above=1.6),
    "month ends": _(ar(0.6, 0.25), partial(calendar, rows=420, freq="ME"), 0.9),
    "40% missing in runs": _(ar(0.85), partial(thinned, steps=900, missing=0.4, runs=0.9), "eras"),
    "close triples": _(ar(0.7), partial(close_readings, days=250, readings=3), "eras", noise=0.5),
    "days as 20230131": _(ar(0.9), partial(calendar, rows=900, freq="D", written="%Y%m%d"), 0.97),
    "winters of 60 days": _(ar(0.92), partial(windows, count=15, rows=60, period=365), 0.995),
}
# Their autocorrelation decays too slowly for blocks to hold it all.
TUNING_SLOW = {
    "H 0.8, eras": _(partial(long_memory, hurst=0.8), 480, "eras"),
    "H 0.8, persistent labels": _(partial(long_memory, hurst=0.8), 480, 0.9),
    "GARCH 0.1, 0.88, eras": _(partial(garch, alpha=0.1, beta=0.88), 480, "eras"),
}
SET_ASIDE_SLOW = {
    "H 0.8, 2,000 rows, eras": _(partial(long_memory, hurst=0.8), 2000, "eras"),
    "H 0.7, an episode of a third": _(partial(long_memory, hurst=0.7), 600, (0.33, 0.67)),
    "GARCH 0.08, 0.91, 1,500 rows, eras": _(partial(garch, alpha=0.08, beta=0.91), 1500, "eras"),
}
HALVES = {"tuning": (TUNING, TUNING_SLOW), "set aside": (SET_ASIDE, SET_ASIDE_SLOW)}

# The design, and how many standard deviations each level lies above the one before.
STEPS = {
    **{f"AR 0.9, a step of {step}": (TUNING["AR 0.9, eras"], step) for step in (1, 2, 3, 10)},
    "* AR 0.95, 1,000 rows, a step of 3": (SET_ASIDE["AR 0.95, 1,000 rows, eras"], 3),
    "* AR 0.8, the last quarter, a step of 3": (SET_ASIDE["AR 0.8, the last quarter"], 3),
    "* 40% missing in runs, a step of 3": (SET_ASIDE["40% missing in runs"], 3),
}
LEAST_POWER = {"AR 0.9, a step of 3": 0.8, "AR 0.9, a step of 10": 0.95}  # at 0.001


def sampled(design: Design, reps: int, rng: Any, step: float = 0) -> pd.DataFrame:
    """A result row for each sample of two levels. Times and labels change with each batch."""
    draws = (design(rng, 2, min(BATCH, reps)) for _ in range(0, reps, BATCH))
    return pd.concat([measured(each, each.latent + step * each.labels) for each in draws])


def _rejections(task: tuple[str, Design]) -> list[float]:
    table = sampled(task[1], REPS, generator("series", task[0]))
    noted = table.note.str.contains(NON_STATIONARY).mean()
    quiet = (table.pvalue <= ALPHAS[0]) & ~table.note.map(has_warning)
    return [*((table.pvalue <= alpha).mean() for alpha in ALPHAS), noted, quiet.mean()]


def level(verdicts: Verdicts) -> None:
    for half, (short, slow) in HALVES.items():
        found = np.array(parallel_map(_rejections, (short | slow).items()))
        rows = [
            (name, *(f"{100 * x:.{digits}f}" for x, digits in zip(each, (1, 2, 1, 1), strict=True)))
            for name, each in zip(short | slow, found, strict=True)
        ]
        header = ["design", "rejected at 0.05", "at 0.001", "called non-stationary"]
        header.append("at 0.05 with no warning")
        print_table(f"True nulls, % of {REPS:,}: {half}", header, rows)
        ordinary, rest = found[: len(short)], found[len(short) :]
        worst = excess(ordinary[:, :2], REPS).max(0)
        for alpha, ratio, limit in zip(ALPHAS, worst, LIMITS, strict=True):
            verdicts.at_most(f"series, {half}: rejections / {alpha:g}, less 2 errors", ratio, limit)
        verdicts.at_most(
            f"series, {half}: called non-stationary, %", 100 * ordinary[:, 2].max(), 10
        )
        ratio = excess(rest[:, 3], REPS, ALPHAS[0], LIMITS[0]).max()
        name = f"long memory, {half}: rejections with no warning / 0.05, less 2 errors"
        verdicts.at_most(name, ratio, LIMITS[0])


def _step(name: str) -> list[float]:
    design, step = STEPS[name]
    table = sampled(design, STEP_REPS, generator("series steps", name), step)
    truth = np.sqrt(1 - np.exp(-(step**2) / 8))
    covered = (table.ci_low <= truth) & (truth <= table.ci_high)
    power = [(table.pvalue < alpha).mean() for alpha in ALPHAS]
    return [*power, covered.mean(), truth, table.ci_low.median()]


def steps(verdicts: Verdicts) -> None:
    found = dict(zip(STEPS, parallel_map(_step, STEPS), strict=True))
    rows = [(name, *(f"{x:.3f}" for x in each)) for name, each in found.items()]
    header = ["design", "p < 0.05", "p < 0.001", "covered", "V", "median ci_low"]
    print_table(f"Steps in standard deviations, {STEP_REPS:,} samples (* set aside)", header, rows)
    for name, least in LEAST_POWER.items():
        verdicts.at_least(f"{name}: p < 0.001", found[name][1], least)
    verdicts.at_least("steps: least coverage", min(each[2] for each in found.values()), 0.89)

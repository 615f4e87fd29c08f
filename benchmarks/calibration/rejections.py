"""The calibration benchmark's part on p-values: level, power and false discoveries."""

import warnings
from collections.abc import Collection

import numpy as np
from scipy import stats

from ..runner import Verdicts, parallel_map, print_table
from .scenarios import ALTERNATIVES, HELD_OUT_NULL_DESIGNS, MAIN, NULL_DESIGNS
from .simulate import generator, mean_and_error, replicate, screen, screen_each

ALPHAS = (0.05, 1e-3, 1e-4)
NULL_PART_REPS = 20_000
POWER_REPS = 4000
RIVALS = ("the paper's test", "Kruskal–Wallis", "Anderson–Darling")
LABELS = {"three equal levels": (167, 167, 166), "475/25": (475, 25)}


def _null_rejections(task: tuple[str, int]) -> list[int]:
    design = (NULL_DESIGNS | HELD_OUT_NULL_DESIGNS)[task[0]]
    pvalues = replicate(*design, NULL_PART_REPS, generator("level", *task)).pvalue
    return [int((pvalues <= alpha).sum()) for alpha in ALPHAS]


def _rejection_ratios(title: str, designs: Collection[str], parts: int) -> np.ndarray:
    tasks = [(name, part) for name in designs for part in range(parts)]
    found = np.reshape(parallel_map(_null_rejections, tasks), (-1, parts, len(ALPHAS))).sum(1)
    reps = parts * NULL_PART_REPS
    expected = reps * np.array(ALPHAS)
    ratios, errors = found / expected, np.sqrt(found * (1 - found / reps)) / expected
    rows = [
        (name, *(f"{r:.2f} ± {e:.2f}" for r, e in zip(ratios[i], errors[i], strict=True)))
        for i, name in enumerate(designs)
    ]
    title += f": rejections as a multiple of nominal ({reps:,} samples each)"
    print_table(title, ["design", *(f"{alpha:g}" for alpha in ALPHAS)], rows)
    return ratios


def level(verdicts: Verdicts) -> None:
    ratios = _rejection_ratios("Null designs", NULL_DESIGNS, parts=10)
    _rejection_ratios("Held-out null designs", HELD_OUT_NULL_DESIGNS, parts=3)
    for alpha, worst, limit in zip(ALPHAS, ratios.max(0), (1.3, 1.5, 1.5), strict=True):
        verdicts.at_most(f"worst rejections / nominal at {alpha:g}", worst, limit)


def _power(name: str) -> list[tuple[float, float]]:
    rng = generator("power", name)
    labels, values = MAIN[name].draw(ALTERNATIVES[name], POWER_REPS, rng)
    groups = [values[:, labels == j] for j in range(labels.max() + 1)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy caps these p-values to [0.001, 0.25], and says so
        anderson = [stats.anderson_ksamp(sample).pvalue for sample in zip(*groups, strict=True)]
    pvalues = [
        screen(labels, values).pvalue,
        screen_each(labels, values, rng, test="normal").pvalue,
        stats.kruskal(*groups, axis=1).pvalue,
        anderson,
    ]
    return [mean_and_error(np.asarray(each) <= 0.05) for each in pvalues]


def power(verdicts: Verdicts) -> None:
    found = np.array(parallel_map(_power, ALTERNATIVES))
    rates = found[..., 0]
    rows = [
        (f"{name}, n = {n}", *(f"{rate:.3f} ± {error:.3f}" for rate, error in found[i]))
        for i, (name, n) in enumerate(ALTERNATIVES.items())
    ]
    rows.append(("mean", *(f"{mean:.3f}" for mean in rates.mean(0))))
    print_table("Power at 0.05", ["", "default", *RIVALS], rows)
    means = rates.mean(0)
    verdicts.at_least("mean power, less the best rival's", means[0] - means[1:].max(), 0)
    verdicts.at_most("largest loss of power to a rival", (rates - rates[:, :1]).max(), 0.1)


def _discoveries(task: tuple[str, float]) -> list[tuple[float, float]]:
    """200 columns in correlated blocks of 20. Every tenth shifts or spreads with the label."""
    design, correlation = task
    rng = generator("fdr", *task)
    labels = np.arange(len(LABELS[design])).repeat(LABELS[design])
    dependent = np.arange(200) % 10 == 0
    false_shares, powers = [], []
    for _ in range(2000):
        shared = rng.normal(size=(10, len(labels))).repeat(20, axis=0)
        values = correlation**0.5 * shared + (1 - correlation) ** 0.5 * rng.normal(
            size=shared.shape
        )
        values[0::20] += 0.6 * (labels == 1)
        values[10::20] *= 1 + 0.6 * (labels == 1)
        reject = screen(labels, values).reject.to_numpy()
        false_shares.append((reject & ~dependent).sum() / max(reject.sum(), 1))
        powers.append(reject[dependent].mean())
    return [mean_and_error(false_shares), mean_and_error(powers)]


def false_discoveries(verdicts: Verdicts) -> None:
    tasks = [(design, correlation) for design in LABELS for correlation in (0.5, 0.9)]
    found = parallel_map(_discoveries, tasks)
    rows = [
        (*task, *(f"{mean:.3f} ± {error:.3f}" for mean, error in figures))
        for task, figures in zip(tasks, found, strict=True)
    ]
    header = ["label", "correlation", "false discovery rate", "share of true effects found"]
    print_table("A matrix of 500 rows × 200 columns at alpha = 0.05", header, rows)
    verdicts.at_most("worst false discovery rate", max(rate for (rate, _), _ in found), 0.055)

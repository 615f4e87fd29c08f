"""Several columns together: level, estimate, interval, power and drivers."""

import zlib
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.stats import binom, f

from pdhellinger import hellinger_dependence

from ..runner import Verdicts, parallel_map, print_table
from .joint_designs import CORRELATED, DESIGNS, NULLS

HALVES = tuple(DESIGNS)

joint = partial(hellinger_dependence, joint=True, progress=False)


def _each(task: Callable, halves: tuple[str, ...], samples: int) -> dict:
    """What `task` finds for each design of these halves."""
    keys = [(half, name) for half in halves for name in _designs_of(task)[half]]
    return dict(zip(keys, parallel_map(partial(_one, task, samples), keys), strict=True))


def _designs_of(task: Callable) -> dict:
    return NULLS if task is _null else DESIGNS


def _one(task: Callable, samples: int, key: tuple[str, str]) -> object:
    """A design goes to a process by its name, which also gives its seed: closures cannot travel."""
    half, name = key
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return task(_designs_of(task)[half][name], samples, rng)


def _allowed(rate: float, samples: int, checks: int = 1) -> float:
    """The share that a true `rate` exceeds in one run of 40, over so many checks."""
    return binom.isf(0.025 / checks, samples, rate) / samples


def _null(draw: Callable, samples: int, rng: np.random.Generator) -> np.ndarray:
    results = [joint(*sample[:2], **sample[2]) for sample in (draw(rng) for _ in range(samples))]
    return np.array([(r.pvalue, r.estimate, r.confidence_interval()[0]) for r in results]).T


def level(verdicts: Verdicts, samples: int = 100, halves: tuple[str, ...] = HALVES) -> None:
    """False rejections, and intervals that leave out 0."""
    found = _each(_null, halves, samples)
    rows = []
    for (half, name), (pvalues, estimates, lows) in found.items():
        rates = (pvalues < 0.05).mean(), (pvalues < 0.001).mean(), (lows > 0).mean()
        rows.append((half, name, *(f"{x:.3f}" for x in (*rates, np.nanmean(estimates)))))
    header = ["", "design", "at 0.05", "at 0.001", "ci_low > 0", "mean estimate"]
    print_table(f"Joint: independence, {samples} samples each", header, rows)
    pvalues, _, lows = np.stack(list(found.values()), axis=1)
    worst = (pvalues < 0.05).mean(1).max()
    limit = _allowed(0.065, samples, len(found))
    verdicts.at_most("joint: rejections at 0.05, worst design", worst, limit)
    for alpha, rate in ((0.05, 0.065), (0.001, 0.002)):
        share = (pvalues < alpha).mean()
        limit = _allowed(rate, pvalues.size)
        verdicts.at_most(f"joint: rejections at {alpha}, all designs", share, limit)
    worst = (lows > 0).mean(1).max()
    limit = _allowed(0.06, samples, len(found))
    verdicts.at_most("joint: ci_low above 0, worst design", worst, limit)


def _estimates(design, samples: int, rng: np.random.Generator) -> tuple[float, ...]:
    truth = design.truth(design.size)
    large = [joint(*design.sample(5000, design.size, rng)) for _ in range(samples // 5)]
    some = [joint(*design.sample(2000, design.size, rng), explain=True) for _ in range(samples)]
    first = [r.drivers.split(", ")[: design.differing] for r in some if r.pvalue < 0.05]
    right = [all(k and int(k) < design.differing for k in names) for names in first]
    above = np.mean([r.confidence_interval()[0] > truth for r in (*large, *some)])
    means = (np.mean([r.estimate for r in results]) for results in (some, large))
    return truth, *means, above, np.mean(right), np.mean(["more rows" in r.note for r in some])


def estimates(verdicts: Verdicts, samples: int = 20, halves: tuple[str, ...] = HALVES) -> None:
    """The estimate beside V, and whether the drivers start with the columns that differ."""
    found = _each(_estimates, halves, samples)
    header = ["", "design", "V", "2,000 rows", "5,000 rows", "ci_low > V", "drivers", "more rows"]
    rows = [(*key, *(f"{x:.3f}" for x in row)) for key, row in found.items()]
    print_table(f"Joint: estimates, from {samples} and {samples // 5} samples", header, rows)
    truth, _, large, above, right, _ = np.transpose(list(found.values()))
    simple = np.array([DESIGNS[half][name].simple for half, name in found])
    verdicts.at_most("joint: error in simple designs", np.abs(large - truth)[simple].max(), 0.03)
    verdicts.at_least("joint: share of V in other designs", (large / truth)[~simple].min(), 0.85)
    limit = _allowed(0.06, samples + samples // 5, len(found))
    verdicts.at_most("joint: ci_low above V, worst design", above.max(), limit)
    verdicts.at_least("joint: drivers right", right.mean(), 0.9)


def peers() -> dict[str, Callable[[np.ndarray, np.ndarray], float]]:
    """hyppo's tests by default, which is with a conservative χ², and with permutations."""
    from hyppo.ksample import MMD, Energy, KSample
    from hyppo.tools import compute_dist, compute_kern

    def default(two: type, several: str, values: np.ndarray, levels: np.ndarray) -> float:
        parts = [values[levels == level] for level in np.unique(levels)]
        return (two() if len(parts) == 2 else KSample(several)).test(*parts)[1]

    def permuted(matrix: Callable, sign: int, values: np.ndarray, levels: np.ndarray) -> float:
        """For levels of one size, either statistic rises with the likeness within the levels.

        Summing that over hyppo's matrix takes a fraction of the time of its own permutations.
        """
        likeness = sign * matrix(values, values)[0]
        shuffles = np.random.default_rng(0).permuted(np.tile(levels, (499, 1)), axis=1)
        members = (np.vstack([levels, shuffles]) == level for level in np.unique(levels))
        within = sum((each @ likeness * each).sum(1) for each in members)
        return np.mean(within >= within[0])

    return {
        "energy": partial(default, Energy, "Dcorr"),
        "MMD": partial(default, MMD, "Hsic"),
        "energy, permuted": partial(permuted, compute_dist, -1),
        "MMD, permuted": partial(permuted, compute_kern, 1),
    }


def _power(design, samples: int, rng: np.random.Generator) -> tuple[float, ...]:
    tests = peers().values()
    truth = design.truth(design.weak)
    rows = []
    for _ in range(samples):
        sample = design.sample(400, design.weak, rng)
        ours = joint(*sample)
        pvalues = np.array([ours.pvalue, *(test(*sample) for test in tests)])
        rows.append((*(pvalues < 0.05), ours.confidence_interval()[0] > truth))
    return truth, *np.mean(rows, axis=0)


def power(verdicts: Verdicts, samples: int = 50, halves: tuple[str, ...] = HALVES) -> None:
    """Rejections at 0.05 with 400 rows, on the same samples as hyppo's tests."""
    found = _each(_power, halves, samples)
    header = ["", "design", "V", "pdhellinger", *peers(), "ci_low > V"]
    rows = [(*key, *(f"{x:.2f}" for x in row)) for key, row in found.items()]
    print_table(f"Joint: power, from {samples} samples", header, rows)
    _, ours, *theirs, above = np.transpose(list(found.values()))
    lead = (ours - np.max(theirs, axis=0)).round(9)  # differences of whole counts
    shifts = np.array([name.startswith(("a shift", "far apart")) for _, name in found])
    verdicts.at_least("joint: power less the better peer's, worst shift", lead[shifts].min(), -0.1)
    verdicts.at_least("joint: power less the better peer's, on average", lead.mean(), 0)
    limit = _allowed(0.06, samples, len(found))
    verdicts.at_most("joint: ci_low above a small V, worst design", above.max(), limit)


def hotelling(
    values: np.ndarray,
    levels: np.ndarray,
    weights: np.ndarray | None = None,
    cluster: np.ndarray | None = None,
) -> float:
    """Hotelling's test for two equal levels: on the clusters' means, or with survey errors."""
    if cluster is not None:
        sizes = np.bincount(cluster)
        values = np.array([np.bincount(cluster, column) / sizes for column in values.T]).T
        levels = np.bincount(cluster, levels) / sizes
    n, p = values.shape
    weights = np.ones(n) if weights is None else weights
    difference = np.zeros(p)
    covariance = np.zeros((p, p))
    for sign, own in ((-1, levels == 0), (1, levels == 1)):
        shares = weights[own] / weights[own].sum()
        mean = shares @ values[own]
        influence = shares[:, None] * (values[own] - mean)
        difference += sign * mean
        covariance += influence.T @ influence * n / (n - 2)
    squared = difference @ np.linalg.solve(covariance, difference)
    return f.sf(squared * (n - p - 1) / (p * (n - 2)), p, n - p - 1)


def _beside_hotelling(samples: int, name: str) -> list[float]:
    """Both tests' rejections with the design's effect, and then without it."""
    design = CORRELATED[name]
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    rates = []
    for effect in (design.effect, 0):
        pvalues = []
        for _ in range(samples):
            values, levels, options = design.sample(effect, rng)
            ours = joint(values, levels, **options).pvalue
            pvalues.append((ours, hotelling(values, levels, **options)))
        rates.extend(np.mean(np.less(pvalues, 0.05), axis=0))
    return rates


def correlated(verdicts: Verdicts, samples: int = 150) -> None:
    """Shifts in correlated columns, on the same samples as Hotelling's test."""
    found = parallel_map(partial(_beside_hotelling, samples), CORRELATED)
    rows = [(name, *(f"{x:.2f}" for x in row)) for name, row in zip(CORRELATED, found, strict=True)]
    header = ["design", "power", "Hotelling's", "level", "Hotelling's"]
    print_table(f"Joint: correlated columns, {samples} samples each", header, rows)
    ours, theirs, levels, _ = np.transpose(found)
    verdicts.at_most("joint: Hotelling's power less ours, worst design", max(theirs - ours), 0.2)
    limit = _allowed(0.05, samples * len(found))
    verdicts.at_most("joint: rejections at 0.05, correlated columns", levels.mean(), limit)

"""The calibration benchmark's part on ``explain=True``: are `kind` and its direction right?"""

import numpy as np
from scipy import stats

from ..runner import Verdicts, parallel_map, print_table
from .scenarios import Mix, N, Scenario, U
from .simulate import generator, replicate, screen

ROWS = 500
REPS = 500


def _humps(*centres: float, sd: float) -> Mix:
    return Mix(*[(1, N(centre, sd)) for centre in centres])


# Shapes have the same mean and variance in every level.
MAIN = {
    "shift: normal, 0.3": Scenario([N(), N(0.3)]),
    "shift: normal, 3, 95/5": Scenario([N(), N(3)], (95, 5)),
    "shift: exponential, 0.2": Scenario([stats.expon(), stats.expon(0.2)]),
    "shift: uniform, 0.1": Scenario([U(), U(0.1)]),
    "shift: Cauchy, five levels": Scenario([stats.cauchy(0.3 * j) for j in range(5)]),
    "spread: normal, 1.25": Scenario([N(), N(0, 1.25)]),
    "spread: normal, 10, 90/10": Scenario([N(), N(0, 10)], (90, 10)),
    "spread: uniform, 1.15": Scenario([U(-1, 2), U(-1.15, 2.3)]),
    "spread: t3, three levels": Scenario([stats.t(3, 0, s) for s in (1, 1.3, 1.7)]),
    "shape: two humps": Scenario([N(), _humps(-0.9, 0.9, sd=0.436)]),
    "shape: mirrored skew": Scenario([stats.gumbel_r(-0.577), stats.gumbel_l(0.577)]),
    "shape: exponential and normal": Scenario([N(), stats.expon(-1)]),
}

# For checking only. Never tune the rule on these.
HELD_OUT = {
    "shift: logistic, 0.6, 80/20": Scenario([stats.logistic(), stats.logistic(0.6)], (80, 20)),
    "shift: lognormal, 0.3": Scenario([stats.lognorm(1), stats.lognorm(1, 0.3)]),
    "shift: gamma, three levels": Scenario([stats.gamma(2, 0.4 * j) for j in range(3)]),
    "shift: Laplace, 8": Scenario([stats.laplace(), stats.laplace(8)]),
    "shift: Poisson, 1": Scenario([stats.poisson(6), stats.poisson(6, 1)]),
    "spread: Laplace, 1.5": Scenario([stats.laplace(), stats.laplace(0, 1.5)]),
    "spread: Cauchy, 3, 70/30": Scenario([stats.cauchy(), stats.cauchy(0, 3)], (70, 30)),
    "spread: triangle, 1.3": Scenario([stats.triang(0.5, -s, 2 * s) for s in (1, 1.3)]),
    "spread: logistic, six levels": Scenario([stats.logistic(0, 1.15**j) for j in range(6)]),
    "shape: three humps": Scenario([N(), _humps(-1.18, 0, 1.18, sd=0.268)]),
    "shape: sharp humps, 70/30": Scenario([N(), _humps(-0.95, 0.95, sd=0.312)], (70, 30)),
    "shape: mirrored gamma": Scenario([stats.pearson3(1.2), stats.pearson3(-1.2)]),
    "shape: uniform and Laplace": Scenario([U(-(3**0.5), 12**0.5), stats.laplace(0, 0.5**0.5)]),
}

# Rows, the share that is not 0 in both levels, and how many times larger level 1's values are.
# The rule was tried on the first two only.
ZEROS = [(500, 0.1, 3), (500, 0.1, 1.5), (200, 0.2, 2), (2000, 0.03, 4), (5000, 0.1, 1.2)]


def wrong_directions(design: tuple[int, float, float], reps: int = 4 * REPS) -> tuple[int, int]:
    """Of zero-inflated samples, how many are called a shift, and how many of those point down."""
    rows, share, ratio = design
    rng = generator("zeros", design)
    level = np.arange(rows) % 2
    values = (rng.random((reps, rows)) < share) * rng.lognormal(size=(reps, rows)) * ratio**level
    shifts = screen(level, values, explain=True).query("kind == 'shift'")
    return len(shifts), int((shifts["highest"] == 0).sum())


def _right(name: str) -> tuple[int, float]:
    scenario = (MAIN | HELD_OUT)[name]
    found = replicate(scenario, ROWS, REPS, generator("kind", name), explain=True)["kind"]
    named = found[found != ""]
    return len(named), float((named == name.partition(":")[0]).mean())


def kinds(verdicts: Verdicts) -> None:
    for title, cases in (("main", MAIN), ("held-out", HELD_OUT)):
        found = dict(zip(cases, parallel_map(_right, cases), strict=True))
        rows = [
            (name, n, f"{100 * share:.0f} ± {100 * np.sqrt(share * (1 - share) / n):.0f}")
            for name, (n, share) in found.items()
        ]
        header = ["design", f"significant of {REPS}", "right, %"]
        print_table(f"The kind of difference at {ROWS} rows: {title}", header, rows)
        for kind in ("shift", "spread", "shape"):
            shares = [100 * share for name, (_, share) in found.items() if name.startswith(kind)]
            verdicts.at_least(f"kind, {title}: worst for {kind}", min(shares), 90)
    counts = parallel_map(wrong_directions, ZEROS)
    header = ["rows", "not 0", "ratio", f"shifts in {4 * REPS}", "wrong way"]
    rows = [(*design, *found) for design, found in zip(ZEROS, counts, strict=True)]
    print_table("Directions in zero-inflated samples", header, rows)
    worst = 100 * max(wrong for _, wrong in counts) / (4 * REPS)
    verdicts.at_most("zero-inflated samples with a wrong direction, %", worst, 2)

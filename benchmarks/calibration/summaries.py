"""How often the interval of a difference in a Table 1 covers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pdhellinger.stats.descriptive import difference, too_skewed
from pdhellinger.stats.design import Design

from ..runner import Verdicts, print_table
from .simulate import generator

SAMPLES = 2000
_SHIFT = 0.3  # between the levels' latent normal values


class Sample(NamedTuple):
    latent: np.ndarray  # standard normal in the population, before the shift
    second: np.ndarray
    design: Design


def _designs(rng: np.random.Generator) -> Iterator[tuple[str, Sample]]:
    def rows(n: int, share: float = 0.5) -> tuple[np.ndarray, np.ndarray]:
        return rng.normal(size=n), np.arange(n) < share * n

    def clustered(sizes: np.ndarray, icc: float, crossed: bool, spread: float = 0) -> Sample:
        units = np.arange(len(sizes)).repeat(sizes)
        second = (np.arange(len(units)) if crossed else units) % 2 == 1
        # Within a cluster, each level has an effect of its own beside the shared one.
        effects = (rng.normal(size=(len(sizes), 2)) + rng.normal(size=(len(sizes), 1))) / 2**0.5
        latent = icc**0.5 * effects[units, second * 1] + (1 - icc) ** 0.5 * rows(len(units))[0]
        weights = rng.lognormal(0, spread, len(units)) if spread else None
        return Sample(latent, second, Design(weights=weights, clusters=units))

    yield "200 equal rows", Sample(*rows(200), Design())
    yield "200 rows, mild weights", Sample(*rows(200), Design(rng.lognormal(0, 0.5, 200)))
    yield "400 rows, uneven weights", Sample(*rows(400), Design(rng.lognormal(0, 1.2, 400)))
    yield "500 rows, 1 to 9, weights", Sample(*rows(500, 0.1), Design(rng.lognormal(0, 0.7, 500)))
    latent, second = rows(400)  # high values are oversampled, and the weights undo that
    yield (
        "400 rows, informative weights",
        Sample(latent + 0.6, second, Design(np.exp(-0.6 * latent))),
    )
    yield "12 clusters of 30", clustered(np.full(12, 30), 0.2, False)
    yield "40 clusters of 10", clustered(np.full(40, 10), 0.4, False)
    yield (
        "30 uneven clusters",
        clustered(np.ceil(rng.lognormal(2.3, 1, 30)).astype(int), 0.2, False),
    )
    yield "100 pairs", clustered(np.full(100, 2), 0.8, True)
    yield "10 clusters with both levels", clustered(np.full(10, 40), 0.3, True)
    yield "40 clusters, weights", clustered(np.full(40, 12), 0.2, False, 0.8)
    # The interval was settled on the designs above. Never tune it on those below.
    yield "60 rows, weights", Sample(*rows(60), Design(rng.gamma(2, size=60)))
    yield "2,000 rows, two weights", Sample(*rows(2000, 0.3), Design(rng.choice([1.0, 12.0], 2000)))
    yield "8 clusters of 100", clustered(np.full(8, 100), 0.05, False)
    yield "300 households, weights", clustered(rng.integers(1, 6, 300), 0.5, False, 0.5)
    yield "20 uneven with both levels", clustered(rng.integers(4, 60, 20), 0.15, True, 0.4)


# How each outcome follows from the latent value, and its mean given the shift.
_OUTCOMES = {
    "normal": (lambda z: z, lambda shift: shift),
    "lognormal": (lambda z: np.exp(0.8 * z), lambda shift: np.exp(0.8 * shift + 0.32)),
    "rate near 50%": (lambda z: z > 0.1, lambda shift: ndtr(shift - 0.1)),
    "rate near 5%": (lambda z: z > 1.8, lambda shift: ndtr(shift - 1.8)),
}


def differences(verdicts: Verdicts) -> None:
    rng, covered = generator("differences"), {}
    for _ in range(SAMPLES):
        for name, (latent, second, design) in _designs(rng):
            for outcome, (values, mean) in _OUTCOMES.items():
                _, low, high = difference(values(latent + _SHIFT * second), second, design, 0.95)
                hits = covered.setdefault(name, dict.fromkeys(_OUTCOMES, 0))
                hits[outcome] += low <= mean(_SHIFT) - mean(0) <= high
    shares = pd.DataFrame(covered).T / SAMPLES
    error = (0.95 * 0.05 / SAMPLES) ** 0.5
    print_table(
        f"Coverage of the 95% interval of a difference, ± {error:.1%}",
        ["design", *shares],
        ([name, *(f"{share:.1%}" for share in row)] for name, row in shares.iterrows()),
    )
    verdicts.at_least("difference: least coverage", shares.min(axis=None), 0.93)
    _revenue(verdicts)


class Shop(NamedTuple):
    """Revenue for each visitor: most buy nothing, and the others spend a log-normal amount."""

    buyers: float
    sigma: float
    sizes: tuple[int, int]
    ratio: float = 1  # of the second level's mean to the first's
    weighted: bool = False


# The allowance for skew was settled on other shares, spreads and sizes. Never tune it on these.
_SHOPS = {
    "3% buy, 3,800 and 200": Shop(0.03, 1, (3800, 200)),
    "5% buy, 900 and 100": Shop(0.05, 0.7, (900, 100)),
    "20% buy, 1,500 and 150, weights": Shop(0.2, 1.2, (1500, 150), weighted=True),
    "all buy, 400 and 40": Shop(1, 0.8, (400, 40)),
    "5% buy, 1,000 and 1,000": Shop(0.05, 1, (1000, 1000), 1.3),
    "5% buy, 1,500 and 150 who spend 1.5 times": Shop(0.05, 1, (1500, 150), 1.5),
    "5% buy, 1,500 and 150 who spend 3 times": Shop(0.05, 1, (1500, 150), 3),
}


def _revenue(verdicts: Verdicts) -> None:
    rng, rows, silent = generator("revenue"), [], []
    for name, shop in _SHOPS.items():
        second = np.repeat([False, True], shop.sizes)
        truth = (shop.ratio - 1) * shop.buyers * np.exp(shop.sigma**2 / 2)
        covered, flagged = np.zeros((2, SAMPLES), bool)
        for k in range(SAMPLES):
            spent = rng.lognormal(0, shop.sigma, len(second)) * np.where(second, shop.ratio, 1)
            values = spent * (rng.random(len(second)) < shop.buyers)
            design = Design(rng.lognormal(0, 0.5, len(second)) if shop.weighted else None)
            _, low, high = difference(values, second, design, 0.95)
            covered[k] = low <= truth <= high
            flagged[k] = too_skewed(values, second, design)
        silent.append((~covered & ~flagged).mean())
        rows.append([name, *(f"{x:.1%}" for x in (covered.mean(), flagged.mean(), silent[-1]))])
    print_table(
        "The same for revenue", ["visitors", "covers", "flagged", "missed, not flagged"], rows
    )
    verdicts.at_least("difference in revenue: covered or flagged", 1 - max(silent), 0.93)

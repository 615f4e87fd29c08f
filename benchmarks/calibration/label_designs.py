"""Tables of levels by labels, for `nominal=True`. No constant was set on the held-out half."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from .simulate import generator

Family = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]


class Table(NamedTuple):
    """The chance of each label in each level, and the levels' rows."""

    family: str
    name: str
    chances: np.ndarray
    sizes: np.ndarray

    @property
    def truth(self) -> float:
        roots, j = np.sqrt(self.chances), len(self.sizes)
        return float(np.sqrt(max(round(1 - ((roots @ roots.T).sum() - j) / (j * (j - 1)), 12), 0)))

    def draw(self, reps: int, rng: np.random.Generator) -> np.ndarray:
        """Counts of shape (reps, levels, labels)."""
        return rng.multinomial(self.sizes, self.chances, (reps, len(self.sizes)))


def _independent(margin, j, rng):
    return np.tile(margin, (j, 1))


def _tilted(sd: float) -> Family:
    return lambda margin, j, rng: margin * np.exp(sd * rng.normal(size=(j, len(margin))))


def _own_labels(leak: float) -> Family:
    """Labels are dealt out to the levels, and occur elsewhere `leak` times as often."""

    def chances(margin, j, rng):
        own = (np.arange(j)[:, None] - np.arange(len(margin))) % min(j, len(margin)) == 0
        return margin * np.where(own, 1, leak)

    return chances


def _one_label(margin, j, rng):
    chances = _independent(margin, j, rng)
    chances[::2, len(margin) // 2] += 0.3
    return chances


def _one_level(margin, j, rng):
    return np.vstack([_independent(margin, j - 1, rng), margin[::-1] * rng.random(len(margin))])


def _zeros(share: float) -> Family:
    def chances(margin, j, rng):
        present = rng.random((j, len(margin))) > share
        present[np.arange(j), rng.integers(len(margin), size=j)] = True
        return margin * present

    return chances


def _dirichlet(rows: float) -> Family:
    return lambda margin, j, rng: rng.gamma(rows * margin + 0.02, size=(j, len(margin)))


def _band(width: float) -> Family:
    """Each level favours the labels near its own place."""

    def chances(margin, j, rng):
        apart = np.linspace(0, 1, j)[:, None] - np.linspace(0, 1, len(margin))
        return margin * np.exp(-((apart / width) ** 2) / 2)

    return chances


def _rare_labels(margin, j, rng):
    """Half of the levels lack the rarer half of the labels."""
    chances = _independent(margin, j, rng)
    chances[::2, (len(margin) + 1) // 2 :] = 0
    return chances


def _two_camps(margin, j, rng):
    return margin * ((np.arange(j)[:, None] + np.arange(len(margin))) % 2 == 0)


def _copied(share: float) -> Family:
    """In this share of the rows the label is a copy of the level."""

    def chances(margin, j, rng):
        return (1 - share) * margin + share * np.eye(len(margin))[np.arange(j) % len(margin)]

    return chances


MAIN = {
    "shapes": [(2, 2), (2, 10), (2, 50), (3, 4), (5, 20), (10, 3), (10, 50)],
    "margins": {
        "even": lambda k: np.ones(k),
        "Zipf": lambda k: 1 / np.arange(1, k + 1) ** 1.2,
        "90% in one": lambda k: np.append(9 * (k - 1), np.ones(k - 1)),
    },
    "sizes": {
        "12 each": lambda j: np.full(j, 12),
        "50 each": lambda j: np.full(j, 50),
        "500 each": lambda j: np.full(j, 500),
        "20 to 400": lambda j: np.geomspace(400, 20, j),
    },
    "families": {
        "independent": _independent,
        "slightly tilted": _tilted(0.3),
        "tilted": _tilted(1),
        "one label differs": _one_label,
        "one level differs": _one_level,
        "30% structural zeros": _zeros(0.3),
        "own labels, 3% leak": _own_labels(0.03),
        "own labels": _own_labels(0),
    },
}
HELD_OUT = {
    "shapes": [(2, 2), (2, 5), (3, 30), (4, 8), (6, 2), (7, 15), (10, 50)],
    "margins": {
        "linear": lambda k: np.arange(k, 0, -1.0),
        "geometric, 100 to 1": lambda k: np.geomspace(100, 1, k),
        "a few common, the rest rare": lambda k: np.where(np.arange(k) <= k // 10, 30.0, 1),
    },
    "sizes": {
        "20 each": lambda j: np.full(j, 20),
        "150 each": lambda j: np.full(j, 150),
        "10 to 60": lambda j: np.linspace(10, 60, j),
        "one of 2,000, the rest 40": lambda j: np.append(2000, np.full(j - 1, 40)),
    },
    "families": {
        "independent": _independent,
        "Dirichlet": _dirichlet(20),
        "wide band": _band(0.8),
        "narrow band": _band(0.15),
        "rare labels differ": _rare_labels,
        "two camps": _two_camps,
        "15% copied": _copied(0.15),
        "90% copied": _copied(0.9),
    },
}


def tables(half: dict) -> Iterator[Table]:
    """Every combination of a half's parts."""
    parts = (half[part].items() for part in ("families", "margins", "sizes"))
    for (j, k), (family, make), (margins, margin), (rows, sizes) in product(half["shapes"], *parts):
        name = f"{j} × {k}, {margins}, {rows}"
        chances = make(margin(k) / margin(k).sum(), j, generator("labels", family, name))
        chances /= chances.sum(1, keepdims=True)
        yield Table(family, name, chances, np.rint(sizes(j)).astype(int))


class Units(NamedTuple):
    """Rows that are not independent and equally likely, drawn from a table's chances."""

    kind: str
    shape: tuple[int, int]
    units: int  # rows, or clusters, in a level
    strength: float  # the spread of log weights, or the chance that a row repeats its unit's label
    size: int = 1  # the mean rows in a cluster

    def __str__(self) -> str:
        rows = f"{self.units} of {self.size}" if self.size > 1 else self.units
        return f"{self.kind} ({self.strength:g}), {self.shape[0]} × {self.shape[1]}, {rows}"

    def table(self, family: str, make: Family) -> Table:
        j, k = self.shape
        margin = 1 / np.arange(1, k + 1) / (1 / np.arange(1, k + 1)).sum()
        chances = make(margin, j, generator("units", family, str(self)))
        return Table(family, str(self), chances / chances.sum(1, keepdims=True), np.ones(j))

    def draw(self, table: Table, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, dict]:
        """Each row's level and label, and the options that describe the sample."""
        (j, k), kind, chances = self.shape, self.kind, table.chances
        lengths = np.full(j * self.units, self.size)
        if "uneven" in kind:
            lengths = rng.geometric(1 / self.size, len(lengths))
        unit = np.arange(len(lengths)).repeat(lengths)
        n, level, options = len(unit), unit % j, {}
        if "crossed" in kind:  # every level occurs in every cluster
            level = np.arange(n) % j
        if "weights" in kind:
            options["weights"] = rng.lognormal(0, self.strength if self.size == 1 else 0.5, n)
        if kind == "oversampled":
            rate = np.exp(self.strength * generator("rates", str(self)).normal(size=(j, k)))
            chances = chances * rate / (chances * rate).sum(1, keepdims=True)
        luck = rng.random(n)
        if self.size > 1:
            luck = np.where(rng.random(n) < self.strength, rng.random(len(lengths))[unit], luck)
            options["cluster"] = unit
        if kind == "serial":  # both the luck and the level last for a while
            fresh = rng.random((2, n)) > self.strength
            latest = np.maximum.accumulate(np.arange(n) * fresh, axis=1)
            luck, level, options = (
                luck[latest[0]],
                rng.integers(j, size=n)[latest[1]],
                {"serial": True},
            )
        if kind == "confounded":  # the covariate sways the level, and turns the labels round
            covariate = rng.integers(2, size=n)
            level = np.where(rng.random(n) < self.strength, covariate, rng.integers(j, size=n))
            options["adjust"] = covariate == 1
            luck = np.where(rng.random(n) < self.strength, (luck + covariate) / 2, luck)
        label = np.minimum((luck[:, None] > chances.cumsum(1)[level]).sum(1), k - 1)
        if kind == "oversampled":
            options["weights"] = 1 / rate[level, label]
        return level, label, options


MAIN_UNITS = [
    Units("weights", (2, 2), 30, 0.7),
    Units("weights", (3, 10), 200, 1),
    Units("weights", (5, 20), 25, 0.7),
    Units("oversampled", (2, 5), 150, 0.7),
    Units("oversampled", (3, 20), 60, 0.5),
    Units("clusters", (2, 3), 15, 0.6, 10),
    Units("clusters", (2, 20), 50, 1, 5),
    Units("clusters", (10, 50), 20, 0.5, 8),
    Units("uneven clusters", (3, 8), 30, 0.7, 12),
    Units("crossed clusters", (2, 5), 40, 0.8, 2),
    Units("crossed clusters, weights", (3, 12), 10, 0.6, 30),
    Units("serial", (2, 4), 500, 0.85),
    Units("confounded", (2, 6), 200, 0.5),
]
HELD_OUT_UNITS = [
    Units("weights", (2, 30), 100, 0.5),
    Units("weights", (10, 50), 60, 0.8),
    Units("weights", (4, 3), 40, 1),
    Units("oversampled", (2, 2), 80, 1),
    Units("oversampled", (5, 10), 300, 0.8),
    Units("clusters", (2, 2), 25, 1, 6),
    Units("clusters", (4, 15), 12, 0.4, 40),
    Units("uneven clusters", (2, 30), 100, 0.9, 4),
    Units("uneven clusters, weights", (6, 4), 20, 0.5, 15),
    Units("crossed clusters", (2, 2), 30, 0.6, 2),
    Units("crossed clusters", (4, 20), 15, 0.9, 8),
    Units("serial", (3, 10), 400, 0.7),
    Units("confounded", (3, 15), 100, 0.4),
]

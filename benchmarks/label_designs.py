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

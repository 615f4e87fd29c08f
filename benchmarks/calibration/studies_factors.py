"""The factors of a random study, and the population that they describe.

A latent value is standard normal in every level but for a shift and a scale, however the rows
depend on each other. It is recorded through cut points, so V follows from the normal distribution
function (`studies_truth`). Covariates act through one index, on the level and on the value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

# Stands in for a continuum of cut points. It reaches far, since a scale can be 15 times another.
FINE = np.sinh(np.linspace(-4.8, 4.8, 601))
SERIES = ("series", "series with gaps", "business days", "eras")
CLUSTERS = ("between clusters", "inside clusters", "matched sets")
_SITES = 30


@dataclass(frozen=True)
class Study:
    """One combination of factors. `key` is the seed and the study's number."""

    key: tuple[int, int]
    rows: int
    levels: str
    n_levels: int
    comparison: str
    dependence: str
    correlation: float  # within a cluster, or at lag 1
    cluster_size: int
    tilt: float  # the standard deviation of the log weights, or 0 for no weights
    covariates: str
    n_covariates: int
    link: str
    confounding: float  # the covariate index's correlation with the latent value
    recording: str
    storage: str
    missing: str
    effect: str
    pattern: str
    strength: float  # about the V that the latent value has
    option: str  # "joint" adds two columns of noise, and "bins" gives the levels as a number

    def __str__(self) -> str:
        shown = ((field.name, getattr(self, field.name)) for field in fields(self)[1:])
        return ", ".join(f"{name}={value}" for name, value in shown if value and value != "none")

    def generator(self, stream: int) -> np.random.Generator:
        """Stream 0 chose the factors, 1 to 3 fix the population, and later ones draw samples."""
        return np.random.default_rng([*self.key, stream])

    @cached_property
    def shares(self) -> np.ndarray:
        """The levels' shares of the sampled rows, where the covariate index is 0."""
        sizes = np.ones(self.n_levels)
        if self.levels == "two uneven":
            sizes[0] = self.generator(1).choice([4, 9 if self.rows < 1000 else 19])
        elif self.levels == "long tail":
            sizes /= np.arange(1, self.n_levels + 1) ** 1.2
        return sizes / sizes.sum()

    @cached_property
    def contrast(self) -> np.ndarray:
        """From -1 to 1 over the levels: how tilts, uptake and missing values differ."""
        return np.linspace(-1, 1, self.n_levels)

    @cached_property
    def level_weights(self) -> np.ndarray:
        """Each level's mean sampling weight."""
        return np.exp(self.tilt * self.contrast / 2)

    @cached_property
    def missing_rates(self) -> np.ndarray:
        """The share of each level's values that is missing."""
        rates = {"values": 0.2, "values by level": 0.2 + 0.15 * self.contrast}
        return np.zeros(self.n_levels) + rates.get(self.missing, 0)

    @cached_property
    def shifts_and_scales(self) -> tuple[np.ndarray, np.ndarray]:
        """Each level's mean and standard deviation, as near to `strength` as the pattern allows."""
        steps = np.linspace(0, 1, self.n_levels)
        if self.pattern == "two kinds":
            steps = np.arange(self.n_levels) % 2.0
        steps = self.generator(2).permutation(steps - 0.5)
        sizes = np.linspace(0, 8 if self.effect != "none" else 0, 161)[:, None]
        shifts = sizes * steps * (self.effect != "spread")
        scales = np.exp(sizes * steps * {"spread": 0.35, "both": 0.3}.get(self.effect, 0))
        m, s = shifts[:, :20, None], scales[:, :20, None]  # 20 levels are enough to choose by
        variances = s**2 + s.transpose(0, 2, 1) ** 2
        overlaps = np.sqrt(2 * s * s.transpose(0, 2, 1) / variances)
        overlaps *= np.exp(-((m - m.transpose(0, 2, 1)) ** 2) / (4 * variances))
        squares = (1 - overlaps).sum((1, 2)) / (m.shape[1] * (m.shape[1] - 1))
        best = np.abs(squares - min(self.strength**2, 0.9 * squares.max())).argmin()
        return shifts[best], scales[best]

    @cached_property
    def cuts(self) -> np.ndarray:
        """The latent values at which the recorded value changes."""
        rng = self.generator(3)
        match self.recording:
            case "continuous":
                return FINE
            case "rounded":
                step = 0.1 if self.storage == "another lattice" else rng.choice([0.05, 0.2, 0.5])
                return step * (np.arange(-round(25 / step), round(25 / step)) + 0.5)
            case "counts":
                tail = stats.poisson.sf(np.arange(60), rng.choice([0.5, 2, 8]))
                return -special.ndtri(tail)
            case "rating":
                return np.sort(rng.uniform(-1.8, 1.8, rng.choice([2, 4, 6, 10])))
            case "yes/no":
                return special.ndtri([rng.choice([0.5, 0.8, 0.95])])
            case "zero-inflated":
                return FINE[special.ndtri(rng.choice([0.3, 0.6, 0.9])) < FINE]
            case "capped":
                return FINE[special.ndtri(rng.choice([0.7, 0.9])) > FINE]
            case "labels":
                chances = rng.dirichlet(np.full(rng.choice([3, 6, 20]), 2))
                return special.ndtri(chances.cumsum()[:-1])
        raise ValueError(f"Unknown recording {self.recording!r}.")

    def sites(self, z: np.ndarray) -> np.ndarray:
        """The site that the first covariate stands for."""
        return (special.ndtr(z[0]) * _SITES).astype(int).clip(max=_SITES - 1)

    def index(self, z: np.ndarray) -> np.ndarray:
        """What standard normal covariates, one in each row of `z`, add up to. Its SD is near 1."""
        match self.covariates:
            case "product":
                return (z[0] * z[1] + z.sum(0) / len(z) ** 0.5) / 2**0.5
            case "either of two":
                return (z[:2].max(0) - 0.56) / 0.83
            case "slope by sex":
                return z[0] * np.where(z[1] > 0, 1.4, 0.3)
            case "curved":
                return (z[0] ** 2 - 1) / 2 + z[1:].sum(0) / (2 * len(z) - 2) ** 0.5
            case "site labels" | "site codes":
                effects = special.ndtri((np.arange(_SITES) * 7 % _SITES + 0.5) / _SITES)
                return (effects[self.sites(z)] + z[1:].sum(0)) / len(z) ** 0.5
        return z.sum(0) / max(len(z), 1) ** 0.5

    def propensities(self, index: np.ndarray) -> np.ndarray:
        """The chance of each level (in rows) among the sampled rows with this covariate index."""
        drive = 1.8 * np.tanh(1.5 * index) if self.link == "bounded" else index
        odds = self.shares[:, None] * np.exp(self.contrast[:, None] * drive / 2)
        return odds / odds.sum(0)

    def stays(self, index: np.ndarray) -> np.ndarray:
        """With the patient as the covariate, the chance of coming to the second visit."""
        return special.expit(1.5 + index)


def draw_study(seed: int, number: int, fixed: Mapping[str, Any] | None = None) -> Study:
    """Choose each factor among the values that those before it allow, unless it is `fixed`."""
    rng, chosen = np.random.default_rng([seed, number, 0]), {}

    def pick(name: str, choices: Any, unused: Any = None, used: Any = True) -> Any:
        odds = choices if isinstance(choices, dict) else dict.fromkeys(choices, 1)
        total = np.cumsum(list(odds.values()))
        value = list(odds)[total.searchsorted(rng.random() * total[-1], "right")]
        chosen[name] = (fixed or {}).get(name, value) if used else unused
        return chosen[name]

    rows = pick("rows", {100: 15, 300: 30, 1000: 32, 3000: 15, 10_000: 6, 50_000: 2})
    levels = pick(
        "levels",
        {"two even": 3, "two uneven": 2, "five": 3}
        | {"long tail": 1.5 * (rows >= 300), "many small": 2 * (1000 <= rows <= 3000)},
    )
    few, even = levels.startswith(("two", "five")), levels in ("two even", "five")
    counts = {"five": [5], "long tail": [8, 15], "many small": [rows // 20, rows // 10]}
    j = pick("n_levels", counts.get(levels, [2]))
    several = 2 < j <= 15
    pick("comparison", {"measure": 4, "pairwise": several, "one_vs_rest": 1.5 * several})

    # Each level needs some independent units, and the options allow 200 levels.
    rarest = rows / {"two uneven": 10, "long tail": 5 * j}.get(levels, j)
    clustered = {"between clusters": 2.5 * (rarest >= 20), "inside clusters": 1.5}
    clustered["matched sets"] = 2 * even
    serial = dict.fromkeys(SERIES, 0.8 * (few and rarest >= 50))
    dependence = pick("dependence", {"none": 7} | (clustered | serial if j <= 200 else {}))
    slow = [0.3, 0.6] + [0.9] * (rarest >= 200)
    pick("correlation", slow if dependence in SERIES else [0.1, 0.5, 0.9], 0, dependence != "none")
    most = rarest / 8 if dependence == "between clusters" else rows / 20
    sizes = [size for size in (2, 5, 20, 100) if size <= max(most, 2)]
    pick("cluster_size", [j] if dependence == "matched sets" else sizes, 0, dependence in CLUSTERS)
    pick("tilt", {0: 7, 0.5: 2, 1.0: 1}, 0, j <= 200)

    kinds = {"none": 22, "one": 2, "linear": 3, "curved": 1, "product": 1, "either of two": 1}
    kinds |= {"slope by sex": 1} | dict.fromkeys(["site labels", "site codes"], rarest >= 300)
    if dependence == "matched sets":
        kinds = {"none": 1, "patient": j == 2}
    covariates = pick("covariates", kinds, "none", few and rarest >= 30)
    counts = {"one": [1], "patient": [1], "slope by sex": [2]}
    adjusted, some = covariates != "none", [2, 3] + [6, 10] * (rarest >= 200)
    pick("n_covariates", counts.get(covariates, some), 0, adjusted)
    pick("link", ["logit", "bounded"], "none", adjusted and covariates != "patient")
    pick("confounding", [0.5, 0.7, 0.9], 0, adjusted)

    others = ["rounded", "counts", "rating", "yes/no", "zero-inflated", "capped", "labels"]
    recording = pick("recording", {"continuous": 2} | dict.fromkeys(others, 1) | {"rounded": 2})
    storage = {"none": 6, "float32": 1, "arithmetic": 0.5, "text": 0.3 * (rows <= 1000)}
    storage["SAS zeros"] = recording in ("counts", "yes/no", "zero-inflated")
    storage["another lattice"] = 2.5 * (recording == "rounded")
    pick("storage", storage, "none", recording != "labels")
    # Values that are missing by level nearly always get a warning, and so test little.
    pick("missing", {"none": 6, "values": 1.5, "values by level": 0.3, "labels and design": 1})
    effect = pick("effect", {"none": 4, "shift": 3, "spread": 1.5, "both": 1.5})
    pick("pattern", ["graded", "two kinds"], "none", effect != "none" and j > 2)
    pick("strength", [0.05, 0.1, 0.2, 0.35, 0.5, 0.8], 0, effect != "none")
    plain = not adjusted and chosen["missing"] in ("none", "values")
    together = plain * (rows <= 3000) * {2: 1.5, 5: 0.3}.get(j, 0)
    cut = plain and even and dependence != "matched sets" and chosen["comparison"] == "measure"
    pick("option", {"none": 20, "joint": together, "bins": 3 * cut})
    if unknown := set(fixed or ()) - set(chosen):
        raise ValueError(f"Unknown factor {unknown.pop()!r}. Choose from {', '.join(chosen)}.")
    return Study((seed, number), **chosen)

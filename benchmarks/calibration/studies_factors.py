"""The factors of a random study, and the population that they describe.

A latent value is standard normal in every level but for a shift and a scale, however the rows
depend on each other. It is recorded through cut points, so V follows from the normal distribution
function (`studies_truth`). Covariates act through one index, on the level and on the value.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special, stats

# Stands in for a continuum of cut points. It reaches far, since a scale can be 15 times another.
FINE = np.sinh(np.linspace(-4.8, 4.8, 601))
SERIES = ("series", "series with gaps", "business days", "eras")
CLUSTERS = ("between clusters", "inside clusters", "matched sets")
_SITES = 30
_UNREMARKABLE = (0, "none", "omit")


@dataclass(frozen=True)
class Study:
    """One combination of factors. `key` is the seed and the study's number."""

    key: tuple[int, int]
    trial: str  # what is randomised to equal arms: "patients", "clusters" or "none"
    rows: int
    levels: str
    n_levels: int
    comparison: str
    dependence: str
    correlation: float  # within a cluster, or at lag 1
    cluster_size: int
    unevenness: float  # the standard deviation of the log of the clusters' sizes
    tilt: float  # the standard deviation of the log weights, or 0 for no weights
    covariates: str
    n_covariates: int
    link: str
    confounding: float  # the covariate index's correlation with the latent value
    recording: str
    storage: str
    missing: str
    missing_as: str  # the option `missing`
    effect: str
    pattern: str
    strength: float  # about the V that the latent value has
    strays: float  # the share of rows whose value belongs to another level
    jumps: float  # how far the levels differ in which neighbouring values they favour
    option: str  # "joint" adds two columns of noise, and "bins" gives the levels as a number
    point_mass: float  # the share of the first level's values that one default value replaces
    strata: str  # of a survey: "pairs" of clusters, "ten" or "none"
    shift: float = 0  # between the outermost levels, if given in place of `strength`

    def __str__(self) -> str:
        shown = ((field.name, getattr(self, field.name)) for field in fields(self)[1:])
        return ", ".join(f"{name}={value}" for name, value in shown if value not in _UNREMARKABLE)

    @property
    def plain(self) -> bool:
        """Whether the call needs no option for its design or its kind of values."""
        design = self.dependence != "none" or self.tilt or self.n_covariates
        return not design and self.option == "none" and self.recording != "labels"

    @property
    def has_decimals(self) -> bool:
        """Whether the values x are stored as (x + 1) / 10, which no float holds exactly."""
        return self.storage in ("float32", "arithmetic")

    def generator(self, stream: int) -> np.random.Generator:
        """Stream 0 chose the factors, 1 to 3 and 10 fix the population, and others draw samples."""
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
        if self.shift or self.effect == "none":
            return self.shift * steps, np.ones(self.n_levels)
        sizes = np.linspace(0, 8, 161)[:, None]
        shifts = sizes * steps * {"spread": 0}.get(self.effect, 1)
        scales = np.exp(sizes * steps * {"spread": 0.35, "both": 0.3}.get(self.effect, 0))
        m, s = shifts[:, :20, None], scales[:, :20, None]  # 20 levels are enough to choose by
        variances = s**2 + s.transpose(0, 2, 1) ** 2
        overlaps = np.sqrt(2 * s * s.transpose(0, 2, 1) / variances)
        overlaps *= np.exp(-((m - m.transpose(0, 2, 1)) ** 2) / (4 * variances))
        squares = (1 - overlaps).sum((1, 2)) / (m.shape[1] * (m.shape[1] - 1))
        reachable = max(0.9, self.strength**2) * squares.max()
        best = np.abs(squares - min(self.strength**2, reachable)).argmin()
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
            case "jumping":
                step = rng.choice([0.05, 0.2])
                return step * (np.arange(-round(8 / step), round(8 / step)) + 0.5)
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

    @cached_property
    def moves(self) -> np.ndarray:
        """By level and value, the chance of being recorded as the next value up."""
        rng = self.generator(10)
        common = rng.random(len(self.cuts) + 1)
        own = rng.random((self.n_levels, len(common)))
        chances = (1 - self.jumps) * common + self.jumps * own
        chances[:, -1] = 0
        return chances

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
        drive = index
        if self.link == "bounded":
            drive = 1.8 * np.tanh(1.5 * index)
        elif self.link == "randomised":
            drive = np.zeros_like(index)
        odds = self.shares[:, None] * np.exp(self.contrast[:, None] * drive / 2)
        return odds / odds.sum(0)

    def stays(self, index: np.ndarray) -> np.ndarray:
        """With the patient as the covariate, the chance of coming to the second visit."""
        return special.expit(1.5 + index)


#: The kinds of study that the reports tell apart.
KINDS: dict[str, Callable[[Study], bool]] = {
    "all": lambda _: True,
    "no option": lambda study: study.plain,
    "weights": lambda study: study.tilt > 0,
    "cluster": lambda study: study.dependence in CLUSTERS,
    "strata": lambda study: study.strata != "none",
    "serial": lambda study: study.dependence in SERIES,
    "adjust": lambda study: study.n_covariates > 0,
    "nominal": lambda study: study.recording == "labels",
    "bins": lambda study: study.option == "bins",
    "joint": lambda study: study.option == "joint",
    "missing as a value": lambda study: study.missing_as == "value",
    "small trials": lambda study: study.trial == "patients",
    "cluster trials": lambda study: study.trial == "clusters",
    "very uneven clusters": lambda study: study.unevenness > 1,
    "values that jump": lambda study: study.recording == "jumping",
    "rows in the wrong level": lambda study: study.strays > 0,
    "a point mass in one level": lambda study: study.point_mass > 0,
    "latent V of 0.95 or more": lambda study: study.strength >= 0.95,
    "one level stored differently": lambda study: study.storage not in ("none", "text"),
    "many small levels": lambda study: study.levels == "many small",
}

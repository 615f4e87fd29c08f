"""The V of a random study, from its population and without the package.

A comparison is between groups of levels: single levels, or one level and the rest. With m_g(z) the
population's mass in group g at the covariates z, `adjust` gives every group the covariates
1 / Σ_g 1/m_g(z), which is what its overlap weights come to. Without covariates z has one value.
"""

from functools import cache

import numpy as np
from scipy import special, stats

from .studies_factors import FINE, Study

Groups = tuple[tuple[int, ...], ...]
_NODES = 256


class Truth:
    """Call it with the groups of levels that a result compares."""

    def __init__(self, study: Study) -> None:
        index, density = _index_nodes(study)
        self._masses = study.propensities(index)
        if study.covariates == "patient":  # only those who came twice count
            self._masses = np.tile(study.stays(index), (2, 1))
        self._masses *= density * study.level_weights[:, None]
        if study.missing_as == "omit":
            self._masses *= 1 - study.missing_rates[:, None]
        self._chances = _chances(study, index)
        self._known = cache(self._measure)

    def __call__(self, groups: Groups) -> float:
        return self._known(groups)

    def _measure(self, groups: Groups) -> float:
        totals = np.array([self._masses[list(group)].sum(0) for group in groups])
        common = 1 / (1 / totals).sum(0)
        roots = []
        for group, total in zip(map(list, groups), totals, strict=True):
            mix = self._masses[group] / total * common / common.sum()
            roots.append(np.sqrt(np.einsum("lz,lzc->c", mix, self._chances[group]).clip(0)))
        # The mean of half the squared distance over pairs is the variance over the groups.
        return round(float(np.sqrt(np.var(roots, axis=0, ddof=1).sum())), 6)


def _chances(study: Study, index: np.ndarray) -> np.ndarray:
    """By level, covariate index and recorded value."""
    # A second lattice is an accident of recording, so V is that of the values behind it.
    cuts = FINE if study.storage == "another lattice" else study.cuts
    shifts, scales = (each[:, None, None] for each in study.shifts_and_scales)
    noise = (cuts - shifts) / scales - study.confounding * index[:, None]
    below = special.ndtr(noise / np.sqrt(1 - study.confounding**2))
    chances = np.diff(below, prepend=0, append=1)
    if study.strays:
        others = (chances.sum(0) - chances) / (study.n_levels - 1)
        chances = (1 - study.strays) * chances + study.strays * others
    if study.recording == "jumping":
        moved = chances * study.moves[:, None]
        chances = chances - moved + np.roll(moved, 1, axis=-1)
    if study.point_mass:
        first = np.arange(study.n_levels) == 0
        chances = _with_another_value(chances, np.where(first, study.point_mass, 0))
    if study.missing_as == "value":
        chances = _with_another_value(chances, study.missing_rates)
    return chances


def _with_another_value(chances: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """A value of its own takes these shares of the levels."""
    rates = rates[:, None, None]
    own = np.broadcast_to(rates, (*chances.shape[:2], 1))
    return np.concatenate([(1 - rates) * chances, own], axis=-1)


def _index_nodes(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """The covariate index's mean and probability in each of some equally wide bins."""
    if not study.n_covariates:
        return np.zeros(1), np.ones(1)
    points = stats.qmc.Sobol(study.n_covariates, seed=0).random_base2(16)
    index = study.index(special.ndtri(points.clip(1e-9).T))
    counts, sums = (np.histogram(index, _NODES, weights=each)[0] for each in (None, index))
    return sums[counts > 0] / counts[counts > 0], counts[counts > 0] / len(index)

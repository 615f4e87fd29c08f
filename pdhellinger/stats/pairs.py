"""From the engine's pairs to samples: those that share their rows are evaluated together."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from .counts import Stack
from .facts import Fact
from .nominal.scores import recoded
from .nominal.units import LABELS
from .rows import Design, Rows
from .units.adjust import Adjustment, adjustment
from .units.cautions import too_many_levels
from .units.covariates import consecutive
from .units.evaluate import evaluate
from .units.finish import Flips, Found
from .units.plan import Sample

_TOGETHER = 1 << 15  # rows × columns
_LIGHTEST = 1e-50  # as a share of the heaviest weight: the sixth power must not vanish
_KEPT_ROWS = 1 << 18  # of the models that a stratum keeps beside its latest


class Covariates(tuple[np.ndarray, ...]):
    """A stratum's covariates, which keep their latest models for the columns still to come."""

    def model(self, key: Hashable, fit: Callable[[], Any]) -> Any:
        """The result of `fit`. Threads that ask for the same one wait for the first."""
        models = self.__dict__.setdefault("models", {})
        lock, found = models.setdefault(key, (Lock(), []))
        for old in list(models)[: -1 - _KEPT_ROWS // max(len(self[0]), 1000)]:
            models.pop(old, None)
        with lock:
            if not found:
                found.append(fit())
        return found[0]


def evaluate_pairs(
    stack: Stack, pairs: Sequence[Rows], rippled: bool, flips: Flips | None, nominal: bool = False
) -> Found:
    """The numbers for each of a stack's pairs. Notes name levels by the caller's codes."""
    found, n_levels, width = Found.nothing(len(pairs)), stack.sizes.shape[1], stack.masses.shape[1]
    # Series are divided again by their number of blocks, so more of them are taken at once.
    most = _TOGETHER * (1 if pairs[0].ranking.design.times is None else 8)
    for places, cells, shared in _alike(pairs, 0 if nominal else most):
        islands = {
            at: stack.islands[i][np.argsort(stack.codes[i])]
            for at, i in enumerate(places)
            if i in stack.islands
        }
        sample, times, model = shared.prepared(cells, width, n_levels)
        if isinstance(model, Fact):
            found.notes.extend((place, model) for place in places)
            continue
        sample, scale = (recoded(sample), LABELS) if nominal else (sample, None)
        each = evaluate(sample, islands, times, model, rippled, flips, scale)
        found.fit[places], found.pvalue[places], found.n_eff[places] = each[:3]
        for at, note in each.notes:
            found.notes.append((places[at], note.recoded(np.sort(stack.codes[places[at]]))))
    return found


def sample_of(
    cells: np.ndarray,
    width: int,
    levels: np.ndarray,
    n_levels: int,
    design: Design,
    heaviest: float = 0,
) -> Sample:
    """Columns of cells with their design, but for its times and covariates."""
    weights = np.ones(len(levels))
    if design.weights is not None:
        weights = np.maximum(design.weights / (heaviest or design.weights.max()), _LIGHTEST)
    units = None if design.clusters is None else consecutive(design.clusters)
    return Sample(cells, width, levels.astype(np.intp), n_levels, weights, design.repeats, units)


def row_weights(rows: Rows) -> np.ndarray | None:
    """The sampling weight times the overlap weight of each of a pair's sorted rows, if any."""
    if not rows.ranking.design.covariates:
        return rows.design.weights
    back, shared = _unsorted(rows)
    sample, _, model = shared.prepared(np.zeros((0, 0)), 0, int(rows.levels.max()) + 1)
    weights = np.empty(len(back))
    weights[back] = sample.weights * (model.overlap if isinstance(model, Adjustment) else 1)
    return weights


class _Shared(NamedTuple):
    """The rows and levels that several pairs may share."""

    design: Design  # of the whole stratum
    used: np.ndarray | None  # its rows, unless all are used in their own order
    levels: np.ndarray

    @property
    def key(self) -> tuple[int, bytes, bytes]:
        used = b"" if self.used is None else self.used.tobytes()
        return id(self.design), used, self.levels.tobytes()

    def prepared(
        self, cells: np.ndarray, width: int, n_levels: int
    ) -> tuple[Sample, np.ndarray | None, Adjustment | Fact | None]:
        """The sample of these cells, its times, and its covariates' model or a refusal."""
        design = self.design if self.used is None else self.design.take(self.used)
        sample, model = sample_of(cells, width, self.levels, n_levels, design), None
        if refusal := too_many_levels(n_levels):
            return sample, None, refusal
        if design.covariates:
            fit = partial(adjustment, sample, design.covariates, design.times is not None)
            kept = self.design.covariates
            model = kept.model(self.key, fit) if isinstance(kept, Covariates) else fit()
        return sample, design.times, model


def _unsorted(pair: Rows) -> tuple[np.ndarray, _Shared]:
    """The places that put a pair's sorted rows in time order, or else back in their own."""
    order, design = pair.ranking.order, pair.ranking.design
    if pair.ranking.complete and (design.times is None or (np.diff(design.times) > 0).all()):
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return back, _Shared(design, None, pair.levels[back])
    back = np.argsort(order if design.times is None else design.times[order])
    return back, _Shared(design, order[back], pair.levels[back])


def _alike(pairs: Sequence[Rows], most: int) -> Iterator[tuple[list[int], np.ndarray, _Shared]]:
    """Groups of pairs: their places and cells, and what they share."""
    groups: dict[Hashable, tuple[list[int], list[np.ndarray], _Shared]] = {}
    for i, pair in enumerate(pairs):
        back, shared = _unsorted(pair)
        places, cells, _ = groups.setdefault(shared.key, ([], [], shared))
        places.append(i)
        cells.append(pair.ranking.cells().of_rows[back])
    for places, cells, shared in groups.values():
        step = max(most // len(shared.levels), 1)
        for at in range(0, len(places), step):
            yield places[at : at + step], np.array(cells[at : at + step], np.intp), shared

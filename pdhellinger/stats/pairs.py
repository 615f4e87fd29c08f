"""From the engine's pairs to samples: those that share their rows are evaluated together."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from .batches import batches
from .cells import consecutive
from .design import Design
from .facts import Fact, Found
from .nominal.units import LabelScoring, recoded
from .rows import Rows
from .survey import SurveyStrata
from .tables import Stack, islands_of, padded
from .units.adjust import Adjustment, adjustment
from .units.cautions import too_many_levels
from .units.evaluate import MOST_SCORES, evaluate
from .units.plan import Margins, Sample, margins
from .units.scoring import Scoring
from .units.setting import Flips, Setting
from .units.sums import Sums, sums

_TOGETHER = 1 << 15  # rows × columns
_LIGHTEST = 1e-50  # as a share of the heaviest weight: the sixth power must not vanish
_KEPT_ROWS = 1 << 18  # of the models that are kept beside its latest


class Covariates(tuple[np.ndarray, ...]):
    """The covariates of some rows, which keep their latest models for the columns still to come."""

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


class Stages(NamedTuple):
    """For rows that come a part at a time: what all parts must agree on. Their results add up."""

    cuts: np.ndarray  # the least value of each cell but the first
    n_levels: int
    heaviest: float  # no weight is greater
    clustered: bool
    nominal: bool
    missing: bool = False  # whether cell 0 holds the missing values
    margins: Margins | None = None  # of all rows, once the first stage is done
    sums: Sums | None = None  # and the second

    def first(self, rows: Rows) -> Margins:
        """The first stage, for any rows."""
        return margins(self._sample(rows))

    def second(self, rows: Rows) -> Sums:
        """The second stage, for rows that hold whole clusters."""
        return sums(self._sample(rows), self.plan(), self.clustered)

    def plan(self) -> Scoring:
        """It is larger than the margins and quick to make, so each part makes its own."""
        assert self.margins is not None
        scale = LabelScoring if self.nominal else Scoring
        return scale(self.margins, MOST_SCORES["cluster" if self.clustered else "row"])

    def _sample(self, rows: Rows) -> Sample:
        cells = self.cuts.searchsorted(rows.ranking.values[rows.ranking.order], "right")
        sample = sample_of(rows.levels, self.n_levels, rows.design, self.heaviest)
        return sample._replace(
            cells=cells[None], width=padded(len(self.cuts) + 1), missing=self.missing
        )


def evaluate_pairs(
    stack: Stack, pairs: Sequence[Any], rippled: bool, flips: Flips | None, nominal: bool
) -> Found:
    """The numbers for a stack's `Rows` or `Stages`. Notes name levels by the caller's codes."""
    n_levels = stack.sizes.shape[1]
    width = stack.masses.shape[1]
    codes = np.sort(stack.codes)
    if refusal := too_many_levels(n_levels):
        return Found.nothing(len(pairs), [refusal])
    found = Found.nothing(len(pairs))
    scale = LabelScoring if nominal else Scoring
    islands = {i: own[np.argsort(stack.codes[i])] for i, own in stack.islands.items()}
    if isinstance(pairs[0], Stages):
        for i, pair in enumerate(pairs):
            kind = "cluster" if pair.clustered else "row"
            setting = Setting(islands_of(islands, [i]), rippled, kind=kind)
            found.put([i], pair.plan().finish(pair.sums, setting), codes)
        return found
    # Series are divided again by their number of blocks, so more of them are taken at once.
    most = _TOGETHER if pairs[0].ranking.design.times is None else 8 * _TOGETHER
    for places, cells, shared in _alike(pairs, 0 if nominal else most):
        sample, times, model = shared.prepared(n_levels)
        if isinstance(model, Fact):
            found.notes.extend((place, model) for place in places)
            continue
        sample = sample._replace(cells=cells, width=width, missing=stack.missing and not nominal)
        sample = recoded(sample) if nominal else sample
        setting = Setting(islands_of(islands, places), rippled, flips)
        found.put(places, evaluate(sample, setting, scale, times, model), codes)
    return found


def sample_of(levels: np.ndarray, n_levels: int, design: Design, heaviest: float = 0) -> Sample:
    """Rows with their design, but for its times and covariates. They have no columns yet."""
    weights = np.ones(len(levels))
    if design.weights is not None:
        weights = np.maximum(design.weights / (heaviest or design.weights.max()), _LIGHTEST)
    units = None if design.clusters is None else consecutive(design.clusters)
    strata = None if units is None else SurveyStrata.of(design, units)
    levels = levels.astype(np.intp)
    return Sample(np.zeros(0), 0, levels, n_levels, weights, design.repeats, units, strata=strata)


def row_weights(rows: Rows) -> np.ndarray | None:
    """The sampling weight times the overlap weight of each of a pair's sorted rows, if any."""
    if not rows.ranking.design.covariates:
        return rows.design.weights
    shared = _Unsorted(rows)
    sample, _, model = shared.prepared(int(rows.levels.max()) + 1)
    weights = np.empty(len(rows.levels))
    weights[shared.back] = sample.weights * (model.overlap if isinstance(model, Adjustment) else 1)
    return weights


class _Unsorted:
    """A pair's rows in time order, or else back in their own. Pairs with one `key` share them."""

    def __init__(self, pair: Rows) -> None:
        order, design = pair.ranking.order, pair.ranking.design
        self.design = design  # of all rows, with those that this pair lacks
        self.used = None  # the pair's rows among them, unless it has all and in order
        if pair.ranking.complete and (design.times is None or (np.diff(design.times) > 0).all()):
            self.back = np.empty_like(order)  # the places of the rows among the sorted ones
            self.back[order] = np.arange(len(order))
        else:
            self.back = np.argsort(order if design.times is None else design.times[order])
            self.used = order[self.back]
        self.levels = pair.levels[self.back]
        used = b"" if self.used is None else self.used.tobytes()
        self.key = id(design), used, self.levels.tobytes()

    def prepared(self, n_levels: int) -> tuple[Sample, np.ndarray | None, Adjustment | Fact | None]:
        """The sample of these rows, its times, and its covariates' model or a refusal."""
        design = self.design if self.used is None else self.design.take(self.used)
        sample = sample_of(self.levels, n_levels, design)
        model = None
        if design.covariates and not too_many_levels(n_levels):
            fit = partial(adjustment, sample, design.covariates, design.times is not None)
            kept = self.design.covariates
            model = kept.model(self.key, fit) if isinstance(kept, Covariates) else fit()
        return sample, design.times, model


def _alike(pairs: Sequence[Rows], most: int) -> Iterator[tuple[list[int], np.ndarray, _Unsorted]]:
    """Groups of pairs: their places and cells, and what they share."""
    groups: dict[Hashable, tuple[list[int], list[np.ndarray], _Unsorted]] = {}
    for i, pair in enumerate(pairs):
        shared = _Unsorted(pair)
        places, cells, _ = groups.setdefault(shared.key, ([], [], shared))
        places.append(i)
        cells.append(pair.ranking.cells().of_rows[shared.back])
    for places, cells, shared in groups.values():
        for some in batches(len(places), most, len(shared.levels)):
            yield places[some], np.array(cells[some], np.intp), shared

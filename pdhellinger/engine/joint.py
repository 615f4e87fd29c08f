"""Several columns together: each comparison is measured on a classifier's held-out scores."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.arrays import array_column
from ..inputs.levels import Levels
from ..inputs.request import Request
from ..inputs.spellings import without_float_error
from ..messages.facts import note_of
from ..messages.note import note
from ..messages.tags import read_notes
from ..messages.wording import show, show_some
from ..options import Options
from ..stats.batches import batches
from ..stats.design import Design
from ..stats.joint import inference
from ..stats.joint.crossfit import CrossFit
from ..stats.joint.features import FOLDS, Features
from ..stats.joint.means import means_tests
from ..stats.levels import rows_by_level
from ..stats.rows import Ranking
from ..stats.tuning import LEAST_IMPORTANCE
from ..support.checks import require
from .comparisons import WHOLE, Comparison, Comparisons
from .loop import measure, with_column_notes
from .outcome import Outcome
from .progress import Bar
from .subgroups import Subgroup, Subgroups, subgroups_of
from .table import tidy

MAX_COLUMNS = 200
MAX_LEVELS = 30
LEAST_ROWS = 10  # in each of two levels
MAX_DRIVERS = 5
_MOST_REPEATS = 2_000_000  # rows that freq_weights are written out to
_STEPS = FOLDS + 3  # of a comparison, for the progress bar
_MOST_PATTERNS = 100  # of missing values, that are told apart
_AT_ONCE = 1 << 20  # values of single columns


def measure_jointly(
    request: Request, comparisons: Comparisons, options: Options, scores: np.ndarray | None = None
) -> Outcome:
    """An outcome with one column. For one comparison, `scores` receives each row's score."""
    require("sklearn.ensemble", extra="sklearn", packages="scikit-learn")
    from threadpoolctl import threadpool_limits  # which scikit-learn brings

    subgroups = subgroups_of(request, renumber=False)
    widths = request.pairs().sum(1)
    for each in comparisons:
        usable, _ = subgroups.at(each.subgroup).usable(each, None, options.min_group_size)
        _check_size(widths[each.grouping], len(usable.codes), request.groupings[each.grouping].name)
    outcome = Outcome.empty((len(comparisons), 1), options)
    bar = Bar(_STEPS * len(comparisons), options.progress, "step")
    with threadpool_limits(options.n_jobs or 1, "openmp"), closing(bar):
        for i, each in enumerate(comparisons):
            joint = _Joint(request, subgroups, each, options)
            for step, _ in enumerate(joint.steps(scores), 1):
                bar.show(_STEPS * i + step)
            outcome.put(i, joint.result)
            bar.show(_STEPS * (i + 1))
    return with_column_notes(outcome, request, comparisons, joint=True)


def held_out_scores(request: Request, options: Options) -> tuple[Request, pd.Series]:
    """For a plot: the request with the score in place of its columns, and the result's row."""
    scores = np.full(len(request.groupings[0].levels.codes), np.nan)
    outcome = measure_jointly(request, [WHOLE], options, scores)
    table = tidy(request, [WHOLE], (), outcome, options)
    return replace(request, continuous=[array_column(scores, "held-out score")]), table.iloc[0]


def _check_size(columns: int, levels: int, name: Any) -> None:
    if columns > MAX_COLUMNS:
        raise ValueError(
            f"joint takes at most {MAX_COLUMNS} columns, not {columns:,}. Choose some, or reduce "
            "them to their principal components first."
        )
    if columns > 1 and levels > MAX_LEVELS:
        raise ValueError(
            f"joint takes at most {MAX_LEVELS} levels, and {show(name)} has {levels:,}. Merge "
            "levels, cut numbers with bins=, or use one_vs_rest or pairwise with a reference."
        )


class _Singles(NamedTuple):
    """Each column measured alone."""

    fits: np.ndarray
    pvalues: np.ndarray
    notes: np.ndarray
    used: np.ndarray  # whether the model may use it


class _Joint:
    """The work on one comparison, which fills in `result`."""

    def __init__(
        self, request: Request, subgroups: Subgroups, own: Comparison, options: Options
    ) -> None:
        self._request = request
        self._subgroups = subgroups
        self._comparison = own
        self._subgroup = subgroups.at(own.subgroup)
        self._members = np.flatnonzero(request.pairs()[own.grouping]).tolist()
        self._nominal = [subgroups.nominal[k] for k in self._members]
        self._names = [request.continuous[k].name for k in self._members]
        self._classifier = options.classifier
        self._options = replace(
            options, joint=False, classifier=None, explain=False, progress=False
        )
        self._alpha = 1 - options.confidence
        self._merged: dict[Any, None] = {}  # the columns with floating-point error
        self.result = Outcome.empty((1, 1), options)

    def steps(self, kept: np.ndarray | None) -> Iterator[None]:
        """Do the work, and yield after each long step."""
        if len(self._members) == 1:
            self._alone()
        if len(self._members) < 2 or not self._find_rows():
            return
        features = self._features()
        singles = self._singles()
        features.choose(singles.used)
        yield
        fitted = None
        scores = np.zeros((len(self._rows), len(self._labels)), np.float32)
        if len(features.source):
            fitted = CrossFit(features, self._classifier)
            for _ in range(FOLDS):
                if not fitted.fit_next():
                    self._note("joint_too_few", least=LEAST_ROWS)
                    return
                yield
            scores[features.order] = fitted.scores()[:, features.level_codes]
        yield
        if self._review(scores, kept, complete=bool(singles.used.all())):
            self._conclude(features, fitted, scores, singles)

    def _features(self) -> Features:
        design = self._subgroup.design.take(self._rows)._replace(repeats=None)
        features = Features(map(self._column, self._members), self._nominal, self._levels, design)
        self._design = features.design
        if features.copies > len(self._rows) / 50:  # fewer change nothing that shows
            self._note("joint_copies", count=features.copies)
        if self._merged:
            self._note("joint_merged", names=show_some(self._merged))
        return features

    def _conclude(
        self, features: Features, fitted: CrossFit | None, scores: np.ndarray, singles: _Singles
    ) -> None:
        """Give the result its numbers and, if they are significant, say what lies behind them."""
        pairs, held_out = self._pairs(scores)
        fit = inference.pooled_fit(pairs, len(self._labels))
        if fitted:
            means = means_tests(features)
            pvalue = inference.combined_pvalue(means, singles.pvalues, held_out, len(fitted.blend))
        else:  # a constant score would claim that V is surely 0
            fit[:] = np.sort(singles.fits, order="bhattacharyya")[0]
            pvalue = inference.combined_pvalue((1, 1), singles.pvalues, held_out, 2)
        of_model = fit["bhattacharyya"].item()
        best = inference.raise_to_best(fit, singles.fits, singles.pvalues, self._options.confidence)
        if best is not None:  # the other warnings are about the rows, and so were given already
            notes = read_notes(singles.notes[best])
            self.result.add_notes(each for each in notes if each.code == "fine_structure")
        self.result.fit[...] = fit
        self.result.pvalue[...] = pvalue
        if pvalue >= self._alpha:
            return

        gaps = features.gap_scores() if self._options.missing == "omit" else []
        if gaps:
            self._note_gaps(*gaps)
        if of_model >= 1 and fit["bhattacharyya"] >= 1:
            self._note("unresolved")
        elif fitted and fit["bhattacharyya"] == of_model and fitted.still_rising():
            self._note("joint_rising")
        if "drivers" in self.result.extras:
            self._name_drivers(fitted, singles)

    def _alone(self) -> None:
        """One column needs no model."""
        result = self.result
        (k,) = self._members
        result.put(0, measure(self._subgroups, [self._comparison], self._options), k)
        if "drivers" in result.extras and result.pvalue < self._alpha:
            result.extras["drivers"][...] = str(self._names[0])

    def _find_rows(self) -> bool:
        """Find the rows, each as often as it counts, and their levels. False if too few."""
        subgroup = self._subgroup
        comparison = self._comparison
        usable, labels = subgroup.usable(comparison, None, self._options.min_group_size)
        self.result.n[...] = usable.n
        self.result.n_levels[...] = len(usable.codes)
        self.result.add_notes(note_of(fact, labels) for fact in usable.notes)
        if not usable.computable:
            return False
        everything = Ranking(np.zeros(subgroup.n_rows), np.arange(subgroup.n_rows), subgroup.design)
        (found,) = subgroup.divided(everything, [comparison])
        found = found.within(usable, len(comparison.sizes(subgroup.totals[comparison.grouping])))
        rows = found.ranking.order
        levels = found.levels
        repeats = found.ranking.repeats
        if repeats is not None:
            most = max(_MOST_REPEATS, len(rows))
            if usable.n > most:  # every level keeps its share of `most`, or else all of its rows
                chances = np.minimum(most / len(usable.codes) / np.bincount(levels, repeats), 1)
                repeats = np.random.default_rng(0).binomial(repeats, chances[levels])
                self._note("joint_thinned", count=repeats.sum())
            rows = rows.repeat(repeats)
            levels = levels.repeat(repeats)
        self._rows = rows
        self._levels = levels.astype(np.intp)
        self._labels = [labels[code] for code in usable.codes.tolist()]
        second_largest = np.sort(np.bincount(self._levels))[-2]
        if second_largest < LEAST_ROWS:
            self._note("joint_too_few", least=LEAST_ROWS)
            return False
        return True

    def _column(self, k: int) -> np.ndarray:
        """A column's values, with those that differ only by floating-point error made equal."""
        values = self._subgroup.columns[k : k + 1][0][self._rows]
        if self._options.ties == "exact":
            return values
        distinct, counts = np.unique(values, return_counts=True)
        equal = without_float_error(distinct, counts > 1)
        if equal is distinct:
            return values
        self._merged[self._request.continuous[k].name] = None
        return equal[distinct.searchsorted(values)]

    def _measure(
        self,
        arrays: Sequence[np.ndarray],
        nominal: Sequence[bool] = (False,),
        ties: Any = "exact",
        levels: Levels | None = None,
        design: Design | None = None,
        in_order: bool = False,
    ) -> Outcome:
        """Measure each array as any column is measured, by default on all rows and levels."""
        subgroup = Subgroup(arrays, [levels or Levels(self._levels, self._labels)])
        subgroup.design = design or self._design
        design_options = self._options.design - {"cluster"}
        if subgroup.design.clusters is not None:
            design_options |= {"cluster"}
        options = replace(self._options, ties=ties, design=design_options, min_group_size=2)
        subgroups = Subgroups(lambda _: subgroup, subgroup.n_rows, nominal, in_order)
        return measure(subgroups, [WHOLE], options)

    def _singles(self) -> _Singles:
        """A missing value counts as a value, by default the lowest, so that all rows are used."""
        parts = []
        for part in batches(len(self._members), _AT_ONCE, len(self._rows)):
            nominal = self._nominal[part]
            arrays = [self._column(k) for k in self._members[part]]
            if self._options.missing == "omit":
                arrays = [np.fmax(array, -np.inf) for array in arrays]
            own = exact = self._measure(arrays, nominal, self._options.ties)
            if self._options.ties == "auto" and any(own.note[0]):
                exact = self._measure(arrays, nominal)
            # A model would tell levels apart by the rounding that `ties` looks past.
            rounded = exact.estimate > own.estimate + 0.05
            parts.append((own.fit[0], own.pvalue[0], own.note[0], ~rounded[0]))
        fits, pvalues, notes, used = map(np.concatenate, zip(*parts, strict=True))
        if not used.all():
            self._note("joint_ties", names=show_some(self._names[k] for k in np.flatnonzero(~used)))
        return _Singles(fits, pvalues, notes, used)

    def _review(self, scores: np.ndarray, kept: np.ndarray | None, complete: bool) -> bool:
        """Take the notes and n_eff from one score for all levels. False if it has no estimate.

        Unless the model's columns are `complete`, a constant score does not mean constant values.
        """
        means = np.array([scores[self._levels == j].mean(0) for j in range(len(self._labels))])
        means = means - means.mean(0)
        axis = np.linalg.svd(means - means.mean(1, keepdims=True))[2][0]
        score = scores @ axis * np.copysign(2**0.5, axis[-1] - axis[0])  # of two, their log odds
        if kept is not None:
            rows = self._subgroup.rows
            kept[self._rows if rows is None else rows[self._rows]] = score
        found = self._measure([score], in_order=self._request.in_order)
        untrue = {"unresolved"} if complete else {"unresolved", "constant"}
        notes = read_notes(found.note.item())
        self.result.add_notes(each for each in notes if each.code not in untrue)
        if "n_eff" in self.result.extras:
            self.result.extras["n_eff"][...] = found.extras["n_eff"]
        return not np.isnan(found.pvalue)

    def _pairs(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fit and the p-value of each two levels, on the difference of their scores."""
        fits = []
        pvalues = []
        by_level = rows_by_level(self._levels, len(self._labels))
        for a, b in combinations(range(len(by_level)), 2):
            rows = np.sort(np.append(by_level[a], by_level[b]))
            odds = scores[rows, b] - scores[rows, a]
            design = self._design.take(rows)
            sides = (self._levels[rows] == b).astype(np.int8)
            found = self._measure([odds], levels=Levels(sides, (a, b)), design=design)
            weights = np.ones(len(rows)) if design.weights is None else design.weights
            means = np.bincount(sides, weights * np.tanh(odds / 2)) / np.bincount(sides, weights)
            if means[1] <= means[0] or np.isnan(found.pvalue):  # no better than a guess
                found.bhattacharyya[...] = np.fmax(found.bhattacharyya, 1)
                found.pvalue[...] = 1
            fits.append(found.fit[0])
            pvalues.append(found.pvalue[0])
        return np.concatenate(fits), np.concatenate(pvalues)

    def _note_gaps(self, patterns: np.ndarray, score: np.ndarray) -> None:
        """Say if the pattern of missing values has half of the result's V²."""
        counts = np.bincount(patterns)
        rare = counts < LEAST_ROWS
        if len(counts) > _MOST_PATTERNS:
            rare |= counts <= np.sort(counts)[-_MOST_PATTERNS]
        own = self._measure([np.where(rare[patterns], -1.0, patterns), score], [True, False])
        estimate = own.estimate.max(initial=0, where=own.pvalue < 0.05)
        if 2 * estimate**2 > self.result.estimate**2:
            self._note("joint_missing", estimate=estimate)

    def _name_drivers(self, fitted: CrossFit | None, singles: _Singles) -> None:
        """A column is as important as what it adds to the others, or as its own V² if more."""
        own = 1 - singles.fits["bhattacharyya"]
        clear = singles.pvalues < self._alpha / len(own)
        added = fitted.importances(len(own)) if fitted else 0
        found = np.maximum(np.where(clear, own, 0), added)
        if not found.any():
            found = np.where(singles.pvalues < self._alpha, own, 0)
        first = np.argsort(-found, kind="stable")[:MAX_DRIVERS]
        first = first[found[first] > max(LEAST_IMPORTANCE * found.max(), 0)]
        self.result.extras["drivers"][...] = ", ".join(str(self._names[k]) for k in first)

    def _note(self, code: str, **values: Any) -> None:
        self.result.add_notes([note(code, **values)])

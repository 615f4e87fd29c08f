"""One column on both sides: how it is to be compared, and the cells of its labels."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..counts.clusters import MISSING_CELL
from ..counts.labels import MAX_LABELS, LabelCounts, aligned
from ..inputs.identifiers import names_identifier
from ..messages.note import Notes, note
from .readers import retyped
from .sides import Key
from .summaries import Summary

# A label of this share and these rows on one side is kept, however large the other side is.
_COMMON_SHARE, _COMMON_ROWS = 0.01, 10
_MOST_COMMON = 2 * round(1 / _COMMON_SHARE)


class SharedLabels(NamedTuple):
    """Both sides' counts in the same cells, and the code under which each cell is measured."""

    reference: LabelCounts
    new: LabelCounts
    codes: np.ndarray  # from 0, with −1 for the cell of missing values
    pooled: float  # the share of the rows whose labels count as one


@dataclass(frozen=True, eq=False)
class ColumnPair:
    """A column that both sides have."""

    key: Key
    reference: Summary
    new: Summary
    in_design: bool
    coarse: bool = False  # see `coarsened`

    @classmethod
    def of(cls, key: Key, reference: Summary, new: Summary, in_design: bool) -> Self:
        """A side without values takes the other's kind."""
        return cls(key, reference.read_as(new), new.read_as(reference), in_design)

    @property
    def retyped(self) -> bool:
        """Whether the two sides hold different kinds of values."""
        return retyped(self.reference.reader, self.new.reader)

    @cached_property
    def missing_only(self) -> Notes:
        """Why only the shares of missing values are compared, if that is so."""
        if self.in_design:
            return (note("missing_only", "design"),)
        if self.new.reader.kind == "objects":
            return (note("missing_only", "objects"),)
        many = bool(self._with_values) and all(side.could_identify for side in self._with_values)
        named = many and names_identifier(self.key[0])
        no_label_kept = not named and self._nearly_unique and self.labels.pooled == 1
        return (note("missing_only"),) if named or no_label_kept else ()

    @property
    def _with_values(self) -> list[Summary]:
        return [side for side in (self.reference, self.new) if side.missing < 1]

    @property
    def _nearly_unique(self) -> bool:
        return bool(self._with_values) and all(side.nearly_unique for side in self._with_values)

    @property
    def by_presence(self) -> bool:
        """Whether it is measured as having a value or not."""
        return bool(self.missing_only) or (self.coarse and self.new.reader.ordered)

    @property
    def ordered(self) -> bool:
        """Whether it is measured as numbers, and not as labels."""
        return self.new.reader.ordered and not self.by_presence

    @cached_property
    def labels(self) -> SharedLabels:
        """The cells of a column of labels. Beyond the limit, the rarest share a code."""
        _, (reference, new) = aligned([self.reference.counts, self.new.counts])
        sides = np.array([reference.cells.totals(), new.cells.totals()])
        sides[:, MISSING_CELL] = 0
        both, totals = sides.sum(0), sides.sum(1, keepdims=True)
        # Only a choice by the rows of both sides together leaves the test its level.
        fewest = 0.0
        if np.count_nonzero(both) > MAX_LABELS:
            fewest = np.sort(both)[-(MAX_LABELS - _MOST_COMMON)]
        row = totals.sum() / max(reference.seen + new.seen, 1)  # what one counts for, if weighted
        if self._nearly_unique:
            fewest = max(fewest, _COMMON_SHARE * totals.sum(), _COMMON_ROWS * row)
        elif self.coarse:
            smaller = max(min(reference.seen, new.seen), 1)
            fewest = max(fewest, _COMMON_ROWS * totals.sum() / smaller)
        common = sides >= np.maximum(_COMMON_SHARE * totals, _COMMON_ROWS * row)
        kept = (both > fewest) | (common & (sides > 0)).any(0)
        codes = np.where(kept, np.cumsum(kept) - 1, np.count_nonzero(kept))
        codes[MISSING_CELL] = -1
        return SharedLabels(reference, new, codes, both[~kept].sum() / max(both.sum(), 1))

    def coarsened(self) -> Self | None:
        """Its common labels alone, or only whether it has a number, if that is a coarser view."""
        coarse = replace(self, coarse=True)
        if self.missing_only:
            return None
        if self.ordered:
            return coarse if self.reference.missing != self.new.missing else None
        return coarse if coarse.labels.pooled > self.labels.pooled else None

    @property
    def notes(self) -> Notes:
        """How it was read and compared."""
        reference, new = self.reference.reader, self.new.reader
        notes = reference.notes + new.notes
        if self.retyped:
            return notes
        if self.missing_only:
            return self.missing_only
        if new.kind == "dates" and bool(reference.zone) != bool(new.zone):
            notes += (note("time_zones"),)
        if new.kind == "dates" and self._all_later():
            notes += (note("later_times"),)
        if new.kind == "labels" and self.labels.new.hashed:
            notes += (note("labels_hashed"),)
        if new.kind == "labels" and self.labels.pooled:
            notes += (note("rare_labels_pooled", share=self.labels.pooled),)
        return notes

    def _all_later(self) -> bool:
        before, now = self.reference.counts.sketch.values, self.new.counts.sketch.values
        return bool(len(before) and len(now) and now[0] >= before[-1] and now[-1] > before[-1])

"""A column of labels as counts: a cell for each label or, for too many, a cell for each hash.

Keeping only the commonest labels would favour those that chance made common in these rows, and
other rows would then seem to have drifted away from them. A hash does not look at the counts.
"""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..inputs.levels import MAX_LEVELS, Levels
from ..inputs.portable import spelling
from .clusters import MISSING_CELL, CellCounts, RowFacts
from .merging import Mergeable

MAX_LABELS = 1000  # that a profile lists
BUCKETS = 4096  # part of the stored format
_LIST_BYTES = 36_000  # for the labels of a complete list
_NAMED = 100  # the commonest labels, which keep their names beside the buckets
_NAMED_BYTES = 8_000
_NAMED_FROM = 5  # rows


@dataclass(frozen=True, eq=False)
class LabelCounts(Mergeable):
    """After the cell for missing values comes one for each label or, if `hashed`, each bucket."""

    labels: np.ndarray  # of objects; if `hashed`, only the commonest
    sizes: np.ndarray  # the rows of each; if `hashed`, at least so many
    cells: CellCounts
    hashed: bool
    distinct: int  # the number of labels; if `hashed`, at most so many
    seen: int  # the rows that have a label, each counted once whatever it stands for

    @classmethod
    def of(cls, levels: Levels, rows: RowFacts) -> Self:
        """Count rows whose labels are `portable`."""
        own = np.add(levels.codes, 1, dtype=np.intp)
        cells = CellCounts.of_rows(own, len(levels) + 1, rows)
        seen = int(np.count_nonzero(own))
        return cls(levels.labels, cells.totals()[1:], cells, False, len(levels), seen)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """All these rows together."""
        labels, parts = aligned(parts)
        cells = CellCounts.merged([part.cells for part in parts])
        sizes = np.sum([part.sizes for part in parts], axis=0)
        hashed = parts[0].hashed
        distinct = sum(part.distinct for part in parts) if hashed else len(labels)
        whole = cls(labels, sizes, cells, hashed, distinct, sum(part.seen for part in parts))
        return whole.in_buckets() if len(labels) > MAX_LEVELS else whole

    def kept(self) -> Self:
        """The counts within the size that a profile allows."""
        listed = not self.hashed and len(self.labels) <= MAX_LABELS
        return self if listed and _bytes(self.labels).sum() <= _LIST_BYTES else self.in_buckets()

    def in_buckets(self) -> Self:
        """The counts by hash, with the names of the commonest labels."""
        cells = self.cells
        if not self.hashed:
            cells = cells.moved(np.append(MISSING_CELL, bucket_cells(self.labels)), BUCKETS + 1)
        common = np.flatnonzero(self.sizes >= _NAMED_FROM)
        common = common[np.argsort(-self.sizes[common], kind="stable")[:_NAMED]]
        common = common[np.cumsum(_bytes(self.labels[common])) <= _NAMED_BYTES]
        labels, sizes = self.labels[common], self.sizes[common]
        return replace(self, labels=labels, sizes=sizes, cells=cells, hashed=True)


def aligned(parts: Sequence[LabelCounts]) -> tuple[np.ndarray, list]:
    """The labels of all parts, and the parts with those labels and the same cells."""
    hashed = any(part.hashed for part in parts)
    if hashed:
        parts = [part if part.hashed else part.in_buckets() for part in parts]
    codes, labels = pd.factorize(np.concatenate([part.labels for part in parts]))
    places = np.split(codes, np.cumsum([len(part.labels) for part in parts])[:-1])
    found = []
    for part, own in zip(parts, places, strict=True):
        sizes = np.bincount(own, part.sizes, len(labels)).astype(np.int64)
        cells = part.cells
        if not hashed:
            cells = cells.moved(np.append(MISSING_CELL, own + 1), len(labels) + 1)
        found.append(replace(part, labels=labels, sizes=sizes, cells=cells))
    return labels, found


def bucket_cells(labels: np.ndarray) -> np.ndarray:
    """The cell of each label among the buckets. It is the same in every release."""
    hashes = np.fromiter(map(zlib.crc32, map(spelling, labels)), np.uint64, len(labels))
    # The bits of a checksum follow those of the text too closely, until they are mixed.
    mixed = (hashes * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    return 1 + mixed.astype(np.intp) % BUCKETS


def _bytes(labels: np.ndarray) -> np.ndarray:
    """About what each label takes in a file."""
    texts = (spelling(label).decode(errors="replace") for label in labels)
    return np.fromiter((len(json.dumps(text)) + 1 for text in texts), np.int64, len(labels))

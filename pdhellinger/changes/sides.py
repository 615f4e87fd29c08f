"""A frame as one side of a comparison, whatever its back end."""

import hashlib
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..counts.clusters import NO_CLUSTER, RowFacts
from ..counts.reduction import Reduction
from ..inputs.column import ROLES, Column
from ..inputs.content import Content
from ..inputs.levels import cross
from ..inputs.portable import portable, portable_levels, spelling
from ..inputs.request import Request
from ..options import READ_AS_LABELS, SEVERAL_COLUMNS

#: A column's name, and how many columns of that name stand before it.
Key = tuple[Hashable, int]
#: Some rows, as the content of each column by its `handle`.
Part = Callable[[Any], Content]


class Side:
    """A frame in memory. A back end whose rows are elsewhere replaces the last four methods."""

    in_memory = True

    def __init__(self, source: Any, design: Mapping[str, Any]) -> None:
        """`design` has the keys that the call gives for each option of the study design."""
        self.source = source
        self.design = {option: self._find(option, keys) for option, keys in design.items()}
        self.names: dict[Key, Hashable] = {}  # as the frame has them
        earlier: Counter[Hashable] = Counter()
        for name in source.frame.columns.tolist():
            plain = portable(name)
            self.names[plain, earlier[plain]] = name
            earlier[plain] += 1
        described = {column.origin for columns in self.design.values() for column in columns}
        self.design_keys = {key for i, key in enumerate(self.names) if i in described}
        self.columns: dict[Key, Column] = {}

    def _find(self, option: str, keys: Any) -> list[Column]:
        if keys is True:
            return []
        grouping = option in READ_AS_LABELS
        columns = [self.source.find(key, grouping=grouping) for key in self.source.split(keys)]
        if len(columns) != 1 and not (columns and option in SEVERAL_COLUMNS):
            raise ValueError(f"{option} takes one column, not {len(columns)}. Name one.")
        return columns

    def open(self, keys: Sequence[Key]) -> None:
        """Fill `columns` with these, and give them and those of the design their handles."""
        every = dict(zip(self.names, self.source.survey(Request([], []), ROLES), strict=True))
        self.columns = {key: every[key] for key in keys}
        designs = [column for columns in self.design.values() for column in columns]
        for column in (*self.columns.values(), *designs):
            column.handle = column.content

    def run(self, reduction: Reduction) -> Any:
        """The result of a reduction whose chunks are a `Part`."""
        return reduction.of_whole(_content)

    def mapped(self, function: Callable[[Part], pd.DataFrame]) -> Any:
        """The frame that `function` makes of the rows."""
        return function(_content)

    @staticmethod
    def stacked(frames: Sequence[Any]) -> Any:
        """Frames that `mapped` gave, one below the other."""
        return pd.concat(frames, ignore_index=True)


def _content(handle: Content) -> Content:
    """In memory, a column's handle is its content."""
    return handle


def clusters_of(contents: Sequence[Content]) -> RowFacts:
    """The cluster of each row. Its key is a hash of its label, and so the same in any frame."""
    parts = []
    for content in contents:
        if content.distinct is None:
            raise TypeError(f"{content.name} cannot be a cluster: it {content.unusable}.")
        parts.append(portable_levels(content.distinct))
    levels = cross(parts)
    labels = levels.labels if len(parts) == 1 else map(portable, levels.labels)
    digests = (hashlib.blake2b(spelling(label), digest_size=6).digest() for label in labels)
    own = np.array([*map(int.from_bytes, digests), NO_CLUSTER], np.int64)
    keys, places = np.unique(own, return_inverse=True)
    return RowFacts(keys, places[levels.codes])

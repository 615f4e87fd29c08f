"""A Dask DataFrame as one side of a comparison."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import dask.dataframe as dd
import pandas as pd

from ..changes.sides import Key, Part, Side
from ..counts.reduction import Reduction
from ..counts.tallies import column_of
from ..inputs.content import Content
from ..inputs.request import Request
from ..messages.wording import show
from . import tree


class DaskSide(Side):
    """Each reduction is one pass over the partitions."""

    in_memory = False

    def open(self, keys: Sequence[Key]) -> None:
        """One pass tallies these columns, so that all partitions are read alike."""
        self.columns = {key: self.source.find(self.names[key], grouping=False) for key in keys}
        designs = [column for columns in self.design.values() for column in columns]
        self.source.survey(Request([], [*self.columns.values(), *designs]), set())

    def run(self, reduction: Reduction) -> Any:
        """The result of a reduction whose chunks are a `Part`."""
        by_partition = reduction._replace(chunk=partial(_on_part, reduction.chunk))
        return tree.reduce(self.source.partitions, by_partition)

    def mapped(self, function: Callable[[Part], pd.DataFrame]) -> dd.DataFrame:
        """The frame that `function` makes of each partition."""
        return tree.mapped(self.source.partitions, partial(_on_part, function))

    @staticmethod
    def stacked(frames: Sequence[Any]) -> dd.DataFrame:
        """Frames that `mapped` gave, one below the other. One of them may be in memory."""
        parts = [
            dd.from_pandas(frame, npartitions=1) if isinstance(frame, pd.DataFrame) else frame
            for frame in frames
        ]
        return dd.concat([part.clear_divisions() for part in parts])


def _on_part(function: Callable[[Part], Any], partition: pd.DataFrame) -> Any:
    return function(partial(_content, partition))


def _content(partition: pd.DataFrame, name: Hashable) -> Content:
    return Content(column_of(partition, name), show(name))

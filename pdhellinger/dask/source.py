"""A Dask DataFrame as a source: one pass over the partitions summarises its columns."""

from collections.abc import Hashable, Set
from functools import partial
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..engine.comparisons import Comparison
from ..engine.request import Grouping, Request
from ..frames.source import FrameSource
from ..inputs.content import MAX_CODES, Content
from ..inputs.levels import MAX_LEVELS, Levels
from ..inputs.roles import TOO_MANY_LEVELS
from ..inputs.source import Column, as_keys
from ..output.wording import show
from . import tree
from .readers import Dictionary, LevelReader, Split
from .tallies import INDEX, Names, Survey, Tally


class DaskSource:
    """Finds columns by name. A column's `handle` is the name that a partition knows it by."""

    def __init__(self, frame: dd.DataFrame) -> None:
        self.partitions, self.frame = frame, frame._meta
        self._meta = FrameSource(frame._meta)
        self._tallies: dict[Names, Tally] = {}
        self.rows = 0

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list."""
        return as_keys(keys)

    def find(self, key: Any, *, grouping: bool) -> Column:
        """The column or the index of this name."""
        if not (pd.api.types.is_scalar(key) or isinstance(key, tuple)):
            raise TypeError(
                f"With Dask, pass the names of columns, not a {type(key).__name__}. Add it to the "
                "frame first, as in ddf.assign(late=ddf['hour'] > 20)."
            )
        column = self._meta.find(key, grouping=grouping)
        if not isinstance(column.origin, int) and self.frame.index.nlevels > 1:
            raise ValueError(f"Make {show(key)} a column first, with ddf.reset_index().")
        column.handle = self._meta.names[column.origin] if isinstance(column.origin, int) else INDEX
        return column

    def survey(self, request: Request, roles: Set[str]) -> list[Column]:
        """Tally the named columns and, if there are `roles` to give, the others."""
        others = self._meta.survey(request, roles)
        for column in others:
            column.handle = column.name
            if column.note:
                raise ValueError(
                    f"Several columns are named {show(column.name)}. Rename them, or name the "
                    "columns to pair."
                )
        grouped = [column for grouping in request.labels for column in grouping.columns]
        limits: dict[Names, int] = {(c.handle,): MAX_CODES for c in request.continuous}
        limits |= {(c.handle,): MAX_CODES * ("categorical" in roles) for c in others}
        limits |= {(c.handle,): MAX_LEVELS for c in grouped}
        used = {name for (name,) in limits}
        limits |= {_names(grouping): MAX_LEVELS for grouping in request.labels}
        # Projecting lets Dask read only these columns from a file.
        self.partitions = self.partitions[[name for name in self._meta.names if name in used]]
        survey = tree.reduce(self.partitions, partial(_survey, limits))["survey"]
        self._tallies, self.rows, self.frame = survey.tallies, survey.rows, survey.head

        for column in (*request.continuous, *grouped, *others):
            tally = self._tallies[column.handle,]
            complete = tally.counts is not None
            column.content = Content(tally.arrays[0], show(column.name), tally.counts, complete)
            column.content.counts_rows = tally.span is not None and survey.rows > MAX_CODES
        for grouping in request.labels:
            grouping.levels = self._levels(grouping)[0]
        return others

    def clock(self) -> None:
        """Partitions are not taken to be in order."""

    def identifiers(self) -> list[Column]:
        """None is looked at: a tally of one could be as large as the frame."""
        return []

    def splits(self, request: Request, comparisons: list[Comparison]) -> list[Split]:
        """How each comparison divides the rows."""
        splits = []
        for grouping in request.groupings:
            levels, reader = self._levels(grouping)
            sizes = levels.counts(self._tallies[_names(grouping)].counts)
            splits.append(Split(reader, sizes, levels.labels))
        return [splits[comparison.grouping] for comparison in comparisons]

    def _levels(self, grouping: Grouping) -> tuple[Levels, LevelReader]:
        """A grouping's levels on the cells of its tally, and how to read them from a partition."""
        parts = [column.levels() for column in grouping.columns]
        tally = self._tallies[_names(grouping)]
        too_many: list[Hashable] = [c.name for c in grouping.columns if not c.content.complete]
        if too_many or tally.counts is None:
            raise ValueError(
                f"{show([*too_many, grouping.name][0])} {TOO_MANY_LEVELS}. Merge or filter the "
                "levels, or bin numbers. If it is an identifier, leave it out."
            )
        dictionaries = tuple(
            Dictionary(c.handle, c.content.array, np.append(p.codes, p.codes.dtype.type(-1)))
            for c, p in zip(grouping.columns, parts, strict=True)
        )
        each = zip(dictionaries, tally.arrays, parts, strict=True)
        levels = grouping.crossed([Levels(d.translate(a), p.labels, p.note) for d, a, p in each])
        return levels, LevelReader(dictionaries, tuple(levels.labels.codes) if parts[1:] else ())


def _names(grouping: Grouping) -> Names:
    return tuple(column.handle for column in grouping.columns)


def _survey(limits: dict[Names, int], partition: pd.DataFrame) -> tree.Summaries:
    return {"survey": Survey.of(partition, limits)}

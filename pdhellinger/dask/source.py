"""A Dask DataFrame as a source: one pass over the partitions summarises its columns."""

from collections.abc import Hashable, Set
from functools import partial
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..counts import tallies
from ..counts.merging import Summaries
from ..counts.reduction import Reduction
from ..counts.tallies import INDEX, Names, ValueCounts
from ..inputs.arrays import array_column
from ..inputs.column import Column
from ..inputs.content import MAX_CODES, Content
from ..inputs.design import read_entries
from ..inputs.frame import FrameSource, note_shifted_names
from ..inputs.levels import MAX_LEVELS, Levels
from ..inputs.request import Grouping, Request
from ..inputs.roles import TOO_MANY_LEVELS
from ..inputs.source import as_keys
from ..inputs.spellings import label_doubts
from ..inputs.storage import objects
from ..messages.wording import show
from ..stats.facts import Fact
from . import readers, tree

_MOST_GROUPS = 1_000_000


class DaskSource:
    """Finds columns by name. A column's `handle` is the name that a partition knows it by."""

    def __init__(self, frame: dd.DataFrame) -> None:
        self.partitions = frame
        self.frame = frame._meta
        self._meta = FrameSource(frame._meta)
        self._tallies: dict[Names, ValueCounts] = {}
        self._census: Summaries | None = None
        self.rows = 0

    split = staticmethod(as_keys)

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
            if column.notes:  # on a name that several columns share
                raise ValueError(
                    f"Several columns are named {show(column.name)}. Rename them, or name the "
                    "columns to pair."
                )
        if self.frame.index.dtype.kind in "fO" and not any(self.frame.index.names):
            head = self.partitions.head(200, compute=False).compute()
            note_shifted_names(head, [*request.continuous, *others])
        grouped = [column for grouping in request.labels for column in grouping.columns]
        limits: dict[Names, int] = {(c.handle,): MAX_CODES for c in request.continuous}
        most_codes = MAX_CODES if "categorical" in roles else 0
        limits |= {(c.handle,): most_codes for c in others}
        clusters = request.design.get("cluster", [])
        limits |= {(c.handle,): MAX_LEVELS for c in (*grouped, *clusters)}
        used = {name for (name,) in limits} | {column.handle for column in request.design_columns}
        for option in request.design.keys() - {"cluster"}:
            content = request.design[option][0].content
            if content.storage not in ("number", "bool"):
                raise TypeError(
                    f"With Dask, {option} must have a type of numbers. Convert {content.name} "
                    "first, with .astype(float) or dd.to_numeric."
                )
        counts = tuple(column.handle for column in request.design.get("freq_weights", ()))
        limits |= {_names(grouping): MAX_LEVELS for grouping in request.labels}
        if clusters:
            limits[_names(Grouping(clusters))] = MAX_LEVELS
        # Projecting lets Dask read only these columns from a file.
        self.partitions = self.partitions[[name for name in self._meta.names if name in used]]
        found = tree.reduce(self.partitions, Reduction(partial(tallies.survey, limits, counts)))
        self._tallies = found["tallies"]
        self.rows = found["rows"]
        self.frame = found["head"]

        for column in (*request.continuous, *grouped, *clusters, *others):
            tally = self._tallies[column.handle,]
            complete = tally.counts is not None
            column.content = Content(tally.arrays[0], show(column.name), tally.counts, complete)
            column.content.counts_rows = self.rows > MAX_CODES and not np.isnan(tally.span).any()
        for grouping in request.labels:
            grouping.levels = self._levels(grouping)[0]
        return others

    def clock(self) -> None:
        """Partitions are not taken to be in order."""

    def identifiers(self) -> list[Column]:
        """None is looked at: a tally of one could be as large as the frame."""
        return []

    def reader(self, request: Request) -> readers.PartitionReader:
        """How the partitions are read."""
        read = {f"level {i}": self._levels(each)[1] for i, each in enumerate(request.groupings)}
        if request.within:
            read["subgroup"] = self._levels(request.within)[1]
        for option, columns in request.design.items():
            if option == "cluster":
                read[option] = partial(readers.read_clusters, [*map(readers.of_clusters, columns)])
            else:
                read[option] = partial(readers.read_weights_of, option, columns[0].handle)
        return readers.PartitionReader(
            read,
            [readers.of_values(column) for column in request.continuous],
            request.n_subgroups,
            [len(grouping.levels) for grouping in request.groupings],
            {k: " × ".join(c.content.name for c in some) for k, some in request.design.items()},
        )

    def census(self, request: Request) -> Summaries:
        """The census of the whole frame. With subgroups or a design, it takes a pass."""
        if self._census is None:
            takes_pass = request.within or request.design
            self._census = self._count_subgroups(request) if takes_pass else self._tallied(request)
        return self._census

    def _tallied(self, request: Request) -> Summaries:
        sizes = {}
        for i, grouping in enumerate(request.groupings):
            rows = grouping.levels.counts(self._tallies[_names(grouping)].counts)
            sizes[i] = np.array([rows, rows])
        return {0: sizes}

    def _count_subgroups(self, request: Request) -> Summaries:
        for grouping in request.groupings:
            if request.n_subgroups * len(grouping.levels) > _MOST_GROUPS:
                raise ValueError(
                    f"With Dask, the subgroups times the levels of {show(grouping.name)} may be "
                    f"at most {_MOST_GROUPS:,}. Filter the frame to some subgroups in each call."
                )
        clusters = (c for c in request.design.get("cluster", ()) if not c.content.complete)
        unlisted = [c for c in clusters if c.content.storage in ("object", "category")]
        count = partial(self.reader(request).census, [column.handle for column in unlisted])
        census = tree.reduce(self.partitions, Reduction(count))
        for column in unlisted:
            labels = objects(sorted(census["markers"][column.handle], key=str))
            numeric = column.content.converted is not None
            column.notes += label_doubts(labels, column.content.name, numeric)
        return census

    def cluster_facts(self, request: Request) -> tuple[Fact, ...]:
        """What pandas notes if nearly every row is a cluster. Their tally then has all rows."""
        columns = request.design.get("cluster", [])
        if len(columns) < 2 or "freq_weights" in request.design:
            return ()
        tally = self._tallies[_names(Grouping(columns))]
        if tally.counts is None or tally.counts.sum() > 2 * len(tally.counts):
            return ()
        rows = np.arange(len(tally.counts)).repeat(tally.counts)
        whole = [array_column(array.take(rows), "") for array in tally.arrays]
        return read_entries({"cluster": whole}, len(rows))[0].facts

    def _levels(self, grouping: Grouping) -> tuple[Levels, partial[np.ndarray]]:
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
            readers.Dictionary(c.handle, c.content.array, np.insert(p.codes, len(p.codes), -1))
            for c, p in zip(grouping.columns, parts, strict=True)
        )
        on_tally = []
        for dictionary, array, part in zip(dictionaries, tally.arrays, parts, strict=True):
            on_tally.append(Levels(dictionary.translate(array), part.labels, part.notes))
        levels = grouping.crossed(on_tally)
        combinations = tuple(levels.labels.codes) if len(parts) > 1 else ()
        return levels, partial(readers.read_levels, dictionaries, combinations)


def _names(grouping: Grouping) -> Names:
    return tuple(column.handle for column in grouping.columns)

"""How a partition is read: each column as its tally has fixed, and so alike in all partitions."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NoReturn, Self

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..counts.merging import Summaries
from ..counts.tallies import column_of, joined
from ..engine.comparisons import Comparison
from ..engine.subgroups import Subgroup
from ..inputs.column import Column
from ..inputs.content import Content
from ..inputs.design import Entries, read_weights
from ..inputs.floats import to_floats, without_sas_zeros
from ..inputs.levels import Levels, MissingCode, factorize
from ..inputs.spellings import stored_value
from ..inputs.storage import Array, objects, unwrap
from ..inputs.text.reading import MISSING_MARKERS
from ..messages.wording import show
from ..stats import missing_cell
from ..stats.levels import rows_by_level
from ..stats.rows import Ranking, Rows

Key = tuple[int, Comparison]  # of a pair: the number of its column, and its comparison
Read = tuple[np.ndarray, np.ndarray]  # the values of a partition, and whether each is there
ValueReader = Callable[[pd.DataFrame], Read]


@dataclass(frozen=True)
class PartitionReader:
    """Divides any partition into the rows of each comparison, as a frame in memory is."""

    readers: Mapping[str, Callable[[pd.DataFrame], np.ndarray]]  # see `DaskSource.reader`
    values: Sequence[ValueReader]
    n_subgroups: int
    n_levels: Sequence[int]  # of each grouping
    design: Mapping[str, str]  # each option's name in a note
    marked: bool = False  # whether a missing value counts as one

    def census(self, unlisted: Sequence[Hashable], partition: pd.DataFrame) -> Summaries:
        """By subgroup: each level's rows, those that the design keeps, and what the others lack.

        Also the labels that may mean "missing", in the `unlisted` columns.
        """
        found: Summaries = {"markers": {name: _markers(name, partition) for name in unlisted}}
        for s, subgroup in self._subgroups(partition).items():
            found[s] = {"lacking": subgroup.lacking}
            for i, sizes in enumerate(
                zip(subgroup.unfiltered_totals, subgroup.totals, strict=True)
            ):
                found[s][i] = np.array(sizes)
            if subgroup.design.weights is not None:
                found[s]["heaviest"] = float(subgroup.design.weights.max(initial=0))
        return found

    def rows(
        self, partition: pd.DataFrame, pairs: Collection[Key], ascending: bool
    ) -> Iterator[tuple[Key, Rows]]:
        """Yield the key of each of these pairs, and its rows that have a value."""
        subgroups = self._subgroups(partition)
        for j, keys in groupby(sorted(pairs), itemgetter(0)):
            values, present = map(np.asarray, self.values[j](partition))
            if self.marked:
                values = missing_cell.marked(values, present)
                present = np.ones(len(values), bool)
            # A cluster hands comparisons back as plain tuples, so the subgroup goes by its place.
            for s, group in groupby(map(itemgetter(1), keys), itemgetter(0)):
                if s not in subgroups:
                    continue
                subgroup = subgroups[s]
                some = slice(None) if subgroup.rows is None else subgroup.rows
                own = values[some]
                order = np.flatnonzero(present[some])
                if ascending:
                    order = order[own[order].argsort()]
                chosen = list(group)
                ranking = Ranking(own, order, subgroup.design, marked=self.marked)
                divided = subgroup.divided(ranking, chosen)
                for comparison, rows in zip(chosen, divided, strict=True):
                    yield (j, comparison), rows

    def by_cluster(self, frame: dd.DataFrame, pairs: Collection[Key]) -> tuple[Self, dd.DataFrame]:
        """The reader for them, and the rows of these pairs with each cluster in one partition."""
        read = partial(self._as_numbers, sorted({j for j, _ in pairs}))
        rows = frame.map_partitions(read, meta=read(frame._meta), enforce_metadata=False)
        values = [itemgetter(f"value {j}", f"has {j}") for j in range(len(self.values))]
        reader = replace(self, readers={k: itemgetter(k) for k in self.readers}, values=values)
        return reader, rows.shuffle(on="cluster", ignore_index=True)

    def _as_numbers(self, columns: Collection[int], partition: pd.DataFrame) -> pd.DataFrame:
        """The rows that have a cluster, as plain numbers, which a shuffle cannot convert."""
        arrays = {key: read(partition) for key, read in self.readers.items()}
        for j in columns:
            arrays[f"value {j}"], arrays[f"has {j}"] = self.values[j](partition)
        return pd.DataFrame(arrays)[arrays["cluster"] >= 0]

    def _subgroups(self, partition: pd.DataFrame) -> dict[int, Subgroup]:
        arrays = {key: np.asarray(read(partition)) for key, read in self.readers.items()}
        entries = [Entries(option, name, arrays[option]) for option, name in self.design.items()]
        groupings = [Levels(arrays[f"level {i}"], range(n)) for i, n in enumerate(self.n_levels)]
        if "subgroup" not in arrays:
            return {0: Subgroup((), groupings, entries)}
        subgroups = enumerate(rows_by_level(arrays["subgroup"], self.n_subgroups))
        return {s: Subgroup((), groupings, entries, rows) for s, rows in subgroups if len(rows)}


@dataclass(frozen=True)
class Dictionary:
    """A column's distinct values, and what each stands for."""

    name: Hashable
    keys: Array
    meanings: np.ndarray  # with one more at the end, for a missing value

    def read(self, partition: pd.DataFrame) -> Read:
        """What each row of a partition stands for, and whether that is not NaN."""
        values = self.translate(column_of(partition, self.name))
        return values, values == values

    def translate(self, array: Array) -> np.ndarray:
        """What each value stands for."""
        local = factorize(array)
        if not len(local):
            return self.meanings[-1:].repeat(len(array))
        rows = np.empty(len(local) + 1, np.intp)
        rows[local.codes] = np.arange(len(array))
        # Factorizing both together matches values exactly as it would within one column.
        both = factorize(joined([self.keys, array.take(rows[:-1])]))
        if len(both) > len(self.keys):
            changed()
        key_of = np.argsort(both.codes[: len(self.keys)])
        local_keys = key_of[both.codes[len(self.keys) :]]
        return self.meanings[np.append(local_keys, -1)][local.codes]


def read_levels(
    parts: Sequence[Dictionary], combinations: Sequence[np.ndarray], partition: pd.DataFrame
) -> np.ndarray:
    """Each row's level, or −1. `combinations` has each crossed level's code in each part."""
    codes = [part.translate(column_of(partition, part.name)) for part in parts]
    if len(codes) == 1:
        return codes[0]
    crossed = pd.MultiIndex.from_arrays(combinations).get_indexer(pd.MultiIndex.from_arrays(codes))
    if np.any((crossed < 0) & (np.minimum.reduce(codes) >= 0)):
        changed()
    return crossed.astype(np.int32)


def read_weights_of(option: str, name: Hashable, partition: pd.DataFrame) -> np.ndarray:
    """Each row's weight or count, or NaN."""
    return read_weights(option, Content(column_of(partition, name), show(name)))


def read_clusters(parts: Sequence[ValueReader], partition: pd.DataFrame) -> np.ndarray:
    """Each row's cluster, or −1. It is a hash of 63 bits, since there may be too many to list."""
    values, present = zip(*(read(partition) for read in parts), strict=True)
    keys = [without_sas_zeros(each + 0) for each in values]  # which turns −0.0 into 0.0
    hashes = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(keys))), index=False)
    return np.where(np.all(present, axis=0), (hashes.to_numpy() >> 1).astype(np.int64), -1)


def of_clusters(column: Column) -> ValueReader:
    """The reader of a surveyed column of clusters. Too many labels get no type or dictionary."""
    content = column.content
    if content.complete or content.distinct is None:  # the second raises
        levels = column.levels(limited=False)
        codes = np.append(levels.spread(np.arange(len(levels), dtype=float)), np.nan)
        return Dictionary(column.handle, content.array, codes).read
    if content.storage in ("number", "time"):
        return partial(_read_numbers, column.handle, content.array.dtype)
    return partial(_read_hashes, column.handle)


def of_values(column: Column) -> ValueReader:
    """The reader of a surveyed continuous column."""
    content = column.content
    if content.storage in ("number", "time") and not column.nominal:
        return partial(_read_numbers, column.handle, content.array.dtype)
    if not content.complete:
        raise ValueError(
            f"{content.name} holds numbers or dates as text or objects, and too many distinct ones "
            "to agree on one reading for all partitions. Convert it first, with .astype(float), "
            "dd.to_numeric or dd.to_datetime."
        )
    meanings = np.append(to_floats(column.values().array), np.nan)
    return Dictionary(column.handle, content.array, meanings).read


def changed() -> NoReturn:
    """Refuse a frame that gave other rows in a later pass."""
    raise ValueError(
        "The frame gave different rows when it was read again. Make it deterministic, keep its "
        "files unchanged during the call, or call .persist() on it first."
    )


def _read_numbers(name: Hashable, dtype: Any, partition: pd.DataFrame) -> Read:
    """A partition's values in the `dtype` of the whole column, which orders them alike in all.

    Integers and times stay integers: as floats, neighbours beyond 2**53 would merge.
    """
    array = column_of(partition, name)
    present = ~np.asarray(pd.isna(array))
    array = array if present.all() else array[present]
    if not len(array):
        array = pd.Series([], dtype=dtype).array
    elif array.dtype != dtype:
        array = pd.Series(array, dtype=array.dtype).astype(dtype).array
    array = unwrap(array)
    kind = array.dtype.kind
    if kind in "mM" or isinstance(array.dtype, pd.PeriodDtype):
        values = array.view(np.int64) if isinstance(array, np.ndarray) else array.asi8
    else:
        values = array if isinstance(array, np.ndarray) else np.asarray(array, dtype=f"{kind}8")
    if len(values) < len(present):
        known = values
        values = np.zeros(len(present), known.dtype)
        values[present] = known
    return values, present & (values == values)


def _read_hashes(name: Hashable, partition: pd.DataFrame) -> Read:
    levels = factorize(column_of(partition, name))
    labels = np.asarray(levels.labels, dtype=object).tolist()
    hashes = pd.util.hash_array(objects([*map(_as_text, labels), ""]))
    known = np.array([*(not isinstance(label, MissingCode) for label in labels), False])
    return hashes[levels.codes], known[levels.codes]


def _markers(name: Hashable, partition: pd.DataFrame) -> dict[Any, float]:
    """The labels of a column that may mean "missing", as keys, which merge across partitions."""
    labels = np.asarray(factorize(column_of(partition, name)).labels, dtype=object)
    return {x: 0.0 for x in labels if str(stored_value(x)).strip().lower() in MISSING_MARKERS}


def _as_text(label: Any) -> str:
    """Text that is equal for equal labels, such as 1 and 1.0, or one moment in two time zones."""
    value = stored_value(label)
    if isinstance(value, pd.Timestamp) and value.tz:
        value = value.tz_convert("UTC")
    return repr(int(value) if isinstance(value, float) and value.is_integer() else value)

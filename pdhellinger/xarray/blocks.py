"""The measure in each cell of a NumPy block, as pandas gives it for that cell's series."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.loop import Grouping, measure_pairs, measure_samples
from ..frames.strata import LazySequence
from ..inputs.content import Content
from ..inputs.levels import Levels, check_level_count, cross
from ..inputs.storage import Array, storage_of
from ..inputs.values import FloatColumns, to_floats
from ..options import Options
from ..output.table import add_notes, result_fields
from ..output.wording import show

#: What `measure_block` returns, in this order.
FIELDS = {
    "estimate": np.float64,
    "ci_low": np.float64,
    "ci_high": np.float64,
    "pvalue": np.float64,
    "n": np.int64,
    "n_levels": np.int64,
    "note": object,
}


class Reader(NamedTuple):
    """How to read one variable's series."""

    name: str
    pandas_array: Array | None = None  # if NumPy cannot hold it; the block then has its positions

    def content(self, series: np.ndarray) -> Content:
        """The series as a pandas column."""
        array = series if self.pandas_array is None else self.pandas_array.take(series)
        return Content(array, show(self.name))


def crossed_name(names: Sequence[str]) -> str:
    """The name of a grouping by these variables."""
    return " × ".join(names)


def measure_block(
    *blocks: np.ndarray, readers: Sequence[Reader], sample_axes: int, options: Options
) -> tuple[np.ndarray, ...]:
    """Measure the first block by the crossed levels of the others, over their last axes.

    The axes before those are the cells, and broadcast against each other.
    """
    values, *labels = (_with_one_sample_axis(block, sample_axes) for block in blocks)
    shape = np.broadcast_shapes(*(block.shape[:-1] for block in (values, *labels)))
    series, value_notes = _value_series(_each_cell(values, shape), values.dtype, readers[0])
    label_series = [_each_cell(block, shape) for block in labels]

    def levels_of(cell: int) -> Levels:
        pairs = zip(readers[1:], label_series, strict=True)
        levels = cross([reader.content(each[cell]).levels() for reader, each in pairs])
        check_level_count(len(levels), show(crossed_name([each.name for each in readers[1:]])))
        return levels

    level_notes = np.full(len(series), "", dtype=object)
    if len(series) and all(math.prod(block.shape[:-1]) == 1 for block in labels):
        shared = levels_of(0)
        level_notes[:] = shared.note
        results = measure_pairs([shared.grouping], FloatColumns(series), options)
        notes = results.describe([shared.labels])
    else:

        def sample(cell: int) -> tuple[np.ndarray, Grouping]:
            levels = levels_of(cell)
            level_notes[cell] = levels.note
            return np.ascontiguousarray(to_floats(series[cell])), levels.grouping

        results = measure_samples(LazySequence(len(series), sample), options)
        notes = results.describe_each(lambda cell: levels_of(cell).labels)
    notes = add_notes(add_notes(notes, level_notes), value_notes)
    fields = result_fields(results, notes, options.confidence)
    return tuple(fields[name].reshape(shape) for name in FIELDS)


def _with_one_sample_axis(block: np.ndarray, sample_axes: int) -> np.ndarray:
    block = np.asarray(block)
    if not block.dtype.isnative:  # as netCDF files give
        block = block.astype(block.dtype.newbyteorder("="))
    return block.reshape(*block.shape[:-sample_axes], math.prod(block.shape[-sample_axes:]))


def _each_cell(block: np.ndarray, shape: tuple[int, ...]) -> Sequence[np.ndarray]:
    """Each cell's series as a view: reshaping would copy what is broadcast or transposed."""
    whole = np.broadcast_to(block, (*shape, block.shape[-1]))
    return LazySequence(math.prod(shape), lambda cell: whole[np.unravel_index(cell, shape)])


def _value_series(
    series: Sequence[np.ndarray], dtype: np.dtype, reader: Reader
) -> tuple[Sequence[Array], list[str]]:
    """Each series as numbers or times, and a note on how it was read."""
    if reader.pandas_array is None and storage_of(dtype) in ("number", "time", "bool"):
        return series, [""]
    read = [reader.content(each).values() for each in series]
    return [each.array for each in read], [each.note for each in read]

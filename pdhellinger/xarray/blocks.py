"""The measure in each cell of a NumPy block, as pandas gives it for that cell's series."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..engine.comparisons import Comparison
from ..engine.loop import measure
from ..engine.strata import Stratum
from ..inputs.column import Column, Content
from ..inputs.design import read_entries
from ..inputs.request import Grouping
from ..inputs.storage import Array, storage_of
from ..options import Options
from ..output.correction import near_floor
from ..wording import join_notes, show


class Reader(NamedTuple):
    """How to read one variable's series."""

    name: str
    note: str = ""
    role: str = "values"  # or "by", or an option of the design
    nominal: bool = False
    cells: Any = None  # if NumPy cannot hold them; the block then has their positions

    def column(self, series: np.ndarray) -> Column:
        """The series as a column."""
        array = series if self.cells is None else self.cells.take(series, allow_fill=True)
        return Column(
            self.name, Content(array, show(self.name)), self.name, self.note, nominal=self.nominal
        )


def measure_block(
    *blocks: np.ndarray,
    readers: Sequence[Reader],
    sample_axes: int,
    in_order: bool,
    types: Sequence[Any],
    options: Options,
) -> tuple[np.ndarray, ...]:
    """Measure the first block by the levels and the design in the others, over their last axes.

    The axes before those are the cells, and broadcast against each other.
    """
    flat = [_with_one_sample_axis(block, sample_axes) for block in blocks]
    shape = np.broadcast_shapes(*(block.shape[:-1] for block in flat))
    whole = [np.broadcast_to(block, (*shape, block.shape[-1])) for block in flat]
    # Each cell's series is a view: reshaping would copy what is broadcast or transposed.
    cells = list(np.ndindex(shape))
    series: list[Array] = [whole[0][cell] for cell in cells]
    value_notes = [""] * len(cells)
    plain = storage_of(flat[0].dtype) in ("number", "time", "bool") and readers[0].cells is None
    if readers[0].nominal or not plain:
        read = [readers[0].column(each).values() for each in series]
        series, value_notes = [each.array for each in read], [each.note for each in read]

    # Cells that share labels and design are the columns of one stratum, and others a stratum each.
    shared = all(math.prod(block.shape[:-1]) == 1 for block in flat[1:])
    strata, columns = (1, len(cells)) if shared else (len(cells), 1)
    level_notes = np.full((strata, 1), "", dtype=object)
    made: dict[int, Stratum] = {}

    def stratum(i: int) -> Stratum:
        if i in made:
            return made[i]
        design: dict[str, list[Column]] = {"serial": []} if options.serial else {}
        for reader, block in zip(readers[1:], whole[1:], strict=True):
            design.setdefault(reader.role, []).append(reader.column(block[cells[i]]))
        levels = Grouping(design.pop("by")).levels
        entries = read_entries(design, len(levels.codes))
        read = (column.reading_note for columns in design.values() for column in columns)
        level_notes[i] = join_notes(levels.note, *read)
        found = Stratum(series[i * columns : (i + 1) * columns], [levels], entries)
        return made.setdefault(i, found) if shared else found

    comparisons = [Comparison(i, 0) for i in range(strata)]
    outcome = measure(
        stratum, comparisons, [readers[0].nominal] * columns, flat[0].shape[-1], options, in_order
    )
    outcome.add_notes(level_notes)
    value_notes = [join_notes(readers[0].note, note) for note in value_notes]
    outcome.add_notes(np.array(value_notes, object).reshape(strata, columns))
    fields = outcome.fields(options.confidence)
    fields["floor"] = near_floor(fields, outcome.fit["least_pvalue"], options)
    found = zip(fields.values(), types, strict=True)
    return tuple(each.astype(dtype, copy=False).reshape(shape) for each, dtype in found)


def _with_one_sample_axis(block: np.ndarray, sample_axes: int) -> np.ndarray:
    block = np.asarray(block)
    if not block.dtype.isnative:  # as netCDF files give
        block = block.astype(block.dtype.newbyteorder("="))
    return block.reshape(*block.shape[:-sample_axes], math.prod(block.shape[-sample_axes:]))

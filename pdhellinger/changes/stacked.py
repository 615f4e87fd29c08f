"""Two frames as one, with a column that says which side each row is from."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..counts.labels import bucket_cells
from ..inputs.content import Content
from .pairs import ColumnPair
from .readers import Reader
from .sides import Part, Side

SIDES = ("reference", "new")  # the levels, as notes name them
SIDE = "\0side"

Encoder = Callable[[Content], Any]


class Stacked(NamedTuple):
    """The frame, the names of its measured columns, and those for each option of the design."""

    frame: Any
    measured: list[str]
    design: dict[str, Any]


def stacked(pairs: Sequence[ColumnPair], reference: Side, new: Side, designed: bool) -> Stacked:
    """These columns as floats or codes that both sides share, with the design if `designed`."""
    measured = [f"\0{j}" for j in range(len(pairs))]
    design = _design_names(new) if designed else {}
    frames = []
    for code, side in enumerate((reference, new)):
        encoders: dict[Hashable, tuple[Any, Encoder]] = {}
        for name, pair in zip(measured, pairs, strict=True):
            reader = (pair.reference, pair.new)[code].reader
            encoders[name] = side.columns[pair.key].handle, _encoder(pair, reader)
        for option, names in design.items():
            for own, column in zip(names, side.design[option], strict=True):
                encoders[own] = column.handle, _as_stored
        frames.append(side.mapped(partial(_encoded, encoders, code)))
    stack = reference.stacked if new.in_memory else new.stacked
    keys = {option: names or True for option, names in design.items()}
    return Stacked(stack(frames), measured, keys)


def _design_names(side: Side) -> dict[str, list[Hashable]]:
    """The columns keep their names for the notes, unless a name would stand twice."""
    names: dict[str, list[Hashable]] = {}
    taken: dict[Hashable, Hashable] = {}
    for option, columns in side.design.items():
        names[option] = []
        for column in columns:
            free = taken.setdefault(column.name, column.identity) == column.identity
            names[option].append(column.name if free else f"{column.name} ({option})")
    return names


def _encoder(pair: ColumnPair, reader: Reader) -> Encoder:
    if pair.by_presence:
        return partial(_presence, reader)
    if pair.ordered:
        return reader.floats
    shared = pair.labels
    listed = pd.Index(shared.new.labels, dtype=object, tupleize_cols=False)
    return partial(_label_codes, reader, None if shared.new.hashed else listed, shared.codes)


def _encoded(encoders: Mapping[Hashable, tuple[Any, Encoder]], side: int, part: Part) -> Any:
    arrays = {name: encode(part(handle)) for name, (handle, encode) in encoders.items()}
    rows = len(next(iter(arrays.values())))
    arrays[SIDE] = pd.Categorical.from_codes(np.full(rows, side, np.int8), SIDES)
    return pd.DataFrame(arrays, copy=False)


def _as_stored(content: Content) -> pd.Series:
    return pd.Series(content.array, dtype=content.array.dtype, copy=False)


def _presence(reader: Reader, content: Content) -> pd.Categorical:
    missing = (
        np.isnan(reader.floats(content)) if reader.ordered else reader.levels(content).codes < 0
    )
    return _categorical(-missing.astype(np.int8), 1)


def _label_codes(
    reader: Reader, listed: pd.Index | None, codes: np.ndarray, content: Content
) -> pd.Categorical:
    levels = reader.levels(content)
    if listed is None:
        cells = bucket_cells(levels.labels)
    else:
        cells = 1 + listed.get_indexer(pd.Index(levels.labels, dtype=object, tupleize_cols=False))
    own = np.append(codes[cells], -1).astype(np.int16)
    return _categorical(own[levels.codes], int(codes.max()) + 1)


def _categorical(codes: np.ndarray, labels: int) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, pd.RangeIndex(max(labels, 1)), validate=False)

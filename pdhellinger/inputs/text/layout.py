"""Signs that a file was read with the wrong header, separator or encoding."""

import re

import numpy as np
import pandas as pd

from ...messages.note import Note, note
from ...messages.wording import show, show_some
from ..storage import storage_of, unwrap
from .objects import read_objects

_ROWS = 200
_COLUMNS = 50
_HEADER_ROWS = 10
_UNNAMED = re.compile(r"Unnamed: \d+")
_NUMBER = re.compile(r"[-+]?[.\d]+(?:[eE][-+]?\d+)?")


def diagnose(frame: pd.DataFrame) -> str:
    """A sentence with the likely cause and its fix, or "" if the frame looks sound."""
    head = frame.iloc[:_ROWS, :_COLUMNS]
    names = [name for name in head.columns if isinstance(name, str)]
    if any(name.startswith(("ÿþ", "þÿ")) or "\0" in name for name in names):
        return "The file seems to be in UTF-16: read it with encoding='utf-16'."
    return (
        _separator(head, names)
        or _repeated_header(frame)
        or _header(head, names)
        or _no_header(head, names)
        or _as_sentence(shifted_names(frame))
    )


def _as_sentence(hint: Note | None) -> str:
    return f"{hint.text[0].upper()}{hint.text[1:]}." if hint else ""


def shifted_names(frame: pd.DataFrame) -> Note | None:
    """A note if the last column is empty and the first may have become the index.

    That is what `read_csv` makes of rows that have one more separator than the header.
    """
    index = frame.index
    if frame.empty or any(index.names) or index.dtype.kind in "mM":
        return None
    name = frame.columns[-1]
    if not isinstance(name, str) or index.equals(pd.RangeIndex(len(frame))):
        return None
    for cells in (frame.iloc[:_ROWS, -1], frame.iloc[:, -1]):
        if not all(isinstance(cell, str) and not cell.strip() for cell in cells.dropna()):
            return None
    return note("shifted_names", last=show(name))


def has_row_numbers(frame: pd.DataFrame) -> bool:
    """Whether the index is like the row numbers left by filtering, sorting or concatenating."""
    head = frame.index[:_ROWS]
    if head.dtype.kind not in "iu" or len(head) < 2:
        return False
    steps = np.diff(head)
    if (steps == 1).all():  # identifiers tend to start at 1 or above
        return bool(head[0] == 0)
    return bool(head.is_unique or (steps > 0).mean() > 0.9)


def has_odd_names(frame: pd.DataFrame) -> bool:
    """A quick test for names that were made up by the reader, or are data."""
    names = [name for name in frame.columns[1:_COLUMNS].tolist() if isinstance(name, str)]
    return any(_UNNAMED.fullmatch(name) or _NUMBER.fullmatch(name) for name in names)


def _repeated_header(frame: pd.DataFrame) -> str:
    rows = np.ones(len(frame), dtype=bool)
    for position, name in enumerate(frame.columns[:_COLUMNS]):
        column = unwrap(frame.iloc[:, position].array)
        if not isinstance(name, str) or storage_of(column.dtype) != "object" or not rows.any():
            return ""
        if position or not _UNNAMED.fullmatch(name):  # a saved index has no name
            rows &= pd.Series(column, dtype=column.dtype).isin([name]).to_numpy(dtype=bool)
    if frame.shape[1] < 2 or not rows.any():
        return ""
    return (
        f"The header is repeated as data at row position {rows.argmax()}, as when files are "
        "joined: drop such rows, or read each file on its own."
    )


def _separator(head: pd.DataFrame, names: list[str]) -> str:
    if len(names) == 1 and (declared := re.fullmatch(r"sep=(.)?", names[0])):
        return (
            f"The file's first line, {show(names[0])}, was read as the header: read it with "
            f"skiprows=1, sep={declared[1] or ','!r}."
        )
    if not 0 < head.shape[1] <= 3:
        return ""
    lines = [" ".join(map(str, [key, *row])) for key, *row in head.tail(20).itertuples(name=None)]
    for separator in ";\t|,":
        in_names = any(separator in name for name in names)
        in_cells = sum(separator in line for line in lines) > len(lines) / 2
        if separator == "," and (head.shape[1] > 1 or not in_names):
            continue
        if in_cells and (in_names or head.shape[1] == 1):
            return (
                f"The file's columns seem to be separated by {separator!r} and were not split: "
                f"read it with sep={separator!r}"
                + (", and decimal=',' if it has decimal commas" if separator == ";" else "")
                + ("." if in_names else ", and skip any title line with skiprows=.")
            )
    return ""


def _header(head: pd.DataFrame, names: list[str]) -> str:
    """Look for one row that has words in all columns that otherwise hold numbers or dates."""
    # Under a title with fewer fields than the rows, read_csv moves columns into the index.
    shifted = head.index.dtype.kind == "O" and not any(head.index.names)
    columns = [head.index.get_level_values(i) for i in range(head.index.nlevels) if shifted]
    columns += [head.iloc[:, i] for i in range(head.shape[1])]
    words = [rows for column in columns if (rows := _rows_with_words(column)) is not None]
    if not words:
        return ""
    titles = [name for name in names if not _UNNAMED.fullmatch(name)]
    untitled = len(titles) == 1 or 2 * len(titles) <= len(names)
    for row in sorted(set.intersection(*words) & set(range(_HEADER_ROWS))):
        cells = [_texts(column) for column in columns]
        # A label or a remark such as "<5" tends to recur in its column, and a name does not.
        texts = [c[row] for c in cells if c[row] is not None and c.count(c[row]) == 1]
        complete = len(set(texts)) >= max(2, len(cells) - 1)
        if complete and (untitled or not names):
            title = f", and a title or an empty line as the header ({show_some(names, 2)})"
            fix = f"header={row + 1}, or skip the lines above it with skiprows="
            return (
                f"The header ({show_some(texts)}) seems to have been read as data"
                f"{title if names else ''}: read the file with {fix if names else f'header={row}'}."
            )
        if row == 0 and (complete or len(texts) >= len(words) > 1):
            return (
                f"The first row ({show_some(texts)}) seems to be a header that was read as data: "
                "read the file with skiprows=[1] to drop it, or header=1 to take the names from it."
            )
    return ""


def _texts(column: pd.Series | pd.Index) -> list[str | None]:
    return [cell if isinstance(cell, str) else None for cell in column]


def _rows_with_words(column: pd.Series | pd.Index) -> set[int] | None:
    """The few rows that spoil a column of numbers or dates, or None for any other column."""
    array = unwrap(column.array)
    if storage_of(array.dtype) != "object":
        return None
    cells = np.asarray(array, dtype=object)
    rows = np.flatnonzero([isinstance(cell, str | int | float) and cell == cell for cell in cells])
    reading, markers = read_objects(cells[rows])
    if reading is None or not 0.5 < reading.readable.mean() < 1:
        return None
    return set(rows[~markers][~reading.readable].tolist())


def _no_header(head: pd.DataFrame, names: list[str]) -> str:
    named = [(name, column) for name, column in head.items() if isinstance(name, str)]
    numeric = [name for name, column in named if column.dtype.kind in "if"]
    labels_recur = any(name in _texts(column) for name, column in named)
    if labels_recur and numeric and all(map(_NUMBER.fullmatch, numeric)):
        return (
            f"The column names ({show_some(names)}) look like a row of data: if the file has no "
            "header, read it with header=None and names=[...]."
        )
    return ""

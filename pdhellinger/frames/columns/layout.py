"""Signs that a file was read with the wrong header, separator or encoding."""

import re

import numpy as np
import pandas as pd

from .objects import read_objects
from .storage import storage_of
from .wording import show, show_some

_ROWS = 200
_COLUMNS = 50
_HEADER_ROWS = 10
_UNNAMED = re.compile(r"Unnamed: \d+")


def diagnose(frame: pd.DataFrame) -> str:
    """A sentence with the likely cause and its fix, or "" if the frame looks sound."""
    head = frame.iloc[:_ROWS, :_COLUMNS]
    names = [name for name in head.columns if isinstance(name, str)]
    if any(name.startswith(("ÿþ", "þÿ")) or "\0" in name for name in names):
        return "The file seems to be in UTF-16: read it with encoding='utf-16'."
    return _separator(head, names) or _header(head, names) or _no_header(head, names)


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
    for row in sorted(set.intersection(*words), reverse=True):
        cells = [np.asarray(column, dtype=object)[row] for column in columns]
        texts = [cell for cell in cells if isinstance(cell, str)]
        if len(texts) < max(2, len(cells) - 1) or len(set(texts)) < len(texts):
            continue
        if sum(text in names for text in texts) > len(texts) / 2:
            return (
                f"The header is repeated as data at row position {row}, as when files are joined: "
                "drop such rows, or read each file on its own."
            )
        if row < _HEADER_ROWS:
            titles = [name for name in names if not _UNNAMED.fullmatch(name)]
            if len(titles) == 1 or len(titles) < len(names):
                cause = f", and a title or an empty line as the header ({show_some(names, 2)})"
                fix = f"header={row + 1}, or skip the lines above the header with skiprows="
            elif titles:
                cause, fix = "", f"skiprows=[{row + 1}] if it is a second header line, or header="
            else:
                cause, fix = "", f"header={row}"
            return (
                f"The header ({show_some(texts)}) seems to have been read as data{cause}: read "
                f"the file with {fix}."
            )
    return ""


def _rows_with_words(column: pd.Series | pd.Index) -> set[int] | None:
    """The few rows that spoil a column of numbers or dates, or None for any other column."""
    if storage_of(column.dtype) != "object":
        return None
    cells = np.asarray(column, dtype=object)
    rows = np.flatnonzero([isinstance(cell, str | int | float) and cell == cell for cell in cells])
    reading, markers = read_objects(cells[rows])
    if reading is None or not 0.5 < reading.readable.mean() < 1:
        return None
    return set(rows[~markers][~reading.readable].tolist())


def _no_header(head: pd.DataFrame, names: list[str]) -> str:
    numeric = [
        name
        for name, dtype in zip(head.columns, head.dtypes, strict=True)
        if isinstance(name, str) and dtype.kind in "if"
    ]
    labels_recur = any(
        isinstance(name, str) and any(isinstance(cell, str) and cell == name for cell in column)
        for name, column in head.items()
    )
    if labels_recur and numeric and all(re.fullmatch(r"[-+.\deE]+", name) for name in numeric):
        return (
            f"The column names ({show_some(names)}) look like a row of data: if the file has no "
            "header, read it with header=None and names=[...]."
        )
    return ""

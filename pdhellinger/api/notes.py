"""The notes of a result table, as a table that a program can test."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.storage import check_in_memory, library_of
from ..messages.note import Notes
from ..messages.tags import read_notes

_FIELDS = ("code", "severity", "text")


def notes(table: Any) -> Any:
    """List the notes of a result table, each with a code that a program can rely on.

    Parameters
    ----------
    table : DataFrame
        Any result that has a column ``note``, in pandas or Polars. It may have been filtered,
        joined to another or read back from a file. One row of it, or the result of
        `hellinger_dependence`, will do too. For xarray, pass ``result.to_dataframe()``.

    Returns
    -------
    DataFrame
        A row for each note. ``row`` is the table's index label, or the position in Polars.
        ``code`` names the kind of note, and stays the same from release to release, while
        ``text`` may be reworded. ``severity`` is "warning" if a number is missing or may mislead,
        and "remark" if the note only says how it came about. Text that has no code, such as a
        note from an earlier release, gets the code "unknown" and counts as a warning.

    See Also
    --------
    HellingerWarning : What a call says beside its table, with the same codes.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> df = pd.DataFrame({"shop": ["a", "b"] * 50 + ["c"], "price": range(101)})
    >>> table = df.hdep.measure("price", by="shop")
    >>> pdhellinger.notes(table)[["row", "code", "severity"]]
       row          code severity
    0    0  small_levels   remark
    >>> pdhellinger.notes(table).query("severity == 'warning'").empty
    True
    """
    index, columns = _note_columns(table)
    positions, found = [], []
    for position, cells in enumerate(zip(*columns, strict=True)):
        for note in dict.fromkeys(each for cell in cells for each in _notes_in(cell)):
            positions.append(position)
            found.append(note)
    fields = {name: [getattr(note, name) for note in found] for name in _FIELDS}

    if library_of(table) == "polars":
        import polars as pl

        schema = {"row": pl.Int64} | dict.fromkeys(_FIELDS, pl.String)
        return pl.DataFrame({"row": positions, **fields}, schema=schema)
    listed = pd.DataFrame(fields, dtype=str)
    listed.insert(0, "row", index.to_flat_index().take(np.array(positions, np.intp)))
    return listed


def _notes_in(cell: Any) -> Notes:
    """A file gives back an empty cell as missing."""
    return () if pd.isna(cell) is True else read_notes(str(cell))


def _note_columns(table: Any) -> tuple[pd.Index, list[list[Any]]]:
    """The labels of the rows, and the cells of each column of notes."""
    check_in_memory(table, "table")
    if isinstance(table, pd.Series) and table.name == "note":
        return table.index, [table.tolist()]
    if isinstance(table, pd.Series):
        table = table.to_frame().T
    if isinstance(table, pd.DataFrame):
        places = _places_of_notes(table.columns.tolist())
        return table.index, [table.iloc[:, at].tolist() for at in places]
    if library_of(table) == "polars" and hasattr(table, "columns"):
        places = _places_of_notes(table.columns)
        return pd.RangeIndex(len(table)), [table.to_series(at).to_list() for at in places]
    if isinstance(getattr(table, "note", None), str):
        return pd.RangeIndex(1), [[table.note]]
    raise TypeError(
        "notes takes a result table, such as df.hdep.matrix() returns, not a "
        f"{type(table).__name__}. For a summary, call measure or matrix with its options. For "
        "an xarray result, pass result.to_dataframe()."
    )


def _places_of_notes(names: list[Hashable]) -> list[int]:
    """Those named ``note``, or with the suffix that a join also gave to ``estimate``."""
    texts = [str(name[-1] if isinstance(name, tuple) else name) for name in names]
    suffixes = {text.removeprefix("estimate") for text in texts if text.startswith("estimate")}
    wanted = {f"note{suffix}" for suffix in {"", *suffixes}}
    places = [at for at, text in enumerate(texts) if text in wanted]
    if not places:
        raise KeyError(
            "The table has no column 'note'. Pass a result of measure, matrix, pairwise or "
            "one_vs_rest with that column. describe and locate give their notes as a "
            "HellingerWarning."
        )
    return places

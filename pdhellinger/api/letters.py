"""The letters that say which levels differ."""

from typing import Any

from ..display.letters import letter_table
from ..display.plots.pair import Letters
from ..display.polars_table import polars_table
from ..inputs.levels import as_index
from ..inputs.storage import library_of
from .pipeline import Call, Pipeline


def letters(table: Any) -> Any:
    """Give the levels letters, so that two share one exactly if they do not differ significantly.

    Parameters
    ----------
    table : DataFrame
        A whole result of ``df.hdep.pairwise``, in pandas or Polars. Its column ``reject``
        decides, and so does the correction that it was computed with.

    Returns
    -------
    DataFrame
        The table's naming columns, such as ``categorical`` and ``continuous``, and then ``level``
        and ``letters``. The letters start anew for each measured column and each value of
        `within`. If more than 52 are needed, they are numbered and separated by spaces.

    Warns
    -----
    HellingerWarning
        If a pair was not computed, as with a level that is too small. That level's letters are
        then missing, since a letter would claim either a difference or none.

    Notes
    -----
    A shared letter means that no difference was found, and not that the levels are the same.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> df = pd.DataFrame({"dose": ["a", "b", "c"] * 40})
    >>> df["effect"] = df.index + 500.0 * (df["dose"] == "c")
    >>> pdhellinger.letters(df.hdep.pairwise("effect", by="dose"))
      categorical continuous level letters
    0        dose     effect     a       a
    1        dose     effect     b       a
    2        dose     effect     c       b
    """
    found = letter_table(table)
    return polars_table(found) if library_of(table) == "polars" else found


def letters_for_plot(pipeline: Pipeline, call: Call) -> Letters:
    """The letters of a call's levels, from the comparisons that `pairwise` would make."""
    table = pipeline.table_of_pairs(call, reference=None)
    found = letter_table(table).dropna(subset="letters")
    codes = as_index(call.request.groupings[0].levels.labels).get_indexer(found["level"])
    return Letters(dict(zip(codes.tolist(), found["letters"], strict=True)), table.attrs["hdep"])

"""The compact letter display of a table from `pairwise`."""

import string
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..messages.note import note
from ..messages.warning import warn
from ..messages.wording import show_some
from ..stats.cliques import complete_levels, covering_sets
from .results import Results, read, typed_columns

_ALPHABET = string.ascii_lowercase + string.ascii_uppercase


def letter_table(table: Any) -> pd.DataFrame:
    """The table's naming columns, each level, and its letters."""
    results = read(table)
    if not {"level_a", "level_b", "reject"} <= results.present:
        raise KeyError(
            "letters needs the columns 'level_a', 'level_b' and 'reject'. Pass a result of "
            "df.hdep.pairwise()."
        )
    naming = [name for name in results.labels if name not in ("level_a", "level_b")]
    families = defaultdict(list)
    for row, key in enumerate(zip(*(results.labels[name] for name in naming), strict=True)):
        families[key].append(row)

    places: list[int] = []  # where each level is named, among level_a followed by level_b
    letters: list[str | None] = []
    notes = []
    for rows in families.values():
        named, own = _of_family(results, rows)
        places += named.values()
        letters += own
        if lacking := [level for level, each in zip(named, own, strict=True) if each is None]:
            subject = results.describe(rows[0], naming)
            notes.append(note("no_letters", levels=show_some(lacking), subject=subject))
    warn(notes, most=10)

    columns = typed_columns(table)
    found = {
        name: columns[name].array.take(np.mod(places, len(results) or 1).astype(np.intp))
        for name in naming
    }
    both = pd.concat([columns["level_a"], columns["level_b"]], ignore_index=True)
    found["level"] = both.array.take(np.array(places, np.intp))
    return pd.DataFrame(found).assign(letters=pd.Series(letters))


def _of_family(results: Results, rows: list[int]) -> tuple[dict[str, int], list[str | None]]:
    """The levels that these rows compare, each with a place that names it, and their letters."""
    assert results.reject is not None
    firsts, seconds = (
        [results.labels[side][row] for row in rows] for side in ("level_a", "level_b")
    )
    named: dict[str, int] = {}
    for row, first, second in zip(rows, firsts, seconds, strict=True):
        named.setdefault(first, row)
        named.setdefault(second, row + len(results))
    numbers = {level: number for number, level in enumerate(named)}
    a, b = ([numbers[level] for level in side] for side in (firsts, seconds))

    def by_pair(amounts: np.ndarray) -> np.ndarray:
        matrix = np.zeros((len(named), len(named)), np.intp)
        np.add.at(matrix, (a, b), amounts)
        return matrix + matrix.T

    if (by_pair(np.ones(len(rows), np.intp)) != 1 - np.eye(len(named))).any():
        raise ValueError(
            "letters needs one row for each two levels, since an absent pair may or may not "
            "differ. Pass the whole result of pairwise, without reference= and unfiltered."
        )
    tested = "pvalue" if "pvalue" in results.present else "estimate"
    kept = complete_levels(by_pair(np.isnan(results.numbers[tested][rows])) > 0)
    alike = by_pair(results.reject[rows]) == 0
    sets = covering_sets(alike[np.ix_(kept, kept)])
    written = iter(_written(sets))
    return named, [next(written) if has_letters else None for has_letters in kept]


def _written(sets: np.ndarray) -> list[str]:
    """Each level's letters. Beyond the alphabet they are numbered, and stand apart: "a1 b1"."""
    if len(sets) <= len(_ALPHABET):
        names, between = list(_ALPHABET), ""
    else:
        names = [f"{_ALPHABET[k % 26]}{k // 26 + 1}" for k in range(len(sets))]
        between = " "
    return [between.join(names[k] for k in np.flatnonzero(own)) for own in sets.T]

"""Each pair of levels, measured on its own rows."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..engine.loop import Grouping, measure_samples
from ..inputs.levels import as_index, check_level_count, cross
from ..inputs.selector import Selection
from ..inputs.values import to_floats
from ..output.table import Settings, add_notes, name_column, result_fields, tidy
from ..output.wording import join_notes, show
from .strata import LazySequence, Strata, rows_by_level

MAX_PAIRWISE_LEVELS = 1_000


def pairwise_table(selection: Selection, settings: Settings) -> pd.DataFrame:
    """A row for each stratum, continuous column and pair of levels, nested in that order."""
    (by,) = selection.categoricals
    check_level_count(len(by.levels), f"For pairwise, {show(by.name)}", MAX_PAIRWISE_LEVELS)
    wanted = selection.pairs()[0]
    continuous = [column for column, keep in zip(selection.continuous, wanted, strict=True) if keep]
    strata = Strata(selection.within, ("level_a", "level_b")) if selection.within else None

    # A group is one level in one stratum.
    groups = cross([*(column.levels for column in selection.within), by.levels])
    rows = rows_by_level(groups)
    first_rows = np.array([each[0] for each in rows], dtype=np.intp)
    level = by.levels.codes[first_rows]
    stratum = np.zeros(len(rows), np.intp) if strata is None else strata.codes[first_rows]
    first, second = _pairs_of_groups(stratum)
    if len(first) == 0:
        where = " in any stratum" if strata else ""
        message = f"The table is empty: {show(by.name)} does not have two levels{where}."
        warnings.warn(message, UserWarning, stacklevel=3)

    @lru_cache(maxsize=2)
    def floats(column: int) -> np.ndarray:
        return to_floats(continuous[column].array)

    def sample(index: int) -> tuple[np.ndarray, Grouping]:
        column, pair = divmod(index, len(first))
        a, b = rows[first[pair]], rows[second[pair]]
        both = np.concatenate([a, b])
        codes = np.zeros(len(both), dtype=np.int8)
        codes[len(a) :] = 1
        return floats(column)[both], Grouping(codes, 2)

    labels = as_index(by.levels.labels)
    names = labels.tolist()

    def labels_of(index: int) -> list[Any]:
        pair = index % len(first)
        return [names[level[first[pair]]], names[level[second[pair]]]]

    results = measure_samples(LazySequence(len(continuous) * len(first), sample), settings.options)
    fields = result_fields(results, results.describe_each(labels_of), settings.options.confidence)

    column, pair = np.divmod(np.arange(results.n.size), max(len(first), 1))
    order = np.argsort(stratum[first[pair]], kind="stable")
    column, pair = column[order], pair[order]
    fields = {name: values.ravel()[order] for name, values in fields.items()}
    shared = join_notes(strata.note if strata else "", by.levels.note)
    notes = np.array([join_notes(shared, each.note) for each in continuous], dtype=object)
    fields["note"] = add_notes(fields["note"], notes[column])

    keys = {} if strata is None else strata.keys(stratum[first[pair]])
    keys["categorical"] = name_column([by.name], np.zeros_like(pair))
    keys["continuous"] = name_column([each.name for each in continuous], column)
    keys["level_a"] = labels.take(level[first[pair]])
    keys["level_b"] = labels.take(level[second[pair]])
    return tidy(keys, fields, settings)


def _pairs_of_groups(stratum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of groups a < b in the same stratum, given each group's stratum in order."""
    groups = np.arange(len(stratum))
    later = np.searchsorted(stratum, stratum, side="right") - groups - 1
    first = np.repeat(groups, later)
    starts = np.repeat(np.cumsum(later) - later, later)
    return first, first + 1 + np.arange(len(first)) - starts

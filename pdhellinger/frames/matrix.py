"""Every selected pair of columns, over all rows or in each stratum."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..engine import workers
from ..engine.loop import Grouping, measure_pairs, measure_samples
from ..inputs.selector import Selection
from ..inputs.values import FloatColumns, to_floats
from ..options import Options
from ..output.table import Fields, Settings, add_notes, name_column, result_fields, tidy
from .strata import LazySequence, Strata, restrict

# A stratum with this many pairs, or rows, is worth a call of its own, which sorts each column
# once. Smaller ones are batched together.
_MANY_PAIRS = 64
_MANY_ROWS = 50_000
_STEP_VALUES = 1 << 23  # rows × pairs between two updates of the progress bar


def matrix_table(selection: Selection, settings: Settings) -> pd.DataFrame:
    """A row for each stratum, categorical and continuous column, nested in that order."""
    if not selection.within:
        return wanted_rows(selection, _all_rows(selection, settings.options), settings)
    strata = Strata(selection.within)
    fields = _each_stratum(selection, strata, settings.options)
    fields["note"] = add_notes(fields["note"], strata.note)
    return wanted_rows(selection, fields, settings, strata)


def wanted_rows(
    selection: Selection, fields: Fields, settings: Settings, strata: Strata | None = None
) -> pd.DataFrame:
    """The table of the selected pairs among `fields`, with their columns' names and notes."""
    categoricals, continuous = selection.categoricals, selection.continuous
    notes = np.array([column.levels.note for column in categoricals], dtype=object)
    fields["note"] = add_notes(fields["note"], notes[:, np.newaxis])
    fields["note"] = add_notes(fields["note"], [column.note for column in continuous])

    where = np.nonzero(np.broadcast_to(selection.pairs(), fields["note"].shape))
    keys = {} if strata is None else strata.keys(where[0])
    keys["categorical"] = name_column([column.name for column in categoricals], where[-2])
    keys["continuous"] = name_column([column.name for column in continuous], where[-1])
    return tidy(keys, {name: values[where] for name, values in fields.items()}, settings)


def _all_rows(selection: Selection, options: Options) -> Fields:
    levels = [column.levels for column in selection.categoricals]
    columns = FloatColumns([column.array for column in selection.continuous])
    results = measure_pairs([each.grouping for each in levels], columns, options)
    notes = results.describe([each.labels for each in levels])
    return result_fields(results, notes, options.confidence)


def _stratum_by_stratum(selection: Selection, strata: Strata, options: Options) -> Fields:
    """Sort each column once a stratum, in steps that advance one progress bar."""
    levels = [column.levels for column in selection.categoricals]
    arrays = [column.array for column in selection.continuous]
    quiet = replace(options, progress=False)
    parts: list[list[Fields]] = [[] for _ in strata.rows]

    @lru_cache(maxsize=1)
    def grouped(stratum: int) -> tuple[list[Grouping], list[Any]]:
        groupings, labels = [], []
        for each in levels:
            codes, used = restrict(each, strata.rows[stratum])
            groupings.append(Grouping(codes, len(used)))
            labels.append(each.labels[used])
        return groupings, labels

    def work(step: range) -> None:
        stratum, start = divmod(step.start, len(arrays))
        groupings, labels = grouped(stratum)
        columns = FloatColumns(arrays[start : start + len(step)], strata.rows[stratum])
        results = measure_pairs(groupings, columns, quiet)
        parts[stratum].append(result_fields(results, results.describe(labels), options.confidence))

    steps = []
    for stratum, rows in enumerate(strata.rows):
        items = range(stratum * len(arrays), (stratum + 1) * len(arrays))
        size = max(4 * workers.cores(), _STEP_VALUES // (len(levels) * max(len(rows), 2000)))
        steps += [items[start : start + size] for start in range(0, len(items), size)]
    workers.run(work, steps, 1, options.progress, len(levels))
    return {
        name: np.stack([np.hstack([part[name] for part in stratum]) for stratum in parts])
        for name in parts[0][0]
    }


def _each_stratum(selection: Selection, strata: Strata, options: Options) -> Fields:
    """Fields of shape (strata, categoricals, continuous)."""
    categoricals, continuous = selection.categoricals, selection.continuous
    n_strata, n_rows = len(strata.rows), sum(map(len, strata.rows))
    n_pairs = len(categoricals) * len(continuous)
    many_rows = len(categoricals) > 1 and n_rows >= _MANY_ROWS * n_strata
    if n_strata and n_pairs and (n_pairs >= _MANY_PAIRS or many_rows):
        return _stratum_by_stratum(selection, strata, options)

    def locate(index: int) -> tuple[int, np.ndarray, int]:
        column, rest = divmod(index, n_strata * len(categoricals))
        stratum, categorical = divmod(rest, len(categoricals))
        return column, strata.rows[stratum], categorical

    @lru_cache(maxsize=2)
    def floats(column: int) -> np.ndarray:
        return to_floats(continuous[column].array)

    def sample(index: int) -> tuple[np.ndarray, Grouping]:
        column, rows, categorical = locate(index)
        codes, used = restrict(categoricals[categorical].levels, rows)
        return floats(column)[rows], Grouping(codes, len(used))

    def labels_of(index: int) -> object:
        _, rows, categorical = locate(index)
        levels = categoricals[categorical].levels
        return levels.labels[restrict(levels, rows)[1]]

    shape = (len(continuous), n_strata, len(categoricals))
    results = measure_samples(LazySequence(int(np.prod(shape)), sample), options)
    fields = result_fields(results, results.describe_each(labels_of), options.confidence)
    return {name: np.moveaxis(values.reshape(shape), 0, -1) for name, values in fields.items()}

"""The calibration benchmark's part on real columns whose values repeat.

A frame is the population, and its exact V follows from its table of counts. Neighbouring values
of a real column often belong to quite different levels, which windows alone would smooth over.
"""

from collections.abc import Iterator
from itertools import product, zip_longest
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

from pdhellinger.stats import tuning

from ..runner import Verdicts, parallel_map, print_table
from .label_designs import Table
from .real_frames import HALVES, load
from .simulate import accuracy, generator, screen

COLUMNS, REPS = 20, 200
ROWS = (1000, 10_000)  # in each level
_LEAST_SHARE, _LEAST_ROWS = 0.08, 5000


def _of_frame(name: str) -> list[Table]:
    """In random order, each column of 13 to 1,024 repeated values against one random grouping."""
    frame, rng = load(name), generator("repeated values", name)
    frame = frame.loc[:, ~frame.columns.str.contains("^id|id$", case=False)]
    distinct = frame.nunique()
    numbers = [each for each in frame.select_dtypes("number") if 12 < distinct[each] <= 1024]
    found = []
    for column in rng.permutation(numbers):
        for by in rng.permutation(distinct.index[distinct.between(2, 12)]):
            counts = frame.groupby([by, column]).size().unstack(fill_value=0)
            counts = counts.sort_index(axis=1).to_numpy()
            counts = counts[counts.sum(1) >= _LEAST_SHARE * counts.sum()]
            if len(counts) >= 2 and counts.sum() >= _LEAST_ROWS:
                counts = counts[:, counts.any(0)]
                sizes = counts.sum(1)
                found.append(Table(name, f"{column} by {by}", counts / sizes[:, None], sizes))
                break
    return found


def real_columns(half: str) -> list[Table]:
    """The first column of each of a half's frames, then the second, and so on."""
    turns = zip_longest(*map(_of_frame, HALVES[half]))
    return [table for turn in turns for table in turn if table is not None]


def _sampled(table: Table, rows: int, reps: int) -> pd.DataFrame:
    """The results of samples with so many rows in each level."""
    rng = generator("repeated values", table.family, table.name, rows)
    values = [rng.choice(len(chances), (reps, rows), p=chances) for chances in table.chances]
    levels = np.arange(len(values)).repeat(rows)
    return screen(levels, np.hstack(values).astype(float), ties="exact")


def _coverage(table: Table) -> list[float]:
    return [100 * accuracy(_sampled(table, n, REPS), table.truth).coverage[0] for n in ROWS]


def _smoothly_rounded() -> Iterator[Table]:
    """Logistic values in three levels, on scales of about 20 to 400 steps."""
    for step, shift in product((0.8, 0.2, 0.04), (0, 0.5, 2)):
        edges = np.concatenate([[-np.inf], np.arange(-7, 9, step), [np.inf]])
        chances = np.diff(stats.logistic.cdf(edges - shift * np.arange(3)[:, None]))
        yield Table("logistic", f"steps of {step}, shifts of {shift}", chances, np.ones(3))


def _growth(table: Table) -> list[float]:
    """By how many percent the allowance for jumps widens the mean interval."""
    found = []
    for rows in ROWS:
        width = accuracy(_sampled(table, rows, REPS), table.truth).width[0]
        with mock.patch.object(tuning, "JUMPS_SUSPECTED", np.inf):
            without = accuracy(_sampled(table, rows, REPS), table.truth).width[0]
        found.append(100 * (width / without - 1))
    return found


def repeated_values(verdicts: Verdicts) -> None:
    header = [f"{rows:,} rows a level" for rows in ROWS]
    tables = real_columns("set aside")[:COLUMNS]
    coverage = np.array(parallel_map(_coverage, tables))
    rows = [
        (f"{table.family}: {table.name}", table.chances.shape[1], f"{table.truth:.3f}", *found)
        for table, found in zip(tables, coverage.round(1), strict=True)
    ]
    title = f"Real columns of repeated values, ties='exact': coverage, % ({REPS} samples each)"
    print_table(title, ["", "values", "V", *header], rows)
    verdicts.at_least("repeated values, 10,000 rows: least coverage", coverage[:, -1].min(), 90)

    tables = list(_smoothly_rounded())
    growth = np.array(parallel_map(_growth, tables))
    rows = [(table.name, *found) for table, found in zip(tables, growth.round(1), strict=True)]
    print_table("Smoothly rounded values: growth of the interval, %", ["", *header], rows)
    verdicts.at_most("smoothly rounded values: most growth of the interval, %", growth.max(), 10)

"""Comparisons: which rows and levels each row of a result sets against each other."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np

from ..inputs.levels import as_index
from ..inputs.request import Grouping, Request
from ..inputs.spellings import stored_value
from ..messages.note import note
from ..messages.warning import warn
from ..messages.wording import show, show_some

MAX_PAIRWISE_LEVELS = 1_000
MAX_RESULT_ROWS = 2_000_000  # which take about five minutes and a gigabyte
REST = "(rest)"
_FEWER_LEVELS = "Merge levels, or take fewer columns or subgroups"


class Comparison(NamedTuple):
    """A subset of the rows and a recoding of levels. The numbers are also its keys in the result.

    `levels` is empty for all levels, two codes for those two, or one for that against the rest.
    """

    subgroup: int
    grouping: int
    levels: tuple[int, ...] = ()

    def sizes(self, sizes: np.ndarray) -> np.ndarray:
        """The rows of its levels, given those of the grouping's."""
        if len(self.levels) == 1:
            return np.array([sizes[self.levels], sizes.sum() - sizes[self.levels]])
        return sizes[list(self.levels)] if self.levels else sizes

    def labels(self, labels: Any) -> Any:
        """The labels of its levels, given those of the grouping's."""
        return _Labels(labels, self.levels) if self.levels else labels


Comparisons = Sequence[Comparison]
WHOLE = Comparison(0, 0)  # all levels of the one grouping, in the one subgroup


@dataclass
class _Labels:
    """Two labels, which are looked up only if a note names them."""

    labels: Any
    codes: tuple[int, ...]

    def __getitem__(self, place: Any) -> Any:
        return self.labels[self.codes[place]] if place < len(self.codes) else REST


def of_all_levels(request: Request) -> list[Comparison]:
    """Each grouping as a whole, in each subgroup."""
    groupings = range(len(request.groupings))
    check_result_rows(
        request.n_subgroups * int(request.pairs().sum()), "Take fewer columns or subgroups"
    )
    return [Comparison(subgroup, i) for subgroup in range(request.n_subgroups) for i in groupings]


def of_pairs(
    by: Grouping, present: Sequence[list[int]], reference: Any, n_columns: int = 1
) -> list[Comparison]:
    """Each two levels, or each with the `reference`, out of those `present` in each subgroup."""
    if reference is not None:
        first = _code_of(reference, by)
        others = sum(len(codes) - (first in codes) for codes in present)
        check_result_rows(n_columns * others, _FEWER_LEVELS)
        pairs = ([(first, code) for code in codes if code != first] for codes in present)
    elif len(by.levels) <= MAX_PAIRWISE_LEVELS:
        n_pairs = sum(comb(len(codes), 2) for codes in present)
        fix = "Name a reference= level, use one_vs_rest, or take fewer columns or subgroups"
        check_result_rows(n_columns * n_pairs, fix)
        pairs = (list(combinations(codes, 2)) for codes in present)
    else:
        raise ValueError(
            f"For pairwise, {show(by.name)} has {len(by.levels):,} levels, and the limit is "
            f"{MAX_PAIRWISE_LEVELS:,}. Name a reference= level, use one_vs_rest, or merge levels."
        )
    chosen = [Comparison(subgroup, 0, pair) for subgroup, some in enumerate(pairs) for pair in some]
    if chosen and (absent := len(present) - len({each.subgroup for each in chosen})):
        warn([note("subgroups_left_out", absent=absent, count=len(present), by=show(by.name))])
    return chosen


def of_each_level(present: Sequence[list[int]], n_columns: int = 1) -> list[Comparison]:
    """Each level against the rest, out of those `present` in each subgroup."""
    check_result_rows(n_columns * sum(map(len, present)), _FEWER_LEVELS)
    return [Comparison(s, 0, (code,)) for s, codes in enumerate(present) for code in codes]


def check_result_rows(rows: int, fix: str) -> None:
    """Refuse a result that would be too long, before any of it is computed."""
    if rows > MAX_RESULT_ROWS:
        raise ValueError(
            f"The result would have {rows:,} rows, and the limit is {MAX_RESULT_ROWS:,}. {fix}."
        )


def _code_of(label: Any, by: Grouping) -> int:
    """Find a label as indexing would, so that "2020-01-01" stands for that date."""
    labels = as_index(by.levels.labels)
    with suppress(TypeError, ValueError):
        return labels.tolist().index(label)
    with suppress(TypeError, ValueError):
        return list(map(_however_stored, labels)).index(_however_stored(label))
    with suppress(Exception):  # each kind of index has its own errors
        return np.arange(len(labels))[labels.get_loc(label)].item()
    choices = show_some(labels, 10).removesuffix(".")
    problem = f"reference={show(label)} is not a level of {show(by.name)}."
    raise KeyError(f"{problem} Choose one of {choices}.")


def _however_stored(label: Any) -> Any:
    """A label as its value. A float that came from a float32 is the decimal that it printed as."""
    if isinstance(label, tuple):
        return tuple(map(_however_stored, label))
    value = stored_value(label)
    if isinstance(value, float) and abs(value) < 2**24 and float(np.float32(value)) == value:
        return float(str(np.float32(value)))
    return value

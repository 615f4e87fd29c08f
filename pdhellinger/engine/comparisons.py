"""Comparisons: which rows and levels each row of a result sets against each other."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from ..inputs.levels import check_level_count
from ..output.wording import show
from .request import Request

MAX_PAIRWISE_LEVELS = 1_000


class Comparison(NamedTuple):
    """A subset of the rows and a choice of levels. The numbers are also its keys in the result."""

    stratum: int
    grouping: int
    levels: tuple[int, ...] = ()  # the codes of the two that are compared, if not all are


def of_all_levels(request: Request) -> list[Comparison]:
    """Each grouping as a whole, in each stratum."""
    groupings = range(len(request.groupings))
    return [Comparison(stratum, i) for stratum in range(request.n_strata) for i in groupings]


def of_pairs(request: Request, present: Iterable[list[int]]) -> list[Comparison]:
    """Each two levels of the one grouping, out of those `present` in each stratum."""
    (by,) = request.groupings
    check_level_count(len(by.levels), f"For pairwise, {show(by.name)}", MAX_PAIRWISE_LEVELS)
    return [
        Comparison(stratum, 0, pair)
        for stratum, codes in enumerate(present)
        for pair in combinations(codes, 2)
    ]

"""A summary of rows, declared once for any back end to compute."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .merging import merge


def unchanged(summary: Any) -> Any:
    """The last step of a reduction that needs none."""
    return summary


class Reduction(NamedTuple):
    """`chunk` summarises some rows, `combine` joins summaries in order, and `finalise` ends."""

    chunk: Callable[[Any], Any]
    combine: Callable[[Sequence[Any]], Any] = merge
    finalise: Callable[[Any], Any] = unchanged

    def of_whole(self, rows: Any) -> Any:
        """The result for rows that are all in one place."""
        return self.finalise(self.chunk(rows))

"""A pair that waits for its numbers."""

from dataclasses import dataclass
from typing import Any

from ..stats.tables import CountTable


@dataclass(slots=True)
class Task:
    """A pair that waits for its numbers."""

    position: int  # in the flat outcome
    table: CountTable
    labels: Any
    rows: Any  # its `Rows` or `Stages`, if they will be read
    columns: Any  # the `FloatColumns` in whose units `explain` gives the medians
    unmerged: float | None = None  # the estimate before close values were merged

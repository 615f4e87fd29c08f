"""When the units cannot bear the result. Notes name a level by its place, from 0 to J − 1."""

import numpy as np

from ...output import notes
from ...output.notes import Note
from .. import intervals
from ..loo.small_levels import AMPLE_ROWS, RELIABLE_ROWS
from .plan import MAX_LEVELS, Plan
from .sums import Errors

_LEAST_UNITS = 1.5  # effective units in a level, below which nothing shows its error
_FEW_IN_A_LEVEL, _FEW_IN_ALL = 5, 15  # effective clusters
_UNEVEN = 0.1  # effective rows, as a share of the rows
_LEAST_OVERLAP = 2  # rows of the smallest level
_POOR_OVERLAP = 0.25
_OPEN = 0.7  # the width of an interval that says next to nothing

WANDERS = Note(
    "the series wanders or trends, so it has few independent stretches and the interval and "
    "p-value may not hold: measure its changes, or take out the trend"
)


def too_many_levels(n_levels: int) -> Note | None:
    """The reason not to start, if there is one."""
    if n_levels <= MAX_LEVELS:
        return None
    return Note(
        f"not computed: weights, cluster, serial and adjust take at most {MAX_LEVELS} levels, "
        f"not {n_levels:,} (merge levels, or raise min_group_size)"
    )


def on_overlap(share: float, smallest: float) -> tuple[bool, list[Note]]:
    """Whether the pair can be computed, and the notes, for this mean overlap weight."""
    if share * smallest < _LEAST_OVERLAP:
        text = (
            "not computed: the covariates give the level away, so no rows are alike in them "
            "across all levels (adjust for fewer, or merge levels)"
        )
        return False, [Note(text)]
    if share >= _POOR_OVERLAP:
        return True, []
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    text = (
        f"the covariates nearly give the level away: the result speaks only for the rows, {amount} "
        "of all, whose covariates occur in every level"
    )
    return True, [Note(text)]


def on_units(plan: Plan, errors: Errors, kind: str) -> tuple[bool, list[Note]]:
    """The same for the units, whose `kind` is "row", "cluster" or "stretch"."""
    *_, units = effective = errors.effective_units(plan)
    by_level, rows = effective[:-1], np.rint(plan.rows).astype(np.int64)

    def about(text: str, marked: np.ndarray) -> Note:
        return Note(text, marked.nonzero()[0], rows[marked])

    if (lone := plan.sizes < _LEAST_UNITS).any():
        text = "not computed: one row carries nearly all the weight of {levels} (trim the weights)"
        return False, [about(text, lone)]
    if (lone := by_level < _LEAST_UNITS).any():
        text = (
            f"not computed: all or nearly all of {{levels}} is one {kind}, so the level cannot "
            f"be told from the {kind} (merge levels, or leave it out)"
        )
        return False, [about(text, lone)]

    found = []
    least = np.minimum(plan.rows / 2, RELIABLE_ROWS)
    uneven = plan.sizes < np.clip(plan.rows * _UNEVEN, least, AMPLE_ROWS)
    if uneven.any():
        text = (
            f"a few rows carry most of the weight of {{levels}}, worth as few as "
            f"{plan.sizes[uneven].min():,.0f} equal ones: the interval may cover less than stated "
            "(check the greatest weights, or trim them at the risk of bias)"
        )
        found.append(about(text, uneven))
    elif RELIABLE_ROWS * (1 / rows).mean() > 1 + 1e-9:
        few = rows < RELIABLE_ROWS
        found.append(notes.few_rows(few.nonzero()[0], rows[few]))
    if kind == "cluster":
        text = "too few clusters{}, about {} allowing for their sizes: the numbers may not hold"
        if (few := by_level < _FEW_IN_A_LEVEL - 1e-6).any():
            found.append(about(text.format(" in {levels}", int(by_level.min() + 1e-6)), few))
        elif units < _FEW_IN_ALL - 1e-6:
            found.append(Note(text.format("", int(units + 1e-6))))
    return True, found


def on_width(plan: Plan, errors: Errors, kind: str, fit: np.ndarray) -> list[tuple[int, Note]]:
    """A note for each column whose few units leave nearly every V open."""
    fewest = errors.effective_units(plan)[:-1].min()
    if kind == "row" or fewest >= _FEW_IN_ALL:
        return []
    high, low = np.sqrt(intervals.distance(np.array(intervals.score(fit, 0, 0.95))))
    units = "clusters" if kind == "cluster" else "independent stretches"
    note = Note(f"the interval is wide because a level has only about {fewest:.0f} {units}")
    return [(i, note) for i in np.flatnonzero(high - low >= _OPEN).tolist()]

"""What there is to know about a pair. Levels are held as codes until labels are given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

NAMED_LEVELS = 3


@dataclass(frozen=True, eq=False)
class Note:
    """A sentence, in which ``{levels}`` stands for the levels `codes`, with `rows` rows each."""

    text: str
    codes: np.ndarray | None = None
    rows: np.ndarray | None = None

    def worded(self, labels: Any) -> str:
        """The sentence, naming the smallest few levels by ``labels[code]``."""
        if self.codes is None or self.rows is None:
            return self.text
        smallest = np.lexsort((self.codes, self.rows))[:NAMED_LEVELS]
        named = ", ".join(
            f"{_shown(labels[int(self.codes[i])])} ({_counted(self.rows[i], 'row')})"
            for i in smallest
        )
        if len(self.codes) > NAMED_LEVELS:
            named += f" and {len(self.codes) - NAMED_LEVELS:,} more"
        noun = "level" if len(self.codes) == 1 else "levels"
        return self.text.replace("{levels}", f"{noun} {named}")


NO_ROWS = Note("not computed: no row has both a value and a level")
CONSTANT = Note("the values are constant, so they depend on nothing")
ONE_LABEL = Note("the labels are constant: the interval allows for others too rare to be seen")
SERIAL = Note(
    "the values and the labels are both correlated in time, so the interval is too narrow and the "
    "p-value too small: pass serial=True"
)
UNRESOLVED = Note("the test finds a dependence that the estimate of 0 does not resolve")
FINE_STRUCTURE = Note(
    "the interval is wide because the levels differ over short stretches of values, as along an "
    "identifier or after different rounding: the test can miss that, and the estimate depends on "
    "the scale"
)
_OWN_TIES = (
    "tied values belong to single levels, as after different rounding or in rows that repeat a unit"
)


def left_out(codes: np.ndarray, rows: np.ndarray, min_group_size: int) -> Note:
    """Levels were too small to be used."""
    total = f", {_counted(rows.sum(), 'row')} in all" if len(codes) > NAMED_LEVELS else ""
    text = f"left out as smaller than min_group_size={min_group_size}: {{levels}}{total}"
    return Note(text, codes, rows)


def no_values(codes: np.ndarray, rows: np.ndarray) -> Note:
    """The column is missing on every row of some levels."""
    return Note("no values in {levels}, which the result does not reflect", codes, rows)


def often_missing(codes: np.ndarray, rows: np.ndarray, share: float, elsewhere: float) -> Note:
    """The column is missing far more often in some levels."""
    text = f"{share:.0%} missing in {{levels}} but {elsewhere:.0%} elsewhere"
    return Note(f"{text}, which the result does not reflect", codes, rows)


def rows_without(name: str, rows: int) -> Note:
    """A weight, cluster, time or covariate is missing."""
    return Note(f"left out {_counted(rows, 'row')} where {name} is missing")


def too_few_levels(usable: int, present: int, min_group_size: int) -> Note:
    """Under two levels are left to compare."""
    if present == 1:
        return Note("not computed: only one level has values, and two are needed")
    return Note(
        f"not computed: {'only one level has' if usable else 'no level has'} {min_group_size} "
        "or more rows, and two are needed (merge levels, or lower min_group_size)"
    )


def wide(codes: np.ndarray, rows: np.ndarray, n_levels: int) -> Note:
    """A few small levels bring most of the error."""
    fix = "merge small levels, or raise min_group_size"
    if n_levels == 2:
        fix = "only more rows in it would help"
    return Note(f"the interval is wide because of {{levels}}: {fix}", codes, rows)


def float_error(exact: float) -> Note:
    """Values were merged. `exact` is the default estimate without that."""
    return Note(
        "values that differ only by floating-point error count as one "
        f"({exact:.2f} on exact values)"
    )


def coarse_scale(exact: float) -> Note:
    """Ties were looked past. `exact` is the default estimate without that."""
    return Note(
        f"{_OWN_TIES}: measured on a coarse scale (ties='exact' gives {exact:.2f}), "
        "but repeated rows need cluster= for a sound interval and p-value"
    )


def paper_on_ties(coarse: float) -> Note:
    """The paper's estimator has no coarse scale. `coarse` is what the default gives on it."""
    return Note(
        f"{_OWN_TIES}: this method may take that for dependence "
        f"(method='loo' looks past it, and gives {coarse:.2f})"
    )


COARSE_UNITS = Note(f"{_OWN_TIES}: measured on a coarse scale (ties='exact' turns that off)")
NORMAL_TEST_ON_TIES = Note("test='normal' may take these ties for dependence")


def few_rows(codes: np.ndarray, rows: np.ndarray) -> Note:
    """The levels are smaller than those for which the coverage is known to hold."""
    return Note("the interval may cover less than stated: too few rows in {levels}", codes, rows)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _shown(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_shown, label))})"
    if isinstance(label, float | np.floating) and label.is_integer() and -1e15 < label < 1e15:
        return str(int(label))
    return repr(str(label)) if isinstance(label, str) else str(label)

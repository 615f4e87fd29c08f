"""One pair's two stages, for rows that come a part at a time. Each part's result adds up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .counts import Stack, padded
from .nominal.units import LABELS
from .pairs import sample_of
from .rows import Rows
from .units import cautions, dropout
from .units.evaluate import MOST_SCORES
from .units.finish import NUMBERS, Found, Scoring, Setting
from .units.plan import Margins, Plan, Sample, margins
from .units.sums import Sums, sums


class UnitSums(NamedTuple):
    """All that the second stage gives."""

    sums: Sums
    attendance: dropout.Attendance | int  # 0 without clusters


class Stages(NamedTuple):
    """What all parts must agree on."""

    cuts: np.ndarray  # the least value of each cell but the first
    n_levels: int
    heaviest: float  # no weight is greater
    clustered: bool
    nominal: bool
    margins: Margins | None = None  # of all rows, once the first stage is done
    sums: UnitSums | None = None  # and the second

    @property
    def scale(self) -> Scoring:
        """The steps for labels, or for numbers."""
        return LABELS if self.nominal else NUMBERS

    def first(self, rows: Rows) -> Margins:
        """The first stage, for any rows."""
        return margins(self._sample(rows))

    def second(self, rows: Rows) -> UnitSums:
        """The second stage, for rows that hold whole clusters."""
        sample, plan = self._sample(rows), self.plan()
        return UnitSums(sums(sample, plan), dropout.summed(sample, plan) if self.clustered else 0)

    def plan(self) -> Plan:
        """It is larger than the margins and quick to make, so each part makes its own."""
        assert self.margins is not None
        return self.scale.plan(self.margins, MOST_SCORES["cluster" if self.clustered else "row"])

    def _sample(self, rows: Rows) -> Sample:
        cells = self.cuts.searchsorted(rows.ranking.values[rows.ranking.order], "right")
        width = padded(len(self.cuts) + 1)
        return sample_of(cells[None], width, rows.levels, self.n_levels, rows.design, self.heaviest)


def evaluate_stages(stack: Stack, pairs: Sequence[Stages], rippled: bool) -> Found:
    """What `evaluate_pairs` gives for the same rows."""
    found = Found.nothing(len(pairs))
    for i, pair in enumerate(pairs):
        if refusal := cautions.too_many_levels(pair.n_levels):
            found.notes.append((i, refusal))
            continue
        assert pair.sums is not None
        order = np.argsort(stack.codes[i])
        islands = {0: stack.islands[i][order]} if i in stack.islands else {}
        setting = Setting("cluster" if pair.clustered else "row", islands, np.ones(1), rippled)
        each = pair.scale.finish(pair.plan(), pair.sums.sums, setting)
        if isinstance(pair.sums.attendance, dropout.Attendance):
            each.notes.extend(dropout.facts(pair.sums.attendance, each.pvalue))
        found.fit[[i]], found.pvalue[[i]], found.n_eff[[i]] = each[:3]
        for _, note in each.notes:
            found.notes.append((i, note.recoded(stack.codes[i, order])))
    return found

"""The columns of a side as counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ..counts.clusters import MISSING_CELL, RowFacts
from ..counts.labels import LabelCounts
from ..counts.merging import Summaries
from ..counts.numbers import FINE_SKETCH, KEPT_SKETCH, NO_CUTS, NumberCounts, cuts_for
from ..counts.reduction import Reduction
from ..inputs.content import MAX_CODES
from ..inputs.design import read_weights
from .readers import Reader, is_numeric, reader_for
from .sides import Key, Part, Side, clusters_of

_WEIGHTS = ("weights", "freq_weights")
_NEARLY_UNIQUE = 0.8  # distinct values for each row
_MANY_UNITS = 100  # from here, a column that is named like an identifier is taken for one
_WEIGHT_STEPS = 1 << 24  # weights are counted in so many steps up to the heaviest


@dataclass(frozen=True, eq=False)
class Summary:
    """One column of one side."""

    reader: Reader
    counts: Any  # `NumberCounts` if the reader gives floats, and else `LabelCounts`

    @property
    def missing(self) -> float:
        """The share of the rows that have no value."""
        totals = self.counts.cells.totals()
        return totals[MISSING_CELL] / totals.sum() if totals.any() else np.nan

    @property
    def nearly_unique(self) -> bool:
        """Whether it has labels that hardly repeat, as identifiers and free text do."""
        if self.reader.kind != "labels":
            return False
        return self.counts.distinct > max(MAX_CODES, _NEARLY_UNIQUE * self.counts.seen)

    @property
    def could_identify(self) -> bool:
        """Whether it has so many labels or whole numbers that they could stand for units."""
        if self.reader.kind == "labels":
            distinct, rows = self.counts.distinct, self.counts.seen
        elif self.reader.kind == "numbers" and not (self.counts.sketch.values % 1).any():
            distinct, rows = len(self.counts.sketch.values), self.counts.sketch.n
        else:
            return False
        return distinct > min(_MANY_UNITS, _NEARLY_UNIQUE * rows)

    def read_as(self, other: Self) -> Self:
        """A column without any value takes the kind of the `other`."""
        if self.reader.kind != "empty":
            return self
        counts = self.counts
        if other.reader.ordered:
            counts = NumberCounts.all_missing(counts.cells)
        return type(self)(replace(other.reader, notes=(), known=None), counts)


class _Plan(NamedTuple):
    """How to count one column."""

    handle: Any
    reader: Reader
    cuts: np.ndarray = NO_CUTS
    plain: bool = False  # it describes the design, which so does not apply to it


def readers_for(side: Side, others: Mapping[Key, Summary]) -> dict[Key, Reader]:
    """The reader of each open column, in keeping with the other side's where that has it."""
    readers = {}
    for key, column in side.columns.items():
        if key not in others:
            readers[key] = reader_for(column.content)
            continue
        other = others[key]
        numeric = other.reader.kind == "labels" and is_numeric(other.counts.labels)
        readers[key] = reader_for(column.content, other.reader, numeric)
    return readers


def described(side: Side, others: Mapping[Key, Summary]) -> dict[Key, Summary]:
    """Each open column's labels or a fine sketch of its numbers, under the side's weights."""
    plans = {}
    for key, reader in readers_for(side, others).items():
        plans[key] = _Plan(side.columns[key].handle, reader, plain=key in side.design_keys)
    weights = {o: columns[0].handle for o, columns in side.design.items() if o in _WEIGHTS}
    scale = 1.0
    if "weights" in weights:
        heaviest = side.run(Reduction(partial(_heaviest, weights)))["heaviest"]
        scale = _WEIGHT_STEPS / (heaviest or 1)
    facts = partial(_weighted, weights, scale)
    found = side.run(Reduction(partial(_counted, plans, facts, FINE_SKETCH)))
    return {key: Summary(plan.reader, found[key]) for key, plan in plans.items()}


def counted(side: Side, like: Mapping[Key, Summary]) -> dict[Key, Summary]:
    """Each open column's counts by cluster, on the cuts of the column that it is to be `like`."""
    plans, unsettled = {}, {}
    for key, reader in readers_for(side, like).items():
        plan = _Plan(side.columns[key].handle, reader)
        model = like[key].counts if key in like and like[key].reader.kind == reader.kind else None
        if reader.ordered and model is not None:
            plan = plan._replace(cuts=model.cuts)
        if reader.ordered and (model is None or model.exact):
            unsettled[key] = plan._replace(cuts=NO_CUTS)
        plans[key] = plan
    if unsettled:
        first = Reduction(partial(_counted, unsettled, _unweighted, FINE_SKETCH))
        for key, counts in side.run(first).items():
            plans[key] = plans[key]._replace(cuts=cuts_for(counts.sketch, plans[key].cuts))
    handles = [column.handle for column in side.design.get("cluster", ())]
    facts = partial(_clustered, handles) if handles else _unweighted
    found = side.run(Reduction(partial(_counted, plans, facts, KEPT_SKETCH)))
    return {key: Summary(plan.reader, found[key]) for key, plan in plans.items()}


def _counted(plans: Mapping[Key, _Plan], facts: Any, size: int, part: Part) -> Summaries:
    found: Summaries = {}
    shared = facts(part)
    for key, plan in plans.items():
        content = part(plan.handle)
        rows = RowFacts() if plan.plain else shared
        if plan.reader.ordered:
            found[key] = NumberCounts.of(plan.reader.floats(content), rows, plan.cuts, size)
        else:
            found[key] = LabelCounts.of(plan.reader.levels(content), rows)
    return found


def _unweighted(part: Part) -> RowFacts:
    return RowFacts()


def _clustered(handles: Sequence[Any], part: Part) -> RowFacts:
    return clusters_of([part(handle) for handle in handles])


def _weights(handles: Mapping[str, Any], part: Part) -> np.ndarray:
    each = [read_weights(option, part(handle)) for option, handle in handles.items()]
    return np.nan_to_num(np.prod(each, axis=0))


def _heaviest(handles: Mapping[str, Any], part: Part) -> Summaries:
    return {"heaviest": float(_weights(handles, part).max(initial=0))}


def _weighted(handles: Mapping[str, Any], scale: float, part: Part) -> RowFacts:
    if not handles:
        return RowFacts()
    return RowFacts(repeats=np.ceil(_weights(handles, part) * scale).astype(np.int64))

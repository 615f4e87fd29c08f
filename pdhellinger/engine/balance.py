"""The columns that `balance` adds to those of `measure`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.design import read_weights
from ..inputs.levels import as_index
from ..inputs.request import Request
from ..messages.wording import show, written
from ..stats import standardised
from ..stats.balance import effective_sizes, variance_ratio
from ..stats.design import Design
from .described import Described
from .subgroups import subgroups_of

COLUMNS = ("sample", "smd", "variance_ratio")


def unweighted(request: Request) -> Request:
    """The request for the sample before weighting, which has the rows of weight 0 too."""
    design = {option: some for option, some in request.design.items() if option != "weights"}
    return replace(request, design=design)


class Balance:
    """The figures of a request's pairs, before and after its weights."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._subgroups = subgroups_of(unweighted(request), renumber=False)
        self._weights = None
        if "weights" in request.design:
            (column,) = request.design["weights"]
            self._weights = np.nan_to_num(read_weights("weights", column.content))

    def figures(self, weighted: bool) -> pd.DataFrame:
        """The SMD and the variance ratio, in the order of the rows of `measure`."""
        found = []
        wanted = np.flatnonzero(self._request.pairs()[0])
        for at in range(self._request.n_subgroups):
            subgroup = self._subgroups.at(at)
            (levels,) = subgroup.groupings
            design = self._design(at, weighted)
            for j in wanted:
                column = self._request.continuous[j]
                each = Described(column, levels.codes, range(len(levels)), design, subgroup.rows)
                found.append(_figures(each))
        return pd.DataFrame(found, columns=COLUMNS[1:], dtype=float)

    def sizes(self) -> list[dict[str, Any]]:
        """Each level's rows and effective sample size, as plain values for a report."""
        within, found = self._request.within, []
        for at in range(self._request.n_subgroups):
            subgroup = self._subgroups.at(at)
            (levels,) = subgroup.groupings
            known = np.flatnonzero(levels.codes >= 0)
            design = self._design(at, weighted=True).take(known)
            effective = effective_sizes(levels.codes[known].astype(np.intp), len(levels), design)
            labels = as_index(levels.labels)
            for code in np.flatnonzero(subgroup.totals[0]):
                name = show(labels[code])
                if within:
                    name += f" in {written(as_index(within.levels.labels)[at])}"
                rows = int(subgroup.totals[0][code])
                found.append({"level": name, "n": rows, "n_eff": float(effective[code])})
        return found

    def _design(self, at: int, weighted: bool) -> Design:
        subgroup = self._subgroups.at(at)
        if not weighted or self._weights is None:
            return subgroup.design
        weights = self._weights if subgroup.rows is None else self._weights[subgroup.rows]
        return subgroup.design._replace(weights=weights)


@np.errstate(all="ignore")  # a level may have no value, or no weight
def _figures(each: Described) -> tuple[float, float]:
    if not len(each.values):
        return np.nan, np.nan
    labels, places = each.labels, each.values
    distinct = np.unique(places)
    if labels is None and len(distinct) == 2:  # a yes/no column, however it is coded
        labels, places = [False, True], distinct.searchsorted(places)
    if labels is None:
        sample = each.values, each.codes, len(each.levels), each.design
        return standardised.smd_of_numbers(*sample), variance_ratio(*sample)
    counts, shares = each.counts(places, len(labels))
    observed = counts / counts.sum(1, keepdims=True)
    if len(labels) == 2:  # the two have one size, and the sign is that of the second
        shares, observed = shares[:, 1], observed[:, 1]
    return standardised.smd_of_rates(shares, observed), np.nan

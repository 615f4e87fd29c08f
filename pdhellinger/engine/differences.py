"""The difference between each two levels, in the column's own units, for `pairwise`."""

from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.request import Request
from ..inputs.storage import objects
from ..options import Options
from .comparisons import Comparisons
from .described import Described
from .dtypes import typed_values
from .subgroups import Subgroup, subgroups_of

COLUMNS = ("difference", "difference_low", "difference_high")


def check_options(options: Options) -> None:
    """Refuse the options for which there is no right difference."""
    if options.joint:
        raise ValueError("Columns taken together have no unit. Leave out difference or joint.")
    if options.uses("serial"):
        raise ValueError(
            "The interval of a difference cannot allow for serial correlation. Leave out "
            "difference, or pass long periods as cluster= in place of serial."
        )


def difference_columns(request: Request, chosen: Comparisons, options: Options) -> pd.DataFrame:
    """The `COLUMNS`, in the order of the rows of the tidy table."""
    subgroups = subgroups_of(request, renumber=False)
    columns = [request.continuous[j] for j in np.flatnonzero(request.pairs()[0])]
    rows = []
    for at, own in groupby(chosen, attrgetter("subgroup")):
        pairs = [comparison.levels for comparison in own]
        for column in columns:
            rows += [_of_pair(subgroups.at(at), column, pair, options.confidence) for pair in pairs]
    cells = {name: objects([row[k] for row in rows]) for k, name in enumerate(COLUMNS)}
    return pd.DataFrame({name: typed_values(own) for name, own in cells.items()})


def _of_pair(subgroup: Subgroup, column: Column, pair: tuple, confidence: float) -> list[Any]:
    """The second level's mean less the first's. Of two labels it is the share of the later one."""
    codes = subgroup.groupings[0].codes
    used = np.flatnonzero((codes == pair[0]) | (codes == pair[1]))
    rows = used if subgroup.rows is None else subgroup.rows[used]
    second = (codes[used] == pair[1]).astype(np.intp)
    each = Described(column, second, pair, subgroup.design.take(used), rows)
    if len(each.n) < 2 or not each.n.all() or (each.labels and len(each.labels) != 2):
        return [np.nan] * len(COLUMNS)
    if each.labels or each.is_yes_or_no:
        return each.difference(each.values == 1, confidence).tolist()
    found = each.difference(each.values, confidence)
    return [each.restored(figure, is_spread=True) for figure in found]

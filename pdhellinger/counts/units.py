"""What the sums over units need to know of a pair whose rows are elsewhere."""

import numpy as np

from ..options import Options
from ..stats.pairs import Stages
from ..stats.tables import CountTable
from ..stats.ties.float_error import merged_cells


def stages_for(
    table: CountTable, cuts: np.ndarray, nominal: bool, options: Options, heaviest: float = 1
) -> Stages:
    """The start of the sums, in the cells that the engine makes of a table with these `cuts`."""
    merged = merged_cells(table.ties) if options.ties == "auto" else None
    if merged is not None:
        cuts = cuts[np.diff(merged) > 0]
    missing = table.missing and not nominal
    return Stages(cuts, len(table.codes), heaviest, options.uses("cluster"), nominal, missing)

"""Importing this registers ``.hdep`` on Dask DataFrames.

Each pass summarises every partition and merges the summaries in a ``tree``. The first pass makes
``tallies`` of distinct values, which give the ``source`` its roles and ``readers`` a reading that
all partitions share. The other ``passes`` agree on each pair's cells, by way of
``sketches``, and add up the counts. Each pass is a `counts.reduction.Reduction`, and ``side`` runs
those of `compare` and `profile`.
"""

from ..support.checks import require

require("dask.dataframe", extra="dask", packages='"dask[dataframe]"')

from .accessor import DaskAccessor  # noqa: E402

__all__ = ["DaskAccessor"]

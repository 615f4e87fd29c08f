"""The ``.hdep`` accessor of Dask DataFrames."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from dask.dataframe.extensions import register_dataframe_accessor

from ..accessor import TableAccessor
from ..inputs.request import Request
from ..options import Options
from .passes import measure_partitions
from .source import DaskSource

_TO_PANDAS = "bring the columns to pandas with .compute()"


@register_dataframe_accessor("hdep")
class DaskAccessor(TableAccessor[pd.DataFrame]):
    """Hellinger dependence between the columns of a Dask DataFrame, as ``ddf.hdep``.

    The methods take columns by name, compute at once on the current scheduler, and return the
    tables that pandas gives. `n_jobs` and `progress` apply to the last step, from counts to
    statistics, which runs in the calling process.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> import pdhellinger.dask
    >>> from statsmodels.datasets import anes96
    >>> voters = anes96.load_pandas().data
    >>> dd.from_pandas(voters, npartitions=3).hdep.matrix().equals(voters.hdep.matrix())
    True
    """

    def plot(self, *arguments: Any, **options: Any) -> NoReturn:
        """Not offered: draw a sample with pandas."""
        raise ValueError(
            f"plot needs the rows: {_TO_PANDAS}, as in ddf[[...]].sample(frac=0.01).compute()."
        )

    def _source(self, keys: Mapping[str, Any]) -> DaskSource:
        return DaskSource(self._frame)

    def _options(self, arguments: Mapping[str, Any]) -> Options:
        options = Options.of(arguments)
        refused = [
            (option, getattr(options, option), "Leave it out")
            for option in ("serial", "adjust", "explain", "joint", "bins")
        ]
        shuffles = options.by_units and options.test == "permutation"
        refused += [
            ("With weights or cluster, test='permutation'", shuffles, "Use test='smooth'"),
            (f"method={options.procedure.name!r}", options.method != "loo", "Use method='loo'"),
            ("test='normal'", options.test == "normal", "Use test='smooth' or 'permutation'"),
        ]
        for option, given, instead in refused:
            if given:
                raise ValueError(
                    f"{option} cannot be distributed: it needs all rows of a pair in one place. "
                    f"{instead}, or {_TO_PANDAS}."
                )
        return options

    def _present(self, source: Any, request: Request) -> list[list[int]]:
        census = source.census(request)
        return [np.flatnonzero(census[s][0][0]).tolist() for s in range(request.n_strata)]

    _measure, _in_memory = staticmethod(measure_partitions), False

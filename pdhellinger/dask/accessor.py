"""The ``.hdep`` accessor of Dask DataFrames."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from dask.dataframe.extensions import register_dataframe_accessor

from ..accessor import TableAccessor
from ..engine.comparisons import Comparison
from ..engine.outcome import Outcome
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
        for option in ("serial", "adjust", "explain", "joint", "bins"):
            if getattr(options, option):
                raise ValueError(
                    f"{option} cannot be distributed: it needs all rows of a pair in one place. "
                    f"Leave it out, or {_TO_PANDAS}."
                )
        if options.by_units and options.test == "permutation":
            raise ValueError(
                "With weights or cluster, test='permutation' cannot be distributed: it needs all "
                f"units in one place. Use test='smooth', or {_TO_PANDAS}."
            )
        for paper, option, instead in (
            (options.method != "loo", f"method={options.procedure.name!r}", "method='loo'"),
            (options.test == "normal", f"test={options.test!r}", "test='smooth' or 'permutation'"),
        ):
            if paper:
                raise ValueError(
                    f"{option} cannot be distributed: it needs all rows of a pair in one place. "
                    f"Use {instead}, or {_TO_PANDAS}."
                )
        return options

    def _present(self, source: Any, request: Request) -> list[list[int]]:
        census = source.census(request)
        return [np.flatnonzero(census[s][0][0]).tolist() for s in range(request.n_strata)]

    def _measure(
        self, source: Any, request: Request, chosen: Sequence[Comparison], options: Options
    ) -> Outcome:
        return measure_partitions(source, request, chosen, options)

"""The ``.hdep`` accessor of Dask DataFrames."""

from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from dask.dataframe.extensions import register_dataframe_accessor

from ..api.accessor import TableAccessor
from ..api.pipeline import Call, Given, Pipeline
from ..engine.comparisons import Comparisons
from ..engine.outcome import Outcome
from ..options import Options
from .passes import measure_partitions
from .side import DaskSide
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

    @property
    def _pipeline(self) -> Pipeline:
        return _DaskPipeline(lambda _: DaskSource(self._frame))


class _DaskPipeline(Pipeline):
    """The steps for rows that lie in partitions."""

    in_memory = False
    side = DaskSide

    def checked(self, given: Given) -> Options:
        options = Options.of(given)
        for option, instead in _needing_rows(options):
            raise ValueError(
                f"{option} cannot be distributed: it needs all rows of a pair in one place. "
                f"{instead}, or {_TO_PANDAS}."
            )
        return options

    def present(self, call: Call) -> list[list[int]]:
        census = call.source.census(call.request)
        return [np.flatnonzero(census[s][0][0]).tolist() for s in range(call.request.n_subgroups)]

    def measure(self, call: Call, chosen: Comparisons) -> Outcome:
        return measure_partitions(call.source, call.request, chosen, call.options)


def _needing_rows(options: Options) -> Iterator[tuple[str, str]]:
    """The given options that counts cannot serve, each with what to do instead."""
    for option in ("strata", "serial", "adjust"):
        if options.uses(option):
            yield option, "Leave it out"
    for option in ("explain", "joint", "bins"):
        if getattr(options, option):
            yield option, "Leave it out"
    if options.by_units and options.test == "permutation":
        yield "With weights or cluster, test='permutation'", "Use test='smooth'"
    if options.method != "loo":
        yield f"method={options.procedure.name!r}", "Use method='loo'"
    if options.test == "normal":
        yield "test='normal'", "Use test='smooth' or 'permutation'"

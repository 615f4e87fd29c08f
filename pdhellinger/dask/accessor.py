"""The ``.hdep`` accessor of Dask DataFrames."""

import warnings
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask.dataframe.extensions import register_dataframe_accessor

from ..output.table import Settings
from ..stats.paper.settings import KFoldKDE, SplitKDE
from .passes import pair_table
from .selection import role_table, select_matrix, select_measure


@register_dataframe_accessor("hdep")
class DaskAccessor:
    """Hellinger dependence between the columns of a Dask DataFrame, as ``ddf.hdep``.

    The methods compute at once, on the current scheduler, and return pandas tables.
    """

    def __init__(self, frame: dd.DataFrame) -> None:
        self._frame = frame

    def measure(
        self,
        continuous: Any,
        by: Any,
        *,
        within: None = None,
        method: str | SplitKDE | KFoldKDE = "loo",
        test: str = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: str | None = "fdr_bh",
        alpha: float = 0.05,
        min_group_size: int = 5,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Measure how strongly columns of numbers depend on one grouping.

        Parameters
        ----------
        continuous : name or list of names
            Columns of numbers or times.
        by : name or list of names
            Columns, or the index. A list stands for its crossed levels.
        within, method, test
            As for pandas, but `within`, the paper's methods and ``test="normal"`` are refused.
        n_resamples, confidence, correction, alpha, min_group_size, rng
            As for pandas.
        n_jobs, progress
            For the last step, from counts to statistics, which runs in the calling process.

        Returns
        -------
        pandas.DataFrame
            The table that pandas gives, after at most five passes over the partitions.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown or unusable column, or an option that cannot be distributed.

        Examples
        --------
        >>> import dask.dataframe as dd, pandas as pd
        >>> import pdhellinger.dask
        >>> df = pd.DataFrame({"region": ["north", "south"] * 50})
        >>> df["income"] = df.index + 500.0 * (df["region"] == "south")
        >>> ddf = dd.from_pandas(df, npartitions=4)
        >>> ddf.hdep.measure("income", by="region")[["continuous", "estimate", "reject", "n"]]
          continuous  estimate  reject    n
        0     income       1.0    True  100
        """
        settings = Settings.checked(
            method=method,
            test=test,
            n_resamples=n_resamples,
            confidence=confidence,
            correction=correction,
            alpha=alpha,
            min_group_size=min_group_size,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        _check_distributable(settings, within)
        return pair_table(select_measure(self._frame, continuous, by), settings)

    def matrix(
        self,
        categoricals: Any = None,
        continuous: Any = None,
        *,
        within: None = None,
        method: str | SplitKDE | KFoldKDE = "loo",
        test: str = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: str | None = "fdr_bh",
        alpha: float = 0.05,
        min_group_size: int = 5,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Measure every pair of a categorical and a continuous column.

        Parameters
        ----------
        categoricals : name or list of names, optional
            The groupings, each on its own; a list inside the list is crossed. By default, the
            columns that `roles` calls categorical.
        continuous : name or list of names, optional
            By default, the columns that `roles` calls continuous or, if `categoricals` is given,
            all other columns of numbers or times.
        within, method, test, n_resamples, confidence, correction, alpha
            As in `measure`.
        min_group_size, rng, n_jobs, progress
            As in `measure`.

        Returns
        -------
        pandas.DataFrame
            The table that pandas gives, after at most five passes, however many pairs it has.

        Warns
        -----
        UserWarning
            Once, if it leaves out columns that were probably wanted, or finds no pair.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import pdhellinger.dask
        >>> from statsmodels.datasets import anes96
        >>> voters = anes96.load_pandas().data
        >>> dd.from_pandas(voters, npartitions=3).hdep.matrix().equals(voters.hdep.matrix())
        True
        """
        settings = Settings.checked(
            method=method,
            test=test,
            n_resamples=n_resamples,
            confidence=confidence,
            correction=correction,
            alpha=alpha,
            min_group_size=min_group_size,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        _check_distributable(settings, within)
        pairs = select_matrix(self._frame, categoricals, continuous)
        if pairs.warning:
            warnings.warn(pairs.warning, UserWarning, stacklevel=2)
        return pair_table(pairs, settings)

    def roles(self) -> pd.DataFrame:
        """Show the role that `matrix` gives each column when none is named. It takes one pass.

        Returns
        -------
        pandas.DataFrame
            A row for each column: ``column``, ``role`` and ``reason``.

        Examples
        --------
        >>> import dask.dataframe as dd, pandas as pd
        >>> import pdhellinger.dask
        >>> df = pd.DataFrame({"shop": ["a", "b"] * 2, "price": [1.5, 2.25, 3.0, 4.0]})
        >>> dd.from_pandas(df, npartitions=2).hdep.roles()["role"].tolist()
        ['categorical', 'continuous']
        """
        return role_table(self._frame)


def _check_distributable(settings: Settings, within: Any) -> None:
    options = settings.options
    if options.needs_rows:
        option, instead = "test='normal'", "test='smooth' or 'permutation'"
        if options.method != "loo":
            option, instead = f"method={options.method_name!r}", "method='loo'"
        raise ValueError(
            f"{option} cannot be distributed: it needs all rows of a pair in one place. Use "
            f"{instead}, or bring the columns to pandas with .compute()."
        )
    if within is not None:
        raise ValueError(
            "within cannot be distributed: each stratum needs cells of its own, so the summaries "
            "could be as large as the data. Measure one stratum at a time, as in "
            "ddf[ddf['year'] == 2020].hdep.matrix(), or bring the columns to pandas with "
            ".compute()."
        )

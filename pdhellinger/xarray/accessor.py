"""The ``.hdep`` accessors of DataArray and Dataset."""

import warnings
from typing import Any

import xarray as xr

from ..output.table import Settings
from ..output.wording import show_some
from ..stats.paper.settings import KFoldKDE, SplitKDE
from .maps import result_dataset
from .variables import as_list, find_all, infer, is_variable_of, sample_dims


@xr.register_dataarray_accessor("hdep")
class DataArrayAccessor:
    """Hellinger dependence in each cell of a DataArray, as ``array.hdep``."""

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array

    def measure(
        self,
        by: Any,
        dim: Any = None,
        *,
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
    ) -> xr.Dataset:
        """Measure how strongly the values depend on a grouping, in each cell.

        Parameters
        ----------
        by : name, DataArray or list of them
            A coordinate, a part of a date such as ``"time.season"``, or a DataArray with the same
            coordinates as the data. It may differ from cell to cell. A list is crossed.
        dim : name, list of names or ``...``, optional
            The dimensions that hold the observations. By default, those of `by`.
        method, test, n_resamples, confidence, correction, alpha
            As in ``df.hdep.measure``.
        min_group_size, rng, n_jobs, progress
            As in ``df.hdep.measure``.

        Returns
        -------
        Dataset
            ``estimate``, ``ci_low``, ``ci_high``, ``pvalue``, ``pvalue_adj``, ``reject``, ``n``,
            ``n_levels`` and ``note`` on the other dimensions. A cell that cannot be computed has
            NaN and a note, and no part in the correction. It is lazy if an input is.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown name or dimension, coordinates that differ, or a bad option.

        Examples
        --------
        >>> import numpy as np, pandas as pd, xarray as xr
        >>> import pdhellinger.xarray
        >>> time = pd.date_range("2000", periods=120, freq="MS")
        >>> cycle = np.cos((time.month - 1) * np.pi / 6)
        >>> sst = xr.DataArray(
        ...     [cycle, np.full(120, np.nan)], {"site": ["sea", "land"], "time": time}
        ... )
        >>> maps = sst.hdep.measure(by="time.season", dim="time")
        >>> maps[["reject", "n"]].reset_coords(drop=True).to_dataframe()
              reject    n
        site
        sea     True  120
        land   False    0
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
        groupings = [find_all(self._array, by)]
        dims = sample_dims(self._array, dim, groupings)
        result = result_dataset(groupings, [self._array], dims, settings, self._array)
        return result.isel(categorical=0, continuous=0)


@xr.register_dataset_accessor("hdep")
class DatasetAccessor:
    """Hellinger dependence between the variables of a Dataset, as ``dataset.hdep``."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def measure(
        self,
        continuous: Any = None,
        by: Any = None,
        *,
        dim: Any = None,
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
    ) -> xr.Dataset:
        """Measure how strongly variables depend on one grouping, in each cell.

        Parameters
        ----------
        continuous : name, DataArray or list of them, optional
            By default, the other data variables of numbers or times that lie along `dim`.
        by, dim
            As for a DataArray; `by` may name a data variable too.
        method, test, n_resamples, confidence, correction, alpha
            As in ``df.hdep.measure``.
        min_group_size, rng, n_jobs, progress
            As in ``df.hdep.measure``.

        Returns
        -------
        Dataset
            As for a DataArray, with a leading dimension ``continuous``. All variables and cells
            are corrected as one family.

        Examples
        --------
        >>> import numpy as np, xarray as xr
        >>> import pdhellinger.xarray
        >>> day = np.arange(100.0)
        >>> weather = xr.Dataset(
        ...     {"heat": ("day", day), "wind": ("day", day % 5), "late": ("day", day >= 50)}
        ... )
        >>> weather.hdep.measure(by="late")["reject"].to_series().to_dict()
        {'heat': True, 'wind': False}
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
        if by is None:
            raise TypeError(
                "Name the grouping, as in measure(by='time.season'), or use matrix() to have it "
                "chosen for you."
            )
        return self._matrix([as_list(by)], continuous, dim, settings).isel(categorical=0)

    def matrix(
        self,
        categoricals: Any = None,
        continuous: Any = None,
        *,
        dim: Any = None,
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
    ) -> xr.Dataset:
        """Measure every pair of a categorical and a continuous variable, in each cell.

        Parameters
        ----------
        categoricals : name, DataArray or list of them, optional
            The groupings, each on its own; a list inside the list is crossed. By default, the
            variables and unindexed coordinates that would be categorical as pandas columns.
        continuous : name, DataArray or list of them, optional
            By default, the other data variables of numbers or times that lie along `dim`.
        dim : name, list of names or ``...``, optional
            The dimensions that hold the observations. By default, those that all of
            `categoricals` have, or the Dataset's only one.
        method, test, n_resamples, confidence, correction, alpha
            As in ``df.hdep.measure``.
        min_group_size, rng, n_jobs, progress
            As in ``df.hdep.measure``.

        Returns
        -------
        Dataset
            As for a DataArray, with the leading dimensions ``categorical`` and ``continuous``.
            All pairs and cells are corrected as one family.

        Warns
        -----
        UserWarning
            Once, if it leaves out variables that were probably wanted.

        Examples
        --------
        >>> import xarray as xr
        >>> import pdhellinger.xarray
        >>> from statsmodels.datasets import anes96
        >>> voters = xr.Dataset.from_dataframe(anes96.load_pandas().data)
        >>> voters.hdep.matrix(["vote", "educ"], ["age", "income"])["n_levels"].to_pandas()
        continuous   age  income
        categorical
        vote           2       2
        educ           7       7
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
        return self._matrix(categoricals, continuous, dim, settings)

    def _matrix(
        self, categoricals: Any, continuous: Any, dim: Any, settings: Settings
    ) -> xr.Dataset:
        dataset = self._dataset
        keys = [] if categoricals is None else as_list(categoricals)
        groupings = [find_all(dataset, key) for key in keys]
        columns = [] if continuous is None else find_all(dataset, continuous)
        dims = sample_dims(dataset, dim, groupings)

        open_roles = {"categorical"} if categoricals is None else set()
        open_roles |= {"continuous"} if continuous is None else set()
        taken = {
            a.name for arrays in (columns, *groupings) for a in arrays if is_variable_of(dataset, a)
        }
        inferred = infer(dataset, dims, taken, open_roles)
        groupings += [[array] for array in inferred.categoricals]
        columns += inferred.continuous
        if inferred.doubts:
            warnings.warn("\n".join(inferred.doubts), UserWarning, stacklevel=3)
        if not (groupings and columns):
            raise ValueError(
                f"There is no {'continuous' if groupings else 'categorical'} variable along "
                f"{show_some(dims)} to pair. Name the variables, as in "
                "matrix(categoricals=[...], continuous=[...])."
            )
        return result_dataset(groupings, columns, dims, settings, dataset)

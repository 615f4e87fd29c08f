"""The ``.hdep`` accessors of DataArray and Dataset."""

from collections.abc import Mapping
from typing import Any, Unpack

import xarray as xr

from ..api.signatures import takes_options
from ..inputs.selector import leave_out, select
from ..messages.warning import warn
from ..messages.wording import show_some
from ..options import Options, TableOptions, design_keys
from .maps import result_dataset
from .source import LabelledSource


@xr.register_dataarray_accessor("hdep")
class DataArrayAccessor:
    """Hellinger dependence in each cell of a DataArray, as ``array.hdep``."""

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array

    @takes_options()
    def measure(self, by: Any, dim: Any = None, **options: Unpack[TableOptions]) -> xr.Dataset:
        """Measure how strongly the values depend on a grouping, in each cell.

        Parameters
        ----------
        by : name, DataArray, list of them, or dict of names and Groupers
            A coordinate, a part of a date such as ``"time.season"``, or a DataArray with the same
            coordinates as the data. It may differ from cell to cell. A list stands for every
            combination of its values.

        Returns
        -------
        Dataset
            A map of V (``estimate``) over the other dimensions, with ``ci_low``, ``ci_high``,
            ``pvalue``, ``pvalue_adj``, ``reject``, ``n``, ``n_levels`` and ``note`` as in a
            frame's table. The p-values are corrected over all cells that could be computed,
            and the others have NaN and a note. It is lazy if an input is.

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
        maps = _maps(self._array, self._array, dim, options, by=by)
        return maps.isel(categorical=0, continuous=0)


@xr.register_dataset_accessor("hdep")
class DatasetAccessor:
    """Hellinger dependence between the variables of a Dataset, as ``dataset.hdep``."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    @takes_options()
    def measure(
        self,
        continuous: Any = None,
        by: Any = None,
        *,
        dim: Any = None,
        **options: Unpack[TableOptions],
    ) -> xr.Dataset:
        """Measure how strongly variables depend on one grouping, in each cell.

        Parameters
        ----------
        continuous : name, DataArray or list of them, optional
            By default, the other data variables of numbers or times that lie along `dim`.
        by : name, DataArray, list of them, or dict of names and Groupers
            A data variable, a coordinate, a part of a date such as ``"time.season"``, or a
            DataArray with the same coordinates as the data.

        Returns
        -------
        Dataset
            A map of V for each variable, as for a DataArray, with a leading dimension
            ``continuous``. The p-values are corrected over all variables and cells.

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
        if by is None:
            raise TypeError(
                "Name the grouping, as in measure(by='time.season'), or use matrix() to have it "
                "chosen for you."
            )
        return _maps(self._dataset, continuous, dim, options, by=by).isel(categorical=0)

    @takes_options()
    def matrix(
        self,
        categoricals: Any = None,
        continuous: Any = None,
        *,
        dim: Any = None,
        **options: Unpack[TableOptions],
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

        Returns
        -------
        Dataset
            A map of V for each pair, as for a DataArray, with the leading dimensions
            ``categorical`` and ``continuous``. The p-values are corrected over all of them.

        Warns
        -----
        HellingerWarning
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
        return _maps(self._dataset, continuous, dim, options, categoricals=categoricals)


def _maps(
    data: Any, continuous: Any, dim: Any, given: Mapping[str, Any], **groups: Any
) -> xr.Dataset:
    """The result of a call with the `given` options. `groups` has `by` or `categoricals`."""
    options, source = Options.of(given), LabelledSource(data, dim)
    if options.joint or options.bins:
        raise ValueError(
            "joint and bins are for frames: convert with .to_dataframe(), and name the cells as "
            "within=. To bin here, pass by={name: xarray.groupers.BinGrouper(...)}."
        )
    by = [source.split(groups["by"])] if "by" in groups else groups["categoricals"]
    sides = {"categoricals": by, "continuous": continuous}
    request, dims = select(source, sides, design_keys(given), options), source.dims
    if options.uses("serial") and len(dims) > 1:
        raise ValueError(
            f"serial needs one dimension in dim, not {show_some(dims)}. To pool several series, "
            "name the dimension that tells them apart as cluster= instead."
        )
    for column in list(request.continuous) if continuous is None else ():
        if not set(dims) <= set(column.handle.array.dims):
            request.continuous.remove(column)
            leave_out(request, column, f"it lacks some of the dimensions {dims}")
    warn(request.left_out)
    if not (request.groupings and request.continuous):
        raise ValueError(
            f"There is no {'continuous' if request.groupings else 'categorical'} variable along "
            f"{show_some(dims)} to pair. Name the variables, as in "
            "matrix(categoricals=[...], continuous=[...])."
        )
    return result_dataset(request, dims, options)

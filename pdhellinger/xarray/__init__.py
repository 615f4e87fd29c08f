"""Importing this registers ``.hdep`` on xarray's DataArray and Dataset.

``source`` finds what a call names, ``blocks`` measures the cells of a NumPy block, and
``maps`` assembles and corrects the result.
"""

from .._extras import require

require("xarray", extra="xarray", packages="xarray")

from .accessor import DataArrayAccessor, DatasetAccessor  # noqa: E402

__all__ = ["DataArrayAccessor", "DatasetAccessor"]

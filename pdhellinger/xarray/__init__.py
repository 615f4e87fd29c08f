"""Importing this registers ``.hdep`` on xarray's DataArray and Dataset.

``source`` finds what a call names, and ``maps`` measures its cells and corrects the result.
"""

from ..support.checks import require

require("xarray", extra="xarray", packages="xarray")

from .accessor import DataArrayAccessor, DatasetAccessor  # noqa: E402

__all__ = ["DataArrayAccessor", "DatasetAccessor"]

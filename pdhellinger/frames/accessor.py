"""The ``df.hdep`` accessor."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..accessor import TableAccessor
from .source import FrameSource


@pd.api.extensions.register_dataframe_accessor("hdep")
class HellingerAccessor(TableAccessor[pd.DataFrame]):
    """Hellinger dependence between the columns of a DataFrame, as ``df.hdep``."""

    def _source(self, keys: Mapping[str, Any]) -> FrameSource:
        return FrameSource(self._frame)

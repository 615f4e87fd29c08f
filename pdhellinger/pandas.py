"""The pandas back end. Importing this registers ``df.hdep``."""

import pandas as pd

from .api.accessor import TableAccessor
from .api.pipeline import Pipeline
from .inputs.frame import FrameSource


@pd.api.extensions.register_dataframe_accessor("hdep")
class HellingerAccessor(TableAccessor[pd.DataFrame]):
    """Hellinger dependence between the columns of a DataFrame, as ``df.hdep``."""

    @property
    def _pipeline(self) -> Pipeline:
        return Pipeline(lambda _: FrameSource(self._frame))

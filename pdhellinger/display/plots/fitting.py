"""Size a heatmap's numbers to its cells. Importing this needs matplotlib."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.text import Text

from .canvas import FONT

_LEGIBLE = 4.0  # points


class CellTextFitter(Artist):
    """Draws nothing, but resizes the texts just before they are drawn.

    The size of a cell is known only then, after the layout and any zooming or resizing.
    Texts that the user has since given a size of their own are left alone.
    """

    zorder = 0

    def __init__(self, texts: list[Text]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._texts = texts
        self._size = FONT
        longest = max((len(text.get_text()) for text in texts), default=0)
        self._ems = 2.9 if longest <= 4 else 3.6  # "0.00" is 2.2 em wide, and an arrow 0.8
        for text in texts:
            text.set_fontsize(FONT)

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        cell = np.ptp(self.axes.transData.transform([(0, 0), (1, 1)]), axis=0)
        width, height = cell / renderer.points_to_pixels(1)
        size = min(FONT + 1, width / self._ems, height / 1.3)
        for text in self._texts:
            if text.get_fontsize() == self._size != max(size, 1):
                text.set_fontsize(max(size, 1))
                text.set_visible(size >= _LEGIBLE)
        self._size = max(size, 1)

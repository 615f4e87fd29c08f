"""Draw the images in docs/images: ``python docs/figures.py``. It needs the `plot` extra."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.stats import norm
from statsmodels.datasets import anes96

import pdhellinger

IMAGES = Path(__file__).resolve().parent / "images"


def heatmap() -> Figure:
    """Voters in the 1996 American National Election Study, as in the README."""
    names = {"PID": "party", "educ": "education"}
    voters = anes96.load_pandas().data.rename(columns=names)
    table = voters.hdep.matrix(
        ["vote", "party", "education"], ["selfLR", "income", "age", "TVnews"]
    )
    return pdhellinger.heatmap(table, vmax=0.5).figure


def reading() -> Figure:
    """Two normal densities that differ in mean or in spread, at three values of the measure."""
    figure, axes = plt.subplots(2, 3, figsize=(9, 3.8), sharex=True, layout="constrained")
    x = np.linspace(-7, 7, 1000)
    for (above, below), value in zip(axes.T, [0.1, 0.3, 0.6], strict=True):
        overlap = 1 - value**2
        shift = np.sqrt(-8 * np.log(overlap))
        ratio = brentq(lambda s, b: 2 * s / (1 + s**2) - b**2, 1, 100, args=(overlap,))
        above.set_title(f"V = {value}", fontweight="bold")
        panels = [
            (above, norm(-shift / 2), norm(shift / 2), f"means {shift:.2f} SD apart"),
            (below, norm(), norm(0, ratio), f"SDs in the ratio {ratio:.2f}"),
        ]
        for ax, first, second, label in panels:
            for level, colour, style in [(first, "#0b559f", "-"), (second, "#d55e00", "--")]:
                ax.plot(x, level.pdf(x), style, color=colour)
                ax.fill_between(x, level.pdf(x), color=colour, alpha=0.15, linewidth=0)
            ax.set(xlabel=label, xticks=[], yticks=[], xlim=(-7, 7), ylim=(0, 0.44))
            ax.spines[["left", "right", "top"]].set_visible(False)
    return figure


if __name__ == "__main__":
    for draw in (heatmap, reading):
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=120, bbox_inches="tight")

"""Plots of a result table."""

from pdhellinger.display.forest import forest
from pdhellinger.display.heatmap import heatmap

__all__ = ["forest", "heatmap"]

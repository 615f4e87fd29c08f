"""A call for each note on tied values."""

import numpy as np
import pandas as pd

LEVELS = np.arange(2000) % 2
HEIGHTS = np.random.default_rng(0).normal(170, 10, 2000)


def measure(values, levels=LEVELS):
    return pd.DataFrame({"y": values, "g": levels}).hdep.measure("y", by="g")


def coarse_scale():
    step = np.where(LEVELS, 1, 5)
    return measure(np.round(HEIGHTS / step) * step)


def repeated_rows():
    return measure(HEIGHTS[:200].repeat(5), LEVELS[:200].repeat(5))


def float_error():
    rounded = HEIGHTS.round(1)
    return measure(np.where(LEVELS, rounded, rounded.astype(np.float32)))

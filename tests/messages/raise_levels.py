"""A call for each note on levels and missing values."""

import numpy as np
import pandas as pd

N = 600
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"g": np.arange(N) % 3, "y": RNG.normal(size=N), "w": 1.0})
G, Y = FRAME["g"], FRAME["y"]


def measured(options=None, **columns):
    return FRAME.assign(**columns).hdep.measure("y", "g", **(options or {}))


def no_rows():
    return measured(y=np.nan)


def one_level():
    return measured(g=1)


def too_few_levels():
    return measured({"min_group_size": N})


def no_values():
    return measured(y=Y.mask(G == 0))


def often_missing():
    return measured(y=Y.mask((G == 0) & (Y > 0)))


def one_value_or_missing():
    return measured(y=np.where(Y > 0, 1, np.nan))


def lost_levels():
    return measured({"weights": "w"}, w=G)


def few_rows():
    return FRAME.head(18).hdep.measure("y", "g")


def fine_structure():
    rows = np.arange(1000)
    return pd.DataFrame({"y": rows, "g": rows // 10 % 2}).hdep.measure("y", "g")


def constant():
    return measured(y=1.0)


def unresolved():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(0.1 * (G.to_numpy()[:, None] == 0), size=(N, 300)))
    return frame.hdep.measure(list(frame), G)


def small_levels():
    return measured(g=G.mask(G.index < 2, 9))


def rows_without():
    return measured({"weights": "w"}, w=np.where(Y > 1, np.nan, 1))


def wide_interval():
    return measured(g=G.mask(G.index < 5, 9))


def same_variable():
    import xarray as xr

    import pdhellinger.xarray  # noqa: F401

    return xr.Dataset.from_dataframe(FRAME).hdep.matrix("g", ["g", "y"]).to_dataframe()

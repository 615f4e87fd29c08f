"""A call for each warning about a whole call."""

import io

import numpy as np
import pandas as pd
import polars as pl
from matplotlib.figure import Figure

import pdhellinger
import pdhellinger.polars
from pdhellinger import timeline
from pdhellinger.sklearn import HellingerSelector, hellinger_classif

ROWS = 120
X = np.random.default_rng(0).normal(size=ROWS)
FRAME = pd.DataFrame({"arm": np.tile(["a", "b"], ROWS // 2), "x": X})


def misread_file():
    pd.read_csv(io.StringIO(FRAME.to_csv(sep=";", index=False))).hdep.matrix()


def column_left_out():
    FRAME.assign(patient_id=np.arange(ROWS)).hdep.matrix()


def empty_table():
    FRAME.assign(arm="a").hdep.pairwise("x", by="arm")


def subgroups_left_out():
    site = np.where((FRAME["arm"] == "a") & (X > 0), "north", "south")
    FRAME.assign(site=site).hdep.pairwise("x", by="arm", within="site")


def types_set_apart():
    frame = pl.DataFrame({"arm": FRAME["arm"].tolist(), "x": X, "wait": (9 * X).astype("m8[ms]")})
    frame.hdep.describe(["x", "wait"], by="arm")


def periods_as_text():
    seasons = np.repeat(["spring", "summer", "autumn"], ROWS // 3)
    timeline(FRAME.hdep.one_vs_rest("x", by=seasons), ax=Figure().subplots())


def counts_as_weights():
    HellingerSelector().fit(FRAME[["x"]], FRAME["arm"], sample_weight=1 + np.arange(ROWS) % 3)


def target_not_classes():
    hellinger_classif(FRAME[["x"]], X[::-1])


def identifier_feature():
    hellinger_classif(FRAME[["x"]].assign(patient_id=np.arange(ROWS)), FRAME["arm"])


def no_letters():
    frame = pd.DataFrame({"g": ["a", "b"] * 20 + ["c"], "y": range(41)})
    pdhellinger.letters(frame.hdep.pairwise("y", "g"))

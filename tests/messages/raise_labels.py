"""A call for each note on measured columns of labels."""

import numpy as np
import pandas as pd


def measure(codes, n_levels=2, **options):
    frame = pd.DataFrame({"y": [f"label {code}" for code in codes]})
    frame["g"] = np.arange(len(frame)) % n_levels
    frame["w"] = np.random.default_rng(0).uniform(1, 2, len(frame))
    return frame.hdep.measure("y", by="g", nominal=True, **options)


def unique_labels():
    return measure(range(100))


def untestable_labels():
    return measure(np.arange(6000) // 10, weights=np.ones(6000))


def sparse_table():
    return measure(np.arange(100) // 2)


def one_label():
    return measure([0] * 40)


def pooled_labels():
    return measure(np.random.default_rng(0).geometric(0.01, 6000), weights="w")

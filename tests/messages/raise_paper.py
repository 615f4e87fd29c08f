"""A call for each note on the kernel methods."""

import numpy as np
import pandas as pd

import pdhellinger

LEVELS = np.arange(600) % 2
VALUES = np.random.default_rng(0).normal(170, 10, 600)
STEPS = np.where(LEVELS, 1, 5)
ROUNDED_DIFFERENTLY = np.round(VALUES / STEPS) * STEPS


def measure(values, levels=LEVELS, method="split", **options):
    frame = pd.DataFrame({"y": values, "g": levels})
    return frame.hdep.measure("y", by="g", method=method, rng=0, **options)


def kernel_too_slow():
    rows = np.arange(100_000)
    return measure(np.sin(rows), rows % 10_000, method="kfold")


def infinite_values():
    return measure(np.append(VALUES[1:], np.inf))


def heavy_tie():
    return measure(np.maximum(VALUES, 175))


def uncovered():
    return measure(VALUES, method=pdhellinger.SplitKDE(kernel="epanechnikov", bandwidth=0.001))


def paper_on_ties():
    return measure(ROUNDED_DIFFERENTLY)


def normal_test_on_ties():
    return measure(ROUNDED_DIFFERENTLY, method="loo", test="normal")

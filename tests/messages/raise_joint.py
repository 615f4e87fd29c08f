"""A call for each note on several columns together."""

from unittest import mock

import numpy as np
import pandas as pd
from sklearn.naive_bayes import GaussianNB

from pdhellinger.engine import joint


def _frame(n=400):
    x, y = np.random.default_rng(0).normal(size=(2, n))
    return pd.DataFrame({"x": x, "y": y, "g": np.arange(n) % 2})


def _jointly(frame, **options):
    return frame.hdep.measure(["x", "y"], by="g", joint=GaussianNB(), **options)


def joint_too_few():
    return _jointly(_frame(16))


def joint_missing():
    frame = _frame()
    return _jointly(frame.assign(x=frame.x.mask((frame.g == 1) & (frame.index < 200))))


def joint_ties():
    frame = _frame(1000)
    return _jointly(frame.assign(x=frame.x.round(2).mask(frame.g == 1, frame.x.round())))


def joint_rising():
    frame = pd.DataFrame(np.random.default_rng(2).random((1000, 6))).add_prefix("x")
    squares = (frame[["x0", "x1"]] * 4).astype(int).sum(axis=1) % 2
    return frame.hdep.measure(list(frame), by=squares, joint=True)


def joint_copies():
    frame = _frame(100)
    return _jointly(pd.concat([frame] * 3, ignore_index=True))


def joint_merged():
    frame = _frame()
    tenths = frame.x.round(1)
    return _jointly(frame.assign(x=np.where(frame.g == 1, tenths.astype("float32"), tenths)))


def joint_thinned():
    with mock.patch.object(joint, "_MOST_REPEATS", 1000):  # two million rows would be slow
        return _jointly(_frame().assign(count=10), freq_weights="count")

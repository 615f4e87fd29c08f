"""A public call for each note of `compare`."""

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

ROWS = np.arange(200)


def _compared(new, old, **options):
    return pd.DataFrame({"x": new}).hdep.compare(pd.DataFrame({"x": old}), **options)


def _beyond_the_cuts(**options):
    frames = [pd.DataFrame({"x": np.arange(2000.0) + start}) for start in (0, 5000, 5500)]
    frames = [frame.assign(day=frame.index % 20) for frame in frames]
    first = frames[0].hdep.profile(**options)
    return frames[2].hdep.profile(like=first).compare(frames[1].hdep.profile(like=first))


def too_few_to_tell():
    return _compared(ROWS[:10], ROWS[:10])


def empty_frame():
    _compared(ROWS[:0], ROWS)


def only_missing_omitted():
    return _compared([[1]] * 20, [[2]] * 20, missing="omit")


def strays_as_missing():
    return _compared([*map(str, ROWS), "broken"], ROWS.astype(str))


def unread_text():
    dates = [f"{a:02}/{b:02}/2020" for a in range(1, 9) for b in range(1, 9)] * 3
    return _compared(dates, dates)


def time_zones():
    times = pd.date_range("2020", periods=200, freq="h")
    return _compared(times.tz_localize("UTC"), times)


def coarse_cells():
    return _beyond_the_cuts()


def hidden_in_cell():
    return _beyond_the_cuts(cluster="day")


def repeated_name():
    frame = pd.DataFrame(np.c_[ROWS, ROWS], columns=["x", "x"])
    return frame.hdep.compare(frame)


def missing_only():
    return _compared([f"new text {i}" for i in ROWS], [f"old text {i}" for i in ROWS])


def _many_labels():
    return pd.DataFrame({"x": [f"label {i % 1500 // (1 + i % 2)}" for i in range(6000)]})


def rare_labels_pooled():
    frame = pd.concat([_many_labels(), pd.DataFrame({"x": [f"rare {i}" for i in range(900)]})])
    return frame.hdep.compare(frame)


def coarser_view():
    labels = np.array([f"label {i}" for i in np.random.default_rng(0).integers(300, size=1200)])
    return _compared(np.where(np.arange(600) < 90, None, labels[:600]), labels[600:])


def labels_hashed():
    return _many_labels().hdep.compare(_many_labels().hdep.profile())


def later_times():
    return _compared(pd.date_range("2021", periods=200), pd.date_range("2020", periods=200))

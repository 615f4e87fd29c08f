"""A call for each note on how a column was read."""

import io

import numpy as np
import pandas as pd

ROWS = 120
X = np.random.default_rng(0).normal(size=ROWS)
ARM = np.tile(["a", "b"], ROWS // 2)


def measured(cells):
    return pd.DataFrame({"arm": ARM, "x": cells}).hdep.measure("x", by="arm")


def grouped_by(*labels):
    cells = pd.Series(labels * (ROWS // len(labels)), dtype=object)
    return pd.DataFrame({"g": cells, "x": X}).hdep.measure("x", by="g")


def text_converted():
    return measured([f"${x:.2f}" for x in X + 10])


def read_as_missing():
    return measured(["n/a"] * ROWS)


def category_order():
    sizes = pd.Categorical.from_codes(np.arange(ROWS) % 3, ["S", "M", "L"], ordered=True)
    return measured(sizes)


def stored_two_ways():
    return grouped_by("north", b"north", "south")


def codes_merged():
    return grouped_by("1", "1.0", "2")


def shared_name():
    frame = pd.DataFrame({"arm": ARM, "x": X, "y": X[::-1]})
    return frame.set_axis(["arm", "x", "x"], axis=1).hdep.matrix()


def not_in_index():
    return pd.DataFrame({"x": X}).hdep.measure("x", by=pd.Series(ARM[:100]))


def labels_alike():
    return grouped_by("North", "north ", "south")


def blank_level():
    return grouped_by("north", "south", "")


def marker_as_level():
    return grouped_by("north", "south", "n/a")


def lost_letters():
    return grouped_by("Z\ufffdrich", "Bern")


def numbers_as_labels():
    return pd.DataFrame({"g": [f"<{k % 20}" for k in range(ROWS)], "x": X}).hdep.matrix()


def shifted_names():
    lines = [f"{x + 9},{arm},{x}," for arm, x in zip(ARM, X, strict=True)]
    return pd.read_csv(io.StringIO("\n".join(["y,arm,x", *lines]))).hdep.measure("arm", by="y")


def row_number():
    return pd.DataFrame({"arm": ARM, "line": np.arange(ROWS)}).hdep.matrix()


def swapped():
    return pd.DataFrame({"code": np.arange(ROWS) % 2, "x": X}).hdep.measure("code", by="x")


def repeated_units():
    frame = pd.DataFrame({"arm": np.sort(ARM), "x": X, "patient_id": np.arange(ROWS) // 4})
    return frame.hdep.measure("x", by="arm")


def bins_merged():
    spend = np.maximum(np.arange(ROWS) - 93, 0)
    return pd.DataFrame({"spend": spend, "x": X}).hdep.measure("x", by="spend", bins=5)

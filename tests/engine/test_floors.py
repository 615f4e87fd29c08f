"""A large estimate that no p-value could have confirmed gets a note."""

import numpy as np
import pandas as pd
import pytest

import pdhellinger.xarray  # noqa: F401
from benchmarks.calibration.designs import autoregression
from benchmarks.calibration.simulate import generator
from pdhellinger.messages.tags import has_warning

NOTE = "the test could not have rejected"
ROWS = np.arange(240)
SHUFFLES = {"test": "permutation", "n_resamples": 99, "rng": 0}


def screen(labels, rho=0.0):
    """Twenty columns, of which the first has no value in common between the levels."""
    values = autoregression(generator("floors"), (20, len(ROWS)), [rho])
    values[0] += 20 * labels
    return pd.DataFrame(values.T).add_prefix("x").assign(g=labels)


def measure(frame, **options):
    return frame.hdep.measure([f"x{i}" for i in range(20)], "g", **options)


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        (ROWS % 2, SHUFFLES, "n_resamples"),
        (ROWS % 2, SHUFFLES | {"cluster": ROWS // 2}, "n_resamples"),
        (ROWS // 120, {"cluster": ROWS // 60, "correction": None}, "so few clusters"),
        (ROWS // 120, {"cluster": ROWS // 40}, "so few clusters"),
        (ROWS // 80, {"cluster": ROWS // 40}, "so few clusters"),
        (ROWS // 120, SHUFFLES | {"cluster": ROWS // 60}, "so few clusters"),
    ],
)
def test_the_note_names_what_is_too_few(labels, options, cause):
    table = measure(screen(labels), **options)
    assert table.estimate[0] > 0.95 and not table.reject[0]
    assert cause in table.note[0] and has_warning(table.note[0].split("; ")[-1])
    assert table.note.str.contains(NOTE).tolist() == [True] + [False] * 19


def test_too_few_blocks():
    table = measure(screen(ROWS // 120, 0.9), serial=True, alpha=1e-5)
    assert not table.reject[0] and "so few blocks" in table.note[0]


def test_labels_in_too_few_clusters():
    frame = pd.DataFrame({"y": np.where(ROWS < 120, "a", "b"), "g": ROWS // 120})
    row = frame.hdep.measure("y", "g", cluster=ROWS // 60, nominal=True).iloc[0]
    assert not row.reject and NOTE in row.note


@pytest.mark.parametrize(
    "options",
    [SHUFFLES | {"n_resamples": 499}, SHUFFLES | {"correction": None}, {"cluster": ROWS // 10}],
)
def test_no_note_once_the_test_can_reject(options):
    table = measure(screen(ROWS // 120), **options)
    assert table.reject[0] and not table.note.str.contains(NOTE).any()


@pytest.mark.parametrize("lazy", [False, True])
def test_maps_have_the_notes_of_the_table(lazy):
    frame = screen(ROWS // 120)
    array = frame.drop(columns="g").rename_axis(index="row", columns="cell").stack().to_xarray()
    array = array.assign_coords(g=("row", frame.g), site=("row", ROWS // 40)).rename("x")
    maps = (array.chunk(cell=7) if lazy else array).hdep.measure(by="g", dim="row", cluster="site")
    notes = maps["note"].sel(cell=[f"x{i}" for i in range(20)]).to_numpy().tolist()
    assert NOTE in notes[0] and notes == measure(frame, cluster=ROWS // 40).note.tolist()

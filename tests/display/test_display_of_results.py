"""The accessor's own tables, shown."""

import numpy as np
import pandas as pd
import pytest

import pdhellinger

pytest.importorskip("jinja2")
pytestmark = pytest.mark.usefixtures("pyplot")


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    region = rng.integers(0, 3, 600)
    return pd.DataFrame(
        {
            "region": np.array(["north", "south", "west"])[region],
            "year": rng.choice([2020, 2021], 600),
            "income": rng.normal(region),
            "age": rng.normal(size=600),
        }
    )


@pytest.mark.parametrize(
    ("compute", "shape"),
    [
        (lambda df: df.hdep.matrix(confidence=0.8), (2, 2)),
        (lambda df: df.hdep.matrix("region", within="year", confidence=0.8), (2, 2)),
        (lambda df: df.hdep.pairwise("income", by="region", within="year", confidence=0.8), (4, 2)),
    ],
)
def test_tables(frame, compute, shape):
    table = compute(frame)
    styler = table.pipe(pdhellinger.report)
    assert "80% confidence" in styler.caption and "0.05 after Benjamini-Hochberg" in styler.caption
    assert styler.to_string().count("]*") == table["reject"].sum() > 0
    assert table.pipe(pdhellinger.heatmap).collections[0].get_array().shape == shape
    assert len(table.pipe(pdhellinger.forest).get_yticks()) == len(table)


def test_the_title_of_plot_has_the_measured_numbers(frame):
    row = frame.hdep.measure("income", by="region").iloc[0]
    title = frame.hdep.plot("income", by="region").get_title()
    assert f"{row.estimate:.2f} [{row.ci_low:.2f}, {row.ci_high:.2f}]" in title

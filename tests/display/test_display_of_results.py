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


@pytest.mark.parametrize(
    "compute",
    [
        lambda df: df.hdep.one_vs_rest("income", by="region", explain=True),
        lambda df: df.hdep.pairwise("income", by="region", reference="south", explain=True),
    ],
)
def test_arrows_point_the_way_of_the_data(frame, compute):
    table = compute(frame)
    for text in (
        pdhellinger.report(table).to_markdown(),
        " ".join(each.get_text() for each in pdhellinger.forest(table).texts),
    ):
        assert "low in north ↓" in text and "high in west ↑" in text
    cells = [each.get_text() for each in pdhellinger.heatmap(table).texts[: len(table)]]
    assert (cells[0][-1], cells[-1][-1]) == ("↓", "↑")


def test_the_report_says_what_was_allowed_for(frame):
    frame = frame.assign(w=1 + frame.index % 3, school=frame.index // 5)
    table = frame.hdep.measure("income", "region", weights="w", cluster="school", adjust="age")
    styler = pdhellinger.report(table)
    assert "Weighted by w; clustered by school; adjusted for age." in styler.caption
    assert styler.data["n_eff"].item() == round(table["n_eff"].item())

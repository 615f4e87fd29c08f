"""Result tables made by hand, so that no test here depends on the estimator."""

import io
from itertools import pairwise as pairs_of

import numpy as np
import pandas as pd
import pytest

SETTINGS = {
    "method": "loo",
    "test": "smooth",
    "confidence": 0.9,
    "correction": "holm",
    "alpha": 0.05,
}


def build(categoricals, continuous):
    """Every pair; the estimates rise from 0.1 to 0.9, and all but the first are significant."""
    pairs = [(first, second) for first in categoricals for second in continuous]
    estimate = np.linspace(0.1, 0.9, len(pairs))
    pvalue = np.where(np.arange(len(pairs)) == 0, 0.2, 1e-8)
    table = pd.DataFrame(pairs, columns=["categorical", "continuous"]).assign(
        estimate=estimate,
        ci_low=estimate - 0.03,
        ci_high=estimate + 0.04,
        pvalue=pvalue,
        pvalue_adj=2 * pvalue,
        reject=pvalue < 0.05,
        n=1200,
        n_levels=3,
        note="",
    )
    table.attrs["hdep"] = dict(SETTINGS)
    return table


@pytest.fixture
def make_table():
    return build


@pytest.fixture
def table():
    """Three by three, with sex and age not computed."""
    table = build(["region", "sex", "job"], ["income", "age", "hours"])
    table.loc[4, ["estimate", "ci_low", "ci_high", "pvalue", "pvalue_adj"]] = np.nan
    table.loc[4, ["reject", "note"]] = [False, "only one level"]
    return table


@pytest.fixture
def pairwise():
    table = build(["region"], ["income"] * 3)
    table.insert(2, "level_a", ["north", "north", "south"])
    table.insert(3, "level_b", ["south", "west", "west"])
    return table.assign(n_levels=2)


def explain(table, level=None):
    """As with explain=True; given a `level` for each row, as from one_vs_rest."""
    rows = np.arange(len(table))
    table = table.assign(
        kind=np.array(["", "shift", "shift", "spread", "shape"])[rows % 5],
        lowest="south",
        highest="north",
        auc=0.712,
        median_lowest=1234.5678,
        median_highest=123456.7,
    )
    if level is not None:
        table.insert(2, "level", level)
        table = table.assign(
            n_levels=2,
            lowest=table["level"].where(rows % 2 == 0, "(rest)"),
            highest=table["level"].where(rows % 2 == 1, "(rest)"),
        )
    return table


@pytest.fixture
def explained(table):
    return explain(table.assign(n_eff=803.6))


@pytest.fixture
def one_vs_rest():
    return explain(build(["cell"], ["cd4", "cd4", "cd8", "cd8"]), ["B", "T"] * 2)


@pytest.fixture
def awkward_names():
    return [
        "<b>bold</b>",
        "a_b & 5%",
        "=1+1",
        "$x^2$ and $y",
        "&lt;  &nbsp;",
        "größe \\n {#~}",
        "#N/A",
        "</table><i>",
    ]


@pytest.fixture
def awkward(awkward_names):
    """Awkward text in every place that takes text."""
    table = build(awkward_names, awkward_names)
    table["note"] = "<u>note</u> 1_2"
    table.insert(0, "=<s>stratum</s>", "=<em>2020</em>")
    return table


def from_csv(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv(**options)))


def stratified(table):
    return pd.concat([table.assign(year=y)[["year", *table.columns]] for y in (2020, 2021)])


VARIANTS = {
    "empty": lambda t: t[t.estimate > 1],
    "one row": lambda t: t.iloc[[1]],
    "none computed": lambda t: t.iloc[[4]],
    "filtered": lambda t: t[t.reject],
    "sorted": lambda t: t.sort_values("estimate", ascending=False),
    "twice": lambda t: pd.concat([t, t]),
    "keys": lambda t: pd.concat({"before": t, "after": t}),
    "within": stratified,
    "plain and within": lambda t: pd.concat([t, stratified(t)]),
    "with levels": lambda t: pd.concat([t, t.assign(level_a="a", level_b=1)]),
    "explained csv": lambda t: from_csv(explain(t.assign(n_eff=80.0))),
    "against the rest": lambda t: explain(t, [1, 2, 3] * 3),
    "csv": from_csv,
    "empty csv": lambda t: from_csv(t[:0], index=False),
    "nullable": lambda t: t.convert_dtypes(),
    "arrow": lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    "indexed": lambda t: t.set_index(["categorical", "continuous"]),
    "few columns": lambda t: t[["estimate", "continuous", "categorical"]],
    "odd names": lambda t: t.assign(
        categorical=[("a", 1)] * 3 + [1] * 3 + ["1"] * 3,
        continuous=[pd.Timestamp("2020-01-01"), None, "Note"] * 3,
    ),
}


@pytest.fixture(params=VARIANTS)
def variant(request, table):
    """The table after something a user might do to it. Showing it must not change it."""
    changed = VARIANTS[request.param](table)
    before = changed.copy(deep=True)
    yield changed
    pd.testing.assert_frame_equal(changed, before)
    assert changed.attrs == before.attrs


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("Agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


@pytest.fixture
def check_readable():
    """A check that all text is inside the figure, and that no names on the y axis overlap."""

    def check(ax):
        ax.figure.draw_without_rendering()
        box, page = ax.get_tightbbox(), ax.figure.bbox.padded(2)
        assert page.contains(*box.min) and page.contains(*box.max)
        names = [label.get_window_extent() for label in ax.get_yticklabels()]
        assert not any(a.overlaps(b.padded(-0.5)) for a, b in pairs_of(names))
        assert min(label.get_fontsize() for label in ax.get_yticklabels()) >= 5

    return check

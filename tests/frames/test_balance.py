"""`balance` gives V, the SMD and the variance ratio as they are defined, and `love` draws them."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest

import pdhellinger
import pdhellinger.polars

COVARIATES = ["age", "smoker", "region"]


@pytest.fixture(scope="module")
def study():
    rng, n = np.random.default_rng(0), 600
    age = rng.normal(50, 10, n)
    chance = 1 / (1 + np.exp((50 - age) / 10))
    treated = rng.random(n) < chance
    columns = {
        "treated": treated,
        "age": np.where(np.arange(n) < 9, np.nan, age),
        "smoker": rng.random(n) < chance,
        "region": np.where(rng.random(n) < chance, "north", rng.choice(["south", "west"], n)),
        "w": np.where(np.arange(n) % 20, 1 / np.where(treated, chance, 1 - chance), 0),
    }
    return pd.DataFrame(columns)


def by_definition(frame, x, weights, share=False, by="treated", levels=(False, True)):
    """The SMD and the variance ratio of two levels."""
    sides = [(frame[by] == level) & x.notna() for level in levels]
    means = [np.average(x[side], weights=weights[side]) for side in sides]
    plain = [x[side].var(ddof=0 if share else 1) for side in sides]
    weighted = [np.cov(x[side], aweights=weights[side]) for side in sides]
    return (means[1] - means[0]) / np.sqrt(np.mean(plain)), weighted[1] / weighted[0]


@pytest.mark.parametrize("sample", ["before", "after"])
def test_the_figures_are_those_of_their_definitions(study, sample):
    table = study.hdep.balance(COVARIATES, "treated", weights="w")
    rows = table[table["sample"] == sample].set_index("continuous")
    weights = study["w"] if sample == "after" else study["w"] * 0 + 1
    expected = by_definition(study, study["age"], weights)
    assert rows.loc["age", ["smd", "variance_ratio"]].tolist() == pytest.approx(expected)
    smoker, _ = by_definition(study, study["smoker"] * 1.0, weights, share=True)
    regions = pd.get_dummies(study["region"], dtype=float)
    each = [by_definition(study, regions[name], weights, share=True)[0] for name in regions]
    assert rows["smd"].iloc[1:].tolist() == pytest.approx([smoker, max(each, key=abs)])
    assert rows["variance_ratio"].iloc[1:].isna().all()

    options = {"weights": "w"} if sample == "after" else {}
    measured = study.hdep.measure(COVARIATES, "treated", nominal=True, **options)
    pd.testing.assert_frame_equal(rows.reset_index()[list(measured)], measured)


def test_the_layout(study):
    table = study.hdep.balance(None, "treated", weights="w")
    assert table["sample"].tolist() == ["before", "after"] * 3
    assert table["continuous"].tolist() == np.repeat(COVARIATES, 2).tolist()
    plain = study.hdep.balance(COVARIATES, "treated")
    assert list(plain) == ["sample", *study.hdep.measure("age", "treated"), "smd", "variance_ratio"]
    assert set(plain["sample"]) == {"before"}


def test_of_more_levels_the_pair_that_differs_most_is_given(study):
    row = study.hdep.balance("age", "region", weights="w").iloc[1]
    pairs = [("north", "south"), ("north", "west"), ("south", "west")]
    each = [by_definition(study, study["age"], study["w"], by="region", levels=p) for p in pairs]
    smds, ratios = np.transpose(each)
    assert row["smd"] == pytest.approx(max(smds, key=abs))
    assert row["variance_ratio"] == pytest.approx(max(ratios, key=lambda r: abs(np.log(r))))


def test_within_and_counts_give_what_their_rows_give(study):
    frame = study.assign(site=study.index % 2, k=study.index % 3)
    figures = ["estimate", "smd", "variance_ratio"]
    found = frame.hdep.balance(COVARIATES, "treated", weights="w", within="site", freq_weights="k")
    rows = frame[frame["site"] == 1].pipe(lambda part: part.loc[part.index.repeat(part["k"])])
    expected = rows.hdep.balance(COVARIATES, "treated", weights="w")
    np.testing.assert_allclose(found[figures].tail(6), expected[figures], rtol=1e-6, atol=1e-9)


def test_polars_agrees(study):
    found = pl.from_pandas(study).hdep.balance(COVARIATES, "treated", weights="w")
    expected = study.hdep.balance(COVARIATES, "treated", weights="w")
    assert found["smd"].to_list() == expected["smd"].tolist()


def test_bad_input_gets_the_errors_and_notes_of_measure(study):
    with pytest.raises(ValueError, match="cannot be negative"):
        study.hdep.balance("age", "treated", weights=-study["w"])
    with pytest.raises(TypeError, match="balance has no option 'adjust'"):
        study.hdep.balance("age", "treated", adjust="smoker")
    table = study.assign(age=np.nan).hdep.balance("age", "treated", weights="w")
    assert set(pdhellinger.notes(table)["code"]) == {"no_rows"} and table["smd"].isna().all()
    lost = study.hdep.balance("age", "treated", weights=study["w"] * study["treated"])
    assert lost["smd"].isna().tolist() == lost["estimate"].isna().tolist() == [False, True]


def test_the_report_gives_each_levels_effective_sample_size(study):
    table = study.hdep.balance(COVARIATES, "treated", weights="w")
    text = " ".join(str(pdhellinger.report(table)).split())
    for level, weights in study.groupby("treated")["w"]:
        assert (
            f"{weights.sum() ** 2 / (weights**2).sum():.0f} of {len(weights)} rows in level {level}"
            in text
        )
    assert "SMD" in text and f"{table['smd'][0]:.2f}" in text


def test_the_love_plot_has_each_figure_on_its_covariates_row(study):
    table = study.hdep.balance(COVARIATES, "treated", weights="w")
    saved = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    ax = pdhellinger.love(saved, threshold=0.2)
    names = [label.get_text() for label in ax.get_yticklabels()]
    before = table[table["sample"] == "before"].set_index("continuous")
    assert names == before["smd"].abs().sort_values(ascending=False).index.tolist()
    for panel, column in zip(ax.figure.axes, ("smd", "estimate"), strict=True):
        *samples, _ = panel.lines
        for line, sample in zip(samples, ("before", "after"), strict=True):
            drawn = {names[round(y)]: x for x, y in line.get_xydata()}
            own = table[table["sample"] == sample].set_index("continuous")[column]
            assert drawn == pytest.approx(own.abs().to_dict())
    assert ax.lines[-1].get_xdata()[0] == 0.2
    plt.close(ax.figure)
    with pytest.raises(KeyError, match=r"df.hdep.balance\(\)"):
        pdhellinger.love(study.hdep.measure("age", "treated"))

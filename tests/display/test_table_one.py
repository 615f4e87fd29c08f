"""The choices of a Table 1, its comparisons against slow oracles, and its footnotes."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdhellinger
from pdhellinger.display.text import plain
from pdhellinger.stats import classic, standardised
from pdhellinger.stats.design import Design

ALL = ["overall", "difference", "smd", "estimate", "pvalue", "classic"]


@pytest.fixture(scope="module")
def trial():
    rng, n = np.random.default_rng(3), 240
    treated = np.arange(n) % 3 == 0
    return pd.DataFrame(
        {
            "arm": np.where(treated, "drug", "control"),
            "age": rng.normal(50 + 8 * treated, 10),
            "stay": np.where(np.arange(n) < 5, np.nan, rng.lognormal(1, 1, n)),
            "stage": rng.integers(1, 5, n),
            "smoker": (rng.random(n) < 0.3).astype(int),
            "site": rng.choice(list("abc"), n),
        }
    )


def rows_of(styler):
    return styler.data.set_index(styler.data["variable"].str.strip())


def flat(text):
    return " ".join(str(text).split())


def test_each_column_gets_one_statistic_that_suits_it(trial):
    rows = rows_of(trial.hdep.summary(by="arm", show=[]))
    assert list(rows.columns) == ["variable", "control", "drug"]
    assert rows.index.tolist() == [
        *("n", "age, mean (SD)", "stay, median [Q1, Q3]", "Missing", "stage, n (%)", *"1234"),
        *("smoker = 1, n (%)", "site, n (%)", *"abc"),
    ]


def test_a_difference_has_its_means_beside_it(trial):
    rows = rows_of(trial.hdep.summary(["stay"], by="arm"))
    assert rows.loc["Mean (SD)", "difference"] != "" == rows.loc["Median [Q1, Q3]", "difference"]
    styler = trial.hdep.summary(["stay"], by="arm", statistics="median")
    assert "difference" not in styler.data and "without a mean" in flat(styler)


def test_names_digits_and_statistics(trial):
    styler = trial.hdep.summary(
        ["age", "stage", "smoker"],
        by="arm",
        show=["smd", "overall"],
        statistics={"age": ["mean", "range"], "stage": "median", "smoker": "counts"},
        names={"age": "Age, years", "arm": "treatment"},
        digits={"age": 3, "smoker": 0},
    )
    rows, age = rows_of(styler), trial["age"]
    assert list(rows.columns) == ["variable", "overall", "control", "drug", "smd"]
    assert rows.loc["Mean (SD)", "overall"] == f"{age.mean():.3f} ({age.std():.3f})"
    assert rows.loc["Range", "overall"] == f"{age.min():.3f}–{age.max():.3f}"
    assert rows.loc["1", "overall"] == f"{trial.smoker.sum()} ({trial.smoker.mean():.0%})"
    assert {"Age, years", "stage, median [Q1, Q3]", "0"} <= set(rows.index)
    assert styler.caption == "Characteristics by treatment."


def test_row_percentages_and_the_overall_column_count_the_levels_not_shown(trial):
    options = {"by": "stage", "show": ["overall"], "max_levels": 2, "percent": "row"}
    rows = rows_of(trial.hdep.summary(["site"], **options))
    level = trial["stage"].value_counts().index[0]
    stages = trial.loc[trial["site"] == "a", "stage"]
    own = stages == level
    assert len(rows.columns) == 4 and rows.loc["a", "overall"] == f"{len(stages)} (100.0%)"
    assert rows.loc["a", f"stage = {level}"] == f"{own.sum()} ({own.mean():.1%})"
    wide = trial.assign(ward=trial.index % 9).hdep.summary(["age"], by="ward", max_levels=None)
    assert "ward = 8" in wide.data and "largest" not in flat(wide)


def test_each_section_of_within_is_the_table_of_its_rows(trial):
    options = {"by": "arm", "show": ALL, "digits": 2, "correction": None}
    styler = trial.hdep.summary(["age", "smoker"], within="site", **options)
    table = styler.data.map(str)
    start = table.index[table["variable"] == "site: b"].item() + 1
    alone = trial[trial["site"] == "b"].hdep.summary(["age", "smoker"], **options).data.map(str)
    names = ["variable", "overall", "control", "drug", "difference", "smd", "classic", "pvalue_adj"]
    assert table[names][start : start + len(alone)].values.tolist() == alone[names].values.tolist()
    assert flat(styler).count("site: b") >= 1


def mahalanobis(first, second, plain_first, plain_second):
    covariances = [np.diag(p[1:]) - np.outer(p[1:], p[1:]) for p in (plain_first, plain_second)]
    gap = (second - first)[1:]
    return np.sqrt(gap @ np.linalg.solve(sum(covariances) / 2, gap))


@pytest.mark.parametrize("weighted", [False, True])
def test_the_smd_weights_the_means_and_not_the_variances(trial, weighted):
    frame = trial.assign(w=trial.index % 4 if weighted else 1)
    styler = frame.hdep.summary(by="arm", show=["smd"], weights="w" if weighted else None)
    found = rows_of(styler)["smd"]
    arms = [own for _, own in frame.groupby("arm")]
    for name, row, ddof in (("age", "age, mean (SD)", 1), ("smoker", "smoker = 1, n (%)", 0)):
        first, second = (np.average(own[name], weights=own["w"]) for own in arms)
        scale = np.sqrt(sum(own[name].var(ddof=ddof) for own in arms) / 2)
        assert found[row] == pytest.approx((second - first) / scale)
    shares = [own.groupby("stage")["w"].sum().to_numpy() / own["w"].sum() for own in arms]
    unweighted = [own.groupby("stage").size().to_numpy() / len(own) for own in arms]
    assert found["stage, n (%)"] == pytest.approx(mahalanobis(*shares, *unweighted))


def test_the_smd_of_several_levels_and_of_those_that_do_not_vary():
    values, levels = np.array([0.0, 2, 1, 3, -4, -2]), np.arange(3).repeat(2)
    assert standardised.smd_of_numbers(values, levels, 3, Design()) == pytest.approx(-5 / 2**0.5)
    assert standardised.smd_of_numbers(np.full(6, 0.1), levels, 3, Design()) == 0
    apart = np.array([[0.5, 0.5, 0], [0, 0, 1]])
    assert standardised.multinomial_smd(apart, apart) == np.inf


def test_the_classic_test_fits_the_statistic(trial):
    styler = trial.hdep.summary(by="arm", show=["classic"])
    found, arms = rows_of(styler)["classic"], [own for _, own in trial.groupby("arm")]
    expected = {
        "age, mean (SD)": stats.ttest_ind(*(own["age"] for own in arms), equal_var=False),
        "stay, median [Q1, Q3]": stats.kruskal(*(own["stay"].dropna() for own in arms)),
        "stage, n (%)": stats.chi2_contingency(pd.crosstab(trial["arm"], trial["stage"])),
        "smoker = 1, n (%)": stats.chi2_contingency(pd.crosstab(trial["arm"], trial["smoker"])),
    }
    for row, result in expected.items():
        assert found[row] == pytest.approx(result.pvalue)
    assert all(name in flat(styler) for name in ("Welch", "Wilcoxon", "Pearson", "Yates"))
    three = trial.hdep.summary(["age"], by="site", show=["classic"], max_levels=2)
    anova = stats.f_oneway(*(own for _, own in trial.groupby("site")["age"]))
    assert three.data["classic"][1] == pytest.approx(anova.pvalue) and "variance" in flat(three)


def test_sparse_counts_get_fishers_test():
    small = np.array([[1, 7], [5, 2]])
    assert classic.of_counts(small) == (stats.fisher_exact(small).pvalue, "fisher")
    counts = np.array([[4, 1, 0], [1, 2, 4]])
    margins = counts.sum(0)
    chances = stats.multivariate_hypergeom(margins, 5).pmf
    rows = [[a, b, 5 - a - b] for a in range(6) for b in range(min(3, 5 - a) + 1)]
    every = chances([row for row in rows if row[2] <= 4])
    exact = every[every <= chances(counts[0]) * (1 + 1e-9)].sum()
    pvalue, test = classic.of_counts(counts)
    assert test == "simulated_fisher"
    assert abs(pvalue - exact) < 4 * np.sqrt(exact * (1 - exact) / classic.SIMULATIONS)


def test_counted_rows_give_the_table_of_the_repeated_ones(trial):
    counts = trial.index % 4
    repeated = trial.loc[trial.index.repeat(counts)].hdep.summary(by="arm", show=ALL)
    tallied = trial.assign(f=counts).hdep.summary(by="arm", show=ALL, freq_weights="f")
    pd.testing.assert_frame_equal(tallied.data.map(plain), repeated.data.map(plain))


def test_the_levels_figures_are_of_the_rows_as_observed(trial):
    frame = trial.assign(
        w=(trial.index >= 30) * 1.0, ward=(trial.index // 6).where(trial.index > 5)
    )
    levels = ["control", "drug"]
    observed = frame.hdep.summary(["age", "smoker"], by="arm").data[levels]
    adjusted = frame.hdep.summary(["age", "smoker"], by="arm", adjust="stay")
    pd.testing.assert_frame_equal(adjusted.data[levels], observed)
    clustered = frame.hdep.summary(
        ["age"], by="arm", cluster="ward", show=["overall", "difference"]
    )
    assert clustered.data.iloc[:2, 1:4].values.tolist() == [["240", "160", "80"], ["39"] * 3]
    assert "leaves out 6 rows" in flat(clustered)
    weighted = frame.hdep.summary(["smoker"], by="arm", weights="w")
    drug = frame[frame["arm"] == "drug"]
    cell = f"{drug.smoker.sum()} ({np.average(drug.smoker, weights=drug.w):.1%})"
    assert weighted.data["drug"].tolist() == ["80", cell] and "30 rows" in flat(weighted)


def test_an_ordered_category_is_measured_as_its_codes(trial):
    names = ["none", "mild", "bad", "awful", "unseen"]
    ordered = pd.Categorical.from_codes(trial["stage"] - 1, names, ordered=True)
    rows = rows_of(trial.assign(grade=ordered).hdep.summary(["stage", "grade"], by="arm"))
    for name in ("estimate", "pvalue_adj"):
        assert str(rows.loc["grade, n (%)", name]) == str(rows.loc["stage, n (%)", name])
    assert rows.index[-5:].tolist() == names and rows.loc["unseen", "drug"] == "0 (0.0%)"


def test_blank_labels_get_a_name_and_thousands_a_comma():
    frame = pd.DataFrame({"arm": ["", "b"] * 1200, "note": ["", " ", "x"] * 800})
    frame = frame.assign(cost=frame.index * 1.0, year=1980 + frame.index % 40)
    rows = rows_of(frame.hdep.summary(by="arm", show=[], statistics="median"))
    assert "(blank)" in rows and "(blank)" in rows.index and all(rows.index)
    assert rows["b"].iloc[[0, -2, -1]].tolist() == [
        *("1,200", "1,200 [601, 1,800]", "2000.0 [1990.5, 2009.5]")
    ]


def test_a_label_that_is_new_in_one_level_is_not_pooled_with_the_others():
    common = [f"shop {k}" for k in range(20)] * 20
    rare = [f"once {k}" for k in range(8)]
    frame = pd.DataFrame({"shop": [*common, *common, *["new"] * 3, *rare]})
    frame["month"] = np.where(frame.index < len(common), "May", "June")
    rows = rows_of(frame.hdep.summary(by="month", show=[]))
    assert rows.loc["new", "June"].startswith("3 ")
    assert rows.loc["4 labels found in one level only", "June"].startswith("4 ")
    assert {cell.split()[0] for cell in rows.loc["13 other labels"][1:]} == {"260"}
    every = frame.hdep.summary(by="month", show=[], statistics={"shop": "counts"})
    assert len(every.data) == 2 + 29


def test_values_at_the_edge_of_their_type_keep_their_digits():
    steps = np.arange(82) // 2
    frame = pd.DataFrame(
        {
            "arm": ["a", "b"] * 41,
            "tick": 2**62 + steps + 100 * (np.arange(82) % 2),
            "price": [Decimal("123456789012345678.25") + int(k) for k in steps],
            "end": np.datetime64("9999-11-21", "s") + steps.astype("m8[D]"),
            "wait": pd.to_timedelta(steps, unit="h"),
            "flag": 1,
        }
    )
    styler = frame.hdep.summary(by="arm", show=ALL, statistics=["mean", "median", "range"])
    cells = set(styler.data["a"])
    assert {f"{2**62 + 20:,} (12)", "123,456,789,012,345,698 (12)"} <= cells
    assert {"9999-12-11", "9999-12-31", "20 (12)", "0–40", "41 (100.0%)"} <= cells
    tick, *_, flag = (cell for cell in styler.data["difference"] if cell != "")
    assert tick == 100 and tick.low < 100 < tick.high and flag.low <= 0 <= flag.high


def test_captions_footnotes_and_stars_follow_what_is_hidden(trial):
    def said(hidden, axis="columns"):
        styler = trial.hdep.summary(by="arm", show=ALL).hide(hidden, axis=axis)
        texts = [str(styler), styler.to_html(), styler.to_latex(), pdhellinger.methods(styler)]
        return flat(" ".join(texts))

    words = {"smd": "standardised", "classic": "Wilcoxon", "pvalue_adj": "Benjamini"}
    for column, word in words.items():
        assert word not in said([column]) and word in said(["note"])
    assert "]*" not in said(["pvalue_adj"]) and "]*" in said(["note"])
    assert "Hellinger dep" not in said(["estimate", "pvalue_adj"])
    assert "Benjamini" in flat(trial.hdep.summary(by="arm", show=["pvalue"]))
    assert "Wilcoxon" not in said([2, 3, 4], axis="index")


def test_a_note_on_reading_stays_when_v_is_not_shown(trial):
    frame = trial.assign(age=trial["age"].round(1).astype(str).mask(trial.index < 3, "n/a"))
    hidden = frame.hdep.summary(["age"], by="arm").hide(["estimate", "pvalue_adj"], axis=1)
    for styler in (frame.hdep.summary(["age"], by="arm", show=s) for s in ([], None)):
        assert flat(styler).count("'n/a' as missing") == flat(hidden).count("'n/a' as missing") == 1


def test_two_arms_are_one_table(trial):
    styler = trial.hdep.summary(by="arm")
    lines = str(styler).splitlines()
    assert sum(line.startswith("-----") for line in lines) == 3 and max(map(len, lines)) <= 80
    assert styler.to_latex().count(r"\toprule" + "\n") <= 2 and "(continued)" not in flat(styler)


def test_polars_takes_the_same_choices(trial):
    pl = pytest.importorskip("polars")
    import pdhellinger.polars  # noqa: F401

    options = {"by": "arm", "within": "smoker", "show": ALL, "names": {"age": "Age"}}
    assert str(pl.from_pandas(trial).hdep.summary(**options)) == str(trial.hdep.summary(**options))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"show": ["p"]}, ValueError, "Choose 'overall', 'difference'"),
        ({"statistics": "average"}, ValueError, "Choose 'mean', 'median'"),
        ({"statistics": []}, ValueError, "empty"),
        ({"statistics": {"site": "mean"}}, ValueError, "holds labels"),
        ({"names": {"aeg": "Age"}}, KeyError, "Choose from 'age'"),
        ({"names": ["Age"]}, TypeError, "dict"),
        ({"digits": -1}, ValueError, "from 0"),
        ({"percent": "cell"}, ValueError, "'column' or 'row'"),
        ({"max_levels": 0}, ValueError, "max_levels"),
        ({"show": ["classic"], "cluster": "site"}, ValueError, "cannot allow for cluster"),
        ({"show": ["classic"], "weights": "age"}, ValueError, "cannot allow for weights"),
        ({"show": ["difference"], "serial": True}, ValueError, "serial"),
        ({"show": ["difference"], "by": "site"}, ValueError, "two levels"),
        ({"show": ["classic"], "correction": "holm"}, ValueError, "does not show"),
        ({"by": None, "digits": 0}, ValueError, "Pass by="),
    ],
)
def test_mistakes(trial, options, error, message):
    with pytest.raises(error, match=message):
        trial.hdep.summary(**{"by": "arm", **options})


def test_a_measurement_cannot_divide_the_table():
    frame = pd.DataFrame({"age": np.arange(1500) / 7, "dose": np.arange(1500) % 50})
    with pytest.raises(ValueError, match="bins=4"):
        frame.hdep.summary(["dose"], by="age")

"""`explain=True`, against SciPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration.kinds import MAIN
from benchmarks.calibration.simulate import generator, replicate
from pdhellinger import hellinger_dependence

EXPLAINED = ["kind", "lowest", "highest", "auc", "median_lowest", "median_highest"]


@pytest.mark.parametrize("n", [60, 61, 4000])
@pytest.mark.parametrize("digits", [0, 9])
def test_levels_auc_and_medians(n, digits):
    rng = np.random.default_rng(n)
    frame = pd.DataFrame({"g": rng.choice(list("abcd"), n), "y": rng.gumbel(size=n)})
    frame["y"] = (frame["y"] + (frame["g"] == "b")).round(digits).mask(rng.random(n) < 0.1)
    table = frame.hdep.measure("y", "g", explain=True)
    assert list(table)[-7:] == ["note", *EXPLAINED]
    pd.testing.assert_frame_equal(table.drop(columns=EXPLAINED), frame.hdep.measure("y", "g"))
    row, ranks = table.iloc[0], frame["y"].rank().groupby(frame["g"]).mean()
    assert (row["lowest"], row["highest"]) == (ranks.idxmin(), ranks.idxmax())
    low, high = (frame["y"][frame["g"] == row[side]].dropna() for side in ("lowest", "highest"))
    assert row["auc"] == pytest.approx(stats.mannwhitneyu(high, low)[0] / len(high) / len(low))
    assert [row["median_lowest"], row["median_highest"]] == pytest.approx(
        [low.median(), high.median()]
    )


def test_whole_weights_explain_as_the_repeated_rows_do(df):
    df["k"] = np.random.default_rng(0).integers(1, 6, len(df))
    expected = df.loc[df.index.repeat(df["k"])].hdep.measure("income", "region", explain=True)
    for option in ("weights", "freq_weights"):
        found = df.hdep.measure("income", "region", explain=True, **{option: "k"})
        pd.testing.assert_frame_equal(found[EXPLAINED[1:]], expected[EXPLAINED[1:]])


def test_adjusting_reverses_a_paradox():
    rng = np.random.default_rng(0)
    ill = rng.random(2000) < 0.5
    treated = rng.random(2000) < np.where(ill, 0.85, 0.15)
    frame = pd.DataFrame({"ill": ill, "treated": treated, "y": rng.normal(treated - 4.0 * ill)})
    assert not frame.hdep.measure("y", "treated", explain=True)["highest"].item()
    row = frame.hdep.measure("y", "treated", explain=True, adjust="ill").iloc[0]
    assert row["highest"] and row["median_highest"] > row["median_lowest"]


@pytest.mark.parametrize(
    "convert",
    [
        lambda k: pd.to_datetime(k, unit="D", utc=True),
        lambda k: pd.to_timedelta(k, unit="h"),
        lambda k: k * 2.0**60,
        lambda k: pd.array(k + 2**56, "Int64"),
    ],
)
def test_medians_are_in_the_columns_unit(convert):
    frame = pd.DataFrame({"g": np.arange(40) // 20, "y": convert(np.arange(40) * 64)})
    row = frame.hdep.measure("y", "g", explain=True).iloc[0]
    assert [row["median_lowest"], row["median_highest"]] == frame.groupby("g")[
        "y"
    ].median().tolist()


def test_the_median_of_an_ordered_category_is_a_label():
    sizes = pd.Categorical(list("SSSML" + "SLLLM") * 4, list("SML"), ordered=True)
    found = hellinger_dependence(sizes, np.arange(40) // 5 % 2, explain=True)
    assert (found.median_lowest, found.median_highest, found.highest) == ("S", "L", 1)


def test_no_kind_without_evidence_and_nothing_without_an_estimate(df):
    table = df.assign(none=np.nan).hdep.measure(["income", "score", "none"], "region", explain=True)
    assert table["kind"].tolist() == ["shift", "", ""] and table["pvalue"][1] > 0.05
    assert table[EXPLAINED[1:]].isna().all(axis=1).tolist() == [False, False, True]


def test_markers_that_are_on_and_off():
    g = np.arange(90) % 3
    table = pd.DataFrame({"on": g == 0, "off": g != 1, "g": g}).hdep.one_vs_rest(
        ["on", "off"], "g", explain=True
    )
    best = table[table["estimate"] == 1]
    assert best[["level", "lowest", "highest"]].to_numpy().tolist() == [
        [0, "(rest)", 0],
        [1, 1, "(rest)"],
    ]


@pytest.mark.parametrize("name", MAIN)
def test_the_kind_is_right(name):
    kinds = replicate(MAIN[name], 500, 60, generator("quick kind", name), explain=True)["kind"]
    right = (kinds == name.partition(":")[0]).sum()
    assert right >= stats.binom.ppf(1e-4, (kinds != "").sum(), 0.9) > 0


def test_a_tail_that_moves_no_mean_rank_is_no_shift():
    ranks = (np.arange(20_000) + 0.5) / 20_000
    other = np.where(ranks > 0.975, ranks + 1, ranks - 1e-6)
    df = pd.DataFrame({"x": np.r_[ranks, other], "g": np.repeat([0, 1], 20_000)})
    (row,) = df.hdep.measure("x", "g", explain=True).itertuples()
    assert row.reject and row.auc < 0.505 and row.kind != "shift"

"""Several columns together."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier

import pdhellinger.polars  # noqa: F401
from benchmarks.calibration.joint import hotelling
from benchmarks.calibration.joint_designs import Correlated
from pdhellinger import hellinger_dependence
from pdhellinger.engine import joint
from pdhellinger.messages.tags import has_warning
from pdhellinger.stats.design import Design
from pdhellinger.stats.joint import crossfit, features, means

XYZ = ["x", "y", "z"]
NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n", "n_levels"]
LINEAR = LogisticRegression()  # quick, where the model does not matter


@pytest.fixture
def frame():
    """x and y have the correlation 0.8 in one level and −0.8 in the other, so that V² is 0.4."""
    rng, n = np.random.default_rng(0), 1000
    x, noise, z = rng.normal(size=(3, n))
    flipped = np.arange(n) % 2
    return pd.DataFrame(
        {
            "x": x,
            "y": np.where(flipped, -0.8, 0.8) * x + 0.6 * noise,
            "z": z,
            "g": np.where(flipped, "new", "old"),
            "three": rng.choice(list("abc"), n),
            "shop": rng.choice(list("pqrs"), n),
        }
    )


def row(frame, columns=XYZ, by="g", joint=True, **options):
    return frame.hdep.measure(columns, by, joint=joint, **options).iloc[0]


def test_a_broken_relation_is_found_and_named(frame):
    assert frame.hdep.measure(XYZ, "g")["ci_low"].max() < 0.05
    table = frame.hdep.measure(XYZ, "g", joint=True, explain=True)
    (found,) = table.itertuples()
    assert found.ci_low < 0.4**0.5 < found.ci_high < found.ci_low + 0.12
    assert (found.continuous, found.n, found.reject) == ("x + y + z", 1000, True)
    assert sorted(found.drivers.split(", ")) == ["x", "y"]
    assert list(table.columns[-2:]) == ["note", "drivers"]
    assert table.attrs["hdep"]["joint"] is True


def test_order_units_and_names_do_not_matter(frame):
    other = frame.sample(frac=1, random_state=0).assign(
        x=lambda f: np.exp(f.x),
        g=lambda f: f.g.map({"new": 2, "old": 1}),
        shop=lambda f: f.shop.map(dict(zip("pqrs", "zxwy", strict=True))),
    )
    first = row(frame, [*XYZ, "shop"], nominal=True)[NUMBERS]
    second = row(other, ["shop", "z", "y", "x"], nominal=True)[NUMBERS]
    np.testing.assert_allclose(first.astype(float), second.astype(float), rtol=1e-9)


def test_polars_and_arrays_agree(frame):
    expected = row(frame, joint=LINEAR)
    table = pl.DataFrame(frame.to_dict("list")).hdep.measure(XYZ, "g", joint=LINEAR)
    result = hellinger_dependence(frame[XYZ].to_numpy(), frame.g, joint=LINEAR)
    assert table["pvalue"].item() == result.pvalue == expected.pvalue
    assert result.confidence_interval() == (expected.ci_low, expected.ci_high)


def test_one_column_is_measured_as_ever(frame):
    frame.loc[::7, "x"] = np.nan
    for options in ({}, {"cluster": frame.index // 5}):
        plain = frame.hdep.pairwise("x", "three", **options)
        pd.testing.assert_frame_equal(
            frame.hdep.pairwise("x", "three", joint=True, **options), plain
        )


def test_subsets_equal_measure_on_their_rows(frame):
    frame["x"] += frame.three == "a"
    pair = frame.hdep.pairwise(XYZ, "three", reference="a", within="g", joint=LINEAR).iloc[0]
    some = frame[(frame.g == "new") & (frame.three != "c")]
    assert pair[NUMBERS].tolist() == row(some, by="three", joint=LINEAR)[NUMBERS].tolist()
    rest = frame.hdep.one_vs_rest(XYZ, "three", joint=LINEAR).iloc[0]
    assert rest.estimate == pytest.approx(row(frame, by=frame.three != "a", joint=LINEAR).estimate)


def test_a_grouping_is_not_among_its_own_columns(frame):
    table = frame[["x", "g", "shop"]].hdep.matrix(joint=LINEAR, nominal=True)
    assert table["continuous"].tolist() == ["x + shop", "x + g"]
    assert table["estimate"].max() < 0.15


def test_several_levels_give_the_mean_over_pairs(frame):
    frame[["x", "z"]] += 2 * (frame[["three"]] == "a").to_numpy()
    found = row(frame, ["x", "z"], "three", LINEAR)  # two of three pairs lie 8 ** 0.5 apart
    assert found.ci_low < (2 / 3 * (1 - np.exp(-1))) ** 0.5 < found.ci_high


def test_it_is_not_below_its_best_column(frame):
    frame["z"] *= np.where(frame.g == "new", 4, 1)  # which a linear model cannot see
    found, alone = row(frame, joint=LINEAR, explain=True), row(frame, "z", joint=False)
    assert (found.estimate, found.drivers) == (alone.estimate, "z")
    assert 0.4 < found.ci_low < alone.ci_low


def test_a_column_that_gives_the_result_brings_its_warning(frame):
    frame["z"] = frame.index
    bands = (frame.z // 5 % 2 == 1) | (frame.z > 950)  # too narrow for a linear model
    assert "[fine_structure]" in row(frame, "z", bands.to_numpy(), joint=False).note
    assert "[fine_structure]" in row(frame, by=bands.to_numpy(), joint=LINEAR).note


def test_missing_values_are_used_and_noted(frame):
    frame.loc[(frame.g == "new") & (frame.index < 600), "z"] = np.nan
    found = row(frame, ["x", "z"])
    assert found.n == 1000
    assert found.ci_low < (1 - 0.4**0.5) ** 0.5 < found.ci_high
    assert "pattern of missing values drives" in found.note
    assert has_warning(found.note)


def test_a_column_with_few_values_does_not_speak_for_all_rows(frame):
    frame["z"] = np.where(frame.index < 100, frame.z + 10 * (frame.g == "new"), np.nan)
    assert row(frame, ["x", "z"]).ci_low < 0.1**0.5


def test_repeated_rows_are_not_learnt_by_heart(frame):
    few = frame[:150].assign(count=4)
    repeated = row(few.loc[few.index.repeat(4)], by="shop")
    assert repeated.ci_low == 0
    assert "450 rows are copies" in repeated.note
    counted = row(few, by="shop", freq_weights="count")
    assert counted[NUMBERS].tolist() == repeated[NUMBERS].tolist()


def test_discrete_rows_are_no_copies(frame, monkeypatch):
    cells = pd.DataFrame({"a": [0, 0, 1, 1] * 2, "b": [0, 1] * 4, "g": [0] * 4 + [1] * 4})
    cells["count"] = np.where(cells.a ^ cells.b == cells.g, 9, 1) * 10**8
    monkeypatch.setattr(joint, "_MOST_REPEATS", 4000)
    found = row(cells, ["a", "b"], freq_weights="count")
    assert found.ci_low < 0.4**0.5 < found.ci_high < 0.7
    assert (found.n, found.note[:20]) == (40 * 10**8, "measured on a random")


def test_clusters_share_a_fold(frame):
    rng, unit = np.random.default_rng(1), np.arange(1000) // 25
    frame[XYZ] = rng.normal(size=(40, 3))[unit] + 0.1 * frame[XYZ]
    assert row(frame, by=unit % 2).ci_low > 0.5
    found = row(frame, by=unit % 2, cluster=unit)
    assert (found.ci_low, found.n_eff < 200) == (0, True)


def test_a_series_is_cut_into_runs():
    levels, times = np.arange(100) // 50, np.arange(100)
    made = features.Features([times % 7.0], [False], levels, Design(times=times))
    folds = made.folds()[np.argsort(made.order)]
    assert folds.tolist() == (times % 50 // 10).tolist()


def test_weights_reach_the_fit(frame):
    """The heavy rows differ in one direction, and the light ones, who are more, in the other."""
    heavy = frame.index % 10 < 4
    for column in ("x", "z"):
        frame[column] += np.where(heavy, 1, -1) * (frame.g == "new")
    found = row(frame, ["x", "z"], joint=LINEAR, weights=np.where(heavy, 1000, 1))
    assert found.ci_low < (1 - np.exp(-2 / 8)) ** 0.5 < found.ci_high
    assert found.estimate > row(frame[heavy], "x", joint=False).estimate + 0.05


def test_recording_is_not_taken_for_a_difference(frame):
    new = frame.g == "new"
    frame["z"] = np.where(new, frame.z.round(), frame.z.round(2))
    found = row(frame, ["x", "z"])
    assert (found.ci_low, "rounded differently in 'z'" in found.note) == (0, True)
    assert row(frame, ["x", "z"], ties="exact").ci_low > 0.5
    y = (frame.y * 2).round() / 10 + 0.01
    cast = row(frame.assign(y=np.where(new, y.astype("f4"), y)), ["x", "y"])
    assert cast.estimate == row(frame.assign(y=y), ["x", "y"]).estimate > 0.5
    assert "floating-point error in 'y'" in cast.note


def test_a_users_classifier_is_seeded_and_left_alone(frame):
    forest = ExtraTreesClassifier(10, min_samples_leaf=5)
    assert row(frame, joint=forest).estimate == row(frame, joint=forest).estimate > 0.4
    assert (forest.random_state, hasattr(forest, "estimators_")) == (None, False)
    assert row(frame, joint=RidgeClassifier()).ci_low == 0


def test_long_frames_are_fitted_to_a_sample_and_scored_in_full(frame, monkeypatch):
    fitted = []

    class Counting(QuadraticDiscriminantAnalysis):
        def fit(self, X, y):
            fitted.append(len(X))
            return super().fit(X, y)

    monkeypatch.setattr(crossfit, "_SAMPLE", 250)
    found = row(frame, joint=Counting())
    assert fitted == [200] * 5
    assert found.ci_low < 0.4**0.5 < found.ci_high < found.ci_low + 0.12


def test_a_note_says_when_more_rows_would_help():
    values = np.random.default_rng(2).random((1000, 6))
    squares = (values[:, :2] * 4).astype(int).sum(1) % 2
    assert "more rows" in hellinger_dependence(values, squares, joint=True).note


def means_pvalues(design, effect, samples):
    """The plain and the whitened test's p-values, and Hotelling's."""
    rng, pvalues = np.random.default_rng(3), []
    for _ in range(samples):
        values, levels, options = design.sample(effect, rng)
        rows = Design(weights=options.get("weights"), clusters=options.get("cluster"))
        made = features.Features(values.T, [False] * design.columns, levels, rows)
        made.choose(np.ones(design.columns, bool))
        pvalues.append([*means.means_tests(made), hotelling(values, levels, **options)])
    return np.array(pvalues)


DESIGNS = [
    Correlated(60, 8, 0.8, 0.5),
    Correlated(200, 3, 0.9, 0.23, weighted=True),
    Correlated(200, 3, 0.9, 0.4, cluster_size=5),
]


@pytest.mark.parametrize("design", DESIGNS, ids=["rows", "weights", "clusters"])
def test_the_tests_of_the_means_hold_their_level(design):
    rates = (means_pvalues(design, 0, 200) < 0.2).mean(0)
    assert rates == pytest.approx(0.2, abs=3 * (0.2 * 0.8 / 200) ** 0.5)


@pytest.mark.parametrize("design", DESIGNS, ids=["rows", "weights", "clusters"])
def test_whitening_finds_a_column_that_moves_against_the_others(design):
    plain, whitened, peer = (means_pvalues(design, design.effect, 60) < 0.05).mean(0)
    assert plain + 0.2 < whitened > peer - 0.2


def test_the_whitened_means_reach_the_result():
    values, levels, _ = Correlated(200, 2, 0.95, 0.3).sample(0.3, np.random.default_rng(0))
    found = hellinger_dependence(values, levels, joint=DummyClassifier())
    assert found.pvalue < 0.001


def test_too_little_gives_a_note(frame):
    few = row(frame[:16], explain=True)
    assert (np.isnan(few.estimate), few.drivers) == (True, "")
    assert "two levels with 10 or more rows" in few.note
    assert "not computed" in row(frame, cluster="g").note
    constant = row(frame.assign(x=1, y=np.nan), ["x", "y"])
    assert (constant.estimate, constant.pvalue, "constant" in constant.note) == (0, 1, True)


@pytest.mark.parametrize(
    ("options", "error", "advice"),
    [
        ({"adjust": "shop"}, ValueError, "one at a time with adjust"),
        ({"method": "split"}, ValueError, "one at a time"),
        ({"test": "permutation"}, ValueError, "one at a time"),
        ({"joint": "yes"}, TypeError, "classifier"),
        ({"joint": LogisticRegression}, TypeError, "classifier"),
        ({"joint": QuadraticDiscriminantAnalysis(), "weights": "x"}, ValueError, "sample_weight"),
        ({"by": np.arange(1000) % 31}, ValueError, "at most 30 levels"),
    ],
)
def test_refusals_give_the_alternative(frame, options, error, advice):
    with pytest.raises(error, match=advice):
        row(frame, **options)


def test_too_many_columns_and_sparse_ones_are_refused():
    with pytest.raises(TypeError, match="toarray"):
        hellinger_dependence(csr_array(np.eye(40)), np.arange(40) % 2, joint=True)
    with pytest.raises(ValueError, match="at most 200 columns"):
        hellinger_dependence(np.zeros((40, 201)), np.arange(40) % 2, joint=True)


@pytest.mark.parametrize("option", [{"joint": True}, {"bins": 3}])
def test_dask_and_xarray_refuse(frame, option):
    import dask.dataframe as dd

    import pdhellinger.dask
    import pdhellinger.xarray  # noqa: F401

    with pytest.raises(ValueError, match="compute"):
        dd.from_pandas(frame, npartitions=2).hdep.measure(XYZ, "g", **option)
    with pytest.raises(ValueError, match="to_dataframe"):
        frame.to_xarray().hdep.measure(XYZ, "g", **option)


def test_progress_counts_the_folds_and_ctrl_c_stops_them(frame, capsys):
    row(frame, joint=LINEAR, progress=True)
    assert "8/8" in capsys.readouterr().err
    fits = []

    class Interrupted(LogisticRegression):
        def fit(self, X, y):
            fits.append(None)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        row(frame, joint=Interrupted(), n_jobs=2)
    assert len(fits) == 1


@pytest.mark.parametrize("opposite", [False, True])
def test_missing_values_in_many_columns_get_their_note(opposite):
    rng, level = np.random.default_rng(0), np.arange(1000) % 2
    often = (level[:, None] + opposite * np.arange(16)) % 2
    values = np.where(rng.random((1000, 16)) < 0.3 + 0.2 * often, np.nan, rng.random((1000, 16)))
    assert "missing values drives" in hellinger_dependence(values, level, joint=LINEAR).note


def test_copies_of_a_column_do_not_hide_it_among_the_drivers(frame):
    frame = frame.assign(fahrenheit=1.8 * frame["x"] + 32, inches=(frame["y"] / 2.54).round(2))
    found = row(frame, [*XYZ, "fahrenheit", "inches"], explain=True)["drivers"]
    assert set(found.split(", ")) == {"x", "y", "fahrenheit", "inches"}


def test_without_a_column_for_the_model_the_interval_stays_open(frame):
    frame.loc[frame["g"] == "new", ["x", "y"]] = frame[["x", "y"]].round(1)
    found, alone = row(frame, ["x", "y"]), frame.hdep.measure(["x", "y"], "g")
    assert "rounded differently" in found["note"]
    assert found["ci_high"] >= alone["ci_high"].min() > 0

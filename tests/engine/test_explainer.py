"""`explain` states only what the data support, and gives the same on every path."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration.kinds import wrong_directions
from benchmarks.calibration.simulate import screen

EXPLAINED = ["kind", "lowest", "highest", "auc", "median_lowest", "median_highest"]


def test_chance_zeros_do_not_reverse_the_direction():
    shifts, wrong = wrong_directions((500, 0.1, 3), 400)
    assert shifts > 40 and wrong <= 0.05 * shifts


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rating_with_one_popular_end_is_a_shift(sign):
    rng, level = np.random.default_rng(0), np.arange(2000) % 4 == 0
    ratings = sign * np.digitize(rng.normal(level, size=(100, 2000)), [1.2, 1.9, 2.6])
    table = screen(level, ratings, explain=True)
    assert (table["kind"] == "shift").all() and (table["highest"] == (sign > 0)).all()


def test_a_wide_level_between_two_ordered_ones_is_a_spread():
    rng, level = np.random.default_rng(0), np.arange(3000) % 3
    values = rng.normal(np.take([0, 0.15, 0.3], level), np.take([1, 3, 1], level), (20, 3000))
    assert (screen(level, values, explain=True)["kind"] == "spread").all()


def test_more_buyers_who_each_spend_far_less_is_no_shift():
    rng, level = np.random.default_rng(0), np.arange(4000) % 2
    buys = rng.random((20, 4000)) < 0.1 + 0.05 * level
    table = screen(level, buys * rng.lognormal(-2.0 * level, size=buys.shape), explain=True)
    assert table["kind"].isin(["spread", "shape"]).all()


@pytest.mark.parametrize("rows", [300, 3000])
def test_every_path_explains_alike(rows):
    rng, level = np.random.default_rng(rows), np.arange(rows) % 3
    values = rng.normal(level[:, None] * [0, 1, 0, 1, 2], 1 + level[:, None] * [0, 0, 2, 0, 0])
    values[:, 3], values[:, 4] = values[:, 3].round(), np.maximum(values[:, 4], 0)
    values[rng.random(values.shape) < 0.05] = np.nan
    frame, columns = pd.DataFrame(values).assign(level=level, one=1.0), list(range(5))
    together = frame.hdep.measure(columns, "level", explain=True)[EXPLAINED]
    assert together["kind"][1:].tolist() == ["shift", "spread", "shift", "shift"]
    sparse = frame.astype(dict.fromkeys(columns, pd.SparseDtype(float, 0)))
    for other in (
        pd.concat(frame.hdep.measure(c, "level", explain=True) for c in columns),
        sparse.hdep.measure(columns, "level", explain=True),
        frame.hdep.measure(columns, "level", explain=True, weights="one"),
    ):
        found = other[EXPLAINED].reset_index(drop=True)
        pd.testing.assert_frame_equal(found[1:], together[1:], check_exact=True)

    for each in (frame, sparse):
        for row in each.hdep.one_vs_rest(columns, "level", explain=True).itertuples():
            own, rest = (frame[row.continuous][(level == row.level) == k].dropna() for k in (1, 0))
            high, low = (own, rest) if row.highest == row.level else (rest, own)
            assert row.auc == stats.mannwhitneyu(high, low)[0] / (len(high) * len(low)) >= 0.5
            assert (row.median_lowest, row.median_highest) == (low.median(), high.median())


def test_hundreds_of_levels():
    rng, level = np.random.default_rng(0), np.arange(4000) % 200
    frame = pd.DataFrame({"level": level, "y": rng.normal(level / 50).round(1)})
    row = frame.hdep.measure("y", "level", explain=True).iloc[0]
    ranks = frame["y"].rank().groupby(level).mean()
    assert (row["kind"], row["lowest"], row["highest"]) == ("shift", ranks.idxmin(), ranks.idxmax())


@pytest.mark.parametrize("columns", [1, 5])
def test_float_error_cannot_reverse_the_direction(columns):
    level = np.repeat(["higher", "lower"], 500)
    clean = np.repeat([0.1, 0.2, 0.1, 0.2], [200, 300, 300, 200])
    cast = np.where(level == "lower", clean.astype("f4"), clean)
    want, got = (screen(level, np.tile(y, (columns, 1)), explain=True) for y in (clean, cast))
    pd.testing.assert_frame_equal(got[EXPLAINED], want[EXPLAINED], atol=1e-7)
    assert (got["highest"] == "higher").all()


def test_two_stray_rows_of_a_small_level_leave_its_shift_alone():
    rng, small = np.random.default_rng(0), np.arange(8000) < 100
    values = rng.normal(0.8 * small, size=(20, 8000))
    values[:, :2] = -9
    assert (screen(small, values, explain=True)["kind"] == "shift").all()

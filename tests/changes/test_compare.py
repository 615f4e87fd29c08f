"""Statuses, changes and notes, from rows and from profiles."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pdhellinger

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue"]
ROWS = np.arange(600)


def codes(table):
    return set(pdhellinger.notes(table)["code"])


def one(values):
    return pd.DataFrame({"x": values})


def test_the_table_has_a_row_for_every_column_of_either_side(compare, old, new):
    before = old.copy(), new.copy()
    table = compare(new.drop(columns="items").assign(coupon="a"), old)
    assert table.columns.tolist() == [
        *("column", "status", "alert", "estimate", "ci_low", "ci_high", "pvalue", "pvalue_adj"),
        *("missing_reference", "missing", "change", "note"),
    ]
    assert table["status"].to_dict() == {
        **{"price": "stable", "items": "removed", "rating": "stable", "shop": "stable"},
        **{"day": "drifted", "coupon": "added"},
    }
    assert table["alert"].dtype == bool
    assert table["alert"].tolist() == [False, True, False, False, True, True]
    assert table.loc["rating", "missing"] == pytest.approx(new["rating"].isna().mean())
    assert old.equals(before[0]) and new.equals(before[1])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"missing": "omit", "confidence": 0.8, "correction": "holm"},
        {"cluster": "day"},
        {"weights": "w", "cluster": "day"},
        {"freq_weights": "count"},
        {"adjust": "count"},
        {"serial": True},
        {"test": "permutation", "n_resamples": 99, "rng": 0},
    ],
    ids=str,
)
def test_two_frames_give_what_measure_gives_on_both(old, new, options):
    columns = ["price", "items", "rating", "shop"]
    old, new = (
        f[:900].assign(w=1 + f.index[:900] % 3 / 2, count=f.index[:900] % 4) for f in (old, new)
    )
    both = pd.concat([old.assign(side=0), new.assign(side=1)], ignore_index=True)
    expected = both.hdep.measure(columns, "side", **{"missing": "value", **options}, nominal=True)
    table = new.hdep.compare(old, columns, **options)
    for name in [*NUMBERS, "pvalue_adj"]:
        assert table[name].to_numpy() == pytest.approx(expected[name].to_numpy(), abs=1e-9)


TIMES = pd.Series(pd.date_range("2020", periods=600, freq="D"))
HALVES = np.where(ROWS % 2, "a", "b")
CHANGES = {
    "unit": (ROWS % 83, ROWS % 83 * 12, "median 40 → 480"),
    "missing": (ROWS % 9, np.where(ROWS < 246, np.nan, ROWS % 9), "missing 0% → 41%"),
    "emptied": (HALVES, [None] * 600, "missing 0% → 100%"),
    "filled": ([None] * 600, ROWS / 7, "missing 100% → 0%"),
    "label": (HALVES, np.where(ROWS < 72, "unknown", HALVES), "new label 'unknown', 12%"),
    "lost label": (np.where(ROWS < 72, "c", HALVES), HALVES, "lost label 'c', 12%"),
    "shares": (HALVES, np.where(ROWS % 10, "a", "b"), "'a' 50% → 90%"),
    "code": (ROWS % 9, np.where(ROWS < 90, -999, ROWS % 9), "new value -999, 15%"),
    "rate": (ROWS % 2, np.minimum(ROWS % 10, 1), "value 1: 50% → 90%"),
    "tick": (np.where(ROWS % 2, "y", None), np.where(ROWS % 10, "y", None), "missing 50% → 10%"),
    "spread": (ROWS % 25 - 12, ROWS % 75 - 37, "quartiles -6 to 6 → -19 to 19"),
    "dates": (TIMES[:201], TIMES[300:501], "median 2020-04-10 → 2021-02-04"),
    "spans": (TIMES[:201] - TIMES[0], TIMES[300:501] - TIMES[0], "median 100 days → 400 days"),
    "huge": (2**60 + ROWS % 9, 2**60 + 20 + ROWS % 9, f"median {2**60 + 4} → {2**60 + 24}"),
    "infinite": (ROWS % 9, np.where(ROWS < 90, np.inf, ROWS % 9), "new value inf, 15%"),
    "text": ((ROWS % 83).astype(str), (ROWS % 83 * 12).astype(str), "median 40 → 480"),
}


@pytest.mark.parametrize("case", CHANGES)
def test_a_change_is_said_in_the_columns_own_terms(compare, case):
    before, now, words = CHANGES[case]
    row = compare(one(now), one(before)).iloc[0]
    assert (row["status"], row["change"]) == ("drifted", words)


CODES = ROWS % 20
DATES = TIMES[CODES].reset_index(drop=True)
SAME = {
    "floats": (CODES, CODES * 1.0),
    "nullable": (CODES, pd.array(CODES, "Int8")),
    "decimals": (CODES, [Decimal(int(code)) for code in CODES]),
    "category of numbers": (CODES, pd.Categorical(CODES)),
    "category of text": (HALVES, pd.Categorical(HALVES, ["z", "b", "a"], ordered=True)),
    "string": (HALVES.astype(object), pd.array(HALVES, "string")),
    "booleans": (ROWS % 2 == 0, pd.array(ROWS % 2 == 0, "boolean")),
    "units of time": (DATES.astype("M8[s]"), DATES.astype("M8[ns]")),
    "dates": (DATES, DATES.dt.date),
    "periods": (DATES, DATES.dt.to_period("D")),
    "zones": (DATES.dt.tz_localize("UTC"), DATES.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
    "sparse": (CODES, pd.arrays.SparseArray(CODES)),
}


@pytest.mark.parametrize("case", SAME)
def test_another_storage_of_the_same_values_is_no_change(compare, case):
    for first, second in (SAME[case], SAME[case][::-1]):
        row = compare(one(first), one(second)).iloc[0]
        assert (row["alert"], row["estimate"]) == (False, 0)


ODD = {
    "numbers": ROWS / 3,
    "text of numbers": ROWS.astype(str),
    "labels": HALVES,
    "dates": TIMES,
    "durations": TIMES - TIMES[0],
    "lists": [[i] for i in ROWS],
    "complex": [1j, Decimal("sNaN"), *ROWS[2:] * 1j],
    "mixed": [1, "1", None, (1, 2), dt.time(3), b"\xff"] * 100,
    "intervals": pd.cut(ROWS, 3),
    "extremes": [np.inf, -np.inf, 1e308, -1e308, 5e-324, np.nan] * 100,
    "long integers": [10**400, 1, 2] * 200,
    "far dates": np.array(["0001-01-01", "9999-12-31", "NaT"] * 200, "M8[s]"),
    "unsigned": np.array([0, 2**64 - 1, 2**63] * 200, np.uint64),
    "empty": [None] * 600,
}


def test_no_column_aborts_the_call_or_drops_out_of_it(compare):
    """Each kind of column stands against each other one."""
    series = {
        k: pd.Series(v, dtype=object if isinstance(v, list) else None) for k, v in ODD.items()
    }
    pairs = [(a, b) for a in series for b in series]
    old, new = (pd.DataFrame({" | ".join(p): series[p[i]] for p in pairs}) for i in (0, 1))
    table = compare(new, old)
    assert table["column"].tolist() == old.columns.tolist()
    unseen = {("lists", "complex"), ("complex", "lists")}
    assert table["alert"].tolist() == [a != b and (a, b) not in unseen for a, b in pairs]
    assert table.loc["numbers | text of numbers", "change"] == "numbers → numbers as text"
    assert set(
        table.loc[["dates | numbers", "labels | numbers", "dates | durations"], "status"]
    ) == {"retyped"}


def test_names_keep_their_types_and_may_repeat(compare):
    frame = pd.DataFrame(np.c_[CODES, CODES, CODES, CODES + 50], columns=[1, "1", "x", "x"])
    table = compare(frame.clip(upper=19), frame)
    assert table["column"].tolist() == [1, "1", "x", "x"]
    assert table["alert"].tolist() == [False, False, False, True]
    nested = frame.set_axis(pd.MultiIndex.from_product([["a", "b"], [1, 2]]), axis=1)
    assert compare(nested, nested)["column"].tolist() == nested.columns.tolist()


def test_identifiers_and_free_text_go_by_their_missing_share(compare):
    def frame(start):
        numbers = start + np.arange(3000)
        return pd.DataFrame({"order_id": numbers, "remark": [f"text {i}" for i in numbers]})

    table = compare(frame(5000), frame(0))
    assert table["status"].tolist() == ["stable"] * 2 and codes(table) == {"missing_only"}
    emptied = frame(5000).mask(frame(0)["order_id"] % 5 == 0)
    assert compare(emptied, frame(0))["change"].tolist() == ["missing 0% → 20%"] * 2
    filled = emptied.fillna({"remark": "none"}).assign(
        remark=lambda f: f["remark"].mask(f.index < 600, "none")
    )
    assert compare(filled, frame(0)).loc["remark", "alert"]


def test_thousands_of_labels_neither_raise_a_false_alert_nor_hide_a_new_one(compare):
    """Choosing the commonest labels by the reference alone would make these two differ."""
    rng = np.random.default_rng(0)
    old, new = (one([f"sku {i}" for i in rng.integers(3000, size=20_000)]) for _ in range(2))
    row = compare(new, old).iloc[0]
    assert row["pvalue"] > 0.001 and row["ci_low"] < 0.05
    row = compare(new[:1500].mask(new.index[:1500].to_series() < 300, "unknown", axis=0), old).iloc[
        0
    ]
    assert row["alert"] and "'unknown'" in row["change"]


def test_rare_labels_do_not_hide_a_plain_change(compare):
    """The whole table's interval starts at 0 in both cases."""
    labels = np.array([f"sku {i}" for i in np.random.default_rng(0).integers(300, size=1200)])
    table = compare(one(np.where(ROWS < 54, None, labels[:600])), one(labels[600:]))
    assert table["alert"].item() and "coarser_view" in codes(table)
    assert table["ci_low"].item() < np.sqrt(1 - np.sqrt(0.91)) < table["ci_high"].item()
    assert compare(one([f"text {i}" for i in ROWS]), one(HALVES))["alert"].item()


def test_the_threshold_decides_between_the_statuses(compare, old, new):
    new["price"] *= 1.5
    row = compare(new, old, "price").iloc[0]
    limits = row["ci_low"] - 1e-6, row["estimate"], row["ci_high"]
    found = [compare(new, old, "price", threshold=limit)["status"].item() for limit in limits]
    assert found == ["drifted", "unclear", "stable"]
    strict = compare(new, old, "price", alpha=row["pvalue"] / 2)
    assert strict["status"].item() == "unclear"


def test_too_few_rows_or_none_are_unclear_and_say_so(compare, old, new):
    for rows, code in ((30, "too_few_to_tell"), (2, "too_few_levels")):
        table = compare(new[:rows], old, "price")
        assert table["status"].item() == "unclear" and code in codes(table)
    with pytest.warns(pdhellinger.HellingerWarning, match="new frame has no rows"):
        assert set(compare(new[:0], old)["status"]) == {"unclear"}


def test_the_column_of_clusters_raises_an_alert_only_by_going_missing(compare, old, new):
    table = compare(new, old, cluster="day")
    assert not table["alert"].any() and "missing_only" in codes(table.loc[["day"]])
    table = compare(new.assign(day=new["day"].mask(new.index < 500)), old, cluster="day")
    assert table["alert"].tolist() == [False] * 4 + [True]
    assert "500 rows" in table.loc["price", "note"]
    table = compare(new.assign(day=np.nan), old, cluster="day")
    assert table["alert"].tolist() == [False] * 4 + [True]


def test_the_change_follows_the_weights():
    old = pd.DataFrame({"x": HALVES, "w": 1.0})
    new = old.assign(w=np.where(HALVES == "a", 9e-9, 1e-9))
    assert new.hdep.compare(old, "x", weights="w")["change"].item() == "'a' 50% → 90%"


def test_a_grouper_gives_the_clusters(old, new, saved):
    old, new = (
        f.assign(day=pd.to_datetime(24 * f["day"] + f.index % 24, unit="h")) for f in (old, new)
    )
    days = pd.Grouper(key="day", freq="D")
    expected = new.hdep.compare(old, cluster=days)
    profile = saved(old.hdep.profile(cluster=days))
    assert not expected["alert"].any()
    assert new.hdep.compare(profile, cluster=days)["ci_high"][1] == pytest.approx(
        expected["ci_high"][1]
    )
    with pytest.raises(ValueError, match="same cluster="):
        new.hdep.compare(profile)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"reference": "old.json"}, TypeError, "Profile.load"),
        ({"columns": "prize"}, KeyError, "Did you mean 'price'"),
        ({"columns": []}, ValueError, "empty"),
        ({"threshold": 10}, ValueError, "threshold"),
        ({"explain": True}, TypeError, "no option 'explain'"),
        ({"test": "normal"}, ValueError, "test='smooth'"),
        ({"cluster": np.arange(2500)}, TypeError, "both frames"),
        ({"cluster": "week"}, KeyError, "week"),
    ],
)
def test_bad_arguments_name_the_fix(old, new, arguments, error, words):
    with pytest.raises(error, match=words):
        new.hdep.compare(**{"reference": old, **arguments})

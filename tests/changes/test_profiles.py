"""What a profile keeps, how profiles add up, and their file."""

import datetime as dt
import gc
import json
import os
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdhellinger
from pdhellinger import Profile
from pdhellinger.changes import storage

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue"]
STORED = Path(__file__).parent / "stored"


def in_batches(frame, size, **options):
    batches = [frame[start : start + size] for start in range(0, len(frame), size)]
    first = batches[0].hdep.profile(**options)
    return sum((batch.hdep.profile(like=first) for batch in batches[1:]), first)


@pytest.mark.parametrize("options", [{}, {"cluster": "day"}], ids=str)
@pytest.mark.parametrize("missing", ["value", "omit"])
def test_columns_of_few_values_lose_nothing(old, new, saved, options, missing):
    new["rating"] += 0.3
    columns, options = ["items", "rating", "shop"], {**options, "missing": missing}
    expected = new.hdep.compare(old, columns, **options)
    reference = saved(in_batches(old.sort_values("rating"), 700, cluster=options.get("cluster")))
    for table in (
        new.hdep.compare(reference, columns, missing=missing),
        new.hdep.profile(like=reference).compare(reference, columns, **options),
        new.hdep.profile(cluster=options.get("cluster")).compare(old, columns, **options),
    ):
        assert table[NUMBERS].to_numpy() == pytest.approx(expected[NUMBERS].to_numpy(), abs=1e-9)
        assert table["change"].equals(expected["change"])


@pytest.mark.parametrize("options", [{}, {"cluster": "day"}], ids=str)
def test_v_is_within_a_hundredth_of_that_from_the_rows(saved, options):
    z, other = np.random.default_rng(0).normal(size=(2, 5000))
    pairs = {
        "skewed": (np.exp(2 * z), np.exp(2 * other + 0.8)),
        "far": (z, other + 3),
        "zeros": (z.clip(0), (other + 0.4).clip(0)),
        "capped": (z, other.clip(max=0.7)),
        "rounded now": (z, other.round(1)),
        "rounded before": (z.round(1), other),
    }
    old, new = (pd.DataFrame({name: pair[i] for name, pair in pairs.items()}) for i in (0, 1))
    old, new = old.assign(day=old.index % 50), new.assign(day=50 + new.index % 50)
    expected = new.hdep.compare(old, list(pairs), **options)
    table = new.hdep.compare(saved(old.hdep.profile(**options)), list(pairs))
    assert table["estimate"].to_numpy() == pytest.approx(expected["estimate"].to_numpy(), abs=0.01)
    assert table["alert"].tolist() == [True] * 4 + [False] * 2


def test_a_small_reference_does_not_pass_for_jumps():
    """Each of its cells starts at one of its own rows, which random rows would not."""
    rng = np.random.default_rng(0)
    old, new = (pd.DataFrame(rng.normal(size=(rows, 4))) for rows in (5000, 50_000))
    gaps = new.hdep.compare(old.hdep.profile())["estimate"] - new.hdep.compare(old)["estimate"]
    assert gaps.abs().max() < 0.01


def test_the_sum_of_batches_is_the_profile_of_all_rows(old, new):
    reference = old.hdep.profile(cluster="day")
    new.loc[:999, "rating"] = np.nan
    new.loc[2400:, "shop"] = "east"
    parts = [new[start : start + 1000].hdep.profile(like=reference) for start in (2000, 0, 1000)]
    total, whole = sum(parts), new.hdep.profile(like=reference)
    assert (total.n_rows, total.columns) == (len(new), list(new))
    assert repr(total) == "<Profile of 2,500 rows and 5 columns, in 20 clusters of 'day'>"
    columns = ["price", "items", "rating", "shop"]
    pd.testing.assert_frame_equal(*(each.compare(reference, columns) for each in (total, whole)))


@pytest.mark.parametrize("start", ["sorted", "empty", "short"])
def test_a_poor_first_batch_does_not_hide_a_change(start):
    rng = np.random.default_rng(0)
    old = pd.DataFrame({"x": np.sort(rng.normal(size=12_000)), "label": "a"})
    new = pd.DataFrame({"x": rng.normal(0.6, size=12_000), "label": "a"})
    first = {"sorted": old[:1500], "empty": old[:0], "short": old[:20]}[start]
    model = first.hdep.profile()
    rest = (old[len(first) :].iloc[i::4].hdep.profile(like=model) for i in range(4))
    table = new.hdep.compare(sum(rest, model))
    assert table["estimate"][0] == pytest.approx(new.hdep.compare(old)["estimate"][0], abs=0.02)


def test_a_hundred_batches_with_a_trend_raise_no_false_alert():
    """Rounding each batch's quantiles down would move the sum's far from the rows'."""
    rng = np.random.default_rng(0)
    old, new = (pd.DataFrame({"x": rng.normal(np.linspace(0, 8, n))}) for n in (150_000, 20_000))
    table = new.hdep.compare(in_batches(old, 1500))
    assert table["status"].item() == "stable" and table["estimate"].item() < 0.02


def test_cells_that_hide_the_rows_of_clusters_never_give_stable(old, new):
    model = old.hdep.profile(cluster="day")
    first, second = (
        new.assign(price=new["price"] + by).hdep.profile(like=model) for by in (1e4, 2e4)
    )
    table = second.compare(first, "price")
    assert table["status"].item() == "unclear"
    assert "hidden_in_cell" in set(pdhellinger.notes(table)["code"])


def test_profiles_that_are_not_alike_refuse(old, new):
    reference = old.hdep.profile()
    with pytest.raises(ValueError, match="like=reference"):
        reference + new.hdep.profile()
    with pytest.raises(ValueError, match="like=reference"):
        new.hdep.profile().compare(reference)
    with pytest.raises(ValueError, match="Only one of the profiles has 'shop'"):
        reference + new.drop(columns="shop").hdep.profile(like=reference)
    with pytest.raises(ValueError, match="'price' holds numbers in one profile and labels"):
        reference + new.assign(price="free").hdep.profile(like=reference)
    with pytest.raises(ValueError, match="Only one of these profiles has clusters"):
        reference + old.hdep.profile(cluster="day")
    with pytest.raises(TypeError):
        reference + 1


def test_options_that_need_the_rows_are_refused(old, new):
    with pytest.raises(ValueError, match="weights needs the rows"):
        new.hdep.compare(old.hdep.profile(), weights="items")
    with pytest.raises(ValueError, match="Make it again with cluster="):
        new.hdep.compare(old.hdep.profile(), cluster="day")
    with pytest.raises(ValueError, match="test='smooth'"):
        new.hdep.compare(old.hdep.profile(cluster="day"), test="permutation")
    with pytest.raises(ValueError, match="at most 2,000 clusters"):
        old.hdep.profile(cluster="price")


def test_columns_that_were_left_out_do_not_count_as_added(old, new, saved):
    reference = saved(old.hdep.profile(["price", "shop"]))
    table = new.assign(coupon=1).hdep.compare(reference)
    assert dict(zip(table["column"], table["alert"], strict=True)) == {
        "price": False,
        "shop": False,
        "coupon": True,
    }
    assert (reference + new.hdep.profile(like=reference)).columns == ["price", "shop"]
    with pytest.raises(KeyError, match="made without 'items'"):
        new.hdep.compare(reference, "items")


LABELS = [
    *(1, "1", 2.5, "2.5", "True", False, np.inf, (1, "a"), 'é\n"', "\ud800", "null", 10**30),
    *(dt.date(2020, 1, 2), pd.Timestamp("2020-01-02 03:00", tz="Asia/Tokyo"), pd.Timedelta("1ns")),
    *(pd.Period("2020-01"), pd.Interval(0, 1), dt.time(3), -pd.Timedelta("36h")),
]


def test_labels_keep_their_types(saved):
    old = pd.DataFrame({"x": pd.Series(LABELS * 40, dtype=object)})
    reference = saved(old.hdep.profile())
    row = old[::-1].hdep.compare(reference).iloc[0]
    assert row["estimate"] == 0 and "label" not in row["change"]
    as_text = old.map(lambda label: "1" if type(label) is int and label == 1 else label)
    assert as_text.hdep.compare(reference)["change"].item().endswith("lost label 1, 5%")


@pytest.mark.parametrize("kind", ["tiny floats", "labels", "long labels", "identifiers"])
def test_a_column_takes_at_most_fifty_kilobytes(kind, tmp_path):
    rng = np.random.default_rng(0)
    values = {
        "tiny floats": lambda: -1e-200 * rng.random(20_000),
        "labels": lambda: [f"{i:030} x" for i in rng.integers(1000, size=20_000)],
        "long labels": lambda: [f"{i} " + "語" * 500 for i in rng.integers(50, size=1000)],
        "identifiers": lambda: [f"user {i}" for i in rng.integers(10_000, size=40_000)],
    }[kind]()
    profile = pd.DataFrame({"x": values}).hdep.profile()
    for _ in range(18):
        profile += profile
    profile.save(tmp_path / "p.json")
    assert profile.n_rows > 10**8 and (tmp_path / "p.json").stat().st_size <= 50_000


def test_a_failed_save_leaves_the_old_file_whole(old, new, tmp_path, monkeypatch):
    path = tmp_path / "reference.json"
    old.hdep.profile().save(path)
    before = path.read_bytes()

    def full(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        new.hdep.profile().save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def _resealed(edit):
    """A change that also mends the checksum."""

    def damage(text):
        stored = json.loads(text)
        edit(stored["profile"]["columns"][0])
        return json.dumps(stored | {"sha256": storage._digest(stored["profile"])})

    return damage


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: "[1]", "no profile"),
        (lambda text: text.replace('"version":1', '"version":2'), "newer.*Upgrade"),
        (lambda text: text.replace("north", "nordh"), "checksum"),
        (_resealed(lambda column: column.pop("cuts")), "lacks 'cuts'"),
        (_resealed(lambda column: column["cuts"].reverse()), "out of order"),
        (_resealed(lambda column: column["counts"].pop()), "counts"),
        (_resealed(lambda column: column.update(name={"call": "print"})), "unknown type"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_error(old, tmp_path, damage, words):
    path = tmp_path / "reference.json"
    old[:100].hdep.profile().save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=words):
        Profile.load(path)


def sample_frame():
    """The rows behind the stored files. Neither these nor the files may ever change."""
    i = np.arange(6000)
    return pd.DataFrame(
        {
            "number": np.where(i % 10, i * 7919 % 6007 / 8, np.nan),
            "code": i % 7,
            "huge": 2**60 + i % 5,
            "time": pd.to_datetime(i % 48, unit="h", utc=True).tz_convert("Asia/Tokyo"),
            "span": pd.to_timedelta(i % 11, unit="s"),
            "text": (i % 20).astype(str),
            "label": pd.Series(LABELS, dtype=object).take(i % len(LABELS)).to_numpy(),
            "many": [f"item {k}" for k in np.where(i % 4, i * 31 % 1999, i % 3)],
            "lists": [[1]] * len(i),
            "empty": None,
            "day": i // 1000,
        }
    )


@pytest.mark.parametrize("name", ["version-1.json", "version-1-clusters.json"])
def test_stored_profiles_still_open_and_mean_the_same(name):
    profile, frame = Profile.load(STORED / name), sample_frame()
    table = frame.hdep.compare(profile)
    assert profile.n_rows == len(frame) and table["column"].tolist() == profile.columns
    assert (table["estimate"] == 0).all()
    assert not table["change"].str.contains("new|lost").any()
    assert (profile + frame.hdep.profile(like=profile)).n_rows == 2 * len(frame)
    changed = frame.assign(number=3 * frame["number"], many=frame["many"].str.upper())
    assert changed.hdep.compare(profile, ["number", "many"])["estimate"].min() > 0.3


def test_a_batch_is_freed_without_the_garbage_collector(request):
    """Or many batches would pile up between two collections."""
    gc.disable()
    request.addfinalizer(gc.enable)
    values = np.arange(3000.0)
    held = weakref.ref(values)
    profile = pd.DataFrame({"x": values}, copy=False).hdep.profile()
    del values
    if int(pd.__version__[0]) < 3:  # pandas 2 ties a frame and its accessor in a cycle of its own
        gc.collect()
    assert held() is None and profile.n_rows == 3000


def test_profiles_need_no_extra():
    code = (
        "import sys; sys.modules.update(dask=None, polars=None, matplotlib=None)\n"
        "import pandas as pd, pdhellinger\n"
        "frame = pd.DataFrame({'x': range(50)}); profile = frame.hdep.profile()\n"
        "assert len(frame.hdep.compare(profile + profile)) == 1"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

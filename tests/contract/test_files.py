"""Files from Stata and SPSS, and partitions that differ from each other."""

import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::pandas.errors.CategoricalConversionWarning")


@pytest.fixture(scope="module")
def survey():
    rng, g = np.random.default_rng(0), np.arange(600) % 2
    age = np.where(np.arange(600) < 20, 999, rng.integers(18, 80, 600) + 10 * g)
    return pd.DataFrame({"g": g.astype("i1"), "age": age.astype("i2"), "pay": rng.normal(size=600)})


def stata(frame, label="Refused", **options):
    file = io.BytesIO()
    frame.to_stata(file, write_index=False, value_labels={"age": {999: label}} if label else None)
    return pd.read_stata(io.BytesIO(file.getvalue()), **options)


def warning_of(frame, *names):
    with pytest.warns(UserWarning) as caught:
        frame.hdep.matrix(*names)
    return str(caught.pop(UserWarning).message)


@pytest.mark.parametrize("names", [(), ("g",)])
def test_a_number_with_a_labelled_code_gets_the_warning_of_text(survey, names):
    labelled = stata(survey)
    expected = warning_of(labelled.assign(age=labelled["age"].astype(str)), *names)
    assert "Left out 'age'" in expected and "'Refused'" in expected
    spss = labelled.assign(age=labelled["age"].cat.as_unordered())
    assert warning_of(labelled, *names) == warning_of(spss, *names) == expected


def test_a_labelled_number_that_is_named_or_has_no_label_in_use(survey):
    assert "'Refused' among its numbers" in stata(survey).hdep.measure("age", "g")["note"].item()
    assert stata(survey, "Missing").hdep.matrix("g")["n"].tolist() == [580, 600]
    assert "Left out 'age': it holds numbers as a category" in warning_of(stata(survey[20:]), "g")


def test_special_missing_codes_are_missing(agree, survey):
    frame = stata(
        survey.assign(age=survey["age"].mask(survey["age"] == 999)), "", convert_missing=True
    )
    frame.loc[:9, "age"] = pd.io.stata.StataMissingValue(102)
    found = agree("dask", frame, "matrix").iloc[0]
    assert found["estimate"] == survey[20:].hdep.measure("age", "g")["estimate"].item()
    assert found["note"] == "'age': '.', '.a' read as missing [read_as_missing]"
    by_age = agree("dask", frame, "measure", "pay", "age", min_group_size=2).iloc[0]
    assert by_age["n"] <= 580 and "'.a' read as missing" in by_age["note"]


def test_dask_reads_columns_by_name(survey, tmp_path):
    survey[:300].to_csv(tmp_path / "a.csv", index=False)
    survey[300:][["pay", "g", "age"]].astype({"age": int}).to_csv(tmp_path / "b.csv", index=False)
    whole = pd.concat(pd.read_csv(tmp_path / name) for name in ("a.csv", "b.csv"))
    ddf = dd.read_csv(tmp_path / "*.csv")
    for names in ((), ("g", "pay"), ("g", ["pay", "age"])):
        pd.testing.assert_frame_equal(ddf.hdep.matrix(*names), whole.hdep.matrix(*names))


def test_categories_that_differ_by_partition(survey):
    chunks = list(stata(survey, chunksize=100))
    ddf = dd.from_map(lambda i: chunks[i], range(6), meta=chunks[0][:0], enforce_metadata=False)
    assert warning_of(ddf, "g") == warning_of(stata(survey), "g")
    columns = ["estimate", "n", "n_levels"]
    found = ddf.hdep.measure("pay", "age")[columns]
    pd.testing.assert_frame_equal(found, survey.hdep.measure("pay", "age")[columns])
    with pytest.raises(TypeError, match=r"'age' cannot be continuous.*'Refused'"):
        ddf.hdep.measure("age", "g")


def test_a_partition_without_a_column_is_named(survey):
    parts = [survey[:300], survey[300:].drop(columns="pay")]
    ddf = dd.from_map(lambda i: parts[i], range(2), meta=survey[:0], enforce_metadata=False)
    with pytest.raises(KeyError, match="pay"):
        ddf.hdep.matrix()

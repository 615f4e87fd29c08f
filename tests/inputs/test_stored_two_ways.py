"""One label, weight or count that is stored in two ways is one value."""

import datetime as dt
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from pdhellinger import hellinger_dependence
from pdhellinger.inputs.floats import SAS_ZERO
from pdhellinger.messages.tags import has_warning

N = 240
LEVEL, LATE = np.arange(N) % 3, np.arange(N) >= N // 2
VALUES = np.random.default_rng(0).normal(LEVEL)
TOWNS = ["Köln", "Genève", "Łódź"]
DAYS = [dt.date(2024, month, 1) for month in (1, 2, 3)]

SPELLINGS = {
    "float32": ([0.1, 1 / 3, 0.7], lambda x: float(np.float32(x))),
    "arithmetic": ([0.3, 0.6, 0.9], lambda x: round(x * 10) * 0.1),
    "SAS zero": ([0.0, 1.0, 2.0], lambda x: x or SAS_ZERO),
    "Decimal": ([0.1, 0.2, 0.3], lambda x: Decimal(str(x))),
    "ASCII bytes": (["a", "b", "c"], str.encode),
    "UTF-8 bytes": (TOWNS, str.encode),
    "Latin-1 bytes": (["Köln", "Genève", "Åre"], lambda x: x.encode("latin-1")),
    "decomposed": (TOWNS, lambda x: unicodedata.normalize("NFD", x)),
    "read as Latin-1": (TOWNS, lambda x: x.encode().decode("latin-1")),
    "read as Windows-1252": (["Ölz", "5 €", "it’s"], lambda x: x.encode().decode("cp1252")),
    "Timestamp": (DAYS, pd.Timestamp),
}


def two_ways(labels, other):
    cells = [other(labels[k]) if late else labels[k] for k, late in zip(LEVEL, LATE, strict=True)]
    column = pd.Series(cells, dtype=object)
    return column.astype(float) if all(type(cell) is float for cell in cells) else column


def numbers(result):
    return result.estimate, result.pvalue, result.n, result.n_levels


@pytest.mark.parametrize("category", [False, True])
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_label_is_one_level(name, category):
    labels = two_ways(*SPELLINGS[name])
    found = hellinger_dependence(VALUES, labels.astype("category") if category else labels)
    assert numbers(found) == numbers(hellinger_dependence(VALUES, LEVEL))
    assert "stored in two ways count as one" in found.note and not has_warning(found.note)


@pytest.mark.parametrize("name", ["float32", "UTF-8 bytes", "SAS zero"])
def test_so_it_is_in_strata_clusters_and_measured_labels(name):
    labels, other = SPELLINGS[name]
    frame = pd.DataFrame({"y": VALUES, "late": LATE, "k": LEVEL, "unit": np.arange(N) % 10})
    stored = frame.assign(k=two_ways(labels, other))
    for options in ({"within": "k"}, {"cluster": ["k", "unit"]}):
        found, expected = (f.hdep.measure("y", "late", **options) for f in (stored, frame))
        np.testing.assert_allclose(sorted(found["pvalue"]), sorted(expected["pvalue"]))
    as_labels = stored.astype({"k": "category"}).hdep.measure("k", "late", nominal=True)
    assert as_labels["estimate"].item() == 0


@pytest.mark.parametrize("name", ["float32", "UTF-8 bytes", "read as Latin-1", "Timestamp"])
def test_either_spelling_names_the_reference(name):
    labels, other = SPELLINGS[name]
    for stored, asked in ((other, lambda x: x), (lambda x: x, other)):
        frame = pd.DataFrame({"y": VALUES, "g": [stored(labels[k]) for k in LEVEL]})
        table = frame.hdep.pairwise("y", "g", reference=asked(labels[2]))
        assert table["level_a"].tolist() == [stored(labels[2])] * 2


@pytest.mark.parametrize(
    "labels",
    [
        [1e15, 1e15 + 1, 1e15 + 2],
        [0.1, 0.1001, 0.1002],
        [0.0, 1e-9, 1e-6],
        [Decimal(2**70), Decimal(2**70 + 1), Decimal(2**70 + 2)],
        ["é", "è", "Ã"],
        ["1.1", "1.10", "x"],
    ],
)
def test_different_labels_stay_apart(labels):
    found = hellinger_dependence(VALUES, two_ways(labels, lambda x: x))
    assert (found.n_levels, found.note) == (3, "")


@pytest.mark.parametrize(
    ("labels", "other", "note"),
    [
        (["101", "102", "x"], lambda x: x + ".0" * x.isdigit(), "look alike"),
        (DAYS, str, "look alike"),
        (["a", "b", "c"], lambda x: "\ufeff" + x, "look alike"),
        (TOWNS, lambda x: x.replace("ö", "\ufffd"), "encoding='cp1252'"),
        (["1.5", "2.5", "-"], str, "'-' kept as a level"),
    ],
)
def test_what_may_be_one_label_gets_a_note(labels, other, note):
    found = hellinger_dependence(VALUES, two_ways(labels, other)).note
    assert any(note in part and has_warning(part) for part in found.split("; "))


def test_a_float_and_its_text_are_one_measured_value():
    stored = two_ways([0.1, 0.2, 0.3], str)
    assert hellinger_dependence(stored, LATE, ties="exact").estimate == 0


def test_codes_from_sas_have_the_role_and_the_labels_of_codes():
    plain = pd.DataFrame({"g": LEVEL + 0.0, "y": VALUES})
    sas = plain.replace(0.0, SAS_ZERO)
    pd.testing.assert_frame_equal(sas.hdep.matrix(), plain.hdep.matrix())
    assert sas.hdep.pairwise("y", "g", reference=0)["level_a"].tolist() == [0, 0]


@pytest.mark.parametrize("option", ["weights", "freq_weights"])
def test_a_weight_of_zero_from_sas(option):
    weights = np.where(LEVEL == 2, 0.0, 1 + np.arange(N) % 4)
    found, expected = (
        hellinger_dependence(VALUES, LEVEL, **{option: each})
        for each in (np.where(weights, weights, SAS_ZERO), weights)
    )
    assert found == expected and found.n_levels == 2

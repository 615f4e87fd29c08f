"""What holds for any frame of mixed types."""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from pdhellinger.inputs.content import Content

INT64 = st.integers(-(2**63), 2**63 - 1)
NUMERALS = st.text("0123456789.,-+() $%e/:", max_size=8)
CELLS = [
    (st.floats(), float),
    (st.floats(width=32) | st.none(), "Float32"),
    (INT64, "int64"),
    (st.integers(0, 9) | st.none(), "Int8"),
    (st.booleans() | st.none(), "boolean"),
    (st.text("abAB ", max_size=2) | st.none(), "category"),
    (st.text("abAB ", max_size=2) | st.none(), "string"),
    (NUMERALS, object),
    (st.floats().map(str), object),
    (st.decimals(allow_nan=False) | st.just(Decimal("NaN")), object),
    (st.dates() | st.none(), object),
    (st.dates().map(str), object),
    (st.timedeltas() | st.times(), object),
    (st.integers(-(2**62), 2**62).map(pd.Timestamp) | st.none(), "M8[ns]"),
    (st.integers() | st.floats() | NUMERALS | st.dates() | st.lists(st.none(), max_size=1), object),
]


@st.composite
def frames(draw):
    """A grouping, a column of numbers, and up to four columns of anything."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    n = draw(st.sampled_from([60, 150, 11, 1, 0]))
    columns = {"group": rng.integers(3, size=n), "value": rng.normal(size=n)}
    for i in range(draw(st.integers(1, 4))):
        cells, dtype = draw(st.sampled_from(CELLS))
        pool = draw(st.lists(cells, min_size=1, max_size=draw(st.sampled_from([3, 20]))))
        columns[f"c{i}"] = pd.Series(
            [pool[j] for j in rng.integers(len(pool), size=n)], dtype=dtype
        )
    return pd.DataFrame(columns)


def matrix(frame, *names):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", r"(?s).*hdep\.roles\(\)", UserWarning)
        return frame.hdep.matrix(*names)


@settings(max_examples=150)
@given(frames())
def test_results_are_in_bounds_and_the_input_is_unchanged(frame):
    before = frame.copy(deep=True)
    table = matrix(frame)
    pd.testing.assert_frame_equal(frame, before, check_exact=True)
    computed = table[table["estimate"].notna()]
    assert computed.eval("0 <= ci_low <= estimate <= ci_high <= 1").all()
    assert computed["pvalue_adj"].between(0, 1).all()
    failed = table.drop(computed.index)
    assert (failed["note"] != "").all()
    assert not failed["reject"].any()


@settings(max_examples=60)
@given(frame=frames(), seed=st.integers(0, 1000))
def test_row_order_does_not_matter(same, frame, seed):
    shuffled = frame.sample(frac=1, random_state=seed)
    assert shuffled.hdep.roles()["role"].equals(frame.hdep.roles()["role"])
    if len(table := matrix(frame)):
        same(matrix(shuffled), table)


@settings(max_examples=40)
@given(frame=frames())
def test_labels_and_the_other_columns_do_not_matter(same, frame):
    table = matrix(frame)
    for i, by, column in table[["categorical", "continuous"]].itertuples():
        same(frame[[by, column]].hdep.measure(column, by=by), table.loc[[i]])
    relabelled = frame.assign(group=frame["group"].map({0: "z", 1: "x", 2: "y"}))
    same(matrix(relabelled, "group"), matrix(frame, "group"))


@settings(max_examples=200)
@given(
    cents=st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ".,", " ,", " .", "'."]),
    style=st.sampled_from(["{}", " {} ", "${}", "{} €", "{}%"]),
)
def test_formatted_numbers_read_back(cents, marks, style):
    numbers = np.array(cents) / 100
    cells = [style.format(f"{x:,.2f}".translate(str.maketrans(",.", marks))) for x in numbers]
    np.testing.assert_array_equal(Content(np.array(cells), "x").values().array, numbers)

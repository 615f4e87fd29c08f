"""Every back end gives what pandas gives, or refuses and names the alternative."""

import inspect

import pytest

import pdhellinger
from pdhellinger.dask import DaskAccessor
from pdhellinger.options import DEFAULTS
from pdhellinger.polars import PolarsAccessor
from pdhellinger.sklearn import hellinger_classif, hellinger_regression
from pdhellinger.xarray import DataArrayAccessor, DatasetAccessor

FRAMES = ["dask", "polars", "lazy polars"]
TABLES = [*FRAMES, "xarray"]
ALL = [*TABLES, "arrays", "sklearn"]


@pytest.mark.parametrize("back_end", ALL)
@pytest.mark.parametrize(
    ("continuous", "by"),
    [
        *((name, "shop") for name in ("x", "holes", "apart", "huge", "when", "text", "flat")),
        *(("holes", name) for name in ("gaps", "rare", "open", "size", "one")),
        ("size", "open"),
        ("open", "shop"),
    ],
)
def test_one_pair(agree, messy, back_end, continuous, by):
    agree(back_end, messy, "measure", continuous, by)


@pytest.mark.parametrize("back_end", ALL)
@pytest.mark.parametrize(
    ("options", "for_dask"),
    [
        ({"confidence": 0.8, "min_group_size": 2, "n_jobs": 2}, None),
        ({"test": "permutation", "n_resamples": 49, "rng": 1}, None),
        ({"method": "kfold", "rng": 1}, "method='loo'"),
        ({"test": "normal", "rng": 1}, "test='smooth'"),
    ],
)
def test_options(agree, messy, back_end, options, for_dask):
    if back_end == "dask" and for_dask:
        with pytest.raises(ValueError, match=f"Use {for_dask}.*compute"):
            agree(back_end, messy, "measure", "x", "rare", **options)
    else:
        agree(back_end, messy, "measure", "x", "rare", **options)


@pytest.mark.parametrize("back_end", TABLES)
@pytest.mark.parametrize(
    "names",
    [
        (),
        ("shop",),
        (None, ["x", "when"]),
        (["shop", "shop"], ["x", "x"]),
        ({"shop", "open"}, {"x", "holes"}),
        ([["shop", "open"], ["open", "shop"], "gaps"], "x"),
    ],
    ids=["inferred", "categorical", "continuous", "twice", "sets", "combined"],
)
def test_selection(agree, messy, back_end, names):
    agree(back_end, messy, "matrix", *names, correction="holm", alpha=0.2)


@pytest.mark.parametrize("back_end", ["polars", "xarray", "arrays"])
@pytest.mark.parametrize("continuous", ["holes", "when", "size"])
def test_explain(agree, messy, back_end, continuous):
    agree(back_end, messy, "measure", continuous, "rare", explain=True)


@pytest.mark.parametrize("back_end", TABLES)
def test_identifiers_and_missing_values(agree, messy, back_end):
    frame = messy[["shop"]].assign(number=messy.index + 7, id=messy.index * 3)
    frame["x"] = messy["x"].mask((messy["shop"] == "a") | (messy["open"] & (messy["shop"] == "b")))
    with pytest.warns(UserWarning, match="Left out 'id'"):
        number, x = agree(back_end, frame, "matrix")["note"]
    assert (
        "counts the rows" in number
        and "no values in level 'a'" in x
        and "missing in level 'b'" in x
    )


@pytest.mark.parametrize("back_end", FRAMES)
def test_roles(agree, messy, back_end):
    agree(back_end, messy, "roles")


@pytest.mark.parametrize("back_end", FRAMES)
@pytest.mark.parametrize("within", [None, "open", ["size", "gaps"]], ids=str)
@pytest.mark.parametrize("call", ["measure", "pairwise", "reference", "one_vs_rest"])
def test_strata_and_comparisons_of_levels(agree, messy, back_end, call, within):
    options = {"within": within} | ({"reference": 1} if call == "reference" else {})
    call = call.replace("reference", "pairwise")
    agree(back_end, messy, call, ["x", "holes", "apart"], "rare", **options)


@pytest.mark.parametrize("back_end", ALL)
@pytest.mark.parametrize(
    ("names", "options", "error", "match"),
    [
        (("shop", "open"), {}, TypeError, "cannot be continuous: it holds labels"),
        (("x", "shop"), {"test": "t"}, ValueError, "Unknown test"),
        (("x", "shop"), {"min_group_size": 1}, ValueError, "at least 2"),
        (("xx", "shop"), {}, KeyError, "xx"),
    ],
)
def test_mistakes(back_ends, messy, back_end, names, options, error, match):
    with pytest.raises(error, match=match):
        back_ends[back_end](messy, "measure", *names, **options)


@pytest.mark.parametrize("back_end", [*TABLES, "arrays"])
def test_swapped_arguments_get_a_hint_that_works(back_ends, messy, back_end):
    with pytest.raises(TypeError, match="swap the two"):
        back_ends[back_end](messy, "measure", "shop", "x")
    assert "swap the two" in back_ends[back_end](messy, "measure", "rare", "x")["note"].item()
    assert back_ends[back_end](messy, "measure", "x", "shop")["note"].item() == ""


FAMILY = {"correction", "alpha"}
ENTRY_POINTS = {
    **{
        getattr(accessor, name): set()
        for accessor in (pdhellinger.HellingerAccessor, DaskAccessor, PolarsAccessor)
        for name in ("measure", "matrix", "pairwise", "one_vs_rest")
    },
    DataArrayAccessor.measure: set(),
    DatasetAccessor.measure: set(),
    DatasetAccessor.matrix: set(),
    pdhellinger.hellinger_dependence: FAMILY,
    hellinger_classif: FAMILY | {"confidence", "explain", "joint", "bins"},
    hellinger_regression: FAMILY | {"confidence", "explain", "joint", "bins"},
}


@pytest.mark.parametrize("function", ENTRY_POINTS, ids=lambda function: function.__qualname__)
def test_signatures_agree_on_options_and_defaults(function):
    parameters = inspect.signature(function).parameters.values()
    found = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    expected = {k: v for k, v in DEFAULTS.items() if k not in ENTRY_POINTS[function]}
    assert {
        k: v for k, v in found.items() if k not in ("within", "dim", "reference", "difference")
    } == expected
